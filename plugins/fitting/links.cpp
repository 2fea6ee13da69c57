#include "links.hpp"

#include <Eigen/Core>

namespace lf::fitting {
namespace {

// Two misfits, less one free position: 4.5 standard errors.
constexpr double most_link_chi2 = 20;

// With less certain times than this, unrelated runs would too often agree by chance.
constexpr double most_link_sigma_ns = 0.12;

/// How well the run's circle is known at a place on it.
double circle_error(const Run& run, double along) {
    const auto [from, to] = run.line_span;
    const double lever = (along - 0.5 * (from + to)) / (to - from);
    return (run.line_error + 0.04 * run.middle_width) * std::sqrt(1 + 12 * lever * lever);
}

std::optional<Run> merged(const Run& a, const Run& b) {
    const Run& longer = a.length() > b.length() ? a : b;
    const Run& shorter = a.length() > b.length() ? b : a;
    for (const double end : {shorter.first, shorter.last}) {
        const Vector3d ray = shorter.circle.ray(end);
        const double along = longer.circle.along(ray);
        const double late_ns = shorter.curve(end) - longer.curve(along);
        const double variance = shorter.curve.variance(end) + longer.curve.variance(along) + 1e-4;
        if (std::abs(longer.circle.offset(ray)) >
                longer.width(along) + circle_error(longer, along) ||
            late_ns * late_ns > 25 * variance) {
            return std::nullopt;
        }
    }
    std::vector<Sighting> sightings = a.sightings;
    sightings.insert(sightings.end(), b.sightings.begin(), b.sightings.end());
    const std::size_t count = sightings.size();
    std::optional<Run> both = describe_run(std::move(sightings), a.pixel_angle);
    if (both && count - both->sightings.size() < shorter.sightings.size() / 4 + count / 100 &&
        both->time_scatter_ns < 1.5 * std::max(a.time_scatter_ns, b.time_scatter_ns) + 1e-3) {
        return both;
    }
    return std::nullopt;
}

struct Link {
    std::size_t from = 0;
    std::size_t to = 0;
    Vector3d mirror;
    double cost = 0;
};

/// Seeks, along the circle of `from`, the ray at which both runs agree best in place and time.
std::optional<Link> try_link(const Run& from, const Run& to, double floor_ns) {
    const auto sigmas_at = [&](double along) {
        const double there = to.circle.along(from.circle.ray(along));
        const double lateral = std::hypot(circle_error(from, along), circle_error(to, there));
        const double smear_ns = lateral * to.curve.rate(there);
        return Eigen::Array2d(lateral,
                              std::sqrt(from.curve.variance(along) + to.curve.variance(there) +
                                        smear_ns * smear_ns + floor_ns * floor_ns));
    };
    const auto misfits_at = [&](double along) {
        const Vector3d ray = from.circle.ray(along);
        return Eigen::Array2d(to.circle.offset(ray),
                              to.curve(to.circle.along(ray)) - from.curve(along));
    };

    double along = from.last;
    for (int step = 0; step < 12; ++step) {
        constexpr double nudge = 1e-6;
        const Eigen::Array2d sigmas = sigmas_at(along);
        const Eigen::Array2d misfits = misfits_at(along) / sigmas;
        const Eigen::Array2d slopes = (misfits_at(along + nudge) / sigmas - misfits) / nudge;
        along -= std::clamp((slopes * misfits).sum() / (slopes.square().sum() + 1), -0.2, 0.2);
    }

    const Vector3d mirror = from.circle.ray(along);
    const double there = to.circle.along(mirror);
    const Eigen::Array2d sigmas = sigmas_at(along);
    const double chi2 = (misfits_at(along) / sigmas).square().sum();
    // Glare, and a corner too shallow to see at once, carry a run a little past its mirror.
    const auto overshoot = [](const Run& run) {
        return std::min(8 * run.middle_width + 0.15 * run.length(), 0.5 * run.length());
    };
    const double unseen = std::abs(along - from.last) + std::abs(there - to.first);
    // Ends that meet are evidence in themselves, and their times suffer most from mixed light.
    const double gap = unseen / (from.length() + to.length());
    const bool close = gap < 0.4 && std::abs(misfits_at(along)[1]) < 0.1;
    const bool telling = sigmas[1] < (gap < 0.15 ? 4 : 1) * most_link_sigma_ns + floor_ns;
    if (!(chi2 < (close ? 6 : 1) * most_link_chi2 && telling &&
          along > from.last - overshoot(from) && there < to.first + overshoot(to))) {
        return std::nullopt;
    }
    return Link{.mirror = mirror, .cost = chi2 + 20 * gap};
}

} // namespace

void merge_pieces(std::vector<Run>& runs) {
    for (std::size_t i = 0; i < runs.size(); ++i) {
        for (std::size_t j = i + 1; j < runs.size(); ++j) {
            if (std::optional<Run> both = merged(runs[i], runs[j])) {
                runs[i] = std::move(*both);
                runs.erase(runs.begin() + static_cast<std::ptrdiff_t>(j));
                j = i;
            }
        }
    }
}

std::vector<Chain> link_runs(std::vector<Run>& runs, bool skew_corrected) {
    const double floor_ns = skew_corrected ? 0.008 : 0.06;
    const auto middle_ns = [&](std::size_t i) {
        return runs[i].curve(0.5 * (runs[i].first + runs[i].last));
    };
    std::vector<Link> links;
    for (std::size_t from = 0; from < runs.size(); ++from) {
        for (std::size_t to = 0; to < runs.size(); ++to) {
            if (middle_ns(from) < middle_ns(to)) { // This also rules out loops.
                if (const std::optional<Link> link = try_link(runs[from], runs[to], floor_ns)) {
                    links.push_back({from, to, link->mirror, link->cost});
                }
            }
        }
    }
    std::stable_sort(links.begin(), links.end(),
                     [](const Link& a, const Link& b) { return a.cost < b.cost; });

    std::vector<std::optional<std::size_t>> next(runs.size());
    std::vector<bool> follows(runs.size());
    for (const Link& link : links) {
        Run& from = runs[link.from];
        Run& to = runs[link.to];
        const double last = from.circle.along(link.mirror);
        const double first = to.circle.along(link.mirror);
        if (!next[link.from] && !follows[link.to] && last > from.first && first < to.last) {
            next[link.from] = link.to;
            follows[link.to] = true;
            from.last = last;
            to.first = first;
        }
    }

    std::vector<Chain> chains;
    for (std::size_t head = 0; head < runs.size(); ++head) {
        if (!follows[head]) {
            Chain& chain = chains.emplace_back();
            for (std::optional<std::size_t> run = head; run; run = next[*run]) {
                chain.push_back(*run);
            }
        }
    }
    return chains;
}

} // namespace lf::fitting

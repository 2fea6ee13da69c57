#include "crowding.hpp"

#include <lightflow/statistics.hpp>

#include <tbb/parallel_for.h>

namespace lf::fitting {

Crowding::Crowding(const std::vector<Run>& runs, const Clusters& clusters)
    : runs_(runs), backdrops_(runs.size()) {
    find_spots(clusters.arrivals);
    find_backdrops(clusters);
}

int Crowding::place_of(const Run& run, double along) {
    return static_cast<int>(
        std::clamp((along - run.first) / run.length() * places, 0.0, places - 1.0));
}

void Crowding::find_backdrops(const Clusters& clusters) {
    const ArrivalMap& map = clusters.arrivals;
    for (std::size_t pixel = 0, count = map.size(); pixel < count; ++pixel) {
        if (clusters.label[pixel] != Clusters::none) {
            continue;
        }
        const auto ray =
            Vector3d(map.x_px[pixel], map.y_px[pixel], *map.focal_length_px).normalized();
        for (std::size_t i = 0; i < runs_.size(); ++i) {
            const Run& run = runs_[i];
            const double flank = 4 * run.middle_width + run.pixel_angle;
            const double offset = std::abs(run.circle.offset(ray));
            if (!(offset > flank && offset < 2 * flank)) {
                continue;
            }
            // Light of the run's own time is its halo, and does no harm.
            const double along = run.circle.along(ray);
            if (run.overhang(along) == 0 &&
                std::abs(map.time_ns[pixel] - run.curve(along)) > 0.05 + 3 * map.sigma_ns[pixel] &&
                map.level[pixel] > 4 * (level_from_runs(runs_, nullptr, ray) + glare(ray))) {
                const double area = 2 * flank * run.length() / places;
                backdrops_[i][place_of(run, along)] +=
                    map.level[pixel] * run.pixel_angle * run.pixel_angle / area;
            }
        }
    }
}

double Crowding::backdrop(const Run& run, double along) const {
    return backdrops_[&run - runs_.data()][place_of(run, along)];
}

void Crowding::find_spots(const ArrivalMap& arrivals) {
    std::vector<std::pair<const Run*, double>> ends;
    for (const Run& run : runs_) {
        for (const double end : {run.first, run.last}) {
            const bool shared = std::any_of(ends.begin(), ends.end(), [&](const auto& other) {
                return (other.first->circle.ray(other.second) - run.circle.ray(end)).norm() <
                       run.middle_width;
            });
            if (!shared) {
                ends.emplace_back(&run, end);
            }
        }
    }
    std::vector<std::optional<Spot>> found(ends.size());
    tbb::parallel_for(std::size_t{0}, ends.size(), [&](std::size_t i) {
        found[i] = find_spot(*ends[i].first, ends[i].second, arrivals);
    });
    for (const std::optional<Spot>& spot : found) {
        if (spot) {
            spots_.push_back(*spot);
        }
    }
}

std::optional<Crowding::Spot> Crowding::find_spot(const Run& run, double end,
                                                  const ArrivalMap& arrivals) const {
    const Vector3d centre = run.circle.ray(end);
    if (centre.z() < 0.1) {
        return std::nullopt;
    }
    const double focal_length_px = *arrivals.focal_length_px;
    const double width = run.width(end);
    const auto x_px = static_cast<float>(focal_length_px * centre.x() / centre.z());
    const auto y_px = static_cast<float>(focal_length_px * centre.y() / centre.z());
    const auto reach_px = static_cast<float>(10 * width * focal_length_px);
    const double end_ns = run.curve(end);

    double brightest = 0;
    std::vector<std::pair<double, double>> halo; // Squared distance and level.
    for (std::size_t i = 0, count = arrivals.size(); i < count; ++i) {
        if (std::abs(arrivals.y_px[i] - y_px) < reach_px &&
            std::abs(arrivals.x_px[i] - x_px) < reach_px &&
            std::abs(arrivals.time_ns[i] - end_ns) < 0.1 + 3 * arrivals.sigma_ns[i]) {
            const Vector3d ray =
                Vector3d(arrivals.x_px[i], arrivals.y_px[i], focal_length_px).normalized();
            const double squared = (ray - centre).squaredNorm();
            const double level = arrivals.level[i];
            if (squared < 4 * width * width) {
                brightest = std::max(brightest, level);
            } else if (level > 0.015 * run.level(end) + 6 * level_from_runs(runs_, nullptr, ray)) {
                halo.emplace_back(squared, level);
            }
        }
    }
    std::vector<double> variances;
    for (const auto& [squared, level] : halo) {
        if (level < 0.5 * brightest) {
            variances.push_back(0.5 * squared / std::log(brightest / level));
        }
    }
    if (variances.size() < 4) {
        return std::nullopt;
    }
    return Spot{centre, brightest, std::min(1.1 * median(variances), 25 * width * width)};
}

double level_from_runs(const std::vector<Run>& runs, const Run* own, const Vector3d& ray) {
    double level = 0;
    for (const Run& other : runs) {
        const double offset = other.circle.offset(ray);
        if (&other != own && std::abs(offset) < 9 * other.middle_width) {
            const double along = other.circle.along(ray);
            const double width = other.width(along);
            const double overhang = other.overhang(along);
            const double squared = (offset * offset + overhang * overhang) / (width * width);
            level += squared < 25 ? other.level(along) * std::exp(-0.5 * squared) : 0;
        }
    }
    return level;
}

double Crowding::glare(const Vector3d& ray) const {
    double level = 0;
    for (const Spot& spot : spots_) {
        const double squared = (ray - spot.centre).squaredNorm();
        level += squared < 25 * spot.variance
                     ? spot.level * std::exp(-0.5 * squared / spot.variance)
                     : 0;
    }
    return level;
}

void untangle(std::vector<Run>& runs) {
    constexpr int places = 64;
    std::vector<std::vector<bool>> clear(runs.size());
    for (std::size_t i = 0; i < runs.size(); ++i) {
        const Run& run = runs[i];
        for (int place = 0; place < places; ++place) {
            const double along = run.first + (place + 0.5) / places * run.length();
            const double flank = 1.5 * run.width(along);
            const double foreign = level_from_runs(runs, &run, run.circle.ray(along, flank)) +
                                   level_from_runs(runs, &run, run.circle.ray(along, -flank));
            clear[i].push_back(foreign < 0.1 * run.level(along));
        }
    }
    for (std::size_t i = 0; i < runs.size(); ++i) {
        Run& run = runs[i];
        // The first description already withstands a little, and a little clear length is no
        // better.
        const auto count = std::count(clear[i].begin(), clear[i].end(), true);
        if (count > places / 4 && count < places * 7 / 8) {
            describe_again(run, [&](const Sighting& each) {
                const double place = (each.along - run.first) / run.length() * places;
                return place >= 0 && place < places && clear[i][static_cast<int>(place)];
            });
        }
    }
}

} // namespace lf::fitting

#include "bins.hpp"

#include "crowding.hpp"
#include "line_fit.hpp"

#include <Eigen/Cholesky>
#include <tbb/parallel_for.h>

namespace lf::fitting {
namespace {

constexpr int most_bins = 40;
constexpr std::size_t least_bins = 4;

// Foreign light moves a pixel's time by about its share of the light times the edge's width.
constexpr double blend_ns_per_share = 0.25;
constexpr double most_foreign_share = 0.01;

/// A time walk is a cubic in the logarithm of the level.
using WalkTerms = Eigen::Vector3d;

struct Bin {
    // Sums over all its pixels, weighted by level.
    double level = 0;
    double level_along = 0;
    double level_offset = 0;
    double lopsided_level = 0; ///< From another run, or on the frame's edge.

    double core_level = 0; ///< Summed over the pixels near the axis.
    int core_pixels = 0;

    // Sums over the pixels that give the time, weighted by 1 / variance.
    double weight = 0;
    double along = 0;
    double residual_ns = 0;
    double foreign_share = 0;
    WalkTerms terms = WalkTerms::Zero();
};

/// The regression of time on level within bins.
struct WalkSums {
    Eigen::Matrix3d normal = Eigen::Matrix3d::Zero();
    WalkTerms pull = WalkTerms::Zero();
};

struct BinningRules {
    const Crowding& crowding;
    const ArrivalMap& arrivals;
    double excess_variance = 0;
    double typical_level = 1;
};

/// One run's bins.
class Binning {
public:
    /// Times come from pixels with at most `most_foreign` of their light from elsewhere.
    Binning(const Run& run, const BinningRules& rules, double most_foreign) : run_(&run) {
        // The blur of an end makes its times lag or lead.
        first_ = run.first + std::min(2.5 * run.width(run.first), 0.2 * run.length());
        const double length =
            run.last - std::min(2.5 * run.width(run.last), 0.2 * run.length()) - first_;
        const double shortest =
            std::max(1.2 * run.pixel_angle, 2 * run.middle_width - run.pixel_angle);
        bins.resize(static_cast<int>(std::clamp<double>(length / shortest, 6, most_bins)));
        bins_per_angle_ = static_cast<double>(bins.size()) / length;
        const std::vector<float> foreign = add_light(rules);
        add_times(rules, foreign, most_foreign);
    }

    std::size_t timed_bins() const {
        return std::count_if(bins.begin(), bins.end(),
                             [](const Bin& bin) { return bin.weight > 0; });
    }

    std::vector<Bin> bins;
    WalkSums walk;

private:
    Bin* bin_of(const Sighting& each) {
        const double index = (each.along - first_) * bins_per_angle_;
        return index >= 0 && index < static_cast<double>(bins.size()) ? &bins[int(index)] : nullptr;
    }

    /// Returns each pixel's foreign light.
    std::vector<float> add_light(const BinningRules& rules) {
        const ArrivalMap& map = rules.arrivals;
        std::vector<float> foreign(run_->sightings.size());
        for (std::size_t i = 0; i < foreign.size(); ++i) {
            const Sighting& each = run_->sightings[i];
            if (Bin* bin = bin_of(each)) {
                const int row = map.row[each.pixel];
                const int column = map.column[each.pixel];
                const bool on_edge =
                    row == 0 || column == 0 || row == map.height - 1 || column == map.width - 1;
                const double other_runs = level_from_runs(rules.crowding.runs(), run_, each.ray());
                foreign[i] = static_cast<float>(other_runs + rules.crowding.glare(each.ray()) +
                                                rules.crowding.backdrop(*run_, each.along));
                bin->level += each.level;
                bin->level_along += each.level * each.along;
                bin->level_offset += each.level * each.offset;
                bin->lopsided_level +=
                    on_edge ? 0.3 * each.level : std::min<double>(other_runs, each.level);
                if (std::abs(each.offset) < run_->width(each.along)) {
                    bin->core_level += each.level;
                    ++bin->core_pixels;
                }
            }
        }
        return foreign;
    }

    void add_times(const BinningRules& rules, const std::vector<float>& foreign,
                   double most_foreign) {
        // A pixel's own level shares its noise with its time, so the walk uses the expected one.
        std::vector<double> log_levels;
        for (const Bin& bin : bins) {
            const double level =
                bin.core_pixels > 0 ? bin.core_level / bin.core_pixels : run_->level(0);
            log_levels.push_back(std::log(level / rules.typical_level));
        }
        const double most_doubt =
            std::max(run_->curve.variance(run_->first), run_->curve.variance(run_->last));
        for (std::size_t i = 0; i < foreign.size(); ++i) {
            const Sighting& each = run_->sightings[i];
            Bin* bin = bin_of(each);
            const double variance = each.variance + rules.excess_variance;
            const double residual_ns = each.time_ns - run_->curve(each.along);
            if (bin == nullptr || foreign[i] > most_foreign * each.level ||
                residual_ns * residual_ns > 20 * (variance + std::min(most_doubt, variance))) {
                continue;
            }
            const double weight = 1 / variance;
            const double off_axis = each.offset / run_->width(each.along);
            const double x = log_levels[bin - bins.data()] - 0.5 * off_axis * off_axis;
            const WalkTerms terms(x, x * x, x * x * x);
            bin->weight += weight;
            bin->along += weight * each.along;
            bin->residual_ns += weight * residual_ns;
            bin->foreign_share += weight * std::min(foreign[i] / each.level, 1.0F);
            bin->terms += weight * terms;
            walk.normal += weight * terms * terms.transpose();
            walk.pull += weight * residual_ns * terms;
        }
        for (const Bin& bin : bins) {
            if (bin.weight > 0) {
                walk.normal -= bin.terms * bin.terms.transpose() / bin.weight;
                walk.pull -= bin.residual_ns * bin.terms / bin.weight;
            }
        }
    }

    const Run* run_;
    double first_ = 0;
    double bins_per_angle_ = 0;
};

/// Bins only clean light if there is enough of it. Mixed light is better than none.
Binning bin_run(const Run& run, const BinningRules& rules) {
    Binning binning(run, rules, most_foreign_share);
    for (const double most_foreign : {0.1, 1e9}) {
        if (binning.timed_bins() < std::max(least_bins, binning.bins.size() / 3)) {
            binning = Binning(run, rules, most_foreign);
            binning.walk = {};
        }
    }
    return binning;
}

/// The walk's coefficients, shrunk toward none where the data could give them by chance.
WalkTerms solve_walk(const std::vector<std::optional<Binning>>& binnings) {
    WalkSums sums{.normal = Vector3d(1e3, 1e4, 1e5).asDiagonal()};
    for (const std::optional<Binning>& binning : binnings) {
        sums.normal += binning->walk.normal;
        sums.pull += binning->walk.pull;
    }
    const WalkTerms walk = sums.normal.ldlt().solve(sums.pull);
    const double chi2 = walk.dot(sums.pull);
    return chi2 > 8 ? WalkTerms((1 - 8 / chi2) * walk) : WalkTerms::Zero();
}

void condense_times(const Binning& binning, const WalkTerms& walk, BinnedRun& binned) {
    const Run& run = *binned.run;
    std::vector<TimeSample> samples;
    for (const Bin& bin : binning.bins) {
        if (bin.weight > 0) {
            const double along = bin.along / bin.weight;
            const double residual_ns = (bin.residual_ns - walk.dot(bin.terms)) / bin.weight;
            const double blend_ns = blend_ns_per_share * bin.foreign_share / bin.weight;
            samples.push_back({along, run.curve(along) + residual_ns,
                               1 / (1 / bin.weight + blend_ns * blend_ns)});
        }
    }
    binned.curve = fit_time_curve(samples);
    for (const TimeSample& sample : samples) {
        binned.chi2 += sample.weight * std::pow(sample.time_ns - binned.curve(sample.along), 2);
    }
    // Errors that neighbours share, such as a column's skew, show only between bins.
    const double freedom = static_cast<double>(samples.size()) - 3;
    if (freedom > 0 && binned.chi2 > freedom + 2.5 * std::sqrt(2 * freedom)) {
        binned.scale = std::sqrt(binned.chi2 / freedom);
        binned.chi2 = freedom;
    }
    for (const TimeSample& sample : samples) {
        binned.times.push_back({run.circle.ray(sample.along), sample.time_ns,
                                binned.scale / std::sqrt(sample.weight)});
    }
}

void condense_places(const Binning& binning, BinnedRun& binned) {
    const Run& run = *binned.run;
    const auto centre_of = [](const Bin& bin) {
        return LinePoint{bin.level_along / bin.level, bin.level_offset / bin.level};
    };
    std::vector<Bin> bins = binning.bins;
    std::erase_if(bins, [](const Bin& bin) { return bin.level == 0; });
    const auto lopsidedness = [](const Bin& bin) { return bin.lopsided_level / bin.level; };
    std::stable_sort(bins.begin(), bins.end(),
                     [&](const Bin& a, const Bin& b) { return lopsidedness(a) < lopsidedness(b); });
    std::vector<LinePoint> clean;
    for (const Bin& bin : bins) {
        if (clean.size() < least_bins || lopsidedness(bin) < 0.02) {
            clean.push_back(centre_of(bin));
        }
    }
    binned.crowded = bins.empty() || lopsidedness(bins[bins.size() / 3]) > 0.03;
    const Line line = fit_robust_line(clean, 0.03 * run.pixel_angle);
    const double scatter = line.scatter * (1 + 3 / static_cast<double>(clean.size()));
    for (const Bin& bin : bins) {
        const LinePoint centre = centre_of(bin);
        // Neighbouring bins are pulled the same way, so the pull counts several times over.
        const double sigma = std::hypot(scatter, 6 * lopsidedness(bin) * run.width(centre.x));
        if (std::abs(centre.y - line(centre.x)) < 4 * sigma) { // An obstacle can hide one side.
            binned.places.push_back({run.circle.ray(centre.x, centre.y), sigma});
        }
    }
}

} // namespace

std::vector<BinnedRun> bin_runs(const std::vector<Run>& runs, const Clusters& clusters) {
    std::vector<const Run*> all;
    std::vector<double> levels;
    for (const Run& run : runs) {
        all.push_back(&run);
        levels.push_back(run.level(0));
    }
    const Crowding crowding(runs, clusters);
    const BinningRules rules{crowding, clusters.arrivals, excess_variance(all),
                             0.6 * median(levels)};

    std::vector<std::optional<Binning>> binnings(runs.size());
    tbb::parallel_for(std::size_t{0}, runs.size(),
                      [&](std::size_t i) { binnings[i] = bin_run(runs[i], rules); });

    const WalkTerms walk = solve_walk(binnings);
    std::vector<BinnedRun> binned;
    for (std::size_t i = 0; i < runs.size(); ++i) {
        binned.push_back({.run = &runs[i]});
        condense_times(*binnings[i], walk, binned.back());
        condense_places(*binnings[i], binned.back());
    }
    return binned;
}

} // namespace lf::fitting

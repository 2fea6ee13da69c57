#include "bins.hpp"

#include "line_fit.hpp"

#include <Eigen/Cholesky>
#include <tbb/parallel_for.h>

namespace lf::fitting {
namespace {

constexpr int most_bins = 40;
constexpr std::size_t least_bins = 4;

// Foreign light of this share of a pixel's level moves its time by about a picosecond.
constexpr double most_foreign_share = 0.01;

/// The level that all the other runs give along a ray.
double foreign_level(const std::vector<Run>& runs, const Run& own, const Vector3d& ray) {
    double level = 0;
    for (const Run& other : runs) {
        const double offset = other.circle.offset(ray);
        if (&other != &own && std::abs(offset) < 9 * other.middle_width) {
            const double along = other.circle.along(ray);
            const double width = other.width(along);
            const double overhang = other.overhang(along);
            const double squared = (offset * offset + overhang * overhang) / (width * width);
            level += squared < 25 ? other.peak_level * std::exp(-0.5 * squared) : 0;
        }
    }
    return level;
}

/// How far from a run's end its times are spoilt: by the blur of the end, or by a spot of glare,
/// which shows as light outside every beam.
double spoilt_length(const std::vector<Run>& runs, const Run& run, double end,
                     const ArrivalMap& map) {
    const double width = run.width(end);
    const Vector3d centre = run.circle.ray(end);
    const double focal_length_px = *map.focal_length_px;
    std::vector<double> radii;
    if (centre.z() > 0.1) {
        const auto x_px = static_cast<float>(focal_length_px * centre.x() / centre.z());
        const auto y_px = static_cast<float>(focal_length_px * centre.y() / centre.z());
        const auto reach_px = static_cast<float>(14 * width * focal_length_px);
        for (std::size_t i = 0, count = map.size(); i < count; ++i) {
            if (std::abs(map.y_px[i] - y_px) < reach_px &&
                std::abs(map.x_px[i] - x_px) < reach_px && map.level[i] > 0.015 * run.peak_level) {
                const auto ray = Vector3d(map.x_px[i], map.y_px[i], focal_length_px).normalized();
                const bool in_a_beam = std::any_of(runs.begin(), runs.end(), [&](const Run& each) {
                    const double along = each.circle.along(ray);
                    return each.covers(along,
                                       std::hypot(each.circle.offset(ray), each.overhang(along)));
                });
                if (!in_a_beam) {
                    radii.push_back((ray - centre).norm());
                }
            }
        }
    }
    const double glare = radii.size() >= 6 ? 1.25 * quantile(radii, 0.9) : 0;
    return std::min(std::max(2.5 * width, glare), 0.2 * run.length());
}

/// A time walk is a cubic in the logarithm of the level.
using WalkTerms = Eigen::Vector3d;

struct Bin {
    // Sums over the pixels that give the time, weighted by 1 / variance.
    double weight = 0;
    double along = 0;
    double residual_ns = 0;
    WalkTerms terms = WalkTerms::Zero();

    // Sums over all pixels, weighted by level.
    double level = 0;
    double level_along = 0;
    double level_offset = 0;
    double lopsided_level = 0; ///< Of pixels that see another run, or lie on the frame's edge.
};

/// The regression of time on level within bins.
struct WalkSums {
    Eigen::Matrix3d normal = Eigen::Matrix3d::Zero();
    WalkTerms pull = WalkTerms::Zero();
};

struct Binning {
    std::vector<Bin> bins;
    WalkSums walk;
};

struct BinningRules {
    double excess_variance = 0;
    double typical_level = 1;
    bool choosy = true; ///< Whether to leave out pixels with foreign light.
};

Binning fill_bins(const std::vector<Run>& runs, const Run& run, const ArrivalMap& map,
                  const BinningRules& rules) {
    const double first = run.first + (rules.choosy ? spoilt_length(runs, run, run.first, map) : 0);
    const double last = run.last - (rules.choosy ? spoilt_length(runs, run, run.last, map) : 0);
    const double shortest = std::max(1.2 * run.pixel_angle, 2 * run.middle_width - run.pixel_angle);
    const int count = static_cast<int>(std::clamp<double>((last - first) / shortest, 6, most_bins));
    Binning binning{std::vector<Bin>(count)};
    for (const Sighting& each : run.sightings) {
        const double share = (each.along - first) / (last - first);
        if (!(share >= 0 && share < 1)) {
            continue;
        }
        Bin& bin = binning.bins[static_cast<int>(share * count)];
        const double foreign = rules.choosy ? foreign_level(runs, run, each.ray()) : 0;
        const int row = map.row[each.pixel];
        const int column = map.column[each.pixel];
        const bool on_edge =
            row == 0 || column == 0 || row == map.height - 1 || column == map.width - 1;
        bin.level += each.level;
        bin.level_along += each.level * each.along;
        bin.level_offset += each.level * each.offset;
        bin.lopsided_level += on_edge && rules.choosy ? each.level : foreign;

        const double weight = 1 / (each.variance + rules.excess_variance);
        const double residual_ns = each.time_ns - run.curve(each.along);
        const double allowance = 1 / weight + run.curve.variance(each.along);
        if (foreign < most_foreign_share * each.level &&
            residual_ns * residual_ns < 20 * allowance) {
            const double x = std::log(static_cast<float>(each.level / rules.typical_level));
            const WalkTerms terms(x, x * x, x * x * x);
            bin.weight += weight;
            bin.along += weight * each.along;
            bin.residual_ns += weight * residual_ns;
            bin.terms += weight * terms;
            binning.walk.normal += weight * terms * terms.transpose();
            binning.walk.pull += weight * residual_ns * terms;
        }
    }
    for (const Bin& bin : binning.bins) {
        if (bin.weight > 0) {
            binning.walk.normal -= bin.terms * bin.terms.transpose() / bin.weight;
            binning.walk.pull -= bin.residual_ns * bin.terms / bin.weight;
        }
    }
    return binning;
}

/// The walk's coefficients, shrunk toward none where the data could give them by chance.
WalkTerms solve_walk(const std::vector<Binning>& binnings) {
    WalkSums sums{.normal = Vector3d(1e3, 1e4, 1e5).asDiagonal()};
    for (const Binning& binning : binnings) {
        sums.normal += binning.walk.normal;
        sums.pull += binning.walk.pull;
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
            samples.push_back({along, run.curve(along) + residual_ns, bin.weight});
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
    std::vector<LinePoint> centres;
    for (const double most_lopsided : {0.02, 1e9}) {
        if (centres.size() < least_bins) {
            centres.clear();
            for (const Bin& bin : binning.bins) {
                if (bin.lopsided_level < most_lopsided * bin.level) {
                    centres.push_back({bin.level_along / bin.level, bin.level_offset / bin.level});
                }
            }
        }
    }
    const Line line = fit_robust_line(centres, 0.03 * run.pixel_angle);
    const double sigma = line.scatter * (1 + 3 / static_cast<double>(centres.size()));
    for (const LinePoint& centre : centres) {
        // An obstacle's edge can hide one side of the beam.
        if (std::abs(centre.y - line(centre.x)) < 4 * sigma) {
            binned.places.push_back({run.circle.ray(centre.x, centre.y), sigma});
        }
    }
}

} // namespace

std::vector<BinnedRun> bin_runs(const std::vector<Run>& runs, const ArrivalMap& arrivals) {
    std::vector<const Run*> all;
    std::vector<double> levels;
    for (const Run& run : runs) {
        all.push_back(&run);
        levels.push_back(run.peak_level);
    }
    const BinningRules rules{excess_variance(all), 0.6 * median(levels)};

    std::vector<Binning> binnings(runs.size());
    tbb::parallel_for(std::size_t{0}, runs.size(), [&](std::size_t i) {
        binnings[i] = fill_bins(runs, runs[i], arrivals, rules);
        const auto timed = std::count_if(binnings[i].bins.begin(), binnings[i].bins.end(),
                                         [](const Bin& bin) { return bin.weight > 0; });
        if (timed < static_cast<int>(least_bins)) { // Mixed light is better than none.
            BinningRules lenient = rules;
            lenient.choosy = false;
            binnings[i] = fill_bins(runs, runs[i], arrivals, lenient);
            binnings[i].walk = {};
        }
    });

    const WalkTerms walk = solve_walk(binnings);
    std::vector<BinnedRun> binned;
    for (std::size_t i = 0; i < runs.size(); ++i) {
        binned.push_back({.run = &runs[i]});
        condense_times(binnings[i], walk, binned.back());
        condense_places(binnings[i], binned.back());
    }
    return binned;
}

} // namespace lf::fitting

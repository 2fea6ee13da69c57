#include "solve/budget.hpp"
#include "solve/interfaces.hpp"
#include "solve/mending.hpp"

#include <lightflow/error.hpp>

#include <fmt/core.h>

namespace lf::fitting {
namespace {

constexpr double conflict_score = 4; // Standard errors.

/// The vertex that is seen nearest to a range's pixel, if it is near enough to be meant.
std::optional<int> vertex_of(const TapedRange& range, const PathModel& model,
                             const ArrivalMap& arrivals) {
    constexpr double near_image_share = 0.03;
    constexpr double near_widths = 4;
    const SensorWindow window = arrivals.place();
    const ImagePoint pixel{(range.column + 0.5 - window.left) / window.bin - 0.5,
                           (range.row + 0.5 - window.top) / window.bin - 0.5};
    // The lens moves neighbours alike, so the nearest lit pixel tells where this one's ray is.
    ImagePoint point_px{};
    double nearest = std::numeric_limits<double>::infinity();
    for (std::size_t i = 0, count = arrivals.size(); i < count; ++i) {
        const ImagePoint step{pixel[0] - arrivals.column[i], pixel[1] - arrivals.row[i]};
        if (squared(step[0]) + squared(step[1]) < nearest) {
            nearest = squared(step[0]) + squared(step[1]);
            point_px = {arrivals.x_px[i] + step[0], arrivals.y_px[i] + step[1]};
        }
    }
    std::optional<int> best;
    double least = 1;
    for (const FittedTrack& track : model.tracks()) {
        const double reach_px =
            std::max(near_image_share * image_px(arrivals), near_widths * track.fit.width());
        for (const auto& [end_px, vertex] : {std::pair(track.start_px, track.start_vertex),
                                             std::pair(track.end_px, track.end_vertex)}) {
            if (distance_px(end_px, point_px) < least * reach_px) {
                least = distance_px(end_px, point_px) / reach_px;
                best = vertex;
            }
        }
    }
    return best;
}

/// Uses each range that agrees with the data and the ranges before it. Returns whether all do.
bool add_ranges(PathFit& fit, const std::vector<TapedRange>& ranges, const ArrivalMap& arrivals,
                std::vector<std::string>& warnings, const Progress& progress) {
    bool agree = true;
    for (const TapedRange& range : ranges) {
        const std::string name = fmt::format("the range of {} m at column {}, row {}",
                                             range.range_m, range.column, range.row);
        const std::optional<int> vertex = vertex_of(range, fit.model(), arrivals);
        if (!vertex) {
            warnings.push_back(name + " matches no mirror, and is not used");
            continue;
        }
        const double fitted_m =
            fit.model().positions_m(fit.parameters()).segment<3>(3L * *vertex).norm();
        const double variance = range_variance(fit, *vertex);
        // As a ratio, since a poorly known range errs by factors.
        const double apart_m = fitted_m * std::log(range.range_m / fitted_m);
        if (squared(apart_m) > squared(conflict_score) * (variance + squared(range.sigma_m))) {
            warnings.push_back(fmt::format(
                "{} contradicts the data, which give {:.4g} ± {:.2g} m, and is not used", name,
                fitted_m, std::sqrt(variance)));
            agree = false;
        } else {
            fit.add_tape({*vertex, range.range_m, range.sigma_m}, progress);
        }
    }
    return agree;
}

/// t' always bends upward along a beam. Played backwards, it bends down.
bool bends_backward(const std::vector<FittedTrack>& tracks, double response_ns) {
    double pull = 0;
    double information = 0;
    for (const FittedTrack& track : tracks) {
        const Residual sag = track.sag_ns(response_ns);
        const double usual = track.taken_ns().value * track.length(); // In proportion to its sag.
        pull += usual * sag.value / sag.variance;
        information += usual * usual / sag.variance;
    }
    return pull < -conflict_score * std::sqrt(information);
}

std::vector<FittedSegment> segments_of(const PathFit& fit, double response_ns) {
    // Smooth errors are part of the model, but not ones as large as this.
    constexpr double most_residual_responses = 0.2;
    constexpr double most_reduced_chi2 = 6;
    const PathModel& model = fit.model();
    const VectorXd positions_m = model.positions_m(fit.parameters());
    const VectorXd residuals = model.residuals(fit.parameters());
    const std::vector<double> starts_ns = model.start_times_ns(fit.parameters());
    const auto position = [&](int vertex) {
        return Vector(positions_m[3L * vertex], positions_m[3L * vertex + 1],
                      positions_m[3L * vertex + 2]);
    };
    std::vector<FittedSegment> segments;
    Eigen::Index row = 0;
    for (const FittedTrack& track : model.tracks()) {
        const std::size_t index = segments.size();
        FittedSegment& segment = segments.emplace_back(
            FittedSegment{&track, position(*track.start_vertex), position(*track.end_vertex),
                          starts_ns[index], ends_of(track, fit.position_covariance()), 0});
        std::vector<double> misfits;
        for (const Knot& knot : track.knots) {
            const double chi2 = squared(residuals[row] * response_ns / knot.sigma_ns);
            segment.reduced_chi2 += chi2 / std::max(double(track.knots.size()) - 2, 1.0);
            misfits.push_back(std::min(chi2 / most_reduced_chi2,
                                       squared(residuals[row] / most_residual_responses)));
            ++row;
        }
        if (!fit.converged()) {
            segment.flags.emplace_back("not_converged");
        }
        // A beam cannot cross a tank's wall without bending.
        const Media media = model.media(fit.parameters());
        constexpr double near_end = 0.1;
        const auto astray = [&](double share) {
            return media.in_tank(segment.start_m + share * (segment.end_m - segment.start_m)) !=
                   model.inside(index);
        };
        if (median(misfits) > 0.5 || astray(near_end) || astray(1 - near_end)) {
            segment.flags.emplace_back("poor_fit");
        }
    }
    return segments;
}

/// Connected segments share one depth, so one that fits badly may pull the others with it. A second
/// fit, which gives its times next to no weight, shows whether it does.
void flag_pulled(std::vector<FittedSegment>& segments, Tracks tracks, const PathFit& fit,
                 const SolveOptions& options, double image_px, const Progress& progress) {
    constexpr double most_pull_score = 2; // Standard errors.
    constexpr double ignored_responses = 3;
    const auto is_poor = [](const FittedSegment& segment) {
        return std::ranges::count(segment.flags, "poor_fit") > 0;
    };
    if (std::ranges::none_of(segments, is_poor) || std::ranges::all_of(segments, is_poor)) {
        return;
    }
    for (std::size_t i = 0; i < segments.size(); ++i) {
        for (Knot& knot : tracks.tracks[i].knots) {
            knot.sigma_ns += is_poor(segments[i]) ? ignored_responses * tracks.response_ns : 0;
        }
    }
    PathFit without(tracks, options, image_px);
    without.solve(progress);
    for (const PathModel::Tape& tape : fit.model().tapes) {
        without.add_tape(tape, progress);
    }
    const std::vector<FittedSegment> others = segments_of(without, tracks.response_ns);
    const auto is_unmoved = [&](const FittedSegment& segment, const FittedSegment& other) {
        const Vector turn =
            (segment.end_m - segment.start_m).unit() - (other.end_m - other.start_m).unit();
        return is_poor(segment) ||
               degrees_per_radian * turn.norm() <
                   most_pull_score * errors_of(segment, segment.covariance).direction_deg;
    };
    if (!std::ranges::equal(segments, others, is_unmoved)) {
        for (FittedSegment& segment : segments) {
            if (!is_poor(segment)) {
                segment.flags.emplace_back("poor_neighbour");
            }
        }
    }
}

} // namespace

Tolerances Tolerances::usual(const ArrivalMap& arrivals) {
    constexpr double crystal_or_delay_line = 0.005;
    if (arrivals.lens_calibrated) {
        return {.focal_length = 0.003,
                .principal_point_px = 0.002 * image_px(arrivals),
                .gate_step = crystal_or_delay_line,
                .distortion = 0.005};
    }
    return {.focal_length = 0.02,
            .principal_point_px = 0.007 * image_px(arrivals),
            .gate_step = crystal_or_delay_line,
            .distortion = 0.1};
}

Reconstruction solve_jointly(const Tracks& tracks, const Clusters& clusters,
                             const SolveOptions& options, const Progress& progress) {
    if (tracks.tracks.empty()) {
        return assemble({}, tracks, clusters, options.media, {});
    }
    if (!std::ranges::all_of(tracks.tracks, [](const Track& track) {
            return track.start_vertex && track.end_vertex;
        })) {
        throw WrongCall("the tracks have no vertices: pass them through fitting.link first");
    }
    Tracks cut = cut_at_wall(tracks, options.media);
    PathFit fit(cut, options, image_px(clusters.arrivals));
    fit.solve(progress);
    if (std::optional<Tracks> mended = mend_breaks(cut, fit)) {
        cut = std::move(*mended);
        fit = PathFit(cut, options, image_px(clusters.arrivals));
        fit.solve(progress);
    }
    std::vector<std::string> warnings;
    const bool ranges_agree =
        add_ranges(fit, options.ranges, clusters.arrivals, warnings, progress);

    std::vector<FittedSegment> segments = segments_of(fit, tracks.response_ns);
    flag_pulled(segments, cut, fit, options, image_px(clusters.arrivals), progress);
    const bool backward = bends_backward(fit.model().tracks(), tracks.response_ns);
    for (FittedSegment& segment : segments) {
        if (!ranges_agree) {
            segment.flags.emplace_back("range_conflict");
        }
        if (backward) {
            segment.flags.emplace_back("scan_backwards");
        }
    }
    Reconstruction result = assemble(
        segments, tracks, clusters, fit.model().media(fit.parameters()),
        [&](const ImagePoint& point_px) { return fit.model().ray(fit.parameters(), point_px); });
    LightPath& path = result.path;
    path.warnings.insert(path.warnings.begin(), warnings.begin(), warnings.end());
    path.arms = arm_pairs(fit, segments);
    path.fitted = fitted_values(fit);
    path.error_budget = error_budget(fit, segments);
    path.advice = advise(fit, segments, tracks, clusters.arrivals);
    return result;
}

} // namespace lf::fitting

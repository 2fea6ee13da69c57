#pragma once

#include "bench_parameters.hpp"
#include "describe/describe.hpp"
#include "link/link.hpp"

namespace lf::fitting {

using Result = std::tuple<LightPath, PointCloud>;

struct DescribeNode {
    static constexpr auto name = "describe";
    static constexpr auto help =
        "The first step of fitting.joint: measures position and time along each cluster. Given the "
        "stack and its profile, it times them on the counts, free of stray light.";

    Tracks operator()(const Clusters& clusters, const std::optional<GateStack>& stack,
                      const std::optional<GateProfile>& profile, Context& context) const {
        const auto counts = stack && profile
                                ? std::optional(Counts{*stack, *profile, clusters.arrivals})
                                : std::nullopt;
        return describe_clusters(clusters, counts, {}, context.progress());
    }
};

inline Tracks link_aloud(const Tracks& tracks, const LinkOptions& options, Context& context) {
    Remarks remarks;
    Tracks linked = link_tracks(tracks, options, remarks);
    for (const std::string& remark : remarks) {
        context.inform(remark);
    }
    return linked;
}

struct LinkNode {
    static constexpr auto name = "link";
    static constexpr auto help =
        "The second step of fitting.joint: leaves out curves and lit objects, "
        "and joins tracks at mirrors, splitters and junctions.";
    Parameter<double> least_length{"least_length_widths", LinkOptions().least_free_length_widths,
                                   "beam widths",
                                   "A shorter track is kept only if it meets another", at_least(0)};

    Tracks operator()(const Tracks& tracks, Context& context) const {
        return link_aloud(tracks, {.least_free_length_widths = least_length}, context);
    }
};

/// What the nodes that solve have in common.
struct FitNode {
    Parameter<double> refractive_index{"refractive_index", 1, "", "Of the medium around the camera",
                                       between(1, 10)};
    Parameter<int> max_iterations{"max_iterations", SolveOptions().max_iterations, "",
                                  "Most steps of the solver", between(0, 1e5)};

    static Result announce(Reconstruction result, Context& context) {
        for (const std::string& warning : result.path.warnings) {
            context.warn(warning);
        }
        context.metric("segments", static_cast<double>(result.path.segments.size()));
        return {std::move(result.path), std::move(result.cloud)};
    }
};

struct SolveNode : FitNode {
    static constexpr auto name = "solve";
    static constexpr auto help =
        "The last step of fitting.joint: fits all vertices at once, and works out their "
        "errors. The stack only supplies any tolerances that it states.";
    BenchParameters bench;

    void check() const { bench.check(); }

    Result operator()(const Tracks& tracks, const Clusters& clusters,
                      const std::optional<GateStack>& stack, Context& context) const {
        SolveOptions options = bench.options(clusters.arrivals, stack, context);
        options.media.refractive_index = refractive_index;
        options.max_iterations = max_iterations;
        return announce(solve_jointly(tracks, clusters, options, context.progress()), context);
    }
};

struct JointNode {
    static constexpr auto name = "joint";
    static constexpr auto help =
        "Fits all beams at once, with shared mirrors, splitters and junctions, and needs no guess. "
        "It is fitting.describe, fitting.link and fitting.solve in one. Give it the stack and the "
        "profile too, or stray light will bias it.";
    SolveNode solve;
    LinkNode link;

    void check() const { solve.check(); }

    Result operator()(const Clusters& clusters, const std::optional<GateStack>& stack,
                      const std::optional<GateProfile>& profile, Context& context) const {
        return solve(link(DescribeNode()(clusters, stack, profile, context), context), clusters,
                     stack, context);
    }
};

struct PublishedNode : FitNode {
    static constexpr auto name = "published";
    static constexpr auto help = "Fits five parameters to each segment by least squares on "
                                 "focal-plane position, as published.";
    Parameter<double> continuity{
        "continuity_px_per_m", PublishedOptions().continuity_px_per_m, "px/m",
        "How firmly a segment is tied to the one before; 0 frees it", between(0, 1e9)};
    Parameter<double> brightest_share{"brightest_share", PublishedOptions().brightest_share, "",
                                      "The part of each segment that is fitted, from its axis out",
                                      between(0.05, 1)};

    Result operator()(const Clusters& clusters, Context& context) const {
        const Tracks tracks =
            link_aloud(DescribeNode()(clusters, {}, {}, context), {.branches = false}, context);
        const PublishedOptions options{refractive_index, continuity, brightest_share,
                                       max_iterations};
        return announce(solve_as_published(tracks, clusters, options, context.progress()), context);
    }
};

} // namespace lf::fitting

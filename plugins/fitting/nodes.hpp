#pragma once

#include "fits.hpp"

#include <lightflow/node.hpp>

namespace lf::fitting {

/// What the two fitting nodes have in common.
struct FitNode {
    Parameter<double> refractive_index{
        "refractive_index", 1, "", "Of the medium around the beam and the camera", between(1, 10)};
    Parameter<int> max_iterations{"max_iterations", JointOptions().max_iterations, "",
                                  "Most steps of the solver", between(0, 1e5)};

    static std::tuple<LightPath, PointCloud> announce(Reconstruction result, Context& context) {
        for (const std::string& warning : result.path.warnings) {
            context.warn(warning);
        }
        context.metric("segments", static_cast<double>(result.path.segments.size()));
        return {std::move(result.path), std::move(result.cloud)};
    }
};

struct JointNode : FitNode {
    static constexpr auto name = "joint";
    static constexpr auto help =
        "Fits each beam as one polyline with shared mirrors. It finds which runs join and in what "
        "order, weights each time by its error, and needs no guess.";

    std::tuple<LightPath, PointCloud> operator()(const Clusters& clusters, Context& context) const {
        return announce(
            fit_jointly(clusters, {refractive_index, max_iterations}, context.progress()), context);
    }
};

struct PublishedNode : FitNode {
    static constexpr auto name = "published";
    static constexpr auto help = "Fits five parameters to each run by least squares on focal-plane "
                                 "position, as published.";
    Parameter<double> continuity{"continuity_px_per_m", PublishedOptions().continuity_px_per_m,
                                 "px/m", "How firmly a run is tied to the one before; 0 frees it",
                                 between(0, 1e9)};
    Parameter<double> brightest_share{"brightest_share", PublishedOptions().brightest_share, "",
                                      "The part of each run that is fitted, from its axis out",
                                      between(0.05, 1)};

    std::tuple<LightPath, PointCloud> operator()(const Clusters& clusters, Context& context) const {
        const PublishedOptions options{refractive_index, continuity, brightest_share,
                                       max_iterations};
        return announce(fit_as_published(clusters, options, context.progress()), context);
    }
};

} // namespace lf::fitting

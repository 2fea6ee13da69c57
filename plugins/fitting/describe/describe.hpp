// The first step: from clusters of returns to tracks.
#pragma once

#include "counts/retime.hpp"

namespace lf::fitting {

struct DescribeOptions {
    /// The tracks are cut into about this many stretches in all, each of which gives a knot.
    int knots = 128;

    /// Shorter than this, in widths of its image, a cluster is a blob.
    double least_length_widths = 5;

    /// A track that is seen only this near the scan's start or end is left out.
    double start_margin_responses = 1.5;
    double end_margin_responses = 3;
};

/// Measures each cluster's axis, width and times, joins the pieces of one track, and leaves out
/// what is not long and thin. The clusters may come in any order, and be split or untidy.
///
/// With the counts, the times are free of stray light, drifting fog and dust. Without them they are
/// the means of the pixels' own.
Tracks describe_clusters(const Clusters& clusters, const std::optional<Counts>& counts,
                         const DescribeOptions& options = {}, const Progress& progress = {});

} // namespace lf::fitting

#pragma once

#include "counts/sites.hpp"
#include "groups.hpp"

namespace lf::fitting {

/// Pixels that see about the same pulses at about the same times. Their mean trace is fitted as if
/// it were one pixel's, which loses next to nothing and saves most of the work.
struct Bundle : Pulses {
    float blur = 0;       ///< From the spread of their delays, in square bins.
    float skew_share = 1; ///< Of the variance of one pixel's skew error, that their mean has.
};

/// The sites of the core, bundle by bundle. `width` is the response's and `frames` the one-bit
/// frames, both in a bin.
Groups<const Site*> sort_into_bundles(const std::vector<Site>& sites, double width, float frames);

Bundle bundle_of(std::span<const Site* const> members);

} // namespace lf::fitting

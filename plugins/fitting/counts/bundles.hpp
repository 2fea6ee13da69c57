#pragma once

#include "counts/sites.hpp"

namespace lf::fitting {

/// Pixels that see about the same pulses at about the same times. Their mean trace is fitted as if
/// it were one pixel's, which loses next to nothing and saves most of the work.
struct Bundle : Pulses {
    float blur = 0;       ///< From the spread of their delays, in square bins.
    float skew_share = 1; ///< Of the variance of one pixel's skew error, that their mean has.
};

/// The core's sites, bundle by bundle.
struct SortedSites {
    std::vector<const Site*> sites;
    std::vector<std::size_t> ends;

    std::size_t size() const { return ends.size(); }
    std::span<const Site* const> operator[](std::size_t bundle) const {
        return std::span(sites).first(ends[bundle]).subspan(bundle > 0 ? ends[bundle - 1] : 0);
    }
};

/// `width` is the response's and `frames` the one-bit frames, both in a bin.
SortedSites sort_into_bundles(const std::vector<Site>& sites, double width, float frames);

Bundle bundle_of(std::span<const Site* const> members);

} // namespace lf::fitting

// The counts of one stretch of a track, with dust and stray light taken out.
#pragma once

#include "counts/bundles.hpp"
#include "counts/doubts.hpp"
#include "counts/traces.hpp"

namespace lf::fitting {

/// Times are in bins from the patch's first.
struct Patch {
    int bins = 0;
    float frames = 0; ///< One-bit frames a bin.
    int flank_pixels = 0;
    Doubts doubts;
    std::vector<Bundle> bundles;
    std::vector<float> photons; ///< (bundle, bin): a pixel's mean, less the flanks.
    std::vector<float> pixels;  ///< (bundle, bin): how many that mean is worth, after dust.
    std::vector<float> flanks;  ///< The light that was subtracted from each bin, smoothed.
};

/// Cuts patches out of one capture. It can be used from several threads.
class PatchCutter {
public:
    PatchCutter(const Counts& counts, const Response& response, const CountOptions& options,
                const ImagePoint& centre_px);

    /// It has no bundles if the stretch cannot be timed.
    Patch cut(const Stretch& stretch) const;

private:
    Traces read(const std::vector<Site>& sites, int first_slice, int slices) const;

    SiteFinder finder_;
    Counts counts_;
    const Response& response_;
    const CountOptions& options_;
    double period_ns_;
    float frames_;                  ///< A slice.
    std::vector<float> photons_of_; ///< Each small whole count.
};

} // namespace lf::fitting

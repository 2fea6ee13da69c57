#pragma once

#include "shape.hpp"

#include <optional>

namespace lf::timing {

/// One pixel's return. Times are in slices, rates in photons a slice.
struct Return {
    float time = 0;
    float sigma = 0;
    float level = 0;
    float background = 0;
};

/// Times traces against a known shape. It holds buffers, so each thread needs its own.
///
/// The time is the mean of its posterior under a flat prior, and the error is the posterior's
/// spread. Unlike the likelihood's maximum, that mean is unbiased at any count, and stays so when
/// pixels are weighted by their errors (Pitman's estimator). The likelihood is that of one-bit
/// frames, so pile-up needs no separate correction.
class Locator {
public:
    /// `dark` is the background of a pixel that shows none of its own.
    Locator(const Shape& shape, float frames, float dark);

    /// Nothing if the trace has no significant return near `guess`, or one cut off by the scan.
    std::optional<Return> operator()(const Trace& trace, float guess);

private:
    struct Rates {
        float level;
        float background;
        float log_level_variance;
        float misses; ///< Frames without a hit on the plateau, and all frames there.
        float trials;
    };
    struct Posterior {
        float mean;
        float variance;
        float log_evidence;
        bool contained; ///< Whether the trial times span it.
    };

    std::optional<Rates> measure_rates(const Trace& trace, int slice) const;
    void take_window(const Trace& trace, int slice, const Rates& rates);
    Posterior posterior(float level);
    Posterior saturated_posterior(Rates& rates);

    const Shape& shape_;
    float frames_;
    float dark_;

    ShiftProblem problem_{};
    SliceRange window_;
    int latest_ = 0; ///< The last whole trial time.
    std::vector<float> counts_;
    std::vector<float> scratch_;
    std::vector<float> trials_;
};

} // namespace lf::timing

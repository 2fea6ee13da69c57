#pragma once

#include <lightflow/types/gate_profile.hpp>

#include <Eigen/Core>

namespace lf::deconvolution {

inline constexpr int lanes = 32; ///< Pixels solved side by side.
using Lanes = Eigen::Array<float, lanes, 1>;
using Series = std::vector<Lanes>; ///< One entry a slice.

/// A profile h as a sum of steps. A gate's plateau needs none, so convolving running sums with the
/// steps costs a fraction of the plain convolution. Each thread needs its own.
class SteppedKernel {
public:
    struct Step {
        int delay;
        float rise;
    };

    SteppedKernel(const GateProfile& profile, double step_ns, int slices);

    /// y[k] = sum over j of h[k - j] x[j]
    void convolve(const Series& x, Series& y);

    /// x[j] = sum over k of h[k - j] y[k]
    void correlate(const Series& y, Series& x);

private:
    std::vector<Step> steps_;
    int margin_ = 0; ///< The sums run this far past each end of the scan.
    Series sums_;
};

} // namespace lf::deconvolution

#pragma once

#include "return_fit.hpp"

namespace lf::timing {

struct Aligned {
    Trace trace;
    Return found;
    std::size_t group = 0; ///< Of neighbouring pixels.
};

/// Sums of aligned traces, whose ratio is their mean shape.
class Pile {
public:
    Pile(std::vector<Aligned> pixels, float frames);

    /// The least smoothing, in slices, that leaves the mean, of height 1, with this noise.
    float bandwidth_for(float noise) const;

    /// The mean squared error of the times, in slices.
    float misalignment() const { return misalignment_ / votes_; }

    /// Smooths by local parabolas, which bridge gaps between the pixels' delays and keep a peak's
    /// height.
    Curve mean(float bandwidth_slices) const;

private:
    void add(const Aligned& pixel, float vote, float frames);
    std::optional<float> parabola_at(int sample, const std::vector<float>& kernel) const;

    Curve signal_;
    Curve levels_;
    float votes_ = 0;
    float variance_ = 0;
    float misalignment_ = 0;
    std::vector<float> rates_; ///< Of each small whole count.
};

} // namespace lf::timing

#pragma once

#include <algorithm>
#include <numeric>
#include <span>
#include <vector>

namespace lf::fitting {

/// A value against time, for each of several pixels.
class Traces {
public:
    Traces() = default;
    Traces(std::size_t count, int length) : length_(length), values_(count * length) {}

    bool empty() const { return values_.empty(); }
    int length() const { return length_; }

    std::span<float> operator[](std::size_t index) {
        return std::span(values_).subspan(index * length_, length_);
    }
    std::span<const float> operator[](std::size_t index) const {
        return std::span(values_).subspan(index * length_, length_);
    }

private:
    int length_ = 0;
    std::vector<float> values_;
};

inline void add_scaled(std::span<float> sums, std::span<const float> values, float factor) {
#pragma omp simd
    for (std::size_t k = 0; k < sums.size(); ++k) {
        sums[k] += factor * values[k];
    }
}

/// Sums traces, and then each few slices of the sum.
class BinnedSum {
public:
    /// `bin_slices` must divide `slices`.
    BinnedSum(int slices, int bin_slices) : sums_(slices), bin_slices_(bin_slices) {}

    void clear() { std::ranges::fill(sums_, 0.0F); }
    void add(std::span<const float> trace, float factor = 1) { add_scaled(sums_, trace, factor); }

    float operator[](int bin) const {
        const auto first = sums_.begin() + bin * bin_slices_;
        return std::accumulate(first, first + bin_slices_, 0.0F);
    }

private:
    std::vector<float> sums_;
    int bin_slices_;
};

} // namespace lf::fitting

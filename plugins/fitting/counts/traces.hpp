#pragma once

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

/// The sums of each `slices` values, which must divide their number.
inline std::vector<float> binned(std::span<const float> values, int slices) {
    std::vector<float> sums(values.size() / slices);
    for (int k = 0; k < slices; ++k) {
        for (std::size_t bin = 0; bin < sums.size(); ++bin) {
            sums[bin] += values[bin * slices + k];
        }
    }
    return sums;
}

inline void add_scaled(std::span<float> sums, std::span<const float> values, float factor) {
#pragma omp simd
    for (std::size_t k = 0; k < sums.size(); ++k) {
        sums[k] += factor * values[k];
    }
}

} // namespace lf::fitting

// Robust summaries that most algorithms on arrival times need.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace lf {

/// The value with `share` of the others below it; 0 if there are none. None may be NaN.
template <class T>
T quantile(std::vector<T> values, double share) {
    if (values.empty()) {
        return T{};
    }
    const auto rank = static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size()));
    const auto place = values.begin() + std::clamp<std::ptrdiff_t>(rank, 0, std::ssize(values) - 1);
    std::nth_element(values.begin(), place, values.end());
    return *place;
}

template <class T>
T median(std::vector<T> values) {
    return quantile(std::move(values), 0.5);
}

/// The standard deviation of residuals around 0, from their median size, which outliers hardly
/// move.
template <class T>
T robust_sigma(std::vector<T> residuals) {
    for (T& residual : residuals) {
        residual = std::abs(residual);
    }
    return static_cast<T>(1.4826) * median(std::move(residuals));
}

} // namespace lf

// Robust summaries that most algorithms on arrival times need.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <span>
#include <utility>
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
    // Narrows the search without the mispredicted branches that take most of nth_element's time.
    constexpr int few = 6;
    constexpr int most_rounds = 40; // Only a contrived order needs more.
    auto first = values.begin();
    auto last = values.end();
    for (int round = 0; round < most_rounds && last - first > few; ++round) {
        const T pivot = std::clamp(first[(last - first) / 2], std::min(*first, last[-1]),
                                   std::max(*first, last[-1]));
        auto lesser_end = first;
        for (auto each = first; each != last; ++each) {
            const T value = std::exchange(*each, *lesser_end);
            *lesser_end = value;
            lesser_end += value < pivot ? 1 : 0;
        }
        if (lesser_end == first) {
            break;
        }
        (place < lesser_end ? last : first) = lesser_end;
    }
    std::nth_element(first, place, last);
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

struct Residual {
    double value = 0;
    double variance = 0;
};

/// The variance that residuals have beyond their stated ones, which outliers hardly move.
inline double excess_variance(std::span<const Residual> residuals) {
    constexpr double median_of_chi2 = 0.455;
    std::vector<double> excesses(residuals.size());
    std::ranges::transform(residuals, excesses.begin(), [](const Residual& residual) {
        return residual.value * residual.value / median_of_chi2 - residual.variance;
    });
    return std::max(median(std::move(excesses)), 0.0);
}

/// The weight with which least squares minimises a Cauchy loss. It is halved at 3 standard errors.
inline double robust_weight(const Residual& residual) {
    return 1 / (residual.variance + residual.value * residual.value / 9);
}

/// Weighted least squares for three unknowns, which is small enough to need no library.
struct ThreeUnknowns {
    using Values = std::array<double, 3>;
    using Covariance = std::array<Values, 3>;

    Covariance normal{};
    Values pull{};

    void add(const Values& gradient, double residual, double weight) {
        // Written out, so that the sums stay in registers.
        const auto add_row = [&](int i, double weighted) {
            pull[i] += weighted * residual;
            normal[i][0] += weighted * gradient[0];
            normal[i][1] += weighted * gradient[1];
            normal[i][2] += weighted * gradient[2];
        };
        add_row(0, weight * gradient[0]);
        add_row(1, weight * gradient[1]);
        add_row(2, weight * gradient[2]);
    }

    /// The unknowns and their covariance. Nothing, and no change, if they are not determined.
    std::optional<Values> solve(Covariance& covariance) const {
        const auto cofactor = [&](int i, int j) {
            return normal[(i + 1) % 3][(j + 1) % 3] * normal[(i + 2) % 3][(j + 2) % 3] -
                   normal[(i + 1) % 3][(j + 2) % 3] * normal[(i + 2) % 3][(j + 1) % 3];
        };
        const double determinant = normal[0][0] * cofactor(0, 0) + normal[0][1] * cofactor(0, 1) +
                                   normal[0][2] * cofactor(0, 2);
        if (!(determinant > 0)) {
            return std::nullopt;
        }
        Values values{};
        for (int i = 0; i < 3; ++i) {
            for (int j = 0; j < 3; ++j) {
                covariance[i][j] = cofactor(i, j) / determinant;
                values[i] += covariance[i][j] * pull[j];
            }
        }
        return values;
    }

    /// The variance of a function with this gradient.
    static double variance(const Values& gradient, const Covariance& covariance) {
        double sum = 0;
        for (int i = 0; i < 3; ++i) {
            for (int j = 0; j < 3; ++j) {
                sum += gradient[i] * covariance[i][j] * gradient[j];
            }
        }
        return sum;
    }
};

struct WeightedPoint {
    double x = 0;
    double y = 0;
    double weight = 0; ///< 1 / variance
};

/// y = terms[0] + terms[1] u + terms[2] u^2, where u runs from -1 to 1 over the fitted points.
struct Parabola {
    double middle = 0;
    double half_span = 1;
    ThreeUnknowns::Values terms{};
    ThreeUnknowns::Covariance covariance{};

    ThreeUnknowns::Values powers(double x) const {
        const double u = (x - middle) / half_span;
        return {1, u, u * u};
    }
    double operator()(double x) const {
        const auto [one, u, squared] = powers(x);
        return terms[0] + terms[1] * u + terms[2] * squared;
    }
    double slope(double x) const { return (terms[1] + 2 * terms[2] * powers(x)[1]) / half_span; }
    double variance(double x) const { return ThreeUnknowns::variance(powers(x), covariance); }

    /// The value at the nearest x among the fitted points.
    double held(double x) const {
        return (*this)(std::clamp(x, middle - half_span, middle + half_span));
    }
};

/// Fits a parabola by weighted least squares. Its last two terms have priors of 0 and these errors.
inline Parabola fit_parabola(std::span<const WeightedPoint> points, double tilt_sigma,
                             double bow_sigma) {
    Parabola parabola;
    if (points.empty()) {
        return parabola;
    }
    const auto [first, last] = std::ranges::minmax(points, {}, &WeightedPoint::x);
    parabola.middle = 0.5 * (first.x + last.x);
    parabola.half_span = last.x > first.x ? 0.5 * (last.x - first.x) : 1;
    ThreeUnknowns fit;
    fit.add({0, 1, 0}, 0, 1 / (tilt_sigma * tilt_sigma));
    fit.add({0, 0, 1}, 0, 1 / (bow_sigma * bow_sigma));
    for (const WeightedPoint& point : points) {
        fit.add(parabola.powers(point.x), point.y, point.weight);
    }
    parabola.terms = fit.solve(parabola.covariance).value_or(parabola.terms);
    return parabola;
}

} // namespace lf

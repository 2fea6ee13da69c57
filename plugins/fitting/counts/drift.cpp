#include "counts/drift.hpp"

#include "track.hpp"

#include <numbers>

namespace lf::fitting {
namespace {

// The correlation time of a swirl. Quicker changes average out.
constexpr double swirl_widths = 1.3;

// Neighbouring stretches share their fog, so each may trust its prior less.
constexpr double shared_factor = 2;

/// Whether more than half the values are positive, beyond chance.
bool mostly_positive(std::span<const double> values) {
    constexpr double least_score = 3;
    const auto count = static_cast<double>(values.size());
    const auto positive =
        static_cast<double>(std::ranges::count_if(values, [](double v) { return v > 0; }));
    return 2 * positive - count > least_score * std::sqrt(count);
}

double swirl_of(std::vector<double> variances) {
    constexpr double least_swirl = 0.03; // Less costs more to model than to ignore.
    // A short plateau's line takes part of the variance, and the median is below the mean.
    constexpr double hidden_factor = 1.4;
    const double swirl = mostly_positive(variances) ? shared_factor * hidden_factor *
                                                          std::sqrt(median(std::move(variances)))
                                                    : 0;
    return swirl > least_swirl ? swirl : 0;
}

} // namespace

std::optional<Plateau> measure_plateau(std::span<const float> pulls,
                                       std::span<const float> informations, double width) {
    constexpr std::size_t least_bins = 4;
    constexpr double least_swirl_widths = 4;
    const auto time_of = [&](std::size_t k) { return double(k) - 0.5 * double(pulls.size() - 1); };
    const auto change_at = [&](std::size_t k) {
        return informations[k] > 0 ? pulls[k] / informations[k] : 0;
    };
    ThreeUnknowns parabola;
    double mean = 0;
    for (std::size_t k = 0; k < pulls.size(); ++k) {
        parabola.add({1, time_of(k), squared(time_of(k))}, change_at(k), informations[k]);
        mean += change_at(k) / static_cast<double>(pulls.size());
    }
    ThreeUnknowns::Covariance covariance{};
    const auto terms = parabola.solve(covariance);
    if (!terms || pulls.size() < least_bins) {
        return std::nullopt;
    }
    Plateau plateau{{(*terms)[1], covariance[1][1]}, {(*terms)[2], covariance[2][2]}};
    if (static_cast<double>(pulls.size()) > least_swirl_widths * width + 2) {
        const auto left_at = [&](std::size_t k) {
            return change_at(k) - mean - plateau.slope.value * time_of(k);
        };
        // The covariance of neighbouring bins holds no photon noise.
        double sum = 0;
        for (std::size_t k = 1; k < pulls.size(); ++k) {
            sum += left_at(k) * left_at(k - 1);
        }
        plateau.swirl_variance = sum / static_cast<double>(pulls.size() - 1);
    }
    return plateau;
}

Drift Drift::shown_by(std::span<const Plateau> plateaus, double width) {
    constexpr double least_slope_a_width = 0.002; // It moves an edge by about 1% of its width.
    std::vector<Residual> slopes;
    std::vector<Residual> bends;
    std::vector<double> steeper_than_noise;
    std::vector<double> swirl_variances;
    for (const Plateau& plateau : plateaus) {
        slopes.push_back(plateau.slope);
        bends.push_back(plateau.bend);
        steeper_than_noise.push_back(excess_variance({&plateau.slope, 1}));
        if (plateau.swirl_variance) {
            swirl_variances.push_back(*plateau.swirl_variance);
        }
    }
    Drift drift{.swirl = swirl_of(std::move(swirl_variances))};
    if (const double slope = std::sqrt(excess_variance(slopes));
        mostly_positive(steeper_than_noise) && slope * width > least_slope_a_width) {
        drift.slope = shared_factor * slope;
        // No slope lasts for long, or the density would change many times over.
        drift.bend =
            std::hypot(shared_factor * std::sqrt(excess_variance(bends)), squared(drift.slope));
    }
    return drift;
}

std::vector<float> Drift::modes(double edge, int bins, double width) const {
    std::vector<float> values;
    const auto add = [&](auto value_at) {
        for (int k = 0; k < bins; ++k) {
            values.push_back(static_cast<float>(value_at(k)));
        }
    };
    if (slope > 0) {
        const double risen = edge + rise_widths * width;
        add([&](int k) { return slope * (k - risen); });
        add([&](int k) { return bend * squared(k - risen); });
    }
    // Gaussian bumps with independent heights add up to a density with a Gaussian correlation.
    const double length = std::max(swirl_widths * width, 1.0);
    const double height = swirl * std::sqrt(std::sqrt(2 / std::numbers::pi));
    const double first = std::max(edge - rise_widths * width, 0.0);
    const int count = swirl > 0 ? static_cast<int>((bins - first) / length) + 2 : 0;
    for (int bump = 0; bump < count; ++bump) {
        add([&](int k) {
            constexpr double farthest = 2.5; // Where it has fallen to 0.2%.
            const double apart = std::abs((k - first) / length - bump);
            return apart < farthest ? height * std::exp(-apart * apart) : 0;
        });
    }
    return values;
}

// Fog that bends has higher terms than a parabola's, which only a swirl's modes take up.
double Drift::leftover(double width) const {
    constexpr double widths_a_bend = 13; // From the knots' errors on rendered benches.
    return swirl > 0 ? 0 : widths_a_bend * width * bend * squared(width);
}

} // namespace lf::fitting

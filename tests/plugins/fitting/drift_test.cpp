#include "counts/drift.hpp"

#include <doctest/doctest.h>

#include <random>

using lf::fitting::Drift;

namespace {

constexpr double width_bins = 3;

struct Fog {
    double slope = 0;  ///< RMS, a bin.
    double ripple = 0; ///< The height of a sine that lasts four widths.
};

/// What many plateaus show, each with 2% of photon noise in a bin.
Drift drift_in(const Fog& fog, std::uint32_t seed) {
    constexpr int stretches = 300;
    constexpr int bins = 32;
    constexpr float noise = 0.02F;
    std::mt19937 random(seed);
    std::normal_distribution<double> normal;
    const std::vector<float> informations(bins, 1 / (noise * noise));
    std::vector<lf::fitting::Plateau> plateaus;
    for (int stretch = 0; stretch < stretches; ++stretch) {
        const double slope = fog.slope * normal(random);
        std::vector<float> pulls;
        for (int k = 0; k < bins; ++k) {
            const double change = slope * k + noise * normal(random) +
                                  fog.ripple * std::sin(stretch + 1.57 * k / width_bins);
            pulls.push_back(static_cast<float>(change) * informations[k]);
        }
        plateaus.push_back(*lf::fitting::measure_plateau(pulls, informations, width_bins));
    }
    return Drift::shown_by(plateaus, width_bins);
}

} // namespace

TEST_CASE("photon noise is not taken for drifting fog") {
    for (std::uint32_t seed = 1; seed <= 10; ++seed) {
        CHECK_FALSE(drift_in({}, seed).any());
    }
    CHECK_FALSE(Drift::shown_by({}, width_bins).any());
}

TEST_CASE("slow fog shows as a slope with room to spare, and as no swirl") {
    constexpr double slope = 0.004;
    const Drift drift = drift_in({.slope = slope}, 1);
    CHECK(drift.slope > 1.5 * slope);
    CHECK(drift.slope < 2.5 * slope);
    CHECK(drift.swirl == 0);
    CHECK(drift.modes(20, 60, width_bins).size() == 2 * 60);
}

TEST_CASE("quick fog shows as a swirl") {
    const Drift drift = drift_in({.ripple = 0.1}, 1);
    CHECK(drift.swirl > 0.1);
    CHECK(drift.swirl < 0.25);
}

TEST_CASE("a plateau that is too short, or has no counts, shows nothing") {
    const std::vector<float> zeros(20);
    const std::vector<float> ones(3, 1);
    CHECK_FALSE(lf::fitting::measure_plateau(zeros, zeros, width_bins));
    CHECK_FALSE(lf::fitting::measure_plateau(ones, ones, width_bins));
    CHECK_FALSE(lf::fitting::measure_plateau({}, {}, width_bins));
}

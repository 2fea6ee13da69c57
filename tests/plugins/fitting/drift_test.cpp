#include "counts/drift.hpp"
#include "describe/pieces.hpp"
#include "describe/returns.hpp"
#include "steps.hpp"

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

lf::Tracks one_track() {
    return lf::testing::described(lf::testing::drawn({{-0.25, -0.1, 0.8}, {0.25, -0.1, 0.8}}));
}

lf::Track delayed(lf::Track track, double by_ns, double level_share = 1) {
    for (lf::Knot& knot : track.knots) {
        knot.time_ns += by_ns;
        knot.level *= level_share;
    }
    return track;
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

TEST_CASE("a small step in a track's times is a break, unless the fog swirls") {
    lf::Tracks tracks = one_track();
    const lf::fitting::FittedTrack whole = lf::fitting::fit_tracks(tracks).at(0);
    const auto [before, after] = whole.cut_at(whole.fit.middle());
    tracks.tracks = {before, delayed(after, tracks.response_ns)};
    const auto pieces = lf::fitting::fit_tracks(tracks);
    CHECK_FALSE(are_one(pieces[0], pieces[1], pieces, tracks, 0));
    CHECK(are_one(pieces[0], pieces[1], pieces, tracks, 0.3));
}

TEST_CASE("later light in a beam's pixels is doubtful if a swirl could have made it") {
    lf::Tracks tracks = one_track();
    tracks.tracks.push_back(delayed(tracks.tracks.at(0), 1, 0.5));
    for (const auto& [swirl, doubtful] : {std::pair(0.0, false), {0.05, false}, {0.5, true}}) {
        auto fitted = lf::fitting::fit_tracks(tracks);
        doubt_faint_returns(fitted, swirl);
        CHECK(fitted[0].flags.empty());
        CHECK(std::ranges::count(fitted[1].flags, "doubtful") == (doubtful ? 1 : 0));
    }
}

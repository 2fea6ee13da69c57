#include "steps.hpp"

#include <lightflow/error.hpp>

#include <doctest/doctest.h>

using namespace lf::testing;

TEST_CASE("knots lie on the beam's axis, at the time at which the camera sees it") {
    const lf::Point start{-0.25, -0.1, 0.8};
    const lf::Tracks tracks = described(drawn({start, {0.25, -0.1, 0.8}}));
    REQUIRE(tracks.tracks.size() == 1);
    const lf::Track& track = tracks.tracks[0];
    const double px_per_m = tracks.focal_length_px / 0.8;
    CHECK(track.start_px[0] == doctest::Approx(-0.25 * px_per_m).epsilon(0.02));
    CHECK(track.end_px[0] == doctest::Approx(0.25 * px_per_m).epsilon(0.02));
    REQUIRE(track.knots.size() > 10);
    for (const lf::Knot& knot : track.knots) {
        const lf::Point point{knot.position_px[0] / px_per_m, -0.1, 0.8};
        const double path_m = length_of(point, start) + length_of(point);
        CHECK(std::abs(knot.position_px[1] + 0.1 * px_per_m) < 0.1);
        CHECK(std::abs(knot.time_ns - path_m / lf::speed_of_light_m_per_ns) < 0.003);
        CHECK(knot.width_px == doctest::Approx(Drawing().beam_sigma_px).epsilon(0.15));
    }
}

TEST_CASE("the order of the labels, and a cluster split in two, change nothing") {
    lf::Clusters clusters = drawn(crossed_path);
    std::vector<int> labels;
    for (std::size_t i = 0; i < clusters.label.size(); ++i) {
        const int label = clusters.label[i];
        labels.push_back(label == 0 && clusters.arrivals.column[i] < 100 ? 7 : 2 - label);
    }
    clusters.label = labels;
    const lf::Tracks tracks = linked(clusters);
    REQUIRE(tracks.tracks.size() == 3);
    CHECK(std::ranges::is_permutation(tracks.tracks[0].labels, std::vector{2, 7}));
    CHECK(tracks.tracks[2].labels == std::vector{0});
}

TEST_CASE("a blob is left out, with the reason") {
    const lf::Tracks tracks = described(drawn({{0, 0, 0.8}, {0.008, 0, 0.8}}));
    CHECK(tracks.tracks.empty());
    CHECK(tracks.left_out.size() == 1);
}

TEST_CASE("pixels without rays are refused") {
    lf::Clusters clusters = drawn(crossed_path);
    clusters.arrivals.focal_length_px.reset();
    CHECK_THROWS_AS(described(clusters), lf::WrongCall);
}

TEST_CASE("glare at both ends of a short track does not hide the beam between them") {
    lf::Clusters clusters = drawn({{0, 0, 0.8}, {0.1, 0, 0.8}});
    const lf::ArrivalMap& map = clusters.arrivals;
    const auto [left, right] = std::ranges::minmax(map.column);
    std::vector<float> levels(map.level.begin(), map.level.end());
    for (std::size_t i = 0; i < levels.size(); ++i) {
        levels[i] *= map.column[i] < left + 6 || map.column[i] > right - 6 ? 80 : 1;
    }
    clusters.arrivals.level = levels;
    const lf::Tracks tracks = lf::fitting::describe_clusters(clusters, std::nullopt, {.knots = 12});
    REQUIRE(tracks.tracks.size() == 1);
    CHECK(tracks.tracks[0].knots.size() >= 10);
}

TEST_CASE("a track that is seen only at an end of the scan is left out, with a warning") {
    lf::Clusters clusters = drawn({{0, -0.04, 0.8}, {0, 0.04, 0.78}});
    const auto [first_ns, last_ns] = std::ranges::minmax(clusters.arrivals.time_ns);
    clusters.arrivals.response_ns = last_ns - first_ns;
    clusters.arrivals.from_ns = first_ns - 2 * (last_ns - first_ns);
    clusters.arrivals.to_ns = last_ns + 4 * (last_ns - first_ns);
    CHECK(described(clusters).tracks.size() == 1);
    SUBCASE("the start") {
        clusters.arrivals.from_ns = first_ns;
    }
    SUBCASE("the end") {
        clusters.arrivals.to_ns = last_ns;
    }
    const lf::Tracks tracks = described(clusters);
    CHECK(tracks.tracks.empty());
    REQUIRE(tracks.warnings.size() == 1);
    CHECK(tracks.warnings[0].find("longer window") != std::string::npos);
}

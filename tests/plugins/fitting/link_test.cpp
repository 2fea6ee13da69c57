#include "lines.hpp"
#include "steps.hpp"

#include <doctest/doctest.h>

using namespace lf::testing;

TEST_CASE("a chain of mirrors is linked in order of travel, and a crossing is no mirror") {
    const std::vector<lf::Track> tracks = linked(drawn(crossed_path)).tracks;
    REQUIRE(tracks.size() == 3);
    CHECK_FALSE(tracks[0].parent);
    for (int k = 1; k < 3; ++k) {
        CHECK(tracks[k].parent == k - 1);
        CHECK(tracks[k].start_vertex == tracks[k - 1].end_vertex);
        CHECK(tracks[k].labels == std::vector{k});
    }
}

TEST_CASE("a track is cut at a splitter, though the light goes straight on") {
    const lf::Point start{-0.25, -0.1, 0.8};
    const lf::Point splitter{0, -0.1, 0.8};
    Drawing drawing;
    drawing.noise_ns = 0.001;
    drawing.beam({start, {0.25, -0.1, 0.8}});
    drawing.beam({splitter, {0.03, 0.13, 0.85}},
                 length_of(start, splitter) / drawing.speed_m_per_ns);
    const std::vector<lf::Track> tracks = linked(drawing.clusters()).tracks;
    REQUIRE(tracks.size() == 3);
    CHECK(std::abs(tracks[0].end_px[0]) < 1);
    CHECK(tracks[1].parent == 0);
    CHECK(tracks[2].parent == 0);
    CHECK(tracks[1].straight_on != tracks[2].straight_on);
}

TEST_CASE("a splitter keeps an arm that is short, or that is timed in few places") {
    const lf::Point start{-0.28, -0.1, 0.8};
    const lf::Point splitter{0.1, -0.1, 0.8};
    lf::Point ahead{0.28, -0.1, 0.8};
    lf::Point aside{0.1, 0.13, 0.85};
    bool one_knot_ahead = false;
    SUBCASE("the one that turns is short") {
        aside = {0.1, -0.01, 0.82};
    }
    SUBCASE("the one that goes straight on is short") {
        ahead = {0.17, -0.1, 0.8};
    }
    SUBCASE("the one that goes straight on has one knot") {
        one_knot_ahead = true;
    }
    Drawing drawing;
    drawing.noise_ns = 0.001;
    drawing.beam({start, ahead});
    drawing.beam({splitter, aside}, length_of(start, splitter) / drawing.speed_m_per_ns);
    lf::Tracks tracks = described(drawing.clusters());
    const double splitter_px = drawing.focal_length_px * splitter[0] / splitter[2];
    if (one_knot_ahead) {
        std::vector<lf::Knot>& knots = tracks.tracks.at(0).knots;
        const auto is_ahead = [&](const lf::Knot& knot) {
            return knot.position_px[0] > splitter_px;
        };
        knots.erase(std::ranges::find_if(knots, is_ahead), knots.end() - 1);
    }

    lf::fitting::Remarks remarks;
    tracks = lf::fitting::link_tracks(tracks, {}, remarks);
    REQUIRE(tracks.tracks.size() == 3);
    CHECK(std::abs(tracks.tracks[0].end_px[0] - splitter_px) < 1);
}

TEST_CASE("a mirror's lit post is no arm, though an arm of its length is") {
    const lf::Point start{-0.25, -0.12, 0.8};
    const lf::Point mirror{0.2, -0.1, 0.8};
    const auto tracks_with = [&](double fading, double sigma_px) {
        Drawing drawing;
        drawing.noise_ns = 0.001;
        drawing.beam({start, mirror, {-0.25, 0.1, 0.9}});
        drawing.fading = fading;
        drawing.beam_sigma_px = sigma_px;
        drawing.beam({mirror, {0.2, 0.1, 0.8}}, length_of(start, mirror) / drawing.speed_m_per_ns);
        return linked(drawing.clusters());
    };
    CHECK(tracks_with(1, Drawing().beam_sigma_px).tracks.size() == 3);
    const lf::Tracks with_post = tracks_with(12, 2);
    CHECK(with_post.tracks.size() == 2);
    REQUIRE(with_post.left_out.size() == 1);
    CHECK(with_post.left_out[0].find("like a lit object") != std::string::npos);
}

TEST_CASE("a track that is only just likely to be a beam is flagged") {
    const auto flags_of = [](double length_m) {
        return linked(drawn({{0, 0, 0.8}, {length_m, 0, 0.8}})).tracks.at(0).flags;
    };
    CHECK(flags_of(0.038) == std::vector<std::string>{"doubtful"});
    CHECK(flags_of(0.1).empty());
}

TEST_CASE("beams that only seem to meet stay apart") {
    Drawing drawing;
    drawing.noise_ns = 0.001;
    const lf::Point start{-0.25, -0.1, 0.8};
    const lf::Point corner{0.2, -0.1, 0.8};
    drawing.beam({start, corner});
    double path_m = length_of(start, corner);
    SUBCASE("at different times") {
        drawing.beam({corner, {-0.2, 0.1, 0.7}}, (path_m + 0.1) / drawing.speed_m_per_ns);
    }
    SUBCASE("at the same observed time, but twice as far") {
        path_m -= length_of(corner);
        drawing.beam({{0.4, -0.2, 1.6}, {-0.4, 0.2, 1.4}}, path_m / drawing.speed_m_per_ns);
    }
    const std::vector<lf::Track> tracks = linked(drawing.clusters()).tracks;
    REQUIRE(tracks.size() == 2);
    CHECK_FALSE(tracks[1].parent);
}

TEST_CASE("arms that cross are not joined, if the mirrors glare and the crossing does not") {
    const lf::Point start{-0.29, 0, 0.8};
    const lf::Point splitter{-0.1, 0, 0.8};
    const lf::Point ahead{0.1, 0, 0.8};
    const lf::Point aside{-0.1, 0.1, 0.8};
    const lf::Point crossing{0.1, 0.1, 0.8};
    Drawing drawing;
    drawing.height = 180;
    drawing.noise_ns = 0.001;
    drawing.beam({start, ahead, {0.1, 0.21, 0.8}});
    drawing.beam({splitter, aside, {0.28, 0.1, 0.8}},
                 length_of(start, splitter) / drawing.speed_m_per_ns);
    const auto count_with_glare_at = [&](const std::vector<lf::Point>& spots) {
        lf::Tracks tracks = described(drawing.clusters());
        for (lf::Track& track : tracks.tracks) {
            for (lf::Knot& knot : track.knots) {
                const auto is_near = [&](const lf::Point& spot) {
                    const double scale = drawing.focal_length_px / spot[2];
                    return lf::fitting::distance_px(knot.position_px,
                                                    {scale * spot[0], scale * spot[1]}) < 3;
                };
                knot.level *= std::ranges::any_of(spots, is_near) ? 4 : 1;
            }
        }
        lf::fitting::Remarks remarks;
        return lf::fitting::link_tracks(tracks, {}, remarks).tracks.size();
    };
    CHECK(count_with_glare_at({splitter, ahead, aside}) == 5);
    CHECK(count_with_glare_at({splitter, ahead, aside, crossing}) == 7);
    CHECK(count_with_glare_at({}) == 7);
}

TEST_CASE("an arc is called curved, and is not cut into segments") {
    std::vector<lf::Point> arc;
    for (int k = 0; k <= 60; ++k) {
        const double angle = 0.03 * (k - 30);
        arc.push_back({0.3 * std::sin(angle), 0.3 * std::cos(angle) - 0.25, 0.8});
    }
    lf::Clusters clusters = drawn(arc);
    std::vector<int> quarters;
    for (const int label : clusters.label) {
        quarters.push_back(label / 15);
    }
    clusters.label = quarters;
    const lf::Tracks tracks = linked(clusters);
    CHECK(tracks.tracks.empty());
    REQUIRE(tracks.warnings.size() == 1);
    CHECK(tracks.warnings[0].find("curve") != std::string::npos);
}

TEST_CASE("of the lines that a clusterer offers, only the beam is kept") {
    Drawing drawing;
    drawing.beam({{-0.25, -0.1, 0.8}, {0.25, -0.05, 0.7}});
    SUBCASE("beside a soft patch of light") {
        drawing.patch(120, 90, 9, 0.004);
    }
    SUBCASE("beside lit surfaces: plain, patterned, and a strip that lights up at once") {
        drawing.surface(10, 120, 70, 90, 0.004);
        drawing.surface(130, 250, 60, 110, 0.004, 0.6);
        drawing.surface(10, 200, 120, 123, 0);
    }
    const lf::Tracks tracks = linked(lf::clustering::cluster_by_lines(drawing.clusters().arrivals));
    REQUIRE(tracks.tracks.size() == 1);
    CHECK(tracks.tracks[0].start_px[0] == doctest::Approx(-0.25 * 330 / 0.8).epsilon(0.03));
    CHECK(tracks.tracks[0].end_px[0] == doctest::Approx(0.25 * 330 / 0.7).epsilon(0.03));
}

TEST_CASE("another linker's vertices must be numbered without gaps") {
    lf::Tracks tracks = linked(drawn(crossed_path));
    CHECK_NOTHROW(tracks.validate());
    lf::Track& last = tracks.tracks.back();
    ++*last.end_vertex;
    CHECK_THROWS_WITH(tracks.validate(), doctest::Contains("leaves a gap"));
    last.end_vertex = last.start_vertex;
    CHECK_THROWS_WITH(tracks.validate(), doctest::Contains("where it starts"));
}

#include "bridges.hpp"
#include "dbscan.hpp"
#include "gmm.hpp"
#include "lines.hpp"
#include "support/drawn_arrivals.hpp"

#include <doctest/doctest.h>

using namespace lf::clustering;
using lf::testing::crossed_path;
using lf::testing::Drawing;

namespace {

/// The share of the beams' pixels that got their true label. Both number segments by time.
double agreement(const lf::Clusters& truth, const lf::Clusters& found) {
    double right = 0;
    double all = 0;
    for (std::size_t i = 0; i < truth.label.size(); ++i) {
        if (truth.label[i] != lf::Clusters::none) {
            ++all;
            right += found.label[i] == truth.label[i] ? 1 : 0;
        }
    }
    return right / all;
}

void check_lines_finds_the_segments(const Drawing& drawing, double least_agreement = 0.93) {
    const lf::Clusters truth = drawing.clusters();
    const lf::Clusters found = cluster_by_lines(truth.arrivals);
    CHECK(found.count() == truth.count());
    CHECK(agreement(truth, found) > least_agreement);
}

} // namespace

TEST_CASE("each clusterer splits a connected, crossing path into its segments") {
    Drawing drawing;
    drawing.beam(crossed_path);
    const lf::Clusters truth = drawing.clusters();
    for (const lf::Clusters& found :
         {cluster_by_lines(truth.arrivals), cluster_by_mixture(truth.arrivals, {}),
          cluster_by_density(truth.arrivals, {})}) {
        CHECK(found.count() == 3);
        CHECK(agreement(truth, found) > 0.93);
    }
    CHECK(cluster_by_mixture(truth.arrivals, {.segments = 2}).count() == 2);
    CHECK(cluster_by_mixture(truth.arrivals, {.segments = 4}).count() == 4);
}

TEST_CASE("lines copes with") {
    Drawing drawing;
    SUBCASE("a gap behind an obstacle") {
        drawing.beam(crossed_path);
        drawing.hide(60, 110);
        check_lines_finds_the_segments(drawing);
    }
    SUBCASE("a sharp reflection") {
        drawing.beam({{-0.25, -0.03, 0.8}, {0.25, 0, 0.7}, {-0.25, 0.03, 0.9}});
        check_lines_finds_the_segments(drawing, 0.8);
    }
    SUBCASE("a mirror that does not turn the image") {
        drawing.beam({{-0.2, 0, 0.6}, {0, 0, 0.9}, {0.2, 0, 0.6}});
        check_lines_finds_the_segments(drawing);
    }
    SUBCASE("a beam that leaves the frame and returns") {
        drawing.beam({{-0.2, 0.1, 0.7}, {0, -0.3, 0.9}, {0.2, 0.1, 0.8}});
        check_lines_finds_the_segments(drawing);
    }
    SUBCASE("two beams on one line at different times") {
        drawing.beam({{-0.3, 0, 0.8}, {-0.03, 0, 0.8}});
        drawing.beam({{0.03, 0, 0.8}, {0.3, 0, 0.8}}, 2);
        check_lines_finds_the_segments(drawing);
    }
    SUBCASE("a sensor of 32 by 32") {
        drawing = {};
        drawing.width = drawing.height = 32;
        drawing.focal_length_px = 42;
        drawing.beam_sigma_px = 0.6;
        drawing.beam({{-0.25, -0.2, 0.75}, {0.28, -0.1, 0.9}, {-0.2, 0.22, 0.7}});
        check_lines_finds_the_segments(drawing, 0.85);
    }
}

TEST_CASE("no clusterer finds a segment in an empty frame") {
    const lf::ArrivalMap nothing = Drawing().clusters().arrivals;
    CHECK(cluster_by_lines(nothing).count() == 0);
    CHECK(cluster_by_mixture(nothing, {.segments = 3}).count() == 0);
    CHECK(cluster_by_density(nothing, {}).count() == 0);
}

TEST_CASE("a segment without a line is found between its neighbours, but only if it is lit") {
    const std::vector<lf::Point> zigzag{
        {-0.25, -0.1, 0.8}, {0.25, -0.06, 0.7}, {-0.2, 0.04, 0.9}, {0.25, 0.1, 0.8}};
    Drawing whole;
    whole.beam(zigzag);
    const lf::ArrivalMap arrivals = whole.clusters().arrivals;
    const RidgeMap ridges(arrivals, {});
    const std::vector<Line> all = find_lines(ridges);
    REQUIRE(all.size() == 3);

    std::vector<Line> lines{all[0], all[2]};
    add_bridges(ridges, lines);
    REQUIRE(lines.size() == 3);
    const lf::TrackFit& lost = all[1].fit;
    const lf::ImagePoint middle_px = lost.point(lost.middle());
    const lf::TrackFit& bridge = lines[2].fit;
    CHECK(std::abs(bridge.offset(middle_px)) < 0.5);
    CHECK(std::abs(bridge.time_ns(bridge.place(middle_px)) - lost.time_ns(lost.middle())) < 0.02);

    Drawing apart;
    apart.beam({zigzag[0], zigzag[1]});
    apart.beam({zigzag[2], zigzag[3]}, 3.4);
    CHECK(cluster_by_lines(apart.clusters().arrivals).count() == 2);
}

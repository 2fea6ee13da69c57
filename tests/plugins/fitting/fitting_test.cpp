#include "fits.hpp"
#include "support/drawn_arrivals.hpp"

#include <doctest/doctest.h>

using namespace lf::fitting;
using lf::testing::crossed_path;
using lf::testing::Drawing;
using lf::testing::length_of;

namespace {

lf::Clusters drawn(const std::vector<lf::Point>& path, double noise_ns = 0.001) {
    Drawing drawing;
    drawing.noise_ns = noise_ns;
    drawing.beam(path);
    return drawing.clusters();
}

void check_follows(const lf::LightPath& found, const std::vector<lf::Point>& path,
                   double within_m) {
    REQUIRE(found.segments.size() + 1 == path.size());
    for (std::size_t k = 0; k < found.segments.size(); ++k) {
        CHECK(found.segments[k].path == 0);
        CHECK(length_of(found.segments[k].start_m, path[k]) < within_m);
        CHECK(length_of(found.segments[k].end_m, path[k + 1]) < within_m);
    }
}

template <class Relabel>
lf::Clusters relabelled(lf::Clusters clusters, Relabel relabel) {
    std::vector<int> labels;
    for (std::size_t i = 0; i < clusters.label.size(); ++i) {
        labels.push_back(relabel(clusters.label[i], clusters.arrivals.column[i]));
    }
    clusters.label = labels;
    return clusters;
}

bool flagged(const lf::LightPath& path, const std::string& flag) {
    const std::vector<std::string>& flags = path.segments.at(0).flags;
    return std::find(flags.begin(), flags.end(), flag) != flags.end() && !path.warnings.empty();
}

} // namespace

TEST_CASE("both fits recover a path from precise times") {
    const lf::Clusters clusters = drawn(crossed_path, 0.0003);
    check_follows(fit_jointly(clusters, {}).path, crossed_path, 0.004);
    check_follows(fit_as_published(clusters, {}).path, crossed_path, 0.02);
}

TEST_CASE("mirrors, speeds, times and the cloud follow from the path") {
    const std::vector<lf::Point> path{{-0.2, -0.1, 0.8}, {0.2, -0.1, 0.8}, {0.2, 0.12, 0.8}};
    const auto [found, cloud] = fit_jointly(drawn(path, 0.0003), {});
    CHECK(found.warnings.empty());
    REQUIRE(found.mirrors.size() == 1);
    CHECK(length_of(found.mirrors[0].normal, {-M_SQRT1_2, M_SQRT1_2, 0}) < 0.01);
    CHECK(found.mirrors[0].t_ns ==
          doctest::Approx(0.4 / lf::speed_of_light_m_per_ns).epsilon(0.01));
    CHECK(found.segments[0].apparent_speed_c == doctest::Approx(1).epsilon(0.003));
    CHECK(found.segments[1].phi_deg == doctest::Approx(90).epsilon(0.003));
    CHECK(cloud.size() == found.segments[0].points + found.segments[1].points);
    for (std::size_t i = 0; i < cloud.size() && cloud.segment[i] == 0; i += 50) {
        const double travelled_m = cloud.t_ns[i] * lf::speed_of_light_m_per_ns;
        CHECK(std::abs(cloud.position_m(std::int64_t(i), 0) + 0.2 - travelled_m) < 0.005);
    }
}

TEST_CASE("standard errors match the scatter") {
    Drawing drawing;
    drawing.noise_ns = 0.004;
    drawing.beam({{-0.25, 0.1, 0.8}, {0.25, 0.1, 0.8}, {0.1, -0.12, 0.7}});
    constexpr int trials = 40;
    double squares = 0;
    for (int seed = 0; seed < trials; ++seed) {
        const lf::Segment first = fit_jointly(drawing.clusters(seed), {}).path.segments.at(0);
        squares += std::pow((first.theta_deg - 90) / first.sigma_theta_deg, 2);
    }
    CHECK(std::sqrt(squares / trials) > 0.7);
    CHECK(std::sqrt(squares / trials) < 1.3);
}

TEST_CASE("the order of the labels, and a run split in two, change nothing") {
    const lf::Clusters clusters = relabelled(drawn(crossed_path), [](int label, int column) {
        return label == 0 && column < 100 ? 7 : 2 - label;
    });
    check_follows(fit_jointly(clusters, {}).path, crossed_path, 0.01);
}

TEST_CASE("a mirror outside the frame is found") {
    const std::vector<lf::Point> path{{-0.2, 0.1, 0.7}, {0, -0.3, 0.9}, {0.2, 0.1, 0.8}};
    check_follows(fit_jointly(drawn(path, 0.0003), {}).path, path, 0.01);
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
    const lf::LightPath found = fit_jointly(drawing.clusters(), {}).path;
    REQUIRE(found.segments.size() == 2);
    CHECK(found.segments[1].path == 1);
    CHECK(found.mirrors.empty());
}

TEST_CASE("a refractive index slows the pulse") {
    Drawing drawing;
    drawing.noise_ns = 0.001;
    drawing.speed_m_per_ns /= 1.33;
    drawing.beam(crossed_path);
    check_follows(fit_jointly(drawing.clusters(), {.refractive_index = 1.33}).path, crossed_path,
                  0.01);
}

TEST_CASE("a time that drifts with the level does not move the path") {
    lf::Clusters clusters = drawn(crossed_path);
    std::vector<float> levels;
    std::vector<float> times_ns;
    for (std::size_t i = 0; i < clusters.label.size(); ++i) {
        const float shade =
            1.2F + std::sin(0.025F * static_cast<float>(clusters.arrivals.column[i]));
        levels.push_back(clusters.arrivals.level[i] * shade);
        times_ns.push_back(clusters.arrivals.time_ns[i] - 0.001F * std::log(levels.back()));
    }
    clusters.arrivals.level = levels;
    clusters.arrivals.time_ns = times_ns;
    check_follows(fit_jointly(clusters, {}).path, crossed_path, 0.006);
}

TEST_CASE("times that a surface behind the beam has shifted are left out") {
    const std::vector<lf::Point> path{{-0.25, -0.1, 0.8}, {0.25, -0.1, 0.8}};
    Drawing drawing;
    drawing.noise_ns = 0.001;
    drawing.beam(path);
    drawing.surface(100, 150, 5, 19, 0);
    drawing.surface(100, 150, 26, 40, 0);
    lf::Clusters clusters = drawing.clusters();
    std::vector<float> times_ns;
    for (std::size_t i = 0; i < clusters.label.size(); ++i) {
        const int column = clusters.arrivals.column[i];
        times_ns.push_back(clusters.arrivals.time_ns[i] +
                           (column >= 100 && column < 150 ? 0.002F : 0));
    }
    clusters.arrivals.time_ns = times_ns;
    check_follows(fit_jointly(clusters, {}).path, path, 0.015);
}

TEST_CASE("the fit says when it does not know") {
    CHECK(flagged(fit_jointly(drawn({{-0.05, 0, 0.8}, {0.05, 0.01, 0.8}}, 0.03), {}).path,
                  "depth_unknown"));
    CHECK(flagged(fit_jointly(drawn(crossed_path), {.max_iterations = 0}).path, "not_converged"));

    const Reconstruction nothing = fit_jointly(Drawing().clusters(), {});
    CHECK(nothing.path.segments.empty());
    CHECK(nothing.path.warnings.at(0) == "no beam was found among the 0 lit pixels");
}

TEST_CASE("pixels without rays are refused") {
    lf::Clusters clusters = drawn(crossed_path);
    clusters.arrivals.focal_length_px.reset();
    CHECK_THROWS_AS(fit_jointly(clusters, {}), lf::WrongCall);
}

#include "steps.hpp"

#include <doctest/doctest.h>

using namespace lf::fitting;
using namespace lf::testing;

namespace {

void check_follows(const lf::LightPath& found, const std::vector<lf::Point>& path,
                   double within_m) {
    REQUIRE(found.segments.size() + 1 == path.size());
    for (std::size_t k = 0; k < found.segments.size(); ++k) {
        CHECK(found.segments[k].path == 0);
        CHECK(length_of(found.segments[k].start_m, path[k]) < within_m);
        CHECK(length_of(found.segments[k].end_m, path[k + 1]) < within_m);
    }
}

bool flagged(const lf::LightPath& path, const std::string& flag) {
    const std::vector<std::string>& flags = path.segments.at(0).flags;
    return std::find(flags.begin(), flags.end(), flag) != flags.end() && !path.warnings.empty();
}

double part_deg(const lf::LightPath& path, const std::string& source) {
    const auto part = std::ranges::find(path.error_budget, source, &lf::ErrorSource::source);
    return part == path.error_budget.end() ? 0 : part->sigma_direction_deg;
}

double whole_deg(const lf::LightPath& path) {
    double whole = 0;
    for (const lf::ErrorSource& part : path.error_budget) {
        whole = std::hypot(whole, part.sigma_direction_deg);
    }
    return whole;
}

} // namespace

TEST_CASE("both fits recover a path from precise times") {
    const lf::Clusters clusters = drawn(crossed_path, 0.0003);
    check_follows(solved(clusters).path, crossed_path, 0.004);
    check_follows(solve_as_published(linked(clusters), clusters, {}).path, crossed_path, 0.02);
}

TEST_CASE("mirrors, speeds, times and the cloud follow from the path") {
    const std::vector<lf::Point> path{{-0.2, -0.1, 0.8}, {0.2, -0.1, 0.8}, {0.2, 0.12, 0.8}};
    const auto [found, cloud] = solved(drawn(path, 0.0003));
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

TEST_CASE("the budget's noise matches the scatter, and the standard errors cover it") {
    Drawing drawing;
    drawing.noise_ns = 0.004;
    drawing.beam({{-0.25, 0.1, 0.8}, {0.25, 0.1, 0.8}, {0.1, -0.12, 0.7}});
    constexpr int trials = 40;
    double squares = 0;
    double noise_squares = 0;
    for (int seed = 0; seed < trials; ++seed) {
        const lf::LightPath path = solved(drawing.clusters(seed)).path;
        const lf::Segment& first = path.segments.at(0);
        const double share = part_deg(path, "noise") / whole_deg(path);
        squares += std::pow((first.theta_deg - 90) / first.sigma_theta_deg, 2);
        noise_squares += share * share;
    }
    CHECK(std::sqrt(squares / trials) < 1.2);
    CHECK(std::sqrt(squares / noise_squares) > 0.7);
    CHECK(std::sqrt(squares / noise_squares) < 1.4);
}

TEST_CASE("a tolerance enters the budget at the size of the error that it stands for") {
    const lf::Clusters clusters = drawn(crossed_path, 0.0003);
    const lf::LightPath right = solved(clusters, {.tolerances = {.gate_step = 0.01}}).path;
    const auto part = std::ranges::find(right.error_budget, "gate_step", &lf::ErrorSource::source);
    REQUIRE(part != right.error_budget.end());
    // Times that are 1% too long make everything 1% too far, and the path is about 0.8 m away.
    CHECK(part->sigma_range_m == doctest::Approx(0.0083).scale(0).epsilon(0.1));
    CHECK(part->sigma_direction_deg < 0.01);
}

TEST_CASE("a taped range") {
    const lf::Clusters clusters = drawn(crossed_path, 0.01);
    const lf::Point& mirror = crossed_path[1];
    TapedRange range{127.5 + 330 * mirror[0] / mirror[2], 63.5 + 330 * mirror[1] / mirror[2],
                     length_of(mirror), 0.0005};
    const auto warns = [](const lf::LightPath& path, const char* words) {
        return path.warnings.at(0).find(words) != std::string::npos;
    };
    SUBCASE("fixes the depth") {
        const lf::LightPath path = solved(clusters, {.ranges = {range}}).path;
        CHECK(std::abs(length_of(path.segments.at(0).end_m) - range.range_m) < 0.001);
        CHECK(whole_deg(path) < whole_deg(solved(clusters).path) / 2);
    }
    SUBCASE("that the data contradict is named") {
        range.range_m *= 2;
        const lf::LightPath path = solved(clusters, {.ranges = {range}}).path;
        CHECK(warns(path, "contradicts the data"));
        CHECK(flagged(path, "range_conflict"));
    }
    SUBCASE("that is at no mirror is named") {
        range.column = 128;
        CHECK(warns(solved(clusters, {.ranges = {range}}).path, "matches no mirror"));
    }
}

TEST_CASE("picoseconds and microseconds give the same angles") {
    const lf::Clusters clusters = drawn(crossed_path);
    const lf::LightPath usual = solved(clusters).path;
    for (const float factor : {1e-3F, 1e3F}) {
        const auto scaled = [&](const lf::Array<float>& values) {
            std::vector<float> result(values.begin(), values.end());
            std::ranges::for_each(result, [&](float& value) { value *= factor; });
            return result;
        };
        lf::Clusters other = clusters;
        other.arrivals.time_ns = scaled(clusters.arrivals.time_ns);
        other.arrivals.sigma_ns = scaled(clusters.arrivals.sigma_ns);
        const lf::LightPath path = solved(other).path;
        REQUIRE(path.segments.size() == 3);
        for (std::size_t k = 0; k < 3; ++k) {
            CHECK(std::abs(path.segments[k].theta_deg - usual.segments[k].theta_deg) < 0.01);
        }
    }
}

TEST_CASE("a mirror outside the frame is found") {
    const std::vector<lf::Point> path{{-0.2, 0.1, 0.7}, {0, -0.3, 0.9}, {0.2, 0.1, 0.8}};
    check_follows(solved(drawn(path, 0.0003)).path, path, 0.01);
}

TEST_CASE("a mirror at which the beam does not turn is a false break, and is mended") {
    const auto segments_with = [](double turn_m) {
        const lf::Clusters clusters = drawn(
            {{-0.25, -0.1, 0.8}, {0, -0.1, 0.8}, {0.25, -0.1, 0.8 + turn_m}, {-0.2, 0.12, 0.9}});
        // Describing would join the pieces itself, so they are cut and linked here.
        lf::Tracks tracks = linked(clusters);
        if (tracks.tracks.size() == 2) {
            const auto [first, second] = fit_tracks(tracks)[0].cut_at(0);
            tracks.tracks = {first, second, tracks.tracks[1]};
        }
        for (int k = 0; k < 3; ++k) {
            tracks.tracks.at(k).start_vertex = k;
            tracks.tracks[k].end_vertex = k + 1;
            tracks.tracks[k].parent = k > 0 ? std::optional(k - 1) : std::nullopt;
        }
        return solve_jointly(tracks, clusters, {}).path.segments;
    };
    const std::vector<lf::Segment> mended = segments_with(0);
    REQUIRE(mended.size() == 2);
    CHECK(length_of(mended[0].end_m, {0.25, -0.1, 0.8}) < 0.01);
    CHECK(mended[1].start_vertex == mended[0].end_vertex);
    CHECK(segments_with(0.03).size() == 3); // A true turn of 7°.
}

TEST_CASE("a refractive index slows the pulse") {
    Drawing drawing;
    drawing.noise_ns = 0.001;
    drawing.speed_m_per_ns /= 1.33;
    drawing.beam(crossed_path);
    check_follows(solved(drawing.clusters(), {.media = {.refractive_index = 1.33}}).path,
                  crossed_path, 0.01);
}

TEST_CASE("the fit says when it does not know") {
    CHECK(flagged(solved(drawn({{-0.05, 0, 0.8}, {0.05, 0.01, 0.8}}, 0.03)).path, "depth_unknown"));
    CHECK(flagged(solved(drawn(crossed_path), {.max_iterations = 0}).path, "not_converged"));

    const Reconstruction nothing = solved(Drawing().clusters());
    CHECK(nothing.path.segments.empty());
    CHECK(nothing.path.warnings.at(0).starts_with("no beam was found: no pixel is lit"));
}

TEST_CASE("a segment that fits poorly does not taint others that it leaves in place") {
    const lf::Clusters clusters = drawn(crossed_path);
    lf::Tracks tracks = linked(clusters);
    double error_ns = 0.3 * tracks.response_ns;
    for (lf::Knot& knot : tracks.tracks.at(0).knots) {
        knot.time_ns += error_ns;
        error_ns = -error_ns;
    }
    const lf::LightPath path = lf::fitting::solve_jointly(tracks, clusters, {}).path;
    CHECK(path.segments.at(0).flags == std::vector<std::string>{"poor_fit"});
    CHECK(path.segments.at(1).flags.empty());
}

TEST_CASE("a segment that fits poorly, and drags the others with it, taints them") {
    const lf::Clusters clusters = drawn(crossed_path);
    lf::Tracks tracks = linked(clusters);
    for (lf::Track& track : std::span(tracks.tracks).subspan(1)) {
        for (lf::Knot& knot : track.knots) {
            knot.sigma_ns = 0.1 * tracks.response_ns;
        }
    }
    std::vector<lf::Knot>& knots = tracks.tracks.at(0).knots;
    for (std::size_t k = 0; k < knots.size(); ++k) {
        const double share = static_cast<double>(k) / static_cast<double>(knots.size() - 1);
        const double sag = 4 * share * (1 - share);
        knots[k].time_ns += (k % 2 == 0 ? 0.3 - sag : -0.3 - sag) * tracks.response_ns;
    }
    const lf::LightPath path = lf::fitting::solve_jointly(tracks, clusters, {}).path;
    CHECK(flagged(path, "poor_fit"));
    CHECK(std::ranges::count(path.segments.at(2).flags, "poor_neighbour") == 1);
}

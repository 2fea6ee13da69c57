#include <lightflow/codec.hpp>
#include <lightflow/types/clusters.hpp>
#include <lightflow/types/light_path.hpp>

#include <doctest/doctest.h>

namespace {

lf::Clusters two_pixels() {
    lf::Clusters clusters;
    clusters.arrivals = {.width = 4,
                         .height = 3,
                         .row = std::vector{0, 2},
                         .column = std::vector{1, 3},
                         .time_ns = std::vector{1.5F, 2.5F},
                         .sigma_ns = std::vector{0.1F, 0.1F},
                         .level = std::vector{9.0F, 8.0F}};
    clusters.label = std::vector{-1, 1};
    return clusters;
}

} // namespace

TEST_CASE("a message shares its arrays and keeps its metadata") {
    const lf::Clusters sent = two_pixels();
    const auto received = lf::decode<lf::Clusters>(lf::encode(sent));
    CHECK(received.arrivals.time_ns.data() == sent.arrivals.time_ns.data());
    CHECK(received.arrivals.width == 4);
    CHECK(received.count() == 2);
    CHECK_FALSE(received.arrivals.skew_ns.present());
    CHECK_FALSE(received.arrivals.period_ns.has_value());
}

TEST_CASE("an inconsistent or mistyped message is refused") {
    lf::Clusters clusters = two_pixels();
    CHECK_THROWS_WITH(lf::decode<lf::LightPath>(lf::encode(clusters)),
                      "expected lightflow.LightPath/1, but got lightflow.Clusters/1");
    clusters.arrivals.height = 2;
    CHECK_THROWS_WITH(lf::decode<lf::Clusters>(lf::encode(clusters)),
                      "got a bad lightflow.Clusters/1: a pixel lies outside its width and height");
}

TEST_CASE("NaN survives JSON, and a fraction does not pass for a whole number") {
    lf::LightPath path;
    path.segments.push_back({.end_m = {1, 2, 3}, .sigma_phi_deg = std::nan("")});
    const auto read = lf::decode<lf::LightPath>(lf::encode(path));
    CHECK(std::isnan(read.segments.at(0).sigma_phi_deg));
    CHECK(read.segments.at(0).end_m == lf::Point{1, 2, 3});

    CHECK_THROWS_WITH(lf::from_json(lf::Json::parse(R"({"segments": [{"points": 2.7}]})"), path),
                      "segments: points: expected a whole number in range, not 2.7");
}

#include "skew.hpp"

#include <lightflow/error.hpp>

#include <doctest/doctest.h>

#include <cmath>

namespace {

/// A sensor of 2 rows and 3 columns, lit from its first pixel on.
lf::ArrivalMap lit_pixels(const std::vector<float>& times_ns) {
    std::vector<int> rows;
    std::vector<int> columns;
    for (int i = 0; i < std::ssize(times_ns); ++i) {
        rows.push_back(i / 3);
        columns.push_back(i % 3);
    }
    const std::vector<float> ones(times_ns.size(), 1);
    return {3, 2, rows, columns, times_ns, ones, ones};
}

} // namespace

TEST_CASE("skew is subtracted, and a pixel without one is dropped") {
    const lf::PixelMap skew{.values = {{100, NAN, -250, 0, 0, 0}, {2, 3}}};
    const lf::ArrivalMap map = lf::timing::subtract_skew(lit_pixels({1, 2, 3}), skew);
    REQUIRE(map.size() == 2);
    CHECK(map.time_ns[0] == doctest::Approx(0.9));
    CHECK(map.time_ns[1] == doctest::Approx(3.25));
    CHECK(map.column[1] == 2);
}

TEST_CASE("a skew map of another shape is refused") {
    const lf::PixelMap skew{.values = {std::vector<float>(6), {3, 2}}, .source = "s.csv"};
    CHECK_THROWS_WITH_AS(
        lf::timing::subtract_skew(lit_pixels({1}), skew),
        "s.csv has 3 rows of 2 pixels, but the capture has 2 of 3: one of them is transposed",
        lf::WrongCall);
}

TEST_CASE("times that wrap become continuous") {
    lf::ArrivalMap map = lit_pixels({7, 8, 9.5, 0.5, 1.5});
    map.period_ns = 10;
    const lf::Array<float> times = lf::timing::unwrap_times(map).time_ns;
    CHECK(std::vector(times.begin(), times.end()) == std::vector<float>{7, 8, 9.5, 10.5, 11.5});
}

TEST_CASE("calibration centres the map, and fills a gap from its column") {
    const auto calibration = lf::timing::calibrate_skew(lit_pixels({2, 2.25, 2.5, 2, 2.25}));
    const lf::Array<float>& skew_ps = calibration.skew_ps.values;
    CHECK(std::vector(skew_ps.begin(), skew_ps.end()) ==
          std::vector<float>{-250, 0, 250, -250, 0, 250});
    CHECK(calibration.filled == 1);
    CHECK_THROWS_WITH(lf::timing::calibrate_skew(lit_pixels({1, 2})),
                      doctest::Contains("needs a flood-lit capture"));
}

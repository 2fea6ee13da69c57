#include "flat.hpp"
#include "slips.hpp"

#include <lightflow/error.hpp>

#include <doctest/doctest.h>

#include <cmath>
#include <functional>
#include <numeric>
#include <random>

using namespace lf::correction;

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

/// A lit sensor whose light slopes, and whose columns and pixels each have their skew.
struct SkewedSensor {
    static constexpr int side = 40;

    SkewedSensor() {
        std::mt19937 random(5);
        std::normal_distribution<float> normal;
        std::vector<float> columns_ps(side);
        std::ranges::generate(columns_ps, [&] { return 60 * normal(random); });
        std::vector<int> rows;
        std::vector<int> columns;
        std::vector<float> times_ns;
        for (int i = 0; i < side * side; ++i) {
            rows.push_back(i / side);
            columns.push_back(i % side);
            skew_ps.push_back(columns_ps[i % side] + 25 * normal(random) + 8 * float(rows[i]));
            times_ns.push_back(0.005F * float(columns[i]) +
                               1e-3F * (skew_ps[i] + 10 * normal(random)));
        }
        const std::vector<float> sigmas_ns(rows.size(), 0.01F);
        arrivals = {side, side, rows, columns, times_ns, sigmas_ns, sigmas_ns};
        arrivals.response_ns = 0.15;
    }

    std::string slip_with(const std::function<float(int row, int column)>& value_at) const {
        std::vector<float> values(skew_ps.size());
        for (int i = 0; i < side * side; ++i) {
            values[i] = value_at(i / side, i % side);
        }
        const lf::PixelMap map{.values = {values, {side, side}}};
        return find_skew_slip(arrivals, SkewView(map, arrivals));
    }

    float at(int row, int column) const { return skew_ps[row * side + column]; }

    std::vector<float> skew_ps;
    lf::ArrivalMap arrivals;
};

} // namespace

TEST_CASE("skew is subtracted, and a pixel without one is dropped") {
    const lf::PixelMap skew{.values = {{100, NAN, -250, 0, 0, 0}, {2, 3}}};
    const lf::ArrivalMap lit = lit_pixels({1, 2, 3});
    const lf::ArrivalMap map = subtract_skew(lit, {skew, lit});
    REQUIRE(map.size() == 2);
    CHECK(map.time_ns[0] == doctest::Approx(0.9));
    CHECK(map.time_ns[1] == doctest::Approx(3.25));
    CHECK(map.column[1] == 2);
}

TEST_CASE("a skew map of another shape is refused") {
    const lf::PixelMap skew{.values = {std::vector<float>(6), {3, 2}}, .source = "s.csv"};
    CHECK_THROWS_WITH_AS(
        SkewView(skew, lit_pixels({1})),
        "s.csv has 3 rows of 2 pixels, but the capture has 2 of 3: one of them is transposed",
        lf::WrongCall);
}

TEST_CASE("times that wrap become continuous") {
    lf::ArrivalMap map = lit_pixels({7, 8, 9.5, 0.5, 1.5});
    map.period_ns = 10;
    const lf::Array<float> times = unwrap_times(map).time_ns;
    CHECK(std::vector(times.begin(), times.end()) == std::vector<float>{7, 8, 9.5, 10.5, 11.5});
}

TEST_CASE("calibration centres the map, and fills a gap from its column") {
    const auto calibration = calibrate_skew(lit_pixels({2, 2.25, 2.5, 2, 2.25}));
    const lf::Array<float>& skew_ps = calibration.skew_ps.values;
    CHECK(std::vector(skew_ps.begin(), skew_ps.end()) ==
          std::vector<float>{-250, 0, 250, -250, 0, 250});
    CHECK(calibration.filled == 1);
    CHECK_THROWS_WITH(calibrate_skew(lit_pixels({1, 2})),
                      doctest::Contains("needs a flood-lit capture"));
}

TEST_CASE("a whole sensor's map serves a cropped and binned capture") {
    std::vector<float> values(8 * 6);
    std::iota(values.begin(), values.end(), 0.0F);
    const lf::PixelMap skew{.values = {values, {6, 8}}};
    lf::ArrivalMap lit = lit_pixels({1, 1, 1, 1});
    lit.window = {8, 6, 2, 1, 2};
    // Row 1 and column 0 hold the sensor's rows 3 and 4 and its columns 2 and 3.
    CHECK(subtract_skew(lit, {skew, lit}).skew_ns[3] == doctest::Approx(1e-3 * (3.5 * 8 + 2.5)));
}

TEST_CASE("slips in a skew map are named, and a right or merely noisy one passes") {
    const SkewedSensor s;
    constexpr int last = SkewedSensor::side - 1;
    const auto says = [](const std::string& slip, const char* words) {
        return slip.find(words) != std::string::npos;
    };
    CHECK(s.slip_with([&](int r, int c) { return s.at(r, c); }) == "");
    CHECK(s.slip_with([&](int r, int c) {
        return s.at(r, c) + 30 * std::sin(float(r * r + 7 * c * c));
    }) == "");
    CHECK(says(s.slip_with([&](int r, int c) { return s.at(r, c) / 1000; }), "nanoseconds"));
    CHECK(says(s.slip_with([&](int r, int c) { return s.at(r, c) * 1000; }),
               "must be in picoseconds"));
    CHECK(says(s.slip_with([&](int r, int c) { return -s.at(r, c); }), "opposite sign"));
    CHECK(says(s.slip_with([&](int r, int c) { return s.at(r, last - c); }), "mirrored left"));
    CHECK(says(s.slip_with([&](int r, int c) { return s.at(last - r, c); }), "be upside down"));
    CHECK(says(s.slip_with([&](int r, int c) { return s.at(c, r); }), "this sensor's"));
    CHECK(says(find_skew_slip(s.arrivals, std::nullopt), "ps of skew"));
}

TEST_CASE("a right map is not blamed for times that dust has roughened") {
    for (unsigned seed = 0; seed < 20; ++seed) {
        SkewedSensor s;
        std::mt19937 random(seed);
        std::normal_distribution<float> normal;
        std::vector<float> times_ns(s.skew_ps.size());
        for (std::size_t i = 0; i < times_ns.size(); ++i) {
            s.skew_ps[i] /= 8; // A fine sensor's, so that the map's own noise flattens the slope.
            times_ns[i] = 1e-3F * (s.skew_ps[i] + 60 * normal(random));
            s.skew_ps[i] += 5 * normal(random);
        }
        s.arrivals.time_ns = times_ns;
        CHECK(s.slip_with([&](int r, int c) { return s.at(r, c); }) == "");
    }
}

TEST_CASE("a wall's own delay is not taken for skew") {
    // Rays at 45 degrees to a wall 1.5 m away, whose light goes 2 x 1.5 x (sqrt(2) - 1) m further.
    const auto late_ns = static_cast<float>(3 * (std::sqrt(2.0) - 1) / lf::speed_of_light_m_per_ns);
    lf::ArrivalMap flood = lit_pixels({late_ns, 0, late_ns, late_ns + 0.1F, 0, late_ns});
    CHECK_THROWS_WITH(calibrate_skew(flood, Wall{1.5}), doctest::Contains("needs the lens"));
    flood.x_px = std::vector<float>{-1, 0, 1, -1, 0, 1};
    flood.y_px = std::vector<float>(6);
    flood.focal_length_px = 1;
    const SkewCalibration made = calibrate_skew(flood, Wall{1.5});
    for (int i = 0; i < 6; ++i) {
        CHECK(std::abs(made.skew_ps.values[i] - (i == 3 ? 100 : 0)) < 0.01);
    }
    CHECK(made.wall_ps == doctest::Approx(1e3 * late_ns));
}

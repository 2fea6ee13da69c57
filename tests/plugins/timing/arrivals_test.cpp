#include "arrivals.hpp"
#include "scan.hpp"

#include <doctest/doctest.h>

using lf::testing::Scan;
using lf::timing::measure_arrivals;

namespace {

/// The Cramer-Rao bound on a pixel's time, were its level and background known.
double least_error(const Scan& scan) {
    double information = 0;
    for (int slice = -20; slice < 20; ++slice) {
        const double rate = scan.background(0) + scan.level(0) * scan.response(slice);
        const double slope =
            scan.level(0) * (scan.response(slice + 0.5) - scan.response(slice - 0.5));
        information += slope * slope / (scan.frames * std::expm1(rate / scan.frames));
    }
    return 1 / std::sqrt(information);
}

std::vector<float> times_of(const lf::GateStack& stack) {
    const lf::ArrivalMap map = measure_arrivals(stack, {}).arrivals;
    return {map.time_ns.begin(), map.time_ns.end()};
}

} // namespace

TEST_CASE("edges are timed near the likelihood limit, with honest errors") {
    for (const double level : {3.0, 40.0, 200.0}) {
        CAPTURE(level);
        const Scan scan{.level = [=](int) { return level; }};
        const auto errors = scan.errors(measure_arrivals(scan.stack(), {}).arrivals);
        CHECK(errors.count > 0.99 * Scan::pixels);
        CHECK(errors.rms < 1.3 * least_error(scan));
        CHECK(errors.rms_in_sigmas == doctest::Approx(1).epsilon(0.08));
    }
}

TEST_CASE("the time does not depend on the level, from a few counts to saturation") {
    const std::array levels{2.0, 20.0, 150.0, 900.0, 5000.0};
    const Scan scan{.droop = 0.15, .level = [&](int pixel) { return levels[pixel % 5]; }};
    const lf::timing::Timing timing = measure_arrivals(scan.stack(), {});
    CHECK(timing.profile->frames_per_slice == 255);
    for (int kind = 0; kind < 5; ++kind) {
        CAPTURE(levels[kind]);
        const auto errors =
            scan.errors(timing.arrivals, [&](int pixel) { return pixel % 5 == kind; });
        CHECK(errors.count > 0.18 * Scan::pixels);
        // At 20 photons a frame, only the foot of the edge is left to go by.
        CHECK(std::abs(errors.mean) < (kind == 4 ? 0.3 : 0.07) * scan.edge_sigma);
    }
    const auto early = measure_arrivals(scan.stack(), {.undo_pile_up = false}).arrivals;
    CHECK(scan.errors(early, [](int pixel) { return pixel % 5 == 3; }).mean <
          scan.errors(
                  early, [](int pixel) { return pixel % 5 == 1; })
                  .mean -
              1.5);
}

TEST_CASE("hot and dark pixels get no time") {
    const Scan scan{.level = [](int pixel) { return pixel < 100 ? 40 : 0; },
                    .background = [](int pixel) { return pixel % 9 == 0 ? pixel * 2 : 0.3; }};
    const auto map = measure_arrivals(scan.stack(), {}).arrivals;
    CHECK(scan.errors(map, [](int pixel) { return pixel >= 100; }).count == 0);
    CHECK(map.size() > 95);

    const auto dark = measure_arrivals(Scan{.level = [](int) { return 0; }}.stack(), {});
    CHECK(dark.arrivals.size() == 0);
    CHECK_FALSE(dark.profile.has_value());
    CHECK(dark.warnings.at(0).starts_with("no pixel is lit"));
}

TEST_CASE("gates of any sharpness and length are timed, even if they end outside the scan") {
    for (const Scan& scan : {Scan{.edge_sigma = 0.4}, Scan{.edge_sigma = 1.5, .gate = 6},
                             Scan{.earliest = 60, .latest = 100, .gate = 200}}) {
        CAPTURE(scan.gate);
        const auto errors = scan.errors(measure_arrivals(scan.stack(), {}).arrivals);
        CHECK(errors.count == Scan::pixels);
        CHECK(errors.rms < 0.2 + 0.1 * scan.edge_sigma);
    }
}

TEST_CASE("a gate that opened before the scan gives no time") {
    const Scan scan{.earliest = -30, .latest = 45};
    const auto map = measure_arrivals(scan.stack(), {}).arrivals;
    CHECK(scan.errors(map, [&](int pixel) { return scan.time(pixel) < -3; }).count == 0);
    CHECK(scan.errors(map).rms < 0.5);
}

TEST_CASE("a scan that wraps is timed all the way round") {
    Scan scan{.earliest = 0, .latest = 120, .period = 120};
    const lf::timing::Timing noticed = measure_arrivals(scan.stack(), {});
    CHECK(noticed.arrivals.period_ns.value_or(0) == doctest::Approx(4.8));
    CHECK(noticed.warnings.size() == 1);
    CHECK(scan.errors(noticed.arrivals).count == Scan::pixels);
    CHECK(scan.errors(noticed.arrivals).rms < 0.4);

    scan.latest = scan.period = 100.4; // The scan is longer than this period.
    lf::GateStack stack = scan.stack();
    stack.laser_period_ps = scan.period * Scan::step_ps;
    const auto errors = scan.errors(measure_arrivals(stack, {}).arrivals);
    CHECK(errors.count == Scan::pixels);
    CHECK(errors.rms < 0.4);
}

TEST_CASE("raised first and last images do not pass for a scan that wraps") {
    const Scan scan{.level = [](int pixel) { return pixel % 4 == 0 ? 40 : 0; }};
    std::vector<std::uint16_t> counts = scan.counts();
    for (int pixel = 0; pixel < Scan::pixels; ++pixel) {
        counts[pixel] += 30;
        counts[counts.size() - 1 - pixel] += 30;
    }
    lf::GateStack stack = scan.stack();
    stack.counts = lf::AnyArray(counts, stack.counts.shape());
    const lf::ArrivalMap map = measure_arrivals(stack, {}).arrivals;
    CHECK_FALSE(map.period_ns.has_value());
    CHECK(map.size() == doctest::Approx(Scan::pixels / 4.0).epsilon(0.005));
}

TEST_CASE("direction, layout and element type do not change the times") {
    const Scan scan;
    const lf::GateStack plain = scan.stack();
    const std::vector<float> expected = times_of(plain);
    const lf::AnyArray& counts = plain.counts;
    const lf::Shape& strides = counts.strides();

    lf::GateStack other = plain;
    other.reversed = true;
    other.counts = lf::Array<std::uint8_t>(
        lf::AnyArray(counts.bytes() + (scan.slices - 1) * strides[0], LF_UINT16, counts.shape(),
                     counts.owner(), {-strides[0], strides[1], strides[2]}));
    CHECK(times_of(other) == expected);

    const lf::Array<double> time_last(
        lf::AnyArray(counts.bytes(), LF_UINT16, {Scan::height, Scan::width, scan.slices},
                     counts.owner(), {strides[1], strides[2], strides[0]}));
    other = plain;
    other.counts = lf::AnyArray(time_last.bytes(), LF_FLOAT64, counts.shape(), time_last.owner(),
                                {8, time_last.strides()[0], time_last.strides()[1]});
    CHECK(times_of(other) == expected);
}

TEST_CASE("values with a gain, an offset and a NaN are timed as well as counts") {
    const Scan scan{.frames = 60000, .background = [](int) { return 3; }};
    std::vector<float> values;
    for (const std::uint16_t count : scan.counts()) {
        values.push_back(0.01F * static_cast<float>(count) - 0.5F);
    }
    values[1234] = std::nanf("");
    lf::GateStack stack = scan.stack();
    stack.counts = lf::AnyArray(values, stack.counts.shape());
    const auto map = measure_arrivals(stack, {}).arrivals;
    CHECK(map.size() == Scan::pixels - 1);
    CHECK(scan.errors(map).rms < 1.3 * least_error(scan));
    CHECK(map.level[0] == doctest::Approx(0.4).epsilon(0.05));
}

TEST_CASE("histogram peaks are timed below a bin") {
    for (const double sigma : {0.6, 4.0}) {
        const Scan scan{.edge_sigma = sigma, .peak = true, .frames = 60000};
        const auto errors =
            scan.errors(measure_arrivals(scan.stack(), {.histogram = true}).arrivals);
        CHECK(errors.count == Scan::pixels);
        CHECK(errors.rms < 1.3 * least_error(scan));
        CHECK(errors.rms_in_sigmas == doctest::Approx(1).epsilon(0.12));
    }
}

TEST_CASE("broad faint peaks, and bright ones in short histograms, are timed") {
    Scan broad{.earliest = 55, .latest = 65, .edge_sigma = 12, .peak = true, .frames = 60000};
    broad.level = [](int) { return 2.5; };
    broad.background = [](int) { return 0.01; };
    auto errors = broad.errors(measure_arrivals(broad.stack(), {.histogram = true}).arrivals);
    CHECK(errors.count > 0.99 * Scan::pixels);
    CHECK(errors.rms < 2);

    Scan brief{.slices = 20, .earliest = 3, .latest = 3, .edge_sigma = 0.8, .peak = true};
    brief.frames = 10'000'000;
    brief.level = [](int) { return 30000; };
    brief.background = [](int) { return 100; };
    errors = brief.errors(measure_arrivals(brief.stack(), {.histogram = true}).arrivals);
    CHECK(errors.count == Scan::pixels);
    CHECK(errors.rms < 0.05);
}

TEST_CASE("a low hump with more counts does not displace the peak, unless a window picks it") {
    Scan scan{.latest = 25, .edge_sigma = 1, .peak = true, .frames = 60000};
    scan.level = [](int) { return 150; };
    scan.stray = [](double x) { return 60 * std::exp(-0.5 * std::pow((x - 50) / 8, 2)); };
    const auto errors = scan.errors(measure_arrivals(scan.stack(), {.histogram = true}).arrivals);
    CHECK(errors.count == Scan::pixels);
    CHECK(errors.rms < 0.2);

    const auto late = measure_arrivals(scan.stack(), {.histogram = true, .from_ns = 1.6}).arrivals;
    CHECK(scan.errors(late).mean == doctest::Approx(50).epsilon(0.02));
    CHECK_THROWS_AS(measure_arrivals(scan.stack(), {.from_ns = 2, .to_ns = 2.1}), lf::WrongCall);
}

TEST_CASE("two returns in a pixel each get their time, and the strongest comes last") {
    Scan scan{.slices = 160, .gate = 90};
    scan.stray = [&](double x) { return 70 * scan.response(x - 30); };
    const lf::ArrivalMap map = measure_arrivals(scan.stack(), {.returns = 3}).arrivals;
    const auto first = scan.errors(map.returns(1));
    const auto second = scan.errors(map.returns(0));
    CHECK(first.count > 0.98 * Scan::pixels);
    CHECK(first.rms < 0.6);
    CHECK(second.mean == doctest::Approx(30).epsilon(0.01));
    CHECK(map.returns(2).size() < 6);
    CHECK(map.return_index[map.size() - 1] == 0);
    CHECK(scan.errors(measure_arrivals(scan.stack(), {}).arrivals).mean == second.mean);
}

TEST_CASE("flashes of dust neither light a pixel nor move its time") {
    const Scan scan{.level = [](int pixel) { return pixel % 2 == 0 ? 40 : 0; }};
    std::vector<std::uint16_t> counts = scan.counts();
    for (std::size_t i = 0; i < counts.size(); i += 47) {
        counts[i] = 255;
    }
    lf::GateStack stack = scan.stack();
    stack.counts = lf::AnyArray(counts, stack.counts.shape());
    const auto errors = scan.errors(measure_arrivals(stack, {.returns = 3}).arrivals);
    CHECK(errors.count == Scan::pixels / 2);
    CHECK(errors.rms < 1.4 * least_error(scan));
}

TEST_CASE("dust in most slices does not make the edge seem sharp") {
    std::mt19937 random(3);
    std::exponential_distribution<double> speck(0.4);
    Scan scan{.slices = 200, .edge_sigma = 6, .gate = 140};
    scan.stray = [&](double x) { return 40 * speck(random) * scan.response(x); };
    const lf::ArrivalMap map = measure_arrivals(scan.stack(), {}).arrivals;
    CHECK(*map.response_ns * 1e3 / Scan::step_ps == doctest::Approx(6).epsilon(0.3));
    CHECK(scan.errors(map).rms < 0.6 * scan.edge_sigma);
}

TEST_CASE("a gate scan that is timed as peaks is flagged") {
    const auto flags_of = [](const Scan& scan) {
        return measure_arrivals(scan.stack(), {.histogram = true}).arrivals.flags;
    };
    CHECK(flags_of({}) == std::vector<std::string>{"wrong_timer"});
    CHECK(flags_of({.gate = 200}) == std::vector<std::string>{"wrong_timer"});
    CHECK(flags_of({.edge_sigma = 6, .peak = true}).empty());
}

TEST_CASE("a capture without a gate step is refused") {
    lf::GateStack stack = Scan{.slices = 16}.stack();
    stack.gate_step_ps.reset();
    stack.source = "a.npy";
    CHECK_THROWS_WITH_AS(measure_arrivals(stack, {}),
                         "a.npy does not state the time between its slices: set gate_step_ps",
                         lf::WrongCall);
}

#include "sensor.hpp"

#include "random.hpp"

#include <tbb/parallel_invoke.h>

#include <algorithm>

namespace lf::simulator {
namespace {

constexpr double fwhm_per_sigma = 2.35482;

/// Shifts and scales `values` to a given mean and standard deviation.
void standardise(std::vector<float>& values, double mean, double sigma) {
    const auto count = static_cast<double>(values.size());
    double sum = 0;
    double squares = 0;
    for (const double value : values) {
        sum += value;
        squares += value * value;
    }
    const double variance = (squares - sum * sum / count) / count;
    const double scale = variance > 1e-12 ? sigma / std::sqrt(variance) : 0;
    for (float& value : values) {
        value = static_cast<float>(mean + scale * (value - sum / count));
    }
}

/// The gate signal spreads along one edge from a feed point, passes a driver at the head of each
/// column, and diffuses down the column's RC line. Each pixel adds its own mismatch.
std::vector<float> gate_tree_pattern(const Scene& scene, Random random, double mismatch) {
    const double feed = random.uniform(0.2, 0.8);
    std::vector<double> column_delay(scene.width);
    for (int column = 0; column < scene.width; ++column) {
        column_delay[column] =
            0.5 * std::abs((column + 0.5) / scene.width - feed) + 0.06 * random.normal();
    }
    std::vector<float> pattern;
    pattern.reserve(scene.pixels());
    for (int row = 0; row < scene.height; ++row) {
        const double down = (row + 0.5) / scene.height;
        for (const double delay : column_delay) {
            pattern.push_back(
                static_cast<float>(delay + down * (2 - down) + mismatch * random.normal()));
        }
    }
    return pattern;
}

void draw_skew(const Scene& scene, std::uint64_t seed, Sensor& sensor) {
    sensor.skew_ps = gate_tree_pattern(scene, Random(seed, Chance::Skew), 0.04);
    standardise(sensor.skew_ps, 0, scene.skew_fwhm_ps / fwhm_per_sigma);
    Random error(seed, Chance::SkewError);
    sensor.measured_skew_ps = sensor.skew_ps;
    for (float& skew_ps : sensor.measured_skew_ps) {
        skew_ps += static_cast<float>(scene.skew_error_ps * error.normal());
    }
}

void draw_gate_widths(const Scene& scene, std::uint64_t seed, Sensor& sensor) {
    sensor.gate_width_ps = gate_tree_pattern(scene, Random(seed, Chance::GateWidth), 0.3);
    standardise(sensor.gate_width_ps, scene.gate_width_ps,
                scene.gate_width_fwhm_ps / fwhm_per_sigma);
    for (float& width_ps : sensor.gate_width_ps) {
        width_ps = std::max(width_ps, 1.0F);
    }
}

void draw_sensitivity(const Scene& scene, std::uint64_t seed, Sensor& sensor) {
    Random efficiency(seed, Chance::Efficiency);
    Random heat(seed, Chance::HotPixels);
    sensor.efficiency.resize(scene.pixels());
    sensor.hot_counts.resize(scene.pixels());
    for (std::size_t pixel = 0; pixel < scene.pixels(); ++pixel) {
        sensor.efficiency[pixel] =
            static_cast<float>(std::max(0.0, 1 + scene.efficiency_spread * efficiency.normal()));
        // The rank is uniform among hot pixels too, so their rates spread evenly over 3 decades.
        if (const double rank = heat.uniform(); rank < scene.hot_fraction) {
            sensor.hot_counts[pixel] = static_cast<float>(std::pow(1e3, rank / scene.hot_fraction));
        }
    }
}

} // namespace

Sensor make_sensor(const Scene& scene, std::uint64_t seed) {
    Sensor sensor;
    tbb::parallel_invoke([&] { draw_skew(scene, seed, sensor); },
                         [&] { draw_gate_widths(scene, seed, sensor); },
                         [&] { draw_sensitivity(scene, seed, sensor); });
    return sensor;
}

} // namespace lf::simulator

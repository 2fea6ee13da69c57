#include "counter.hpp"

#include <doctest/doctest.h>

#include <algorithm>

using namespace lf::simulator;

namespace {

constexpr int draws = 40000;

void check_moments(const std::vector<std::uint16_t>& counts, double photons, Frames frames) {
    const double mean = frames ? *frames * (1 - std::exp(-photons / *frames)) : photons;
    const double variance = frames ? mean * (1 - mean / *frames) : mean;
    double sum = 0;
    double squares = 0;
    for (const double count : counts) {
        sum += count - mean;
        squares += (count - mean) * (count - mean);
    }
    INFO(photons, " photons in ", frames.value_or(0), " frames");
    CHECK(std::abs(sum / draws) <= 4.5 * std::sqrt(variance / draws) + 1e-9);
    CHECK(std::abs(squares / draws - variance) <=
          4.5 * std::sqrt((2 * variance * variance + variance) / draws) + 1e-9);
}

} // namespace

TEST_CASE("counts are binomial over one-bit frames, and Poisson without") {
    Random random(3, Chance::Counts);
    for (const Frames frames : {Frames(1), Frames(255), Frames(65535), Frames()}) {
        const Counter counter(1000, frames);
        for (const float photons : {0.0F, 0.01F, 0.3F, 41.7F, 900.0F, 9000.0F}) {
            std::vector<std::uint16_t> counts(draws);
            BackgroundCounter(photons, frames).fill(std::span(counts), random);
            check_moments(counts, photons, frames);
            for (std::uint16_t& count : counts) {
                count = counter(photons, random);
            }
            check_moments(counts, photons, frames);
        }
    }
}

TEST_CASE("the background keeps its rare counts") {
    Random random(4, Chance::Counts);
    std::vector<std::uint8_t> counts(2000000);
    BackgroundCounter(5e-5, 255).fill(std::span(counts), random);
    CHECK(std::abs(std::count(counts.begin(), counts.end(), 1) - 100) < 40);
}

#include "counter.hpp"

#include <algorithm>
#include <numeric>
#include <random>

namespace lf::simulator {
namespace {

constexpr int most_counts = 65535;

/// A frame stays dark with the chance exp(-photons / frames).
double chance_of_a_count(double photons, int frames) {
    return -std::expm1(-photons / frames);
}

} // namespace

CountTable::CountTable(double photons, Frames frames) {
    // Beyond 40 photons a frame, every frame counts to within double precision.
    photons = frames ? std::min(photons, 40.0 * *frames) : photons;
    const double mean = frames ? *frames * chance_of_a_count(photons, *frames) : photons;
    const double reach = 8 + 7 * std::sqrt(frames ? mean * (1 - mean / *frames) : mean);
    lowest_ = static_cast<int>(std::max(0.0, mean - reach));
    const int highest = std::min(static_cast<int>(mean + reach), frames.value_or(most_counts));

    // Each count's probability is the one before times a ratio. Only their proportions matter.
    const double odds = frames ? std::expm1(photons / *frames) : photons;
    std::vector<double> weights{1};
    for (int count = lowest_; count < highest; ++count) {
        weights.push_back(weights.back() * odds * (frames ? *frames - count : 1) / (count + 1));
    }
    std::partial_sum(weights.begin(), weights.end(), weights.begin());
    for (const double weight : weights) {
        cumulative_.push_back(static_cast<std::uint32_t>(weight / weights.back() * UINT32_MAX));
    }
    for (std::uint32_t top = 0; top < guide_.size(); ++top) {
        guide_[top] = std::lower_bound(cumulative_.begin(), cumulative_.end(), top << 24) -
                      cumulative_.begin();
    }
}

BackgroundCounter::BackgroundCounter(double photons, Frames frames) : table_(photons, frames) {
    for (std::uint32_t cell = 0; cell < cells; ++cell) {
        const std::uint32_t start = cell << (32 - bits);
        const int count = table_.at(start);
        const bool single = count == table_.at(start | UINT32_MAX >> bits) && count <= INT16_MAX;
        settled_[cell] = static_cast<std::int16_t>(single ? count : -1);
    }
}

Counter::Counter(double most_photons, Frames frames) : frames_(frames) {
    const int top =
        static_cast<int>(rungs_per_root * std::sqrt(std::min(most_photons, 4096.0))) + 1;
    for (int rung = 0; rung <= top + 1; ++rung) { // One more, in case a square root rounds up.
        ladder_.emplace_back(std::pow(rung / rungs_per_root, 2), frames);
    }
    top_squared_ = static_cast<float>(top * top);
}

int Counter::draw_directly(double photons, Random& random) const {
    if (frames_) {
        return std::binomial_distribution(*frames_, chance_of_a_count(photons, *frames_))(random);
    }
    const double bounded = std::min(photons, 2.0 * most_counts);
    return std::min(std::poisson_distribution(bounded)(random), most_counts);
}

} // namespace lf::simulator

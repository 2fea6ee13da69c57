#pragma once

#include "random.hpp"

#include <array>
#include <optional>
#include <span>
#include <vector>

namespace lf::simulator {

/// The one-bit frames a slice, each of which counts at most one photon. Without them, counts are
/// Poisson.
using Frames = std::optional<int>;

/// The distribution of a slice's count for one mean number of photons.
class CountTable {
public:
    CountTable(double photons, Frames frames);

    /// The count at the quantile `uniform` / 2^32.
    int at(std::uint32_t uniform) const {
        std::size_t i = guide_[uniform >> 24];
        while (uniform > cumulative_[i]) {
            ++i;
        }
        return lowest_ + static_cast<int>(i);
    }

private:
    int lowest_ = 0;
    std::vector<std::uint32_t> cumulative_;
    std::array<std::uint16_t, 256> guide_{}; ///< Where to start looking, by a quantile's top byte.
};

/// Draws the counts of pixels that see only the background, which nearly all do.
class BackgroundCounter {
public:
    BackgroundCounter(double photons, Frames frames);

    /// Twelve random bits settle nearly every count, so one draw serves five pixels.
    template <class Count>
    void fill(std::span<Count> counts, Random& random) const {
        for (std::size_t first = 0; first < counts.size(); first += 64 / bits) {
            std::uint64_t draw = random();
            const std::size_t end = std::min(counts.size(), first + 64 / bits);
            for (std::size_t i = first; i < end; ++i, draw >>= bits) {
                const std::uint32_t cell = draw % cells;
                int count = settled_[cell];
                if (count < 0) [[unlikely]] {
                    count = table_.at(cell << (32 - bits) | random() >> (32 + bits));
                }
                counts[i] = static_cast<Count>(count);
            }
        }
    }

private:
    static constexpr int bits = 12;
    static constexpr std::uint32_t cells = 1 << bits;

    CountTable table_;
    std::array<std::int16_t, cells> settled_{}; ///< Negative where a cell spans several counts.
};

/// Draws counts for any mean. It keeps tables for a ladder of means, an eighth of a standard
/// deviation apart, and picks one of the two nearest with the odds that keep the mean. That adds at
/// most 0.4% to the variance.
class Counter {
public:
    /// Tables are made for means up to `most_photons`. Higher ones are only slower.
    Counter(double most_photons, Frames frames);

    int operator()(float photons, Random& random) const {
        const float squared = photons * (rungs_per_root * rungs_per_root);
        if (squared >= top_squared_) [[unlikely]] {
            return draw_directly(photons, random);
        }
        const auto rung = static_cast<int>(std::sqrt(squared));
        const std::uint64_t draw = random();
        const float chance = static_cast<float>(draw & 0xFFFFFF) * 0x1p-24F;
        const bool up = chance * (2 * rung + 1) < squared - rung * rung;
        return ladder_[rung + (up ? 1 : 0)].at(draw >> 32);
    }

private:
    static constexpr float rungs_per_root = 16; ///< Rung i has the mean (i / 16)^2.

    int draw_directly(double photons, Random& random) const;

    Frames frames_;
    std::vector<CountTable> ladder_;
    float top_squared_;
};

} // namespace lf::simulator

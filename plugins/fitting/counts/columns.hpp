#pragma once

#include "counts/elimination.hpp"

#include <array>
#include <cmath>

namespace lf::fitting {

/// The design matrix of a least-squares problem, a row a bin, in which most columns are 0 outside a
/// few bins. They are padded to whole blocks, each of which fills a vector register.
class Columns {
public:
    Columns(int bins, int count)
        : blocks_((bins + block_bins - 1) / block_bins),
          values_(static_cast<std::size_t>(count) * blocks_ * block_bins),
          weights_(static_cast<std::size_t>(blocks_) * block_bins), weighted_(weights_.size()),
          filled_(count) {}

    float* operator[](int column) { return &values_[column * weights_.size()]; }
    float* weights() { return weights_.data(); }

    /// Adds their weighted products. The column after the unknowns' is the right-hand side.
    void add_to(Elimination& equations) {
        const int unknowns = equations.unknowns();
        for (int column = 0; column <= unknowns; ++column) {
            filled_[column] = filled_blocks((*this)[column]);
        }
        for (int row = 0; row < unknowns; ++row) {
            const Blocks own = filled_[row];
            const float* values = (*this)[row];
#pragma omp simd
            for (int k = own.begin * block_bins; k < own.end * block_bins; ++k) {
                weighted_[k] = weights_[k] * values[k];
            }
            for (int column = row; column <= unknowns; ++column) {
                const Blocks both{std::max(own.begin, filled_[column].begin),
                                  std::min(own.end, filled_[column].end)};
                if (both.begin < both.end) {
                    equations(row, column) += dot(weighted_.data(), (*this)[column], both);
                }
            }
        }
    }

private:
    static constexpr int block_bins = 4;

    struct Blocks {
        int begin = 0;
        int end = 0;
    };

    static float dot(const float* a, const float* b, Blocks blocks) {
        std::array<float, block_bins> sums{};
        for (int k = blocks.begin * block_bins; k < blocks.end * block_bins; k += block_bins) {
#pragma omp simd
            for (int lane = 0; lane < block_bins; ++lane) {
                sums[lane] += a[k + lane] * b[k + lane];
            }
        }
        return sums[0] + sums[2] + (sums[1] + sums[3]);
    }

    Blocks filled_blocks(const float* column) const {
        const auto is_empty = [&](int block) {
            const float* at = column + block * block_bins;
            return std::abs(at[0]) + std::abs(at[1]) + std::abs(at[2]) + std::abs(at[3]) == 0;
        };
        Blocks blocks{0, blocks_};
        for (; blocks.begin < blocks.end && is_empty(blocks.begin); ++blocks.begin) {
        }
        for (; blocks.begin < blocks.end && is_empty(blocks.end - 1); --blocks.end) {
        }
        return blocks;
    }

    int blocks_;
    std::vector<float> values_;
    std::vector<float> weights_;
    std::vector<float> weighted_;
    std::vector<Blocks> filled_;
};

} // namespace lf::fitting

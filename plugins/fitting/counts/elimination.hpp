#pragma once

#include <algorithm>
#include <span>
#include <vector>

namespace lf::fitting {

/// The normal equations of a least-squares problem, from which unknowns are eliminated in order.
/// It is used thousands of times on a handful of unknowns, where a library's overhead would rule.
class Elimination {
public:
    /// Clears it. The right-hand side is column `unknowns`.
    void reset(int unknowns) {
        size_ = unknowns + 1;
        values_.assign(static_cast<std::size_t>(size_) * size_, 0);
    }

    int unknowns() const { return size_ - 1; }

    /// Only the upper triangle is kept.
    double& operator()(int row, int column) { return values_[row * size_ + column]; }
    double operator()(int row, int column) const { return values_[row * size_ + column]; }

    void add_prior(int unknown, double mean, double sigma) {
        (*this)(unknown, unknown) += 1 / (sigma * sigma);
        (*this)(unknown, unknowns()) += mean / (sigma * sigma);
    }

    /// Leaves the equations of the later unknowns, whatever these may be.
    void eliminate(int begin, int end) {
        for (int pivot = begin; pivot < end; ++pivot) {
            const double* from = &values_[pivot * size_];
            const double inverse = 1 / from[pivot];
            for (int row = pivot + 1; row < size_; ++row) {
                const double factor = from[row] * inverse;
                double* to = &values_[row * size_];
#pragma omp simd
                for (int column = row; column < size_; ++column) {
                    to[column] -= factor * from[column];
                }
            }
        }
    }

    /// Adds the equations of `other`'s last unknowns, which are this one's.
    void add_rest(const Elimination& other, double weight) {
        const int skipped = other.size_ - size_;
        for (int row = 0; row < size_; ++row) {
            for (int column = row; column < size_; ++column) {
                (*this)(row, column) += weight * other(row + skipped, column + skipped);
            }
        }
    }

    /// The first `count` rows, which once eliminated give their unknowns.
    std::span<const double> rows(int count) const {
        return std::span(values_).first(static_cast<std::size_t>(count) * size_);
    }

    /// Fills in the first `count` of `values`, from such rows and the later values.
    static void substitute(std::span<const double> rows, int count, std::span<double> values) {
        const auto unknowns = static_cast<int>(values.size());
        for (int row = count - 1; row >= 0; --row) {
            const double* terms = &rows[row * (unknowns + 1)];
            double sum = terms[unknowns];
            for (int column = row + 1; column < unknowns; ++column) {
                sum -= terms[column] * values[column];
            }
            values[row] = sum / terms[row];
        }
    }

private:
    int size_ = 1;
    std::vector<double> values_;
};

} // namespace lf::fitting

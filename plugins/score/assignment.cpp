#include "assignment.hpp"

#include <algorithm>
#include <limits>

namespace lf::score {
namespace {

/// Adds one row at a time along a shortest augmenting path. The potentials keep every reduced cost
/// non-negative. The matrix is padded to a square with zeros, which no choice depends on.
class Assigner {
public:
    Assigner(const Costs& costs, std::size_t size)
        : costs_(costs), size_(size), row_potential_(size), column_potential_(size + 1),
          row_of_(size + 1, size) {
        for (std::size_t row = 0; row < size; ++row) {
            add(row);
        }
    }

    std::size_t row_of(std::size_t column) const { return row_of_[column]; }

private:
    static constexpr double far = std::numeric_limits<double>::infinity();

    double reduced_cost(std::size_t row, std::size_t column) const {
        const bool real = row < costs_.size() && column < costs_[row].size();
        return (real ? costs_[row][column] : 0) - row_potential_[row] - column_potential_[column];
    }

    /// The index `size_` stands for no row, and for the column where the search starts.
    void add(std::size_t new_row) {
        std::vector<double> slack(size_ + 1, far);
        std::vector<std::size_t> previous(size_ + 1, size_);
        std::vector<bool> reached(size_ + 1);
        std::size_t column = size_;
        row_of_[column] = new_row;
        while (row_of_[column] != size_) {
            reached[column] = true;
            for (std::size_t next = 0; next < size_; ++next) {
                const double cost = reduced_cost(row_of_[column], next);
                if (!reached[next] && cost < slack[next]) {
                    slack[next] = cost;
                    previous[next] = column;
                }
            }
            slack[column] = far;
            column = std::min_element(slack.begin(), slack.end()) - slack.begin();
            shift_potentials(slack[column], reached, slack);
        }
        for (; column != size_; column = previous[column]) {
            row_of_[column] = row_of_[previous[column]];
        }
    }

    void shift_potentials(double step, const std::vector<bool>& reached,
                          std::vector<double>& slack) {
        for (std::size_t column = 0; column <= size_; ++column) {
            if (reached[column]) {
                row_potential_[row_of_[column]] += step;
                column_potential_[column] -= step;
            } else {
                slack[column] -= step;
            }
        }
    }

    const Costs& costs_;
    std::size_t size_;
    std::vector<double> row_potential_;
    std::vector<double> column_potential_;
    std::vector<std::size_t> row_of_;
};

} // namespace

Pairs assign(const Costs& costs) {
    const std::size_t columns = costs.empty() ? 0 : costs.front().size();
    const Assigner assigner(costs, std::max(costs.size(), columns));
    Pairs pairs;
    for (std::size_t column = 0; column < columns; ++column) {
        if (const std::size_t row = assigner.row_of(column); row < costs.size()) {
            pairs.emplace_back(row, column);
        }
    }
    std::sort(pairs.begin(), pairs.end());
    return pairs;
}

} // namespace lf::score

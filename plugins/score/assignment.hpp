#pragma once

#include <cstddef>
#include <utility>
#include <vector>

namespace lf::score {

using Costs = std::vector<std::vector<double>>; ///< Rows of equal length; all finite.
using Pairs = std::vector<std::pair<std::size_t, std::size_t>>;

/// As many (row, column) pairs as the shorter side allows, with the least total cost and no row or
/// column twice, sorted by row. The Hungarian method, in O(n^3).
Pairs assign(const Costs& costs);

} // namespace lf::score

#pragma once

#include "formats/dataset.hpp"

namespace lf::camera {

inline constexpr std::size_t max_text_cells = std::size_t{1} << 23;

/// A table of numbers as people and spreadsheets save it, as (row, column), with NaN for an empty
/// cell. Titles, headers, comments and row labels are passed over. Errors name the line.
Array<float> parse_text_map(std::string_view bytes, const Warn& warn);

} // namespace lf::camera

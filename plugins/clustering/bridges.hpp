// Finds the segments that are too crowded or too faint to have a ridge of their own.
#pragma once

#include "ridge_map.hpp"

namespace lf::clustering {

/// A pulse that starts on one line must have come from somewhere. If no line leads there, the
/// straight way from each earlier line's end is searched for light of the right times that the
/// other lines do not explain. Knowing where and when to look, far less contrast is enough.
void add_bridges(const RidgeMap& ridges, std::vector<Line>& lines);

} // namespace lf::clustering

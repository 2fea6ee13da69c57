#pragma once

#include "solve/path_fit.hpp"

namespace lf::fitting {

/// Stray light can put a break in a straight beam's times, which linking takes for a mirror. If
/// `fit`, of these tracks, finds no turn at such a mirror, this gives them with the pieces joined.
std::optional<Tracks> mend_breaks(const Tracks& linked, const PathFit& fit);

} // namespace lf::fitting

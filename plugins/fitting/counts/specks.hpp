#pragma once

#include "counts/sites.hpp"
#include "counts/traces.hpp"

namespace lf::fitting {

/// Finds the flashes of dust in the sites' `photons`, and replaces each count that one spoils by a
/// value between its pixel's clean ones. Returns 1 for those and 0 for the rest, or nothing if all
/// are clean.
Traces mend_specks(const std::vector<Site>& sites, float frames_a_slice,
                   const CountOptions& options, Traces& photons);

} // namespace lf::fitting

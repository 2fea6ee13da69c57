#pragma once

#include "counts/sites.hpp"

namespace lf::fitting {

/// Finds the flashes of dust in `photons`, which is (slice, site), and replaces each count that one
/// spoils by a value between its pixel's clean ones. Returns those counts' indices.
std::vector<std::size_t> mend_specks(const std::vector<Site>& sites, float frames_a_slice,
                                     const CountOptions& options, std::vector<float>& photons);

} // namespace lf::fitting

#pragma once

#include "light_image.hpp"
#include "options.hpp"

#include <lightflow/types/tracks.hpp>

namespace lf::clustering {

/// Points on the centre lines of whatever is thin and bright, about a width apart.
///
/// The image is cut along its rows and columns, in cells of 1, 2, 4... pixels, so that a beam of
/// any width is a few cells wide in one of them. A cut follows the light of one time, so a wall
/// behind a beam, or a second pulse along it, does not blur it.
std::vector<Knot> find_ridges(const LightImage& pixels, double response_ns,
                              const LineOptions& options);

/// Whether a point has so little light that it may be there by chance.
bool is_faint(const Knot& point, double response_ns, const LineOptions& options);

} // namespace lf::clustering

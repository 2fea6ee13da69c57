#pragma once

#include "pile.hpp"

namespace lf::timing {

/// Two returns that blend can only be wider than one. So groups that are plainly wider than the
/// sharper ones are left out, or a beam that is lit twice all along would lend its width to all.
void keep_sharp(std::vector<Aligned>& pixels, const Shape& shape, float frames);

} // namespace lf::timing

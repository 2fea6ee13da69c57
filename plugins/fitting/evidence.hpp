// What tells a beam from other thin light: lit mounts, the rim of a halo, patterns on a wall.
#pragma once

#include "track.hpp"

namespace lf::fitting {

/// What a mirror adds to the logarithm of the odds that its two tracks are beams.
inline constexpr double mirror_odds = 4.5;

/// Not even a mirror at each end could save a track with lower odds.
inline constexpr double hopeless_odds = -2 * mirror_odds;

/// The logarithm of the odds that a track is a beam, before any link vouches for it.
struct Evidence {
    double odds = 0;
    std::string fault; ///< What speaks most against it, such as "fades 12-fold along its length".
};

/// A long, thin line seldom arises by chance, so the odds grow as the cube of a track's length in
/// widths. Each trait in which it is unlike a beam then lowers them, by Student's t with four
/// degrees of freedom. The tails are heavy, so no one trait condemns a long track.
std::vector<Evidence> weigh_tracks(const std::vector<FittedTrack>& tracks, double response_ns);

/// The fault of a track that is too short for its width.
std::string stubby_fault(double widths_long);

} // namespace lf::fitting

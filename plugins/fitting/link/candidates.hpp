#pragma once

#include "link/link.hpp"
#include "track.hpp"

namespace lf::fitting {

/// A way in which one track's pulse may become another's.
struct Link {
    std::size_t parent = 0;
    std::size_t child = 0;
    double place = 0;  ///< On the parent.
    double cost = 0;   ///< Twice its negative log likelihood, against a plain mirror in full view.
    bool seen = false; ///< The child's light starts at the vertex.
    bool splits = false; ///< The parent goes on beyond it.
    bool steps = false;  ///< The child goes straight on, but not on time.
    std::string fault;   ///< Why it cannot be, if so.
};

/// The cost of leaving a track without a parent.
inline constexpr double unlinked_cost = 36;

/// The link from `in` to `out`, without their numbers. Nothing if they do not even come close.
std::optional<Link> try_link(const FittedTrack& in, const FittedTrack& out, const Tracks& frame,
                             const LinkOptions& options);

} // namespace lf::fitting

// The second step: which tracks are beams, and how they meet.
#pragma once

#include <lightflow/types/tracks.hpp>

namespace lf::fitting {

/// Distances are in widths of a track's image.
struct LinkOptions {
    /// A shorter track could be part of a lit object, and is kept only if it meets another.
    double least_free_length_widths = 12;

    /// How far two tracks' places and times at a mirror may disagree, as twice the negative log
    /// likelihood. A true mirror exceeds it about once in 30,000.
    double most_miss_cost = 20;

    /// Light that bends for this long is called curved. Less is the rim of something.
    double least_curve_widths = 25;

    /// Arms that are seen to touch do meet if their ranges agree within this share.
    double junction_range_share = 0.03;

    bool branches = true; ///< Without them, tracks form plain chains.
};

/// Tells what became of each track and each possible link.
using Remarks = std::vector<std::string>;

/// Leaves out what is curved, or looks like a lit object, and joins the rest into trees. A track is
/// cut where another leaves or joins it. The result is beam by beam, in order of travel.
Tracks link_tracks(const Tracks& tracks, const LinkOptions& options, Remarks& remarks);

} // namespace lf::fitting

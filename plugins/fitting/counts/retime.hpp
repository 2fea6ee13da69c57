// Times each stretch of a track on the counts themselves.
#pragma once

#include "counts/drift.hpp"
#include "track.hpp"

#include <lightflow/progress.hpp>
#include <lightflow/types/gate_profile.hpp>
#include <lightflow/types/gate_stack.hpp>

namespace lf::fitting {

/// A capture, and what timing made of it.
struct Counts {
    const GateStack& stack;
    const GateProfile& profile;
    const ArrivalMap& arrivals;
};

/// Times are in responses, and distances in widths of the beam's image.
struct CountOptions {
    /// The slices that are fitted, around a stretch's edge or peak.
    double before_responses = 7;
    double after_responses = 14;

    /// The pixels that are fitted, and the flanks that tell the stray light under them.
    double core_widths = 2.6;
    double flank_widths = 5.5;

    /// A count this many standard errors above its neighbours in time is a speck of dust, which
    /// spoils the pixels within this distance in that slice.
    double speck_score = 6;
    double speck_reach_px = 2.3;

    /// A pixel with more photons than this in each one-bit frame is left to its unsaturated wings.
    double most_photons_a_frame = 4;

    /// The shape's own error, as a variance of this share of the level. Without it the shape's
    /// faint foot, where stray light matters most, would rule the fit.
    double shape_doubt = 0.01;

    /// The fog's density changes over about this share of the image.
    double drift_image_share = 0.03;

    /// A beam keeps this share of its level once its flanks are subtracted.
    double least_own_share = 0.4;

    int most_passes = 8;
};

/// Whether each chosen track stands out from its flanks, judged on a few stretches. The rest do.
std::vector<bool> stand_out(const std::vector<FittedTrack>& tracks, const std::vector<bool>& chosen,
                            const Counts& counts, const Tracks& frame, const CountOptions& options,
                            const Progress& progress);

struct Retimed {
    std::vector<std::vector<Knot>> knots; ///< A track.
    std::vector<bool> stands_out;
    Drift drift;
};

/// Each chosen track's knots, with times from fitting this to the pixels of each stretch:
///
///     photons(slice, pixel) = density(slice) * level(pixel) * shape(slice - t' - skew(pixel))
///                           + other tracks + flanks(slice) + dark(pixel)
///
/// The shape, its blur along each track, the skew map's noise and the size of the density's
/// changes are learnt from all stretches together. A stretch that the model does not fit gets a
/// wider error, and one that cannot be timed a very wide one.
Retimed retime(const std::vector<FittedTrack>& tracks, const std::vector<bool>& chosen,
               const Counts& counts, const Tracks& frame, const CountOptions& options,
               const Progress& progress);

} // namespace lf::fitting

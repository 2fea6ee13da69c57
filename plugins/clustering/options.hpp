#pragma once

namespace lf::clustering {

/// Times are in responses (ArrivalMap::response_ns) and distances in beam widths, so that nothing
/// depends on the camera's scale. Depth is fitted later, from the counts, so these can be lenient.
struct LineOptions {
    /// A ridge is this many times as bright as the light of the same time on either side.
    double least_contrast = 2;

    /// On its brighter side another beam may pass close by, so less is asked there.
    double least_side_contrast = 1.35;

    /// Returns in neighbouring pixels are one light if they are this close in time.
    double same_light_responses = 3;

    /// The errors of a ridge point that its photons do not explain: from drifting fog, stray light
    /// and skew in time, and from an uneven profile in position.
    double time_doubt_responses = 0.3;
    double position_doubt_widths = 0.09;
    double position_doubt_px = 0.08;

    /// A point belongs to a line within this many standard errors.
    double most_misfit = 4;

    /// Where light is barely timed, lit pixels come and go, and form short lines by chance.
    int least_points = 5;
    int least_faint_points = 14;
    double faint_error_responses = 0.15;
    int most_faint_points = 3000; ///< A faint wall has ten times as many. The brightest are kept.

    double least_length_widths = 3;

    /// Ridge points fill this share of a line. Chance ones are sparser.
    double least_filled_share = 0.35;

    /// A line needs this share of points that no brighter line explains, or this many.
    double least_own_share = 0.25;
    int ample_own_points = 25;

    /// The way between two lines is a third, if this share of it has light of its own. Fog scatters
    /// far less backward than forward, so it may have only this share of their level.
    double least_bridge_share = 0.2;
    double least_bridge_level = 0.01;
};

} // namespace lf::clustering

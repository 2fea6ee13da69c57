// Which pixels see a stretch of a track, and when.
#pragma once

#include "counts/response.hpp"
#include "counts/retime.hpp"
#include "describe/crowding.hpp"

#include <lightflow/pixel_index.hpp>

namespace lf::fitting {

/// A stretch of a track, and what is around it.
struct Stretch {
    const FittedTrack& track;
    const std::vector<Neighbour>& neighbours;
    const Knot& knot;
    double start; ///< Places.
    double end;
};

/// The pulses that a pixel is expected to see. Times are in bins, and levels in photons a bin.
struct Pulses {
    /// Another track's.
    struct Other {
        float delay = 0;
        float level = 0;
    };
    static constexpr int most_others = 2;

    float delay = 0; ///< If the track's curve were right, with the skew.
    float level = 0; ///< As timing found it.
    float along = 0; ///< From the knot, in pixels.
    int other_count = 0;
    std::array<Other, most_others> others{};
};

/// A pixel of a stretch's core, or of a flank.
struct Site : Pulses {
    int column = 0;
    int row = 0;
    bool core = false;
    float aside = 0; ///< As a share of the flanks' reach.
    float late = 0;  ///< Its own return than `delay`. Infinite if it has none.
};

/// It can be used from several threads.
class SiteFinder {
public:
    SiteFinder(const ArrivalMap& arrivals, const GateProfile& profile, const Response& response,
               const CountOptions& options, const ImagePoint& centre_px);

    /// Row by row.
    std::vector<Site> sites_of(const Stretch& stretch) const;

private:
    const std::uint32_t* entry_at(int column, int row, const TrackFit& fit) const;
    ImagePoint sensor_place(const ImagePoint& point_px, const TrackFit& fit) const;
    Site site_at(const Stretch& stretch, const std::vector<Neighbour>& near,
                 const ImagePoint& point_px, const std::uint32_t* entry) const;

    ArrivalMap arrivals_; ///< Those that are sighted.
    const Response& response_;
    const CountOptions& options_;
    ImagePoint centre_px_;
    double photons_a_level_; ///< In a bin.
    double frames_;          ///< A bin.
    PixelIndex pixels_;
};

} // namespace lf::fitting

#pragma once

#include "link/link.hpp"
#include "track.hpp"

namespace lf::fitting {

/// Tracks and the vertices between them, while they are being joined and cut.
class Network {
public:
    /// Each track starts with two free ends.
    Network(std::vector<FittedTrack> tracks, const Tracks& frame, const LinkOptions& options);

    /// Makes `child` start at a place on `parent`, which is cut if that is not near its end. With
    /// `steps`, the child goes straight on at a time of its own.
    void attach(std::size_t parent, double place, std::size_t child, bool steps);

    /// Joins the arms of one tree where they touch in space.
    void join_arms(Remarks& remarks);

    /// Beam by beam in order of travel, with the vertices numbered likewise.
    std::vector<Track> finish();

private:
    struct Crossing;

    static bool can_cut(const FittedTrack& track, double place);
    std::size_t cut(std::size_t index, double place);
    void merge_vertices(int gone, int kept, const ImagePoint& point_px);
    void sort();

    std::vector<std::size_t> children_of(std::size_t index) const;
    std::vector<std::size_t> arriving_at(int vertex) const;
    bool descends(std::size_t index, std::size_t ancestor) const;
    bool related(std::size_t a, std::size_t b) const { return descends(a, b) || descends(b, a); }

    std::optional<Crossing> find_crossing() const;
    std::optional<ImagePoint> touching_point(std::size_t a, std::size_t b) const;
    void drop_second_pulses(Remarks& remarks);

    std::vector<FittedTrack> tracks_;
    const Tracks& frame_;
    const LinkOptions& options_;
    int vertex_count_ = 0;
};

} // namespace lf::fitting

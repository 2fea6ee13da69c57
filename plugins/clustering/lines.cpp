#include "lines.hpp"

#include "labels.hpp"

#include <lightflow/types/light_path.hpp>

namespace lf::clustering {
namespace {

constexpr std::size_t least_track_points = 5;

// Bounds the work on a frame full of clutter. The longest tracks are kept.
constexpr std::size_t most_tracks = 200;

double place_of(const Track& track, const RidgePoint& point) {
    return track.place(point.x_px, point.y_px);
}

/// The points that fit the track, up to `reach_px` beyond its ends.
std::vector<int> fitting_points(const RidgeMap& ridges, const Track& track, double reach_px) {
    const std::vector<RidgePoint>& points = ridges.points();
    const double corridor_px = 3 * std::max(track.first_width_px, track.last_width_px) + 1;
    std::vector<int> members;
    for (int i = 0; i < std::ssize(points); ++i) {
        const RidgePoint& point = points[i];
        if (std::abs(track.offset(point.x_px, point.y_px)) < corridor_px) {
            const double place = place_of(track, point);
            if (track.overhang_px(place) <= reach_px &&
                point.width_px < 2.5 * track.width_px(place) && ridges.misfit(track, point) < 1) {
                members.push_back(i);
            }
        }
    }
    return members;
}

/// Drops the few points that fit by chance beyond a gap, where another beam crosses the line.
void drop_stragglers(const RidgeMap& ridges, const Track& track, std::vector<int>& members) {
    const auto place = [&](int member) { return place_of(track, ridges.points()[member]); };
    std::sort(members.begin(), members.end(), [&](int a, int b) { return place(a) < place(b); });
    const double gap_px = 5 * track.typical_width_px() + 1;
    for (int end = 0; end < 2; ++end) {
        std::reverse(members.begin(), members.end());
        for (std::size_t few = 1; few <= 3 && 2 * few < members.size(); ++few) {
            const std::size_t rest = members.size() - few;
            if (std::abs(place(members[rest]) - place(members[rest - 1])) > gap_px) {
                members.resize(rest);
                few = 0;
            }
        }
    }
}

Track grow(const RidgeMap& ridges, Track track) {
    constexpr int most_steps = 40;
    for (int step = 0; step < most_steps; ++step) {
        const double reach_px = std::max(0.7 * track.length_px(), 3 * track.typical_width_px());
        std::vector<int> members = fitting_points(ridges, track, reach_px);
        drop_stragglers(ridges, track, members);
        if (members.size() <= track.members.size()) {
            break;
        }
        track = ridges.fit(std::move(members));
    }
    return track;
}

/// Whether a point is so near another track that their light mixes.
bool touches(const Track& other, const RidgePoint& point) {
    const double place = place_of(other, point);
    const double reach_px = 3 * other.width_px(place) + 0.5;
    return std::abs(other.offset(point.x_px, point.y_px)) < reach_px &&
           other.overhang_px(place) < 2 * reach_px;
}

/// The members of a piece that no third track disturbs; all of them if that leaves too few.
std::vector<int> clear_members(const RidgeMap& ridges, const std::vector<Track>& tracks,
                               const Track& piece, const Track& partner) {
    std::vector<int> members = piece.members;
    std::erase_if(members, [&](int member) {
        return std::any_of(tracks.begin(), tracks.end(), [&](const Track& third) {
            return &third != &piece && &third != &partner &&
                   touches(third, ridges.points()[member]);
        });
    });
    return members.size() >= least_track_points ? members : piece.members;
}

/// The one track that holds nearly all the points of both, if there is one.
std::optional<Track> joined(const RidgeMap& ridges, const std::vector<Track>& tracks,
                            const Track& longer, const Track& shorter) {
    const double sine =
        longer.direction_x * shorter.direction_y - longer.direction_y * shorter.direction_x;
    if (std::abs(sine) > 0.05 + 2 * shorter.typical_width_px() / shorter.length_px()) {
        return std::nullopt;
    }
    const std::array pieces{clear_members(ridges, tracks, longer, shorter),
                            clear_members(ridges, tracks, shorter, longer)};
    std::vector<int> members = pieces[0];
    members.insert(members.end(), pieces[1].begin(), pieces[1].end());
    std::sort(members.begin(), members.end());
    members.erase(std::unique(members.begin(), members.end()), members.end());
    const Track both = ridges.fit(std::move(members));
    for (const std::vector<int>& piece : pieces) {
        const auto fitting = std::count_if(piece.begin(), piece.end(), [&](int i) {
            return ridges.misfit(both, ridges.points()[i]) < 1;
        });
        if (100 * fitting < 85 * std::ssize(piece)) {
            return std::nullopt;
        }
    }
    return both;
}

void sort_longest_first(std::vector<Track>& tracks) {
    std::stable_sort(tracks.begin(), tracks.end(), [](const Track& a, const Track& b) {
        return a.members.size() > b.members.size();
    });
}

void join_pieces(const RidgeMap& ridges, std::vector<Track>& tracks) {
    for (std::size_t i = 0; i < tracks.size(); ++i) {
        for (std::size_t j = i + 1; j < tracks.size(); ++j) {
            if (auto both = joined(ridges, tracks, tracks[i], tracks[j])) {
                tracks[i] = grow(ridges, std::move(*both));
                tracks.erase(tracks.begin() + static_cast<std::ptrdiff_t>(j));
                j = i;
            }
        }
    }
}

/// A beam is long and thin, and time passes along it. Only one that grazes the lens would show
/// less than a centimetre of light travel a radian.
bool looks_like_a_beam(const Track& track) {
    // A beam looks stubby only if the sensor cannot resolve its width. A lit patch always does.
    const double width_px = track.typical_width_px();
    const double least_length_px = std::clamp(7 * std::sqrt(width_px), 7.0, 20.0) * width_px;
    const double slope_ns = track.curve.slope_ns;
    return track.members.size() >= least_track_points && track.length_px() >= least_length_px &&
           slope_ns * speed_of_light_m_per_ns > 0.01 &&
           slope_ns * slope_ns > 9 * track.curve.covariance[1][1];
}

/// Whether a point lies on a longer track, or where two beams merge on their way to a sharp corner.
bool explained(const RidgePoint& point, const std::vector<Track>& tracks, std::size_t owner) {
    int lines_nearby = 0;
    for (std::size_t i = 0; i < tracks.size(); ++i) {
        const Track& other = tracks[i];
        const double place = place_of(other, point);
        const double width = other.width_px(place);
        if (i == owner || std::abs(other.offset(point.x_px, point.y_px)) > 2.5 * width + 0.3) {
            continue;
        }
        if (i < owner && other.overhang_px(place) < 2 * width) {
            return true;
        }
        lines_nearby += other.overhang_px(place) < 2 * other.length_px() ? 1 : 0;
    }
    return lines_nearby >= 2;
}

void drop_explained(const RidgeMap& ridges, std::vector<Track>& tracks) {
    for (std::size_t i = tracks.size(); i-- > 0;) {
        const std::vector<int>& members = tracks[i].members;
        const auto own = std::count_if(members.begin(), members.end(), [&](int member) {
            return !explained(ridges.points()[member], tracks, i);
        });
        if (own < 4 || 10 * own < 3 * std::ssize(members)) {
            tracks.erase(tracks.begin() + static_cast<std::ptrdiff_t>(i));
        }
    }
}

} // namespace

std::vector<Track> tidy_tracks(const RidgeMap& ridges, std::vector<Track> tracks) {
    sort_longest_first(tracks);
    tracks.resize(std::min(tracks.size(), most_tracks));
    join_pieces(ridges, tracks);
    std::erase_if(tracks, [](const Track& track) { return !looks_like_a_beam(track); });
    sort_longest_first(tracks);
    drop_explained(ridges, tracks);
    join_pieces(ridges, tracks); // Again, now that false tracks no longer hide true points.
    std::stable_sort(tracks.begin(), tracks.end(), [](const Track& a, const Track& b) {
        return a.curve.time_ns < b.curve.time_ns;
    });
    return tracks;
}

std::vector<Track> find_tracks(const RidgeMap& ridges, const Progress& progress) {
    std::vector<Track> tracks;
    std::vector<bool> claimed(ridges.points().size());
    for (int seed = 0; seed < std::ssize(claimed); ++seed) {
        if (claimed[seed]) {
            continue;
        }
        progress.check();
        if (std::optional<Track> start = ridges.local_track(seed)) {
            tracks.push_back(grow(ridges, std::move(*start)));
            for (const int member : tracks.back().members) {
                claimed[member] = true;
            }
        }
    }
    return tidy_tracks(ridges, std::move(tracks));
}

Clusters cluster_by_lines(const ArrivalMap& arrivals, const Progress& progress) {
    const RidgeMap ridges(arrivals);
    return label_pixels(arrivals, find_tracks(ridges, progress), ridges.time_floor_ns());
}

} // namespace lf::clustering

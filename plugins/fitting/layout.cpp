#include "layout.hpp"

namespace lf::fitting {
namespace {

// The priors for a tank, as costs. A mirror seldom turns a beam just as the wall would, and one who
// states a tank has usually sent the beam through it.
constexpr double refraction_cost = -10;
constexpr double dry_tree_cost = 6;

// How well a layout places a vertex, as a share of the wall's distance, and a direction.
constexpr double placing_share = 0.015;
constexpr double refraction_radians = 0.07;

/// A Cauchy loss from 3 standard errors.
double robust(double chi2) {
    constexpr double tail = 9;
    return tail * std::log1p(chi2 / tail);
}

/// What the camera sees of a track's ends and middle.
struct Glimpse {
    std::array<Vector, 3> rays;
    double taken_ns;
    Residual sag_ns;
};

Glimpse glimpse_of(const FittedTrack& track, double focal_length_px, double response_ns) {
    const ImagePoint middle_px = track.fit.point(0.5 * (track.start() + track.end()));
    const Residual taken = track.taken_ns();
    return {{ray_through(track.start_px, focal_length_px), ray_through(middle_px, focal_length_px),
             ray_through(track.end_px, focal_length_px)},
            std::max(taken.value, std::sqrt(taken.variance)), // Time cannot run backward.
            track.sag_ns(response_ns)};
}

class Layout {
public:
    Layout(std::span<const FittedTrack> tracks, const Media& media, double focal_length_px,
           double response_ns)
        : placed(tracks.size()), tracks_(tracks), media_(media), delays_ns_(tracks.size()) {
        for (std::size_t i = 0; i < tracks.size(); ++i) {
            glimpses_.push_back(glimpse_of(tracks[i], focal_length_px, response_ns));
            placed[i].root = tracks[i].parent ? placed[*tracks[i].parent].root : i;
        }
    }

    void place_tree(std::size_t root) {
        // Seen side-on, a beam takes its own delay to the lens for each radian.
        double taken_ns = 0;
        double radians = 0;
        for (std::size_t i = root; i < placed.size(); ++i) {
            if (placed[i].root == root) {
                taken_ns += glimpses_[i].taken_ns;
                radians += (glimpses_[i].rays[2] - glimpses_[i].rays[0]).norm();
            }
        }
        // First a factor of 20 each way, then finely. A wall makes the minima narrow.
        const double rough = search(root, std::log(taken_ns / radians), 3, media_.tank ? 150 : 12);
        place_from(root, std::exp(search(root, rough, media_.tank ? 0.024 : 0.24, 12)));
    }

    std::vector<PlacedTrack> placed;

private:
    /// The best logarithm of the root's delay, of so many steps each way.
    double search(std::size_t root, double centre, double reach, int steps) {
        double best = centre;
        double least = std::numeric_limits<double>::infinity();
        for (int i = -steps; i <= steps; ++i) {
            const double cost = place_from(root, std::exp(centre + reach * i / steps));
            if (cost < least) {
                least = cost;
                best = centre + reach * i / steps;
            }
        }
        return best;
    }

    double place_from(std::size_t root, double first_delay_ns) {
        double cost = 0;
        bool dry = media_.tank.has_value();
        for (std::size_t i = root; i < placed.size(); ++i) {
            if (placed[i].root == root) {
                place(i, tracks_[i].parent ? delays_ns_[*tracks_[i].parent] : first_delay_ns);
                cost += placed[i].misfit + squared(obliqueness(placed[i].start_m, placed[i].end_m));
                dry = dry && !placed[i].inside;
            }
        }
        return cost + (dry ? dry_tree_cost : 0);
    }

    /// A beam keeps to one side of the wall, or bends there by Snell's law.
    double wall_misfit(std::size_t index) const {
        const Tank& tank = *media_.tank;
        const PlacedTrack& track = placed[index];
        double misfit = 0;
        for (const Vector& end_m : {track.start_m, track.end_m}) {
            if (media_.in_tank(end_m) != track.inside) {
                const double beyond_m = (end_m - Vector(0, 0, tank.wall_m)).dot(tank.normal);
                misfit += robust(squared(beyond_m / (placing_share * tank.wall_m)));
            }
        }
        const std::optional<int> parent = tracks_[index].parent;
        if (parent && placed[*parent].inside != track.inside) {
            const auto direction = [](const PlacedTrack& each) {
                return (each.end_m - each.start_m).unit();
            };
            const double miss =
                refraction_miss(media_, direction(placed[*parent]), direction(track), track.inside)
                    .norm();
            misfit += refraction_cost + robust(squared(miss / refraction_radians));
        }
        return misfit;
    }

    void place(std::size_t index, double start_delay_ns) {
        const Glimpse& glimpse = glimpses_[index];
        PlacedTrack& track = placed[index];
        track.start_m = point_on_ray(media_, glimpse.rays[0], start_delay_ns);
        // The later that the end is seen, the further away it is.
        const double latest_ns = start_delay_ns + glimpse.taken_ns;
        double& delay_ns = delays_ns_[index] = latest_ns / 2;
        bool& inside = track.inside;
        constexpr int halvings = 18;
        for (int halving = 2; halving < halvings; ++halving) {
            track.end_m = point_on_ray(media_, glimpse.rays[2], delay_ns);
            inside = media_.in_tank(0.5 * (track.start_m + track.end_m));
            const double travel_ns =
                (track.end_m - track.start_m).norm() * media_.slowness_ns_per_m(inside);
            delay_ns += latest_ns / (1 << halving) * (travel_ns + delay_ns > latest_ns ? -1 : 1);
        }
        const Pulse pulse{track.start_m, (track.end_m - track.start_m).unit(), -start_delay_ns};
        const auto seen_ns = [&](int ray) {
            return pulse.approach(media_.sight(glimpse.rays[ray], inside)).observed_ns;
        };
        const double sag_ns = 0.5 * (seen_ns(0) + seen_ns(2)) - seen_ns(1);
        track.misfit = robust(squared(sag_ns - glimpse.sag_ns.value) / glimpse.sag_ns.variance) +
                       (media_.tank ? wall_misfit(index) : 0);
    }

    std::span<const FittedTrack> tracks_;
    const Media& media_;
    std::vector<Glimpse> glimpses_;
    std::vector<double> delays_ns_; ///< From each track's end to the lens.
};

} // namespace

Vector point_on_ray(const Media& media, const Vector& ray, double delay_ns) {
    Sight sight = media.sight(ray, true);
    if (!(delay_ns > sight.delay_ns && sight.delay_ns >= 0)) {
        sight = media.sight(ray, false);
    }
    return sight.at((delay_ns - sight.delay_ns) / sight.slowness_ns_per_m);
}

Vector refraction_miss(const Media& media, const Vector& before, const Vector& after, bool enters) {
    const auto index = [&](bool inside) {
        return inside ? media.tank->phase_index : media.refractive_index;
    };
    return (index(enters) * after - index(!enters) * before).cross(media.tank->normal);
}

double obliqueness(const Vector& start_m, const Vector& end_m) {
    constexpr double spread =
        1.5; // Random directions have 0.9, and experimenters like oblique ones.
    const Vector direction = (end_m - start_m).unit();
    const Vector sight = (start_m + end_m).unit();
    return std::log((sight - direction).norm() / (sight + direction).norm()) / spread;
}

std::vector<PlacedTrack> lay_out(std::span<const FittedTrack> tracks, const Media& media,
                                 double focal_length_px, double response_ns) {
    Layout layout(tracks, media, focal_length_px, response_ns);
    for (std::size_t i = 0; i < tracks.size(); ++i) {
        if (!tracks[i].parent) {
            layout.place_tree(i);
        }
    }
    return std::move(layout.placed);
}

} // namespace lf::fitting

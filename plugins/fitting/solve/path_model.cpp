#include "solve/path_model.hpp"

#include "layout.hpp"

namespace lf::fitting {
namespace {

// A free end lies where the light stops. Other vertices are where their tracks meet, and this only
// keeps them near if those are parallel.
constexpr double free_end_widths = 1;
constexpr double vertex_widths = 10;

// An index that is being fitted may be any liquid's.
constexpr double unknown_index_sigma = 0.3;

// Conditions that are as good as exact: a beam's direction through a splitter, in radians, and an
// interface's distance from the wall, as a share of the wall's.
constexpr double straightness = 5e-4;
constexpr double wall_share = 1e-4;

// Snell's law holds at the wall to within this, since a wall is seldom square to half a degree.
constexpr double refraction_doubt = 0.005;

// A beam that is sent back on itself is aligned to about this, in radians.
constexpr double alignment = 2e-3;

// Times that fit no beam would send a vertex into the lens, or to infinity. So its range is held,
// loosely, within this factor of the one that the tracks would have if they were seen side-on.
constexpr double most_range_ratio = 30;
constexpr double range_ratio_doubt = 0.5; // As a logarithm.

// Positions have errors that are smooth along a track, from an uneven profile or the pixel grid.
constexpr double position_floor_widths = 0.01;

Vector direction_of(const Track& track, const std::vector<Vector>& at_m) {
    return (at_m[*track.end_vertex] - at_m[*track.start_vertex]).unit();
}

} // namespace

PathModel::PathModel(const Tracks& linked, const SolveOptions& options)
    : tracks_(fit_tracks(linked)), focal_length_px_(linked.focal_length_px),
      response_ns_(linked.response_ns), media_(options.media) {
    const Tolerances& given = options.tolerances;
    tolerances_[focal_length] = given.focal_length;
    tolerances_[centre_x] = tolerances_[centre_y] = given.principal_point_px / focal_length_px_;
    tolerances_[gate_step] = given.gate_step;
    tolerances_[distortion] = given.distortion;
    if (media_.tank) {
        tolerances_[tank_wall] = given.tank_wall_m / media_.tank->wall_m;
        tolerances_[tank_index] = options.fit_tank_index ? unknown_index_sigma : given.tank_index;
    }
    double taken_ns = 0;
    double radians = 0;
    for (const FittedTrack& track : tracks_) {
        const Residual taken = track.taken_ns();
        taken_ns += std::max(taken.value, std::sqrt(taken.variance));
        radians += track.length() / track.fit.lens_distance_px;
        for (const Knot& knot : track.knots) {
            const double sigma_px = std::hypot(knot.sigma_px, track.fit.scatter_px,
                                               position_floor_widths * knot.width_px);
            position_sigmas_px.push_back(
                1 /
                std::sqrt(robust_weight({track.fit.offset(knot.position_px), squared(sigma_px)})));
        }
    }
    log_usual_delay_ = std::log(taken_ns / radians);
    knot_count_ = static_cast<int>(position_sigmas_px.size());
    place_vertices();
}

void PathModel::place_vertices() {
    const std::vector<PlacedTrack> placed =
        lay_out(tracks_, media_, focal_length_px_, response_ns_);
    std::vector<Vector> guesses_m;
    for (std::size_t i = 0; i < tracks_.size(); ++i) {
        const FittedTrack& track = tracks_[i];
        const bool inside = inside_.emplace_back(placed[i].inside);
        for (const bool start : {true, false}) {
            const auto index =
                static_cast<std::size_t>(start ? *track.start_vertex : *track.end_vertex);
            vertices_.resize(std::max(vertices_.size(), index + 1));
            guesses_m.resize(vertices_.size());
            VertexSeen& vertex = vertices_[index];
            const double place = start ? track.start() : track.end();
            const double width_px = track.fit.width(place);
            if (vertex.sigma_px == 0) {
                vertex = {start ? track.start_px : track.end_px, free_end_widths * width_px,
                          inside};
                guesses_m[index] = start ? placed[i].start_m : placed[i].end_m;
            } else {
                const double unseen_px = track.fit.overhang(place);
                vertex.sigma_px = std::max(vertex.sigma_px, vertex_widths * width_px + unseen_px);
                vertex.on_wall = vertex.on_wall || vertex.inside != inside;
            }
        }
    }

    std::vector<double> guess(vertex_parameter(vertex_count()));
    for (int v = 0; v < vertex_count(); ++v) {
        guess[vertex_parameter(v)] = vertices_[v].point_px[0] / focal_length_px_;
        guess[vertex_parameter(v) + 1] = vertices_[v].point_px[1] / focal_length_px_;
        guess[vertex_parameter(v) + 2] = std::log(media_.delay_ns(guesses_m[v]));
    }
    for (const FittedTrack& track : tracks_) {
        clocks_.emplace_back();
        if (!track.parent || track.blended) {
            clocks_.back() = static_cast<int>(guess.size());
            guess.push_back(track.fit.time_ns(track.start()) / response_ns_);
        }
    }
    first_guess_ = Eigen::Map<VectorXd>(guess.data(), std::ssize(guess));
}

Media PathModel::media(const VectorXd& parameters) const {
    Media media = media_;
    if (media.tank) {
        media.tank->wall_m *= 1 + parameters[tank_wall];
        media.tank->phase_index += parameters[tank_index];
        media.tank->group_index += parameters[tank_index];
    }
    return media;
}

// Inverts seen = ideal (1 + k1 ideal^2) by two steps of Newton's method.
Vector PathModel::ray(const VectorXd& parameters, const ImagePoint& point_px) const {
    const double shrink = 1 / (1 + parameters[focal_length]);
    const double x = (point_px[0] / focal_length_px_ - parameters[centre_x]) * shrink;
    const double y = (point_px[1] / focal_length_px_ - parameters[centre_y]) * shrink;
    constexpr double folding = -0.14; // Beyond this, the model has no inverse.
    const double bulge = std::max(parameters[distortion] * (x * x + y * y), folding);
    double scale = 1 - bulge / (1 + 3 * bulge);
    scale -= (scale * (1 + bulge * scale * scale) - 1) / (1 + 3 * bulge * scale * scale);
    return Vector(scale * x, scale * y, 1).unit();
}

std::vector<Vector> PathModel::positions(const VectorXd& parameters, const Media& media) const {
    std::vector<Vector> positions_m;
    positions_m.reserve(vertices_.size());
    for (int v = 0; v < vertex_count(); ++v) {
        const double* own = &parameters.coeffRef(vertex_parameter(v));
        const Sight sight = media.sight(Vector(own[0], own[1], 1).unit(), vertices_[v].inside);
        positions_m.push_back(
            sight.at((std::exp(own[2]) - sight.delay_ns) / sight.slowness_ns_per_m));
    }
    return positions_m;
}

VectorXd PathModel::positions_m(const VectorXd& parameters) const {
    VectorXd flat(3 * vertex_count());
    double* next = flat.data();
    for (const Vector& position : positions(parameters, media(parameters))) {
        next = std::ranges::copy(position, next).out;
    }
    return flat;
}

std::vector<double> PathModel::start_times(const VectorXd& parameters, const Media& media,
                                           const std::vector<Vector>& positions_m) const {
    std::vector<double> times_ns;
    times_ns.reserve(tracks_.size());
    for (std::size_t i = 0; i < tracks_.size(); ++i) {
        const int vertex = *tracks_[i].start_vertex;
        if (clocks_[i]) {
            times_ns.push_back(parameters[*clocks_[i]] * response_ns_ -
                               std::exp(parameters[vertex_parameter(vertex) + 2]));
        } else {
            const int parent = *tracks_[i].parent;
            const double length_m =
                (positions_m[vertex] - positions_m[*tracks_[parent].start_vertex]).norm();
            times_ns.push_back(times_ns[parent] +
                               length_m * media.slowness_ns_per_m(inside_[parent]));
        }
    }
    return times_ns;
}

std::vector<double> PathModel::start_times_ns(const VectorXd& parameters) const {
    const Media now = media(parameters);
    return start_times(parameters, now, positions(parameters, now));
}

void PathModel::add_direction_rows(const Media& media, const std::vector<Vector>& at_m,
                                   std::vector<double>& values) const {
    const auto direction = [&](std::size_t i) { return direction_of(tracks_[i], at_m); };
    const auto add = [&](const Vector& miss, double sigma) {
        for (const double part : miss) {
            values.push_back(part / sigma);
        }
    };
    for (std::size_t i = 0; i < tracks_.size(); ++i) {
        const Track& track = tracks_[i];
        values.push_back(obliqueness(at_m[*track.start_vertex], at_m[*track.end_vertex]));
        if (track.parent && track.straight_on) {
            add(direction(i) - direction(*track.parent), straightness);
        }
        if (track.parent && inside_[*track.parent] != inside_[i]) {
            add(refraction_miss(media, direction(*track.parent), direction(i), inside_[i]),
                refraction_doubt);
        }
    }
    for (const std::size_t i : sent_back) {
        add(direction(i) + direction(*tracks_[i].parent), alignment);
    }
}

VectorXd PathModel::residuals(const VectorXd& parameters) const {
    const Media now = media(parameters);
    const std::vector<Vector> at_m = positions(parameters, now);
    const std::vector<double> starts_ns = start_times(parameters, now, at_m);
    constexpr std::size_t usual_rows_a_vertex = 12;
    std::vector<double> values;
    values.reserve(tape_row() + usual_rows_a_vertex * vertices_.size());
    values.resize(tape_row());
    for (std::size_t i = 0, row = 0; i < tracks_.size(); ++i) {
        const Pulse pulse{at_m[*tracks_[i].start_vertex], direction_of(tracks_[i], at_m),
                          starts_ns[i]};
        for (const Knot& knot : tracks_[i].knots) {
            const Sight sight = now.sight(ray(parameters, knot.position_px), inside_[i]);
            const Pulse::Approach approach = pulse.approach(sight);
            const double range_m = sight.origin_m.norm() + approach.sight_m;
            values[row] =
                (approach.observed_ns - knot.time_ns * (1 + parameters[gate_step])) / response_ns_;
            values[knot_count_ + row] =
                approach.miss_m / range_m * focal_length_px_ / position_sigmas_px[row];
            ++row;
        }
    }
    for (int c = 0; c < correction_count; ++c) {
        values[correction_row(c)] = tolerances_[c] > 0 ? parameters[c] / tolerances_[c] : 0;
    }
    for (const Tape& tape : tapes) {
        values.push_back((at_m[tape.vertex].norm() - tape.range_m) / tape.sigma_m);
    }
    for (int v = 0; v < vertex_count(); ++v) {
        const VertexSeen& vertex = vertices_[v];
        const Vector seen = ray(parameters, vertex.point_px);
        for (const int axis : {0, 1}) {
            values.push_back((parameters[vertex_parameter(v) + axis] - seen[axis] / seen.z()) *
                             focal_length_px_ / vertex.sigma_px);
        }
        const double log_scale = std::abs(parameters[vertex_parameter(v) + 2] - log_usual_delay_);
        values.push_back(std::max(log_scale - std::log(most_range_ratio), 0.0) / range_ratio_doubt);
        if (vertex.on_wall) {
            values.push_back((at_m[v] - Vector(0, 0, now.tank->wall_m)).dot(now.tank->normal) /
                             (wall_share * now.tank->wall_m));
        }
    }
    add_direction_rows(now, at_m, values);
    return Eigen::Map<VectorXd>(values.data(), std::ssize(values));
}

} // namespace lf::fitting

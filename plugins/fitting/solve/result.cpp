#include "solve/result.hpp"

#include "solve/cloud.hpp"
#include "solve/warnings.hpp"

namespace lf::fitting {
namespace {

// Beyond this share of the range, the error is no longer linear, and its figure only a guide.
constexpr double most_range_error = 0.2;

Segment segment_of(const FittedSegment& fitted, const Media& media, const ArrivalMap& arrivals) {
    Segment segment = segment_between(fitted.start_m, fitted.end_m, fitted.t_start_ns, media);
    const SegmentErrors errors = errors_of(fitted, fitted.covariance);
    segment.sigma_theta_deg = errors.theta_deg;
    segment.sigma_phi_deg = errors.phi_deg;
    segment.sigma_range_m = errors.range_m;
    segment.reduced_chi2 = fitted.reduced_chi2;
    segment.start_vertex = fitted.track->start_vertex;
    segment.end_vertex = fitted.track->end_vertex;
    for (const auto* flags : {&fitted.flags, &fitted.track->flags, &arrivals.flags}) {
        segment.flags.insert(segment.flags.end(), flags->begin(), flags->end());
    }
    if (!(errors.range_m < most_range_error * 0.5 * (fitted.start_m + fitted.end_m).norm())) {
        segment.flags.emplace_back("depth_unknown");
    }
    return segment;
}

void add_vertices(LightPath& path, const std::vector<FittedSegment>& fitted, const Media& media) {
    struct Ways {
        std::vector<std::size_t> in;
        std::vector<std::size_t> out;
    };
    std::vector<Ways> ways;
    for (std::size_t i = 0; i < fitted.size(); ++i) {
        const Segment& segment = path.segments[i];
        ways.resize(std::max<std::size_t>(
            {ways.size(), *segment.start_vertex + 1U, *segment.end_vertex + 1U}));
        ways[*segment.start_vertex].out.push_back(i);
        ways[*segment.end_vertex].in.push_back(i);
    }
    const auto inside = [&](std::size_t i) {
        return media.in_tank(0.5 * (fitted[i].start_m + fitted[i].end_m));
    };
    for (const auto& [in, out] : ways) {
        Vertex& vertex = path.vertices.emplace_back();
        const bool leaves = !out.empty();
        const std::size_t index = leaves ? out.front() : in.front();
        vertex.position_m = leaves ? fitted[index].start_m : fitted[index].end_m;
        for (int axis = 0; axis < 3; ++axis) {
            vertex.sigma_position_m[axis] =
                std::sqrt(std::abs(fitted[index].covariance.diagonal()[axis + (leaves ? 0 : 3)]));
        }
        vertex.t_ns = leaves ? fitted[index].t_start_ns : not_known;
        for (const std::size_t i : in) {
            vertex.t_ns = std::fmin(vertex.t_ns, path.segments[i].t_end_ns);
        }
        if (in.size() > 1 || out.size() > 1) {
            vertex.kind = in.size() > 1 ? "junction" : "splitter";
        } else if (!in.empty() && leaves) {
            vertex.kind = inside(in.front()) == inside(out.front()) ? "mirror" : "interface";
        }
    }
}

/// Numbers the unbranched chains, and lists the mirrors in them.
void add_beams(LightPath& path, const std::vector<FittedSegment>& fitted) {
    int beam = -1;
    for (std::size_t i = 0; i < fitted.size(); ++i) {
        const Vertex& vertex = path.vertices[*path.segments[i].start_vertex];
        const std::optional<int> parent = fitted[i].track->parent;
        const bool goes_on =
            parent == int(i) - 1 && (vertex.kind == "mirror" || vertex.kind == "interface");
        path.segments[i].path = goes_on ? beam : ++beam;
        if (parent && vertex.kind == "mirror") {
            const auto direction = [&](std::size_t k) {
                return (fitted[k].end_m - fitted[k].start_m).unit();
            };
            path.mirrors.push_back({beam, vertex.position_m, vertex.sigma_position_m,
                                    (direction(i) - direction(*parent)).unit(),
                                    fitted[i].t_start_ns});
        }
    }
}

} // namespace

SegmentErrors errors_of(const FittedSegment& segment, const EndCovariance& covariance) {
    // Of a function whose gradient by the end is given. By the start it is the same or opposite.
    const auto error = [&](const Vector& by_end, double sign) {
        Eigen::Matrix<double, 6, 1> gradient;
        gradient << sign * by_end.x(), sign * by_end.y(), sign * by_end.z(), by_end.x(), by_end.y(),
            by_end.z();
        return std::sqrt(std::max(gradient.dot(covariance * gradient), 0.0));
    };
    const Vector step_m = segment.end_m - segment.start_m;
    const double sine = std::hypot(step_m.x(), step_m.y()) / step_m.norm();
    const double phi = std::atan2(step_m.y(), step_m.x());
    const Vector by_phi(-std::sin(phi), std::cos(phi), 0);
    const double degrees_a_metre = degrees_per_radian / step_m.norm();
    const double theta_deg = degrees_a_metre * error(by_phi.cross(step_m.unit()), -1);
    const double sideways_deg = degrees_a_metre * error(by_phi, -1);
    constexpr double half_turn_deg = 180;
    return {std::min(theta_deg, half_turn_deg), std::fmin(sideways_deg / sine, half_turn_deg),
            std::min(std::hypot(theta_deg, sideways_deg), half_turn_deg),
            error(0.5 * (segment.start_m + segment.end_m).unit(), 1)};
}

Reconstruction assemble(const std::vector<FittedSegment>& segments, const Tracks& tracks,
                        const Clusters& clusters, const Media& media, const RayOf& ray_of) {
    Reconstruction result{.path = {.refractive_index = media.refractive_index, .tank = media.tank}};
    for (const FittedSegment& fitted : segments) {
        result.path.segments.push_back(segment_of(fitted, media, clusters.arrivals));
    }
    result.cloud = place_returns(segments, clusters, media, ray_of, result.path.segments);
    add_vertices(result.path, segments, media);
    add_beams(result.path, segments);
    add_warnings(result, tracks, clusters);
    return result;
}

} // namespace lf::fitting

#include "beams.hpp"

#include "geometry.hpp"
#include "random.hpp"

#include <algorithm>

namespace lf::simulator {
namespace {

constexpr double degrees_per_radian = 180 / std::numbers::pi;

bool nearly_along_the_view(const Point& from, const Point& to) {
    return std::abs(dot(unit(to - from), unit(from + to))) > std::cos(15 / degrees_per_radian);
}

Segment segment_between(const Point& start, const Point& end, double t_ns, const Scene& scene) {
    const Point run = end - start;
    const double length_m = norm(run);
    return {
        .start_m = start,
        .end_m = end,
        .t_start_ns = t_ns,
        .t_end_ns = t_ns + length_m * scene.ns_per_m(),
        .theta_deg = degrees_per_radian * std::atan2(std::hypot(run[0], run[1]), run[2]),
        .phi_deg = degrees_per_radian * std::atan2(run[1], run[0]),
        .apparent_speed_c =
            length_m / (scene.refractive_index * (length_m + norm(end) - norm(start))),
    };
}

} // namespace

Beam random_beam(const Scene& scene, std::uint64_t seed) {
    Random random(seed, Chance::Path);
    const double half_width = 0.5 * scene.width / scene.focal_length_px();
    const double half_height = 0.5 * scene.height / scene.focal_length_px();
    const double downwards = random.uniform() < 0.5 ? 1 : -1;
    double side = random.uniform() < 0.5 ? 1 : -1;

    Beam beam;
    for (int i = 0; i <= scene.random_segments; ++i, side = -side) {
        const double band = (i + random.uniform(0.2, 0.8)) / (scene.random_segments + 1);
        const Point ray{side * half_width * random.uniform(0.2, 0.9),
                        downwards * half_height * 0.9 * (2 * band - 1), 1};
        double depth_m = random.uniform(0.5, 1.1);
        for (int halvings = 0; i > 0 && halvings < 20; ++halvings) {
            const Point& previous = beam.points_m.back();
            if (nearly_along_the_view(previous, depth_m * ray)) {
                depth_m = (depth_m + previous[2]) / 2;
            }
        }
        beam.points_m.push_back(depth_m * ray);
    }
    return beam;
}

LightPath trace_beams(const Scene& scene) {
    LightPath path{.refractive_index = scene.refractive_index};
    int index = 0;
    for (const Beam& beam : scene.beams) {
        const std::vector<Point>& points = beam.points_m;
        double t_ns = scene.first_light_ns + beam.delay_ns - norm(points[0]) * scene.ns_per_m();
        for (std::size_t i = 0; i + 1 < points.size(); ++i) {
            if (i > 0) {
                const Point turn =
                    unit(points[i + 1] - points[i]) - unit(points[i] - points[i - 1]);
                path.mirrors.push_back(
                    {.path = index, .position_m = points[i], .normal = unit(turn), .t_ns = t_ns});
            }
            path.segments.push_back(segment_between(points[i], points[i + 1], t_ns, scene));
            path.segments.back().path = index;
            t_ns = path.segments.back().t_end_ns;
        }
        ++index;
    }
    return path;
}

double last_light_ns(const LightPath& path) {
    double last_ns = 0;
    for (const Segment& segment : path.segments) {
        const double return_ns =
            norm(segment.end_m) * path.refractive_index / speed_of_light_m_per_ns;
        last_ns = std::max(last_ns, segment.t_end_ns + return_ns);
    }
    return last_ns;
}

} // namespace lf::simulator

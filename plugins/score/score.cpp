#include "score.hpp"

#include "assignment.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace lf::score {
namespace {

constexpr double mm_per_m = 1e3;

Point between(const Point& from, const Point& to) {
    return {to[0] - from[0], to[1] - from[1], to[2] - from[2]};
}

double norm(const Point& a) {
    return std::hypot(a[0], a[1], a[2]);
}

Point unit(const Point& a) {
    const double length = norm(a);
    return {a[0] / length, a[1] / length, a[2] / length};
}

Point cross(const Point& a, const Point& b) {
    return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

Point direction_of(const Segment& segment) {
    return unit(between(segment.start_m, segment.end_m));
}

double degrees_between(const Point& a, const Point& b) {
    const double dot = std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
    return std::atan2(norm(cross(a, b)), dot) * 180 / std::numbers::pi;
}

double distance_in_image(const Segment& a, const Segment& b) {
    constexpr double beyond_any = 5; // Two chords of the unit sphere come to 4 at most.
    const auto chord = [](const Point& p, const Point& q) {
        return norm(between(unit(p), unit(q)));
    };
    const double distance = std::min(chord(a.start_m, b.start_m) + chord(a.end_m, b.end_m),
                                     chord(a.start_m, b.end_m) + chord(a.end_m, b.start_m));
    return std::isfinite(distance) ? distance : beyond_any;
}

Pairs pair_segments(const LightPath& path, const LightPath& truth) {
    Costs costs;
    for (const Segment& found : path.segments) {
        std::vector<double>& row = costs.emplace_back();
        for (const Segment& actual : truth.segments) {
            row.push_back(distance_in_image(found, actual));
        }
    }
    return assign(costs);
}

Errors summarise(const std::vector<double>& errors) {
    const double sum = std::accumulate(errors.begin(), errors.end(), 0.0);
    if (errors.empty() || std::isnan(sum)) {
        return {std::nan(""), std::nan("")};
    }
    return {sum / static_cast<double>(errors.size()),
            *std::max_element(errors.begin(), errors.end())};
}

void check_angle(double error_deg, double sigma_deg, Score& score) {
    if (std::isfinite(sigma_deg) && sigma_deg > 0) {
        ++score.angles_checked;
        const bool within = std::abs(std::remainder(error_deg, 360)) <= 2 * sigma_deg;
        score.angles_within_2_sigma += within ? 1 : 0;
    }
}

} // namespace

Score score_path(const LightPath& path, const LightPath& truth) {
    Score score;
    std::vector<double> angles_deg;
    std::vector<double> positions_mm;
    std::vector<double> ends_mm;
    for (const auto& [found_index, true_index] : pair_segments(path, truth)) {
        const Segment& found = path.segments[found_index];
        const Segment& actual = truth.segments[true_index];
        const Point direction = direction_of(found);
        angles_deg.push_back(degrees_between(direction, direction_of(actual)));
        for (const auto end : {&Segment::start_m, &Segment::end_m}) {
            const Point offset_m = between(found.*end, actual.*end);
            positions_mm.push_back(mm_per_m * norm(cross(offset_m, direction)));
            ends_mm.push_back(mm_per_m * norm(offset_m));
        }
        check_angle(found.theta_deg - actual.theta_deg, found.sigma_theta_deg, score);
        check_angle(found.phi_deg - actual.phi_deg, found.sigma_phi_deg, score);
    }
    score.angle_deg = summarise(angles_deg);
    score.position_mm = summarise(positions_mm);
    score.end_mm = summarise(ends_mm);
    return score;
}

} // namespace lf::score

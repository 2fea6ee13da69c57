#pragma once

#include <array>
#include <string>
#include <vector>

namespace lf {

inline constexpr double speed_of_light_m_per_ns = 0.299792458;

/// The origin is the lens's optical centre; x is right, y down and z forward.
using Point = std::array<double, 3>;

/// A straight run of a beam. Times are true times t, with t' = t + refractive_index * |r| / c.
/// A figure that is not known is NaN.
struct Segment {
    int path = 0; ///< Which beam.
    Point start_m{};
    Point end_m{};
    double t_start_ns = 0;
    double t_end_ns = 0;
    double theta_deg = 0; ///< From +z.
    double phi_deg = 0;   ///< atan2(n_y, n_x)
    double sigma_theta_deg = 0;
    double sigma_phi_deg = 0;
    double sigma_range_m = 0;    ///< Of the distance from the camera to the segment's middle.
    double apparent_speed_c = 0; ///< Its length over the time t' that the camera sees it take.
    int points = 0;              ///< Pixels fitted.
    double residual_ps = 0;      ///< Weighted RMS of their time residuals.
    double reduced_chi2 = 0;
    std::vector<std::string> flags; ///< Reasons for doubt: "not_converged", "depth_unknown"...

    static void fields(auto& self, auto&& field) {
        field("path", self.path);
        field("start_m", self.start_m);
        field("end_m", self.end_m);
        field("t_start_ns", self.t_start_ns);
        field("t_end_ns", self.t_end_ns);
        field("theta_deg", self.theta_deg);
        field("phi_deg", self.phi_deg);
        field("sigma_theta_deg", self.sigma_theta_deg);
        field("sigma_phi_deg", self.sigma_phi_deg);
        field("sigma_range_m", self.sigma_range_m);
        field("apparent_speed_c", self.apparent_speed_c);
        field("points", self.points);
        field("residual_ps", self.residual_ps);
        field("reduced_chi2", self.reduced_chi2);
        field("flags", self.flags);
    }
};

/// Where a beam turns.
struct Mirror {
    int path = 0;
    Point position_m{};
    Point sigma_position_m{};
    Point normal{}; ///< A unit vector on the side that the light comes from.
    double t_ns = 0;

    static void fields(auto& self, auto&& field) {
        field("path", self.path);
        field("position_m", self.position_m);
        field("sigma_position_m", self.sigma_position_m);
        field("normal", self.normal);
        field("t_ns", self.t_ns);
    }
};

/// Beams in space and time. With a version, its metadata is path.json.
struct LightPath {
    static constexpr auto type = "lightflow.LightPath/1";
    static constexpr auto port = "path";

    std::vector<Segment> segments; ///< Beam by beam, in order of travel.
    std::vector<Mirror> mirrors;
    double refractive_index = 1;
    std::vector<std::string> warnings;

    static void fields(auto& self, auto&& field) {
        field("segments", self.segments);
        field("mirrors", self.mirrors);
        field("refractive_index", self.refractive_index);
        field("warnings", self.warnings);
    }
};

} // namespace lf

#pragma once

#include "scene.hpp"

#include <algorithm>
#include <cmath>

namespace lf::simulator {

/// The share of a return that a slice catches, against how long after the return the slice is.
/// A gate is at half height at zero, and a histogram's peak is centred there with a height of 1.
///
/// An edge is the quintic 10u³ - 15u⁴ + 6u⁵, and a peak is the part of an edge within one bin.
class Response {
public:
    explicit Response(const Scene& scene)
        : histogram_(scene.histogram()), per_rise_ps_(histogram_ ? edge_fwhm / scene.peak_fwhm_ps
                                                                 : edge_rise / scene.gate_rise_ps),
          per_fall_ps_(edge_rise / scene.gate_fall_ps),
          half_bin_ps_(histogram_ ? scene.gate_step_ps / 2 : 0),
          lead_ps_(0.5F / per_rise_ps_ + half_bin_ps_), period_ps_(scene.laser_period_ps),
          droop_(scene.gate_droop), peak_scale_(histogram_ ? 1 / bin_share(0) : 0) {}

    float operator()(float after_ps, float gate_width_ps) const {
        if (period_ps_ == 0) {
            return of_one_pulse(after_ps, gate_width_ps);
        }
        // The latest pulse that can have begun to show, and the one before, whose tail may overlap.
        after_ps -= period_ps_ * std::floor((after_ps + lead_ps_) / period_ps_);
        return of_one_pulse(after_ps, gate_width_ps) +
               of_one_pulse(after_ps + period_ps_, gate_width_ps);
    }

private:
    static constexpr double edge_rise = 0.50673; ///< Of u, from 10% to 90%.
    static constexpr double edge_fwhm = 0.54120; ///< Of the edge's slope.

    /// Zero before -1/2, and one after 1/2.
    static float edge(float centred) {
        const float u = std::min(std::max(centred + 0.5F, 0.0F), 1.0F);
        return u * u * u * (10 + u * (6 * u - 15));
    }

    float bin_share(float after_ps) const {
        return edge((after_ps + half_bin_ps_) * per_rise_ps_) -
               edge((after_ps - half_bin_ps_) * per_rise_ps_);
    }

    float of_one_pulse(float after_ps, float gate_width_ps) const {
        if (after_ps <= -lead_ps_) {
            return 0;
        }
        if (histogram_) {
            return peak_scale_ * bin_share(-std::abs(after_ps));
        }
        if ((after_ps - gate_width_ps) * per_fall_ps_ >= 0.5F) {
            return 0;
        }
        return edge(after_ps * per_rise_ps_) * edge((gate_width_ps - after_ps) * per_fall_ps_) *
               (1 - droop_ * std::clamp(after_ps / gate_width_ps, 0.0F, 1.0F));
    }

    bool histogram_;
    float per_rise_ps_;
    float per_fall_ps_;
    float half_bin_ps_;
    float lead_ps_; ///< How long before zero the response starts.
    float period_ps_;
    float droop_;
    float peak_scale_;
};

} // namespace lf::simulator

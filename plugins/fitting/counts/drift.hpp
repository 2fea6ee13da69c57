// Fog that moves during the scan, as it shows while a gate stays open.
#pragma once

#include <lightflow/statistics.hpp>

namespace lf::fitting {

/// An edge reaches this far on each side of its middle. The plateau follows.
inline constexpr double rise_widths = 2;

/// How a stretch's light strays from its plateau, as a share of its level. Times are in bins.
struct Plateau {
    Residual slope;
    Residual bend; ///< The coefficient of the time's square.

    /// Of what a straight line leaves, without the photon noise. It needs a long plateau.
    std::optional<double> swirl_variance;
};

/// From each bin's relative residual, which is its pull over its information.
std::optional<Plateau> measure_plateau(std::span<const float> pulls,
                                       std::span<const float> informations, double width);

/// The sizes that the changes of the fog's log density are expected to have. Times are in bins.
///
/// Slow changes matter as much as quick ones. They tilt the plateau, so that the level is wrong at
/// the edge, and they do so alike in many stretches.
struct Drift {
    /// All are zero unless the plateaus show more than chance.
    static Drift shown_by(std::span<const Plateau> plateaus, double width);

    bool any() const { return slope > 0 || swirl > 0; }

    /// (mode, bin): the changes are sums of these, with independent heights of unit variance.
    /// `edge` is when the first pixel is lit.
    std::vector<float> modes(double edge, int bins, double width) const;

    /// The error in a delay from changes that the modes leave out. Neighbouring stretches share it.
    double leftover(double width) const;

    double slope = 0;
    double bend = 0;
    double swirl = 0; ///< The RMS of changes that are about as quick as the edge.
};

} // namespace lf::fitting

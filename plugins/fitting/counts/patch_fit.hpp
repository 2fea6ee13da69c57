#pragma once

#include "counts/drift.hpp"
#include "counts/elimination.hpp"
#include "counts/patch.hpp"

namespace lf::fitting {

/// What all patches have in common. Times are in bins.
struct Conditions {
    double skew_sigma = 0; ///< Of the skew map's error in one pixel.
    Drift drift;
    double drift_px = 1; ///< The distance over which the fog's density changes.
};

/// Fits one patch by Gauss-Newton steps. Each bundle has its own level, dark rate and skew error;
/// they share a delay, a blur and the density's changes.
///
/// A brighter fog and an earlier pulse both raise the counts on the edge. But neighbouring pixels
/// see the same fog in the same slice, while their skews put them at different places on the edge,
/// and that tells the two apart.
class PatchFit {
public:
    /// Of the delay from the track's curve, and of the blur, in bins and square bins.
    struct Estimate {
        double delay = 0;
        double blur = 0;
        double delay_variance = 0; ///< If the blur were known.
        double blur_variance = 0;
        double delay_by_blur = 0;

        double delay_at(double known_blur) const {
            return delay + delay_by_blur * (known_blur - blur);
        }
    };

    PatchFit(Patch patch, const Response& response, const CountOptions& options);

    const Patch& patch() const { return patch_; }
    std::size_t size() const { return patch_.bundles.size(); }

    /// Solves the model as it is linearised now. `with_shape` also sets up shape_equations.
    void solve(const Response::Table& table, const Conditions& conditions, bool with_shape);

    /// The shape is about to be corrected by this much, so the other unknowns must move with it.
    void assume_shape(const Response::Bumps& heights);

    /// Moves on to the solution at this blur.
    void accept(double blur);

    const Estimate& estimate() const { return estimate_; }
    double delay() const { return delay_; }

    /// Its last unknowns are the heights of the response's bumps, whatever all else may be.
    const Elimination& shape_equations() const { return shared_; }

    /// These describe the residuals of the solution before the last.
    double misfit() const { return misfit_; } ///< Reduced chi-squared of the pixels' mean trace.
    const std::optional<Plateau>& plateau() const { return plateau_; }

    /// The pixels' fitted levels, as a share of those that timing found.
    double own_share() const;

    /// Each bundle's delay from its neighbours'.
    void add_skew_errors(std::vector<Residual>& errors) const;

private:
    struct BundleState {
        float dark = 0;
        float level = 0;
        float skew_error = 0;
        std::array<float, Pulses::most_others> other_levels{};
        Residual deviation; ///< The skew error without its prior.
        double skew_prior = 0;
        std::size_t rows = 0; ///< Into rows_.
    };
    struct Work;

    void add_bundle(std::size_t index, const Response::Table& table, Work& work);
    void write_own_columns(std::size_t index, const Response::Table& table, int delay_column,
                           Work& work) const;
    void share(const Elimination& equations, int own, double along);
    void weigh(std::size_t index, int delay_column, Work& work) const;
    void summarise_residuals(const Work& work);

    Patch patch_;
    const Response* response_;
    const CountOptions* options_;
    Conditions conditions_;

    double delay_ = 0;
    std::vector<float> modes_;    ///< (mode, bin): the density's changes, for unit priors.
    std::vector<double> density_; ///< Their coefficients, and then those of their gradients.
    std::vector<BundleState> states_;

    Elimination shared_;       ///< The density, the delay, the blur and perhaps the shape.
    std::vector<double> rows_; ///< Each bundle's eliminated equations.
    Response::Bumps shape_step_{};
    Estimate estimate_;
    double misfit_ = 0;
    std::optional<Plateau> plateau_;
};

} // namespace lf::fitting

#include "counts/patch_fit.hpp"

#include "counts/columns.hpp"

#include <numeric>

namespace lf::fitting {
namespace {

// A bundle's own unknowns. Each other track then adds its level and its delay.
enum : int { dark_column, level_column, skew_column, own_columns };
constexpr int columns_an_other = 2;

// Priors that only keep the equations regular, in widths and in square widths.
constexpr double loose_delay_widths = 2;
constexpr double loose_blur = 0.5;

// Of another track's time, including the spread of gate lengths if it is falling.
constexpr double other_delay_widths = 0.2;
constexpr double other_level_doubt = 5; // Times what its profile predicts.

constexpr float least_variance = 0.05F;
constexpr float least_level = 0.1F;

// A bundle whose delay is out by more standard errors than this has a fault of its own.
constexpr double faulty_bundle_score = 3.5;

int phase_of(double bins) {
    constexpr double farthest = 1e6;
    return static_cast<int>(
        std::floor(std::clamp(bins, -farthest, farthest) * Response::phases + 0.5));
}

int own_count(const Bundle& bundle) {
    return own_columns + columns_an_other * bundle.other_count;
}

} // namespace

/// One bundle's columns, and sums over the bundles, a value a bin.
struct PatchFit::Work {
    Work(int bin_count, int shared_count)
        : bins(bin_count),
          columns(bins, own_columns + columns_an_other * Pulses::most_others + shared_count + 1) {}

    int bins;
    Columns columns;
    Traces all{14, bins}; ///< One allocation for those below, since threads queue for each.
    std::span<float> model = all[0];   ///< Without the flanks.
    std::span<float> pulse = all[1];   ///< The track's own part of it.
    std::span<float> levels = all[2];  ///< The bundle's, with the density.
    std::span<float> density = all[3]; ///< At the knot.
    std::span<float> log_density = all[4];
    std::span<float> gradient = all[5]; ///< Of that, along the track.
    /// The residuals along the pixels' levels, and along their pulses.
    std::span<float> pulls = all[6];
    std::span<float> informations = all[7];
    std::span<float> pulse_pulls = all[8];
    std::span<float> pulse_informations = all[9];
    std::span<float> flank_gains = all[10]; ///< The pulls of an error in the flanks.
    /// Of the pulls, by the level, the delay and the blur.
    std::array<std::span<float>, 3> changes{all[11], all[12], all[13]};
    Elimination equations;
};

PatchFit::PatchFit(Patch patch, const Response& response, const CountOptions& options)
    : patch_(std::move(patch)), response_(&response), options_(&options) {
    states_.reserve(size());
    for (std::size_t p = 0; p < size(); ++p) {
        const Bundle& bundle = patch_.bundles[p];
        const float* photons = &patch_.photons[p * patch_.bins];
        const float dimmest =
            std::fmin(std::fmin(photons[0], photons[1]), photons[patch_.bins - 1]);
        states_.push_back({.dark = dimmest > 0 ? dimmest : 0,
                           .level = std::max(bundle.level, least_level),
                           .other_levels = {bundle.others[0].level, bundle.others[1].level}});
    }
}

// The variance of a rate with pile-up undone is N (e^(rate / N) - 1).
void PatchFit::weigh(std::size_t index, int delay_column, Work& work) const {
    const float* photons = &patch_.photons[index * work.bins];
    const float* pixels = &patch_.pixels[index * work.bins];
    const float level = states_[index].level;
    const float floor = static_cast<float>(options_->shape_doubt) * level + least_variance;
    const float per_frame = 1 / patch_.frames;
    float* weights = work.columns.weights();
    const float* by_delay = work.columns[delay_column];
    const float* by_blur = work.columns[delay_column + 1];
#pragma omp simd
    for (int k = 0; k < work.bins; ++k) {
        const float sum = work.model[k] + patch_.flanks[k];
        const float rate = sum > 0 ? sum : 0;
        const float x = rate * per_frame;
        const float growth =
            1 + x * (0.5F + x * (1.0F / 6 + x * (1.0F / 24 + x * (1.0F / 120 + x / 360))));
        const float weight = pixels[k] / (rate * growth + floor);
        const float residual = photons[k] - work.model[k];
        weights[k] = weight;
        work.pulls[k] += weight * level * residual;
        work.informations[k] += weight * level * level;
        work.flank_gains[k] += weight * level;
        work.changes[0][k] += weight * level * work.pulse[k];
        work.changes[1][k] += weight * level * by_delay[k];
        work.changes[2][k] += weight * level * by_blur[k];
        work.pulse_pulls[k] += weight * work.pulse[k] * residual;
        work.pulse_informations[k] += weight * work.pulse[k] * work.pulse[k];
    }
}

// A bundle sees each mode's coefficient plus `along` times that of its gradient.
void PatchFit::share(const Elimination& equations, int own, double along) {
    const auto modes = static_cast<int>(density_.size() / 2);
    const int last = equations.unknowns() - own;
    for (int row = 0; row < last; ++row) {
        const double scale = row < modes ? along : 1;
        for (int column = row; column < modes; ++column) {
            const double value = equations(own + row, own + column);
            shared_(row, column) += value;
            shared_(row, modes + column) += along * value;
            shared_(column, modes + row) += column > row ? along * value : 0;
            shared_(modes + row, modes + column) += along * along * value;
        }
        for (int column = std::max(row, modes); column <= last; ++column) {
            shared_(modes + row, modes + column) += scale * equations(own + row, own + column);
        }
        for (int column = modes; row < modes && column <= last; ++column) {
            shared_(row, modes + column) += equations(own + row, own + column);
        }
    }
}

// The model is linear about the nearest tabulated delay. The target is the data, plus what the
// unknowns' present values contribute, so that the equations give their whole values.
void PatchFit::write_own_columns(std::size_t index, const Response::Table& table, int delay_column,
                                 Work& work) const {
    const Bundle& bundle = patch_.bundles[index];
    const BundleState& state = states_[index];
    const int bins = work.bins;
    const int bumps = shared_.unknowns() - static_cast<int>(density_.size()) - 2;
    const int phase = phase_of(bundle.delay + delay_ + state.skew_error);
    const auto entry_at = [&](int k) { return response_->index(k * Response::phases - phase); };
    float* by_level = work.columns[level_column];
    float* by_delay = work.columns[delay_column];
    float* by_blur = work.columns[delay_column + 1];
    for (int k = 0; k < bins; ++k) {
        const Response::Entry entry = table.entries[entry_at(k)];
        by_level[k] = entry.value;
        by_delay[k] = entry.by_delay;
        by_blur[k] = entry.by_blur;
    }

    const float late = static_cast<float>(phase) / Response::phases - bundle.delay;
    const auto along = static_cast<float>(bundle.along / conditions_.drift_px);
    const auto blur = static_cast<float>(table.blur);
    const float* photons = &patch_.photons[index * bins];
    float* target = work.columns[delay_column + 2 + bumps];
#pragma omp simd
    for (int k = 0; k < bins; ++k) {
        const float tilt = along * work.gradient[k]; // Small, so a series will do for e^tilt.
        const float density = work.density[k] * (1 + tilt * (1 + tilt / 2));
        work.levels[k] = state.level * density;
        by_level[k] = density * (by_level[k] + bundle.blur * by_blur[k]);
        by_delay[k] *= work.levels[k];
        by_blur[k] *= work.levels[k];
        work.pulse[k] = state.level * by_level[k];
        work.model[k] = state.dark + work.pulse[k];
        target[k] = photons[k] + work.pulse[k] * (work.log_density[k] + tilt) + by_delay[k] * late +
                    by_blur[k] * blur;
    }
    std::fill_n(work.columns[dark_column], bins, 1.0F);
    std::copy_n(by_delay, bins, work.columns[skew_column]);
    for (int k = 0; k < bins && bumps > 0; ++k) {
        const Response::Bumps& heights = response_->bumps(entry_at(k));
#pragma GCC unroll 10
        for (std::size_t bump = 0; bump < heights.size(); ++bump) {
            work.columns[delay_column + 2 + int(bump)][k] = work.levels[k] * heights[bump];
        }
    }
}

void PatchFit::add_bundle(std::size_t index, const Response::Table& table, Work& work) {
    const Bundle& bundle = patch_.bundles[index];
    BundleState& state = states_[index];
    const int bins = work.bins;
    const int own = own_count(bundle);
    const auto modes = static_cast<int>(density_.size() / 2);
    const int delay_column = own + modes;
    const int unknowns = own + shared_.unknowns() - modes;

    write_own_columns(index, table, delay_column, work);
    for (int mode = 0; mode < modes; ++mode) {
        float* column = work.columns[own + mode];
        const float* heights = &modes_[mode * bins];
#pragma omp simd
        for (int k = 0; k < bins; ++k) {
            column[k] = work.pulse[k] * heights[k];
        }
    }

    Elimination& equations = work.equations;
    equations.reset(unknowns);
    for (int other = 0; other < bundle.other_count; ++other) {
        const int column = own_columns + columns_an_other * other;
        const int other_phase = phase_of(bundle.others[other].delay);
        for (int k = 0; k < bins; ++k) {
            const Response::Entry& entry =
                table.entries[response_->index(k * Response::phases - other_phase)];
            work.columns[column][k] = entry.value;
            work.columns[column + 1][k] = state.other_levels[other] * entry.by_delay;
            work.model[k] += state.other_levels[other] * entry.value;
        }
        const double expected = bundle.others[other].level;
        equations.add_prior(column, expected, other_level_doubt * expected + least_level);
        equations.add_prior(column + 1, 0, other_delay_widths * response_->width());
    }

    weigh(index, delay_column, work);
    work.columns.add_to(equations);
    const double usual = bundle.skew_share * squared(conditions_.skew_sigma);
    const double deviation = squared(state.deviation.value);
    const bool outlier =
        deviation > squared(faulty_bundle_score) * (usual + state.deviation.variance);
    state.skew_prior = outlier ? usual + deviation : usual;
    equations.add_prior(skew_column, 0, std::sqrt(state.skew_prior));
    equations.add_prior(dark_column, 0, state.level + state.dark + 1);
    equations.add_prior(level_column, state.level, 4 * state.level);
    equations.eliminate(0, own);
    share(equations, own, bundle.along / conditions_.drift_px);
    state.rows = rows_.size();
    rows_.insert(rows_.end(), equations.rows(own).begin(), equations.rows(own).end());
}

void PatchFit::summarise_residuals(const Work& work) {
    // The mean trace's residuals in pairs of bins, about a width: the scale on which stray light
    // moves an edge. What the next step will remove does not count, nor the shape's own error.
    constexpr double shape_error = 0.003;
    ThreeUnknowns step;
    double chi2 = 0;
    for (int k = 0; k + 1 < work.bins; k += 2) {
        const auto pair = [&](std::span<const float> values) { return values[k] + values[k + 1]; };
        const double information = pair(work.informations) + least_variance;
        const double flank_variance = pair(patch_.flanks) / (4 * (patch_.flank_pixels + 1));
        const double weight = 1 / (information + squared(shape_error * information) +
                                   flank_variance * squared(pair(work.flank_gains)));
        step.add({pair(work.changes[0]), pair(work.changes[1]), pair(work.changes[2])},
                 pair(work.pulls), weight);
        chi2 += weight * squared(pair(work.pulls));
    }
    ThreeUnknowns::Covariance covariance;
    const ThreeUnknowns::Values removed = step.solve(covariance).value_or(ThreeUnknowns::Values{});
    chi2 -= std::inner_product(removed.begin(), removed.end(), step.pull.begin(), 0.0);
    misfit_ = chi2 / std::max(work.bins / 2 - 3, 1);

    const auto latest = std::ranges::max(patch_.bundles, {}, &Bundle::delay).delay;
    const int risen = std::clamp(
        phase_of(latest + rise_widths * response_->width()) / Response::phases, 0, work.bins);
    if (response_->plateau() > 0) {
        plateau_ = measure_plateau(work.pulse_pulls.subspan(risen),
                                   work.pulse_informations.subspan(risen), response_->width());
    }
}

void PatchFit::solve(const Response::Table& table, const Conditions& conditions, bool with_shape) {
    conditions_ = conditions;
    if (modes_.empty() && conditions.drift.any()) {
        modes_ = conditions.drift.modes(std::ranges::min(patch_.bundles, {}, &Bundle::delay).delay,
                                        patch_.bins, response_->width());
        density_.resize(2 * modes_.size() / patch_.bins);
    }
    const auto densities = static_cast<int>(density_.size());
    shared_.reset(densities + 2 +
                  (with_shape ? static_cast<int>(Response::bump_widths.size()) : 0));
    Work work(patch_.bins, shared_.unknowns());
    for (int mode = 0; mode < densities / 2; ++mode) {
        const auto heights = std::span(modes_).subspan(mode * patch_.bins);
        add_scaled(work.log_density, heights, float(density_[mode]));
        add_scaled(work.gradient, heights, float(density_[densities / 2 + mode]));
    }
    std::ranges::transform(work.log_density, work.density.begin(),
                           [](float log) { return std::exp(log); });
    rows_.clear();
    rows_.reserve(size() * own_columns * (own_columns + shared_.unknowns() + 1));
    for (std::size_t p = 0; p < size(); ++p) {
        add_bundle(p, table, work);
    }
    summarise_residuals(work);

    for (int mode = 0; mode < densities; ++mode) {
        shared_.add_prior(mode, 0, 1);
    }
    const int delay = densities;
    const int blur = densities + 1;
    shared_.add_prior(delay, 0, loose_delay_widths * response_->width());
    shared_.add_prior(blur, table.blur, loose_blur * squared(response_->width()));
    shared_.eliminate(0, blur + 1);
    const int side = shared_.unknowns();
    estimate_.blur_variance = 1 / shared_(blur, blur);
    estimate_.blur = shared_(blur, side) * estimate_.blur_variance;
    estimate_.delay_variance = 1 / shared_(delay, delay);
    estimate_.delay_by_blur = -shared_(delay, blur) * estimate_.delay_variance;
    estimate_.delay =
        shared_(delay, side) * estimate_.delay_variance + estimate_.delay_by_blur * estimate_.blur;
}

void PatchFit::assume_shape(const Response::Bumps& heights) {
    const int blur = static_cast<int>(density_.size()) + 1;
    for (int bump = 0; blur + 1 + bump < shared_.unknowns(); ++bump) {
        shape_step_[bump] = heights[bump];
        estimate_.blur -= shared_(blur, blur + 1 + bump) * heights[bump] * estimate_.blur_variance;
    }
}

void PatchFit::accept(double blur) {
    const auto densities = static_cast<int>(density_.size());
    std::vector<double> shared(shared_.unknowns());
    shared[densities + 1] = blur;
    std::copy_n(shape_step_.begin(), shared_.unknowns() - densities - 2,
                shared.begin() + densities + 2);
    Elimination::substitute(shared_.rows(densities + 1), densities + 1, shared);
    std::copy_n(shared.begin(), densities, density_.begin());
    const double longest_step = response_->width();
    delay_ = std::clamp(shared[densities], delay_ - longest_step, delay_ + longest_step);

    std::vector<double> values;
    values.reserve(own_columns + columns_an_other * Pulses::most_others + shared.size());
    for (std::size_t p = 0; p < size(); ++p) {
        const int own = own_count(patch_.bundles[p]);
        BundleState& state = states_[p];
        values.assign(own, 0);
        const double along = patch_.bundles[p].along / conditions_.drift_px;
        for (int mode = 0; mode < densities / 2; ++mode) {
            values.push_back(shared[mode] + along * shared[densities / 2 + mode]);
        }
        values.insert(values.end(), shared.begin() + densities, shared.end());
        const auto rows = std::span(rows_).subspan(state.rows);
        Elimination::substitute(rows, own, values);
        state.dark = static_cast<float>(values[dark_column]);
        state.level =
            std::max({static_cast<float>(values[level_column]), state.level / 4, least_level});
        state.skew_error =
            static_cast<float>(std::clamp(values[skew_column], -longest_step, longest_step));
        for (int other = 0; other < patch_.bundles[p].other_count; ++other) {
            state.other_levels[other] =
                std::max(float(values[own_columns + columns_an_other * other]), 0.0F);
        }
        const double information = rows[skew_column * (values.size() + 1) + skew_column];
        const double own_information =
            std::max(information - 1 / state.skew_prior, 1 / squared(4 * longest_step));
        state.deviation = {values[skew_column] * information / own_information,
                           1 / own_information};
    }
    rows_ = {};
}

double PatchFit::own_share() const {
    double fitted = 0;
    double timed = 0;
    for (std::size_t p = 0; p < size(); ++p) {
        const Bundle& bundle = patch_.bundles[p];
        const float own =
            states_[p].level + states_[p].other_levels[0] + states_[p].other_levels[1];
        const double light = bundle.level / bundle.skew_share;
        fitted += std::min(own, bundle.level) * light;
        timed += bundle.level * light;
    }
    return fitted / timed;
}

void PatchFit::add_skew_errors(std::vector<Residual>& errors) const {
    for (std::size_t p = 0; p < size(); ++p) {
        if (patch_.bundles[p].other_count == 0) {
            const double share = patch_.bundles[p].skew_share;
            errors.push_back({states_[p].deviation.value / std::sqrt(share),
                              states_[p].deviation.variance / share});
        }
    }
}

} // namespace lf::fitting

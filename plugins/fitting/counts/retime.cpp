#include "counts/retime.hpp"

#include "counts/blur.hpp"
#include "counts/patch_fit.hpp"

#include <tbb/parallel_for.h>

namespace lf::fitting {
namespace {

constexpr double usual_skew_error_widths = 0.07;

/// The places on a track that are clear of its ends, and of the glare there. Glare holds the
/// mirror's time, so it would flatten t' just where the bend is best seen.
std::array<double, 2> clear_span(const FittedTrack& track) {
    constexpr double end_widths = 2.5;
    constexpr double glare_widths = 5;  // A spot on a mirror is wider than the beam.
    constexpr double glare_level = 1.6; // Times the track's.
    constexpr double farthest_glare_share = 0.25;
    const TrackFit& fit = track.fit;
    std::array span{track.start() + end_widths * fit.width(track.start()),
                    track.end() - end_widths * fit.width(track.end())};
    for (const Knot& knot : track.knots) {
        const double place = fit.place(knot.position_px);
        const double share = (place - track.start()) / track.length();
        const bool glares = knot.level > glare_level * fit.level(place);
        if (glares && share < farthest_glare_share) {
            span[0] = std::max(span[0], place + glare_widths * fit.width(place));
        } else if (glares && share > 1 - farthest_glare_share) {
            span[1] = std::min(span[1], place - glare_widths * fit.width(place));
        }
    }
    return span;
}

class Retimer {
public:
    /// Of each chosen track, about `most_stretches` are cut.
    Retimer(const std::vector<FittedTrack>& tracks, const std::vector<bool>& chosen,
            std::size_t most_stretches, const Counts& counts, const Tracks& frame,
            const CountOptions& options)
        : tracks_(tracks), options_(options), image_px_(image_px(counts.arrivals)),
          response_(counts.profile, frame.response_ns, *counts.stack.gate_step_ps * 1e-3) {
        conditions_ = {.skew_sigma = usual_skew_error_widths * response_.width(),
                       .drift_px = options.drift_image_share * image_px_};
        cut(PatchCutter(counts, response_, options, frame.centre_px), chosen, most_stretches,
            frame.response_ns);
    }

    std::vector<bool> glance(const Progress& progress) {
        pass(Learn::nothing, progress);
        drop_flat_tracks();
        return stands_out_;
    }

    Retimed run(const Progress& progress) {
        // The first pass learns the shape. What the second leaves on the plateaus is drift.
        pass(Learn::shape, progress);
        drop_flat_tracks();
        bool settled = pass(Learn::blur, progress);
        conditions_.drift = measure_drift();
        const bool drifts = conditions_.drift.any();
        settled = settled && !drifts;
        for (int left = options_.most_passes; left > 0 && !settled; --left) {
            settled = pass(drifts ? Learn::shape : Learn::blur, progress);
        }
        return {knots(), stands_out_, conditions_.drift};
    }

private:
    struct Item {
        std::size_t track;
        std::size_t knot;
        double place;
        PatchFit fit;
        double blur = 0;
    };

    /// What a pass learns from all stretches together. Each includes those before it.
    enum class Learn { nothing, blur, shape };

    /// One Gauss-Newton step for every stretch. Returns whether the delays have settled.
    bool pass(Learn learn, const Progress& progress) {
        progress.check();
        solve_all(learn == Learn::shape);
        if (items_.empty()) {
            return true;
        }
        if (learn == Learn::shape) {
            correct_shape();
        }
        if (learn != Learn::nothing) {
            smooth_blur();
        }
        const bool settled = accept_all();
        if (learn != Learn::nothing) {
            learn_skew_error();
        }
        return settled;
    }

    void cut(const PatchCutter& cutter, const std::vector<bool>& chosen, std::size_t most_stretches,
             double response_ns) {
        const auto neighbours = find_neighbours(tracks_, response_ns);
        std::vector<Stretch> stretches;
        std::vector<std::array<std::size_t, 2>> owners;
        for (std::size_t t = 0; t < tracks_.size(); ++t) {
            const FittedTrack& track = tracks_[t];
            const auto [start, end] = clear_span(track);
            std::vector<double> places;
            std::vector<double> gaps;
            for (const Knot& knot : track.knots) {
                places.push_back(track.fit.place(knot.position_px));
                gaps.push_back(places.back() - places[places.size() > 1 ? places.size() - 2 : 0]);
            }
            // Stretches end midway between knots, or short of a hidden part.
            const double longest_half = 0.75 * median(gaps);
            gaps.front() = gaps.emplace_back(2 * longest_half);
            const std::size_t stride = places.size() / most_stretches + 1;
            for (std::size_t k = stride / 2; chosen[t] && k < places.size(); k += stride) {
                const double from =
                    std::max(places[k] - std::min(gaps[k] / 2, longest_half), start);
                const double to =
                    std::min(places[k] + std::min(gaps[k + 1] / 2, longest_half), end);
                if (from < to) {
                    stretches.push_back({track, neighbours[t], track.knots[k], from, to});
                    owners.push_back({t, k});
                }
            }
        }
        std::vector<Patch> patches(stretches.size());
        tbb::parallel_for(std::size_t{0}, patches.size(),
                          [&](std::size_t i) { patches[i] = cutter.cut(stretches[i]); });
        for (std::size_t i = 0; i < patches.size(); ++i) {
            if (!patches[i].bundles.empty()) {
                items_.push_back({owners[i][0], owners[i][1],
                                  0.5 * (stretches[i].start + stretches[i].end),
                                  PatchFit(std::move(patches[i]), response_, options_)});
            }
        }
    }

    void solve_all(bool learn_shape) {
        std::vector<const Response::Table*> tables;
        tables.reserve(items_.size());
        for (const Item& item : items_) {
            tables.push_back(&response_.blurred(item.blur));
        }
        tbb::parallel_for(std::size_t{0}, items_.size(), [&](std::size_t i) {
            items_[i].fit.solve(*tables[i], conditions_, learn_shape);
        });
        std::erase_if(items_, [](const Item& item) {
            const PatchFit::Estimate& estimate = item.fit.estimate();
            return !(estimate.delay_variance > 0 && estimate.blur_variance > 0 &&
                     std::isfinite(estimate.delay));
        });
    }

    void smooth_blur() {
        std::vector<BlurSample> samples;
        for (const Item& item : items_) {
            const TrackFit& fit = tracks_[item.track].fit;
            const auto [x_px, y_px] = fit.point(item.place);
            const double smear =
                fit.rate_ns_per_px(item.place) * fit.width(item.place) / response_.bin_ns();
            samples.push_back({{2 * x_px / image_px_, 2 * y_px / image_px_},
                               squared(smear) / 2,
                               item.fit.estimate().blur,
                               item.fit.estimate().blur_variance});
        }
        const std::vector<double> blurs = smooth_blurs(samples);
        for (std::size_t i = 0; i < items_.size(); ++i) {
            items_[i].blur = blurs[i];
        }
    }

    /// Whether the delays have settled, apart from a common shift.
    bool accept_all() {
        // A swirl and the shape trade against each other, and settle by small steps.
        const double settled_sigmas = conditions_.drift.swirl > 0 ? 0.1 : 0.5;
        std::vector<double> moves(items_.size());
        tbb::parallel_for(std::size_t{0}, items_.size(), [&](std::size_t i) {
            const double before = items_[i].fit.delay();
            items_[i].fit.accept(items_[i].blur);
            moves[i] = items_[i].fit.delay() - before;
        });
        const double shift = median(moves);
        for (std::size_t i = 0; i < items_.size(); ++i) {
            moves[i] = (moves[i] - shift) / std::sqrt(items_[i].fit.estimate().delay_variance);
        }
        return robust_sigma(moves) < settled_sigmas;
    }

    void drop_flat_tracks() {
        std::vector<std::vector<double>> shares(tracks_.size());
        for (const Item& item : items_) {
            shares[item.track].push_back(item.fit.own_share());
        }
        for (std::size_t t = 0; t < tracks_.size(); ++t) {
            stands_out_[t] = shares[t].empty() || median(shares[t]) > options_.least_own_share;
        }
        std::erase_if(items_, [&](const Item& item) { return !stands_out_[item.track]; });
    }

    void learn_skew_error() {
        std::vector<Residual> errors;
        for (const Item& item : items_) {
            item.fit.add_skew_errors(errors);
        }
        // The best-timed pixels tell the most.
        const auto best = errors.begin() + std::ssize(errors) / 3;
        std::ranges::nth_element(errors, best, {}, &Residual::variance);
        constexpr double least_skew_error_widths = 0.01;
        conditions_.skew_sigma = std::sqrt(excess_variance({errors.begin(), best}) +
                                           squared(least_skew_error_widths * response_.width()));
    }

    Drift measure_drift() const {
        std::vector<Plateau> plateaus;
        plateaus.reserve(items_.size());
        for (const Item& item : items_) {
            if (const std::optional<Plateau>& plateau = item.fit.plateau()) {
                plateaus.push_back(*plateau);
            }
        }
        return Drift::shown_by(plateaus, response_.width());
    }

    void correct_shape() {
        // A swirl can mimic much of the shape, so then it is held closer to the one from timing.
        const double bump_sigma = conditions_.drift.swirl > 0 ? 0.01 : 0.1;
        constexpr auto bumps = static_cast<int>(Response::bump_widths.size());
        Elimination equations;
        equations.reset(bumps);
        const double typical = typical_misfit();
        for (const Item& item : items_) {
            equations.add_rest(item.fit.shape_equations(),
                               std::min(squared(typical / item.fit.misfit()), 1.0));
        }
        // The prior is on the whole correction, or shape, blur and delay would wander together.
        for (int bump = 0; bump < bumps; ++bump) {
            equations.add_prior(bump, -corrected_[bump], bump_sigma);
        }
        // A higher shape and lower levels fit alike, so the shape keeps its height.
        constexpr double height_sigma = 1e-3;
        const Response::Bumps scalings = response_.scalings();
        for (int row = 0; row < bumps; ++row) {
            for (int column = row; column < bumps; ++column) {
                equations(row, column) += scalings[row] * scalings[column] / squared(height_sigma);
            }
        }
        equations.eliminate(0, bumps);
        std::vector<double> heights(bumps);
        Elimination::substitute(equations.rows(bumps), bumps, heights);
        Response::Bumps correction{};
        std::ranges::copy(heights, correction.begin());
        response_.correct(correction);
        std::ranges::transform(corrected_, correction, corrected_.begin(), std::plus());
        for (Item& item : items_) {
            item.fit.assume_shape(correction);
        }
    }

    /// Up to this, a stretch's misfit is chance.
    double typical_misfit() const {
        constexpr double chance_factor = 2.5;
        std::vector<double> misfits;
        misfits.reserve(items_.size());
        for (const Item& item : items_) {
            misfits.push_back(item.fit.misfit());
        }
        return chance_factor * std::max(median(misfits), 1.0);
    }

    /// Stray light that is plain on both sides of a stretch, or on its only side, is on it too.
    double doubt_of(std::size_t index) const {
        double beside = std::numeric_limits<double>::infinity();
        for (const std::size_t other : {index - 1, index + 1}) {
            if (other < items_.size() && items_[other].track == items_[index].track) {
                beside = std::min(beside, items_[other].fit.patch().doubts.local);
            }
        }
        return std::max(items_[index].fit.patch().doubts.local, std::isinf(beside) ? 0 : beside);
    }

    std::vector<std::vector<Knot>> knots() const {
        std::vector<std::vector<Knot>> all;
        for (const FittedTrack& track : tracks_) {
            // The pixels' own times hold any stray light, so they count for little.
            for (Knot& knot : all.emplace_back(track.knots)) {
                knot.sigma_ns = std::hypot(
                    knot.sigma_ns, items_.empty() ? 0 : response_.width() * response_.bin_ns() / 2);
            }
        }
        const double typical = typical_misfit();
        for (std::size_t i = 0; i < items_.size(); ++i) {
            const Item& item = items_[i];
            const TrackFit& fit = tracks_[item.track].fit;
            Knot& knot = all[item.track][item.knot];
            // As much misfit may hide in the delay as shows in all the other ways.
            constexpr double ways = 12;
            const double hidden = 1 + ways * std::max(item.fit.misfit() / typical - 1, 0.0);
            knot.position_px = fit.point(item.place, fit.offset(knot.position_px));
            constexpr double misfit_shift_widths = 0.5; // Stray light moves the axis too.
            knot.sigma_px = std::hypot(knot.sigma_px, misfit_shift_widths * knot.width_px *
                                                          (1 - 1 / std::sqrt(hidden)));
            knot.time_ns = fit.time_ns(item.place) + item.fit.delay() * response_.bin_ns();
            const double stray = std::hypot(item.fit.patch().doubts.halo,
                                            conditions_.drift.leftover(response_.width()));
            const double variance =
                item.fit.estimate().delay_variance * hidden + squared(doubt_of(i)) + squared(stray);
            knot.sigma_ns = std::sqrt(variance) * response_.bin_ns();
            knot.stray_ns = stray * response_.bin_ns();
        }
        return all;
    }

    const std::vector<FittedTrack>& tracks_;
    const CountOptions& options_;
    double image_px_;
    Response response_;
    Response::Bumps corrected_{};
    Conditions conditions_;
    std::vector<Item> items_;
    std::vector<bool> stands_out_ = std::vector(tracks_.size(), true);
};

} // namespace

std::vector<bool> stand_out(const std::vector<FittedTrack>& tracks, const std::vector<bool>& chosen,
                            const Counts& counts, const Tracks& frame, const CountOptions& options,
                            const Progress& progress) {
    constexpr std::size_t enough_stretches = 5;
    return Retimer(tracks, chosen, enough_stretches, counts, frame, options).glance(progress);
}

Retimed retime(const std::vector<FittedTrack>& tracks, const std::vector<bool>& chosen,
               const Counts& counts, const Tracks& frame, const CountOptions& options,
               const Progress& progress) {
    return Retimer(tracks, chosen, std::numeric_limits<std::size_t>::max(), counts, frame, options)
        .run(progress);
}

} // namespace lf::fitting

#include "describe/describe.hpp"

#include "describe/knots.hpp"
#include "describe/pieces.hpp"
#include "describe/returns.hpp"
#include "evidence.hpp"

#include <lightflow/error.hpp>

#include <fmt/core.h>
#include <tbb/parallel_for.h>

namespace lf::fitting {
namespace {

// Bounds the work of the later steps, which grows with the square of the number of tracks.
constexpr std::size_t most_tracks = 60;

constexpr auto flat_fault = " has hardly more counts than its flanks";

/// The length of all clusters, but for those of faint stray light, which may be many.
double beam_length_px(const std::vector<std::vector<Sighting>>& clusters) {
    constexpr double faint_share = 0.03;
    constexpr std::size_t enough = 200;
    std::vector<std::pair<double, double>> lines; // Their levels and lengths.
    double log_levels = 0;
    double weights = 0;
    for (const std::vector<Sighting>& cluster : clusters) {
        std::vector<float> levels;
        for (std::size_t i = 0; i < cluster.size(); i += (cluster.size() / enough) | 1U) {
            levels.push_back(cluster[i].level);
        }
        if (!levels.empty()) {
            const auto [level, length_px] =
                lines.emplace_back(quantile(std::move(levels), 0.8), span_px(cluster) + 1);
            log_levels += level * squared(length_px) * std::log(level);
            weights += level * squared(length_px);
        }
    }
    double total_px = 0;
    for (const auto& [level, length_px] : lines) {
        total_px += level > faint_share * std::exp(log_levels / weights) ? length_px : 0;
    }
    return total_px;
}

class Describer {
public:
    Describer(const Clusters& clusters, const DescribeOptions& options)
        : arrivals_(clusters.arrivals), options_(options),
          sightings_(sightings_by_label(clusters)) {
        result_.focal_length_px = *arrivals_.focal_length_px;
        result_.response_ns = response_ns_of(arrivals_);
        result_.centre_px = principal_point_px();
        stretch_px_ = std::max(beam_length_px(sightings_) / options.knots, 1.0);
    }

    Tracks run(const std::optional<Counts>& counts, const Progress& progress) {
        measure_all();
        drop_wings();
        join_pieces(true);
        drop_cut_off();
        cut_at_breaks(tracks_, result_, drift_.swirl);
        progress.check();
        const auto neighbours = find_neighbours(tracks_, result_.response_ns);
        std::vector<std::vector<Knot>> knots;
        for (std::size_t i = 0; i < tracks_.size(); ++i) {
            knots.push_back(doubt_crowded(tracks_[i], neighbours[i], result_.response_ns));
        }
        for (std::size_t i = 0; i < tracks_.size(); ++i) {
            refit(tracks_[i], std::move(knots[i]));
        }
        // Tracks that overlap are timed against each other's curves, which a first round improves.
        const bool unfolded = unfold_returns(tracks_, result_);
        if (counts) {
            // Faint rims and patterns would be taken for light that crowds the beams.
            constexpr double sure_odds = 3;
            if (const auto doubtful = those_with([](double odds) { return odds < sure_odds; });
                std::ranges::count(doubtful, true) > 0) {
                keep(stand_out(tracks_, doubtful, *counts, result_, {}, progress), flat_fault);
            }
            // Drifting fog can fake a break in the pixels' times, or hide one.
            time_on_counts(*counts, progress);
            if (drift_.any()) {
                join_pieces(false);
            }
            if (cut_at_breaks(tracks_, result_, drift_.swirl) || unfolded) {
                time_on_counts(*counts, progress);
            }
            drop_wings(); // Joining may have made some so.
            doubt_faint_returns(tracks_, drift_.swirl);
        }
        result_.tracks.assign(tracks_.begin(), tracks_.end());
        return std::move(result_);
    }

private:
    /// Near enough for messages: where the image's middle pixel would be without distortion.
    ImagePoint principal_point_px() const {
        std::array<std::vector<double>, 2> shifts;
        constexpr std::size_t enough = 100;
        for (std::size_t i = 0, count = arrivals_.size(); i < count; i += count / enough + 1) {
            if (std::isfinite(arrivals_.x_px[i] + arrivals_.y_px[i])) {
                shifts[0].push_back(double(arrivals_.column[i]) - arrivals_.x_px[i]);
                shifts[1].push_back(double(arrivals_.row[i]) - arrivals_.y_px[i]);
            }
        }
        return {median(shifts[0]), median(shifts[1])};
    }

    std::optional<FittedTrack> measure(std::vector<int> labels) const {
        std::vector<Sighting> pooled;
        for (std::size_t i = 0; labels.size() > 1 && i < labels.size(); ++i) {
            pooled.insert(pooled.end(), sightings_[labels[i]].begin(), sightings_[labels[i]].end());
        }
        auto track = measure_track(labels.size() > 1 ? pooled : sightings_[labels[0]], stretch_px_,
                                   result_.focal_length_px, result_.response_ns);
        if (track) {
            track->labels = std::move(labels);
        }
        return track;
    }

    void measure_all() {
        std::vector<std::optional<FittedTrack>> measured(sightings_.size());
        tbb::parallel_for(std::size_t{0}, measured.size(), [&](std::size_t label) {
            measured[label] = measure({static_cast<int>(label)});
        });
        for (std::size_t label = 0; label < measured.size(); ++label) {
            if (!measured[label] && !sightings_[label].empty()) {
                result_.left_out.push_back(
                    fmt::format("cluster {} is too small to measure, with {} pixels", label,
                                sightings_[label].size()));
            } else if (measured[label] &&
                       measured[label]->length() <
                           options_.least_length_widths * measured[label]->fit.width()) {
                result_.left_out.push_back(measured[label]->name(result_.centre_px) +
                                           " is a blob, hardly longer than it is wide");
            } else if (measured[label]) {
                tracks_.push_back(std::move(*measured[label]));
            }
        }
        std::ranges::stable_sort(tracks_, std::greater(), &FittedTrack::light);
        if (tracks_.size() > most_tracks) {
            result_.warnings.push_back(fmt::format("of {} tracks, only the brightest {} are fitted",
                                                   tracks_.size(), most_tracks));
            tracks_.erase(tracks_.begin() + most_tracks, tracks_.end());
        }
    }

    void drop_wings() {
        for (auto track = tracks_.begin(); track != tracks_.end();) {
            const bool wings = std::ranges::any_of(tracks_, [&](const FittedTrack& other) {
                return is_wings_of(*track, other, result_.response_ns);
            });
            if (wings) {
                result_.left_out.push_back(track->name(result_.centre_px) +
                                           " is the halo of another");
            }
            track = wings ? tracks_.erase(track) : track + 1;
        }
    }

    bool is_cut_off(const FittedTrack& track) const {
        constexpr double most_outer_share = 0.75;
        constexpr double never = std::numeric_limits<double>::infinity();
        const double first_ns = arrivals_.from_ns.value_or(-never) +
                                options_.start_margin_responses * result_.response_ns;
        const double last_ns =
            arrivals_.to_ns.value_or(never) - options_.end_margin_responses * result_.response_ns;
        const auto outer = std::ranges::count_if(track.knots, [&](const Knot& knot) {
            return knot.time_ns + knot.skew_ns < first_ns || knot.time_ns + knot.skew_ns > last_ns;
        });
        return double(outer) > most_outer_share * double(track.knots.size());
    }

    // Where the scan ends on a lit wall, only pixels with an early gate see it, and those form
    // stripes. A beam that lay wholly there could not be timed either.
    void drop_cut_off() {
        const auto likely = those_with([](double odds) { return odds > 0; });
        std::vector<bool> kept;
        bool warn = false;
        for (std::size_t i = 0; i < tracks_.size(); ++i) {
            kept.push_back(!is_cut_off(tracks_[i]));
            warn = warn || (likely[i] && !kept[i]);
        }
        keep(kept, " is seen only at the very start or end of the scan");
        if (warn) {
            result_.warnings.emplace_back("light at the very start or end of the scan is left out; "
                                          "if a segment is missing, scan a longer window");
        }
    }

    std::optional<FittedTrack> joined(const FittedTrack& a, const FittedTrack& b,
                                      bool measure_again) const {
        if (!are_one(a, b, tracks_, result_, drift_.swirl)) {
            return std::nullopt;
        }
        Track both = a;
        add_new(both.labels, b.labels);
        if (measure_again) {
            return measure(std::move(both.labels));
        }
        both.knots.insert(both.knots.end(), b.knots.begin(), b.knots.end());
        const auto earlier = [&](const ImagePoint& p, const ImagePoint& q) {
            return a.fit.place(p) < a.fit.place(q);
        };
        std::tie(both.start_px, both.end_px) =
            std::minmax({a.start_px, a.end_px, b.start_px, b.end_px}, earlier);
        return FittedTrack(std::move(both), result_.focal_length_px);
    }

    // An obstacle, or a clusterer, may have cut one track in pieces.
    void join_pieces(bool measure_again) {
        for (std::size_t i = 0; i < tracks_.size(); ++i) {
            for (std::size_t j = i + 1; j < tracks_.size(); ++j) {
                if (std::optional<FittedTrack> both =
                        joined(tracks_[i], tracks_[j], measure_again)) {
                    tracks_[i] = std::move(*both);
                    tracks_.erase(tracks_.begin() + static_cast<std::ptrdiff_t>(j));
                    j = i;
                }
            }
        }
    }

    void refit(FittedTrack& track, std::vector<Knot> knots) const {
        track.knots = std::move(knots);
        track = FittedTrack(std::move(track), result_.focal_length_px);
    }

    template <class Test>
    std::vector<bool> those_with(Test odds_pass) const {
        std::vector<bool> chosen;
        for (const Evidence& evidence : weigh_tracks(tracks_, result_.response_ns)) {
            chosen.push_back(odds_pass(evidence.odds));
        }
        return chosen;
    }

    void keep(const std::vector<bool>& chosen, const char* others_fault) {
        std::vector<FittedTrack> kept;
        for (std::size_t i = 0; i < tracks_.size(); ++i) {
            if (chosen[i]) {
                kept.push_back(std::move(tracks_[i]));
            } else {
                result_.left_out.push_back(tracks_[i].name(result_.centre_px) + others_fault);
            }
        }
        tracks_ = std::move(kept);
    }

    void time_on_counts(const Counts& counts, const Progress& progress) {
        const auto hopeful = those_with([](double odds) { return odds > hopeless_odds; });
        Retimed retimed = retime(tracks_, hopeful, counts, result_, {}, progress);
        for (std::size_t i = 0; i < tracks_.size(); ++i) {
            refit(tracks_[i], std::move(retimed.knots[i]));
        }
        keep(retimed.stands_out, flat_fault);
        drift_ = retimed.drift;
    }

    const ArrivalMap& arrivals_;
    DescribeOptions options_;
    std::vector<std::vector<Sighting>> sightings_;
    double stretch_px_ = 1;
    std::vector<FittedTrack> tracks_;
    Drift drift_;
    Tracks result_;
};

} // namespace

Tracks describe_clusters(const Clusters& clusters, const std::optional<Counts>& counts,
                         const DescribeOptions& options, const Progress& progress) {
    const ArrivalMap& arrivals = clusters.arrivals;
    if (counts && (counts->stack.width() != arrivals.width ||
                   counts->stack.height() != arrivals.height || !counts->stack.gate_step_ps)) {
        const GateStack& stack = counts->stack;
        throw WrongCall(fmt::format("the stack is not the one that was timed: it has {} x {} "
                                    "pixels{}, and the clusters {} x {}",
                                    stack.width(), stack.height(),
                                    stack.gate_step_ps ? "" : " and no gate step", arrivals.width,
                                    arrivals.height));
    }
    return Describer(clusters, options).run(counts, progress);
}

} // namespace lf::fitting

#include "link/link.hpp"

#include "evidence.hpp"
#include "link/candidates.hpp"
#include "link/curves.hpp"
#include "link/network.hpp"

#include <fmt/core.h>

#include <tuple>

namespace lf::fitting {
namespace {

// A beam that strikes a mirror must go on somewhere. But the mirror's mount is lit at just the
// right time too, and splitters are rarer than mounts. So a second way on has its odds lowered.
constexpr double branch_odds = -2.5;

// Where a track goes on beyond the vertex, the first arm's timing is no such accident. Nor is it
// likely that a post hangs in line with a beam and keeps its pace.
constexpr double first_arm_odds = 1;
constexpr double in_line_odds = 3;

constexpr double trusted_odds = 2.3; // 10 to 1.

/// Seeks the trees of tracks with the highest odds: it links all candidates, drops the least
/// likely, and links again, until all that are left are more likely beams than not.
class Linker {
public:
    Linker(const Tracks& tracks, const LinkOptions& options, Remarks& remarks)
        : result_(tracks), tracks_(fit_tracks(tracks)), options_(options), remarks_(remarks) {}

    Tracks run() {
        remove_curves(tracks_, options_, result_);
        evidence_ = weigh_tracks(tracks_, result_.response_ns);
        for (std::size_t i = tracks_.size(); i-- > 0;) {
            if (!(evidence_[i].odds > hopeless_odds)) {
                drop(i, evidence_[i].fault);
            }
        }
        for (std::size_t i = 0; i < tracks_.size(); ++i) {
            try_links_of(i, i);
        }
        orient_still_tracks();
        trim_tails();
        choose_links();
        while (drop_least_likely()) {
            choose_links();
        }
        remark();
        for (std::size_t i = 0; i < tracks_.size(); ++i) {
            if (verdict_on(i).odds < trusted_odds) {
                add_new(tracks_[i].flags, {"doubtful"});
            }
        }

        Network network(tracks_, result_, options_);
        std::ranges::sort(chosen_, std::greater(), &Link::place); // So that cuts come last.
        for (const Link& link : chosen_) {
            network.attach(link.parent, link.place, link.child, link.steps);
        }
        if (options_.branches) {
            network.join_arms(remarks_);
        }
        result_.tracks = network.finish();
        return std::move(result_);
    }

private:
    /// Both ways, between a track and each of the first `others`.
    void try_links_of(std::size_t index, std::size_t others) {
        for (std::size_t other = 0; other < others; ++other) {
            for (const auto& [parent, child] : {std::pair(index, other), std::pair(other, index)}) {
                if (auto link = parent == child ? std::nullopt
                                                : try_link(tracks_[parent], tracks_[child], result_,
                                                           options_)) {
                    link->parent = parent;
                    link->child = child;
                    tried_.push_back(std::move(*link));
                }
            }
        }
    }

    void forget_links_of(std::size_t index) {
        std::erase_if(
            tried_, [&](const Link& link) { return link.parent == index || link.child == index; });
    }

    void drop(std::size_t index, const std::string& fault) {
        result_.left_out.push_back(tracks_[index].name(result_.centre_px) + ' ' + fault);
        tracks_.erase(tracks_.begin() + static_cast<std::ptrdiff_t>(index));
        evidence_.erase(evidence_.begin() + static_cast<std::ptrdiff_t>(index));
        forget_links_of(index);
        for (Link& link : tried_) {
            link.parent -= link.parent > index ? 1 : 0;
            link.child -= link.child > index ? 1 : 0;
        }
    }

    /// The cheapest first, and of those the ones between likely beams. Each track gets one parent,
    /// and none descends from itself.
    void choose_links() {
        std::ranges::stable_sort(tried_, {}, [&](const Link& link) {
            constexpr double ample_odds = 2;
            return link.cost - 2 * (std::min(evidence_[link.parent].odds, ample_odds) +
                                    std::min(evidence_[link.child].odds, ample_odds));
        });
        chosen_.clear();
        for (const Link& link : tried_) {
            std::size_t root = link.parent;
            while (const Link* up = link_into(root)) {
                root = up->parent;
            }
            // A second way on must be in view, and must not leave the first one's mirror behind.
            const bool rival = std::ranges::any_of(chosen_, [&](const Link& other) {
                const FittedTrack& in = tracks_[link.parent];
                const double reach_px = in.overshoot_px();
                const bool both_past = std::min(link.place, other.place) > in.end() - reach_px;
                return other.parent == link.parent &&
                       (!link.seen || !options_.branches ||
                        (both_past && std::abs(link.place - other.place) > reach_px));
            });
            if (link.fault.empty() && link_into(link.child) == nullptr && root != link.child &&
                !rival) {
                chosen_.push_back(link);
            }
        }
    }

    const Link* link_into(std::size_t child) const {
        const auto link = std::ranges::find(chosen_, child, &Link::child);
        return link != chosen_.end() ? &*link : nullptr;
    }

    /// Along a beam that heads at the camera, time hardly passes. Its neighbours tell its sense.
    void orient_still_tracks() {
        const auto total_cost = [&] {
            choose_links();
            double cost = 0;
            for (const Link& link : chosen_) {
                cost += link.cost - unlinked_cost;
            }
            return cost;
        };
        for (std::size_t i = 0; i < tracks_.size(); ++i) {
            if (!tracks_[i].advances()) {
                const double cost = total_cost();
                std::pair before(tracks_[i], tried_);
                const auto [x, y] = tracks_[i].fit.direction;
                tracks_[i] = FittedTrack(tracks_[i], result_.focal_length_px, ImagePoint{-x, -y});
                forget_links_of(i);
                try_links_of(i, tracks_.size());
                if (total_cost() >= cost) {
                    std::tie(tracks_[i], tried_) = std::move(before);
                }
            }
        }
    }

    /// A mirror's post may hang in line with the beam, and pass for more of it. So what goes on
    /// beyond a splitter must earn its place.
    void trim_tails() {
        choose_links();
        std::vector<bool> trimmed(tracks_.size());
        for (const Link& link : chosen_) {
            if (!link.splits || trimmed[link.parent] || evidence_[link.child].odds < -branch_odds) {
                continue;
            }
            FittedTrack& track = tracks_[link.parent];
            auto [head, tail] = track.cut_at(link.place);
            if (tail.knots.size() < 2 || head.knots.size() < tail.knots.size()) {
                continue;
            }
            std::vector<FittedTrack> all = tracks_;
            all.emplace_back(std::move(tail), result_.focal_length_px, track.fit.direction);
            const Evidence evidence = weigh_tracks(all, result_.response_ns).back();
            const bool leads_on = std::ranges::any_of(chosen_, [&](const Link& other) {
                return other.parent == link.parent && !other.splits &&
                       evidence_[other.child].odds > 0;
            });
            if (evidence.odds + in_line_odds < 0 && !leads_on) {
                result_.left_out.push_back(all.back().name(result_.centre_px) + ' ' +
                                           evidence.fault);
                track = FittedTrack(std::move(head), result_.focal_length_px, track.fit.direction);
                trimmed[link.parent] = true;
                forget_links_of(link.parent);
                try_links_of(link.parent, tracks_.size());
            }
        }
        evidence_ = weigh_tracks(tracks_, result_.response_ns);
    }

    /// The link by which a track's light goes on. Any others from it are branches.
    const Link* way_on(std::size_t parent) const {
        const Link* best = nullptr;
        for (const Link& link : chosen_) {
            if (link.parent == parent && !link.splits &&
                (best == nullptr || twig_odds_[link.child] > twig_odds_[best->child])) {
                best = &link;
            }
        }
        return best;
    }

    /// Whether it is the likeliest of those that leave its parent part of the way along, just
    /// there.
    bool is_first_arm(const Link& link) const {
        return link.splits && std::ranges::none_of(chosen_, [&](const Link& other) {
                   return other.parent == link.parent &&
                          twig_odds_[other.child] > twig_odds_[link.child] &&
                          std::abs(other.place - link.place) < tracks_[link.parent].overshoot_px();
               });
    }

    double link_odds(const Link& link) const {
        if (is_first_arm(link)) {
            return first_arm_odds;
        }
        return &link == way_on(link.parent) ? mirror_odds * (1 - link.cost / unlinked_cost)
                                            : branch_odds;
    }

    void weigh_twig(std::size_t index) {
        for (const Link& link : chosen_) {
            if (link.parent == index) {
                weigh_twig(link.child);
            }
        }
        twig_odds_[index] = evidence_[index].odds;
        for (const Link& link : chosen_) {
            if (link.parent == index) {
                twig_odds_[index] += std::max(link_odds(link) + twig_odds_[link.child], 0.0);
            }
        }
    }

    /// What the result would lose without this track, or without its twig if that is less.
    Evidence verdict_on(std::size_t index) const {
        const FittedTrack& track = tracks_[index];
        const Link* in = link_into(index);
        const Link* on = way_on(index);
        if (in == nullptr && std::ranges::count(chosen_, index, &Link::parent) == 0) {
            if (!track.advances()) {
                return {-1, "lights up all at once, so no pulse travels along it"};
            }
            if (track.widths_long() < options_.least_free_length_widths) {
                return {-1, stubby_fault(track.widths_long())};
            }
        }
        const double way_in = in != nullptr ? link_odds(*in) : 0;
        const double alone = evidence_[index].odds + (on != nullptr ? link_odds(*on) : 0);
        return {way_in + std::min(alone, twig_odds_[index]),
                evidence_[index].fault + (way_in < 0 ? ", and would need a splitter" : "")};
    }

    /// Whether any was dropped.
    bool drop_least_likely() {
        twig_odds_.resize(tracks_.size());
        for (std::size_t i = 0; i < tracks_.size(); ++i) {
            if (link_into(i) == nullptr) {
                weigh_twig(i);
            }
        }
        std::vector<Evidence> verdicts;
        for (std::size_t i = 0; i < tracks_.size(); ++i) {
            verdicts.push_back(verdict_on(i));
        }
        const auto least = std::ranges::min_element(verdicts, {}, &Evidence::odds);
        if (least == verdicts.end() || least->odds > 0) {
            return false;
        }
        drop(least - verdicts.begin(), least->fault);
        return true;
    }

    void remark() const {
        for (const std::string& reason : result_.left_out) {
            remarks_.push_back("left out: " + reason);
        }
        for (std::size_t i = 0; i < tracks_.size(); ++i) {
            const FittedTrack& track = tracks_[i];
            remarks_.push_back(fmt::format(
                "kept: {}, {:.1f} pixels wide, seen from {:.4g} to {:.4g} ns; odds {:.2g} to 1",
                track.name(result_.centre_px), track.fit.width(), track.fit.time_ns(track.start()),
                track.fit.time_ns(track.end()), std::exp(verdict_on(i).odds)));
        }
        for (const Link& link : tried_) {
            const Link* in = link_into(link.child);
            const bool linked = in != nullptr && in->parent == link.parent;
            remarks_.push_back(fmt::format(
                "{}: {} into {}{}{}", linked ? "linked" : "not linked",
                tracks_[link.parent].name(result_.centre_px),
                tracks_[link.child].name(result_.centre_px), linked ? "" : ": ",
                linked || !link.fault.empty() ? link.fault : "another link fits better"));
        }
    }

    Tracks result_;
    std::vector<FittedTrack> tracks_;
    std::vector<Evidence> evidence_; ///< A track.
    std::vector<double> twig_odds_;  ///< Of each with all its descendants that are worth keeping.
    const LinkOptions& options_;
    Remarks& remarks_;
    std::vector<Link> tried_;
    std::vector<Link> chosen_;
};

} // namespace

Tracks link_tracks(const Tracks& tracks, const LinkOptions& options, Remarks& remarks) {
    return Linker(tracks, options, remarks).run();
}

} // namespace lf::fitting

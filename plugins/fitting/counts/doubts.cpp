#include "counts/doubts.hpp"

#include <numeric>

namespace lf::fitting {
namespace {

/// A beam is lit at the same time on both sides of its axis. By how much it is not, beyond chance,
/// tells of other light that is too close to have a track of its own, such as a mirror's post.
double lopsidedness(const std::vector<Site>& sites, double width) {
    constexpr double chance_score = 3;
    std::vector<const Site*> timed;
    std::vector<float> lates;
    timed.reserve(sites.size());
    lates.reserve(sites.size());
    for (const Site& site : sites) {
        if (site.core && site.other_count == 0) {
            timed.push_back(&site);
            lates.push_back(site.late);
        }
    }
    const float usual = median(std::move(lates));
    const auto late_of = [&](const Site* site) {
        return std::clamp<double>(site->late - usual, -width, width);
    };
    ThreeUnknowns fit;
    double squares = 0;
    for (const Site* site : timed) {
        fit.add({1, site->aside, site->along}, late_of(site), site->level);
        squares += site->level * squared(late_of(site));
    }
    ThreeUnknowns::Covariance covariance{};
    const auto terms = fit.solve(covariance);
    constexpr std::size_t least_pixels = 8;
    if (!terms || timed.size() < least_pixels) {
        return 0;
    }
    squares -= std::inner_product(terms->begin(), terms->end(), fit.pull.begin(), 0.0);
    const double variance = covariance[1][1] * squares / static_cast<double>(timed.size() - 3);
    // From one side to the other, at the light's RMS distance from the axis.
    return 2 * std::sqrt(std::max(squared((*terms)[1]) - squared(chance_score) * variance, 0.0) *
                         fit.normal[1][1] / fit.normal[0][0]);
}

} // namespace

// Flanks tell the stray light only if it is smooth, which beside another track, or a lit ring or
// post, it is not. And an edge that blends with another track's takes on a share of that one's
// error.
Doubts doubts_of(const std::vector<Site>& sites, const std::vector<float>& flanks, double level,
                 double width) {
    constexpr double cusp_share = 0.15;  // Of a halo: it peaks under the beam, above its flanks.
    constexpr double spill_share = 0.05; // Of the level: the beam's own light in the flanks.
    constexpr double in_time_widths = 7;
    constexpr double blend_widths = 3;
    constexpr double other_error_widths = 0.15;
    std::vector<float> flank_levels;
    flank_levels.reserve(sites.size());
    double crowded = 0;
    double own = 0;
    double blended = 0;
    for (const Site& site : sites) {
        crowded += site.other_count > 0 ? 1 : 0;
        if (!site.core && site.other_count == 0) {
            flank_levels.push_back(std::abs(site.late) < in_time_widths * width ? site.level : 0);
        }
        own += site.core ? squared(site.level) : 0;
        for (const Pulses::Other& other :
             std::span(site.others).first(site.core ? site.other_count : 0)) {
            const double apart = (other.delay - site.delay) / (blend_widths * width);
            blended += site.level * std::min(other.level, site.level) * std::exp(-apart * apart);
        }
    }
    const auto [least, most] = std::ranges::minmax(flanks);
    const double smooth = 2 * median(flank_levels) + spill_share * level + std::sqrt(level) / 4;
    double rough = 0;
    for (const float flank : flank_levels) {
        rough += std::max(flank - smooth, 0.0) / static_cast<double>(flank_levels.size());
    }
    const double stray =
        rough + (most - least) * std::sqrt(crowded / static_cast<double>(sites.size()));
    return {std::hypot(width * stray / level, width * other_error_widths * blended / own,
                       lopsidedness(sites, width)),
            width * cusp_share * (most - least) / level};
}

} // namespace lf::fitting

#include "counts/bundles.hpp"

#include <functional>
#include <numeric>

namespace lf::fitting {
namespace {

// A bundle's delays lie within this. Their differences are what tells drifting fog from a delay.
constexpr double bundle_widths = 0.35;

// Pixels below this share of the brightest are bundled apart, as noise and stray light rule them.
// They say little, so their bundles span this many of the others'.
constexpr float wing_share = 0.3;
constexpr int wing_steps = 3;

// A pixel whose own time is this far from its neighbours' has a fault, and is bundled apart.
constexpr double faulty_widths = 1;

/// What a bundle's pixels have in common. Times are in steps.
struct Key {
    int delay = 0;
    int saturation = 0; ///< -1 in the wings.
    int fault = 0;
    bool ahead = false; ///< Of the knot.
    std::array<int, Pulses::most_others> others{};

    bool operator==(const Key&) const = default;
};

} // namespace

Groups<const Site*> sort_into_bundles(const std::vector<Site>& sites, double width, float frames) {
    std::vector<float> levels;
    std::vector<float> lates;
    levels.reserve(sites.size());
    lates.reserve(sites.size());
    for (const Site& site : sites) {
        if (site.core) {
            levels.push_back(site.level);
            lates.push_back(site.late);
        }
    }
    const float bright = quantile(std::move(levels), 0.9);
    const float usual_late = median(std::move(lates));
    const auto step_of = [&](float delay) {
        constexpr double farthest = 1e6;
        return static_cast<int>(std::clamp(delay / (bundle_widths * width), -farthest, farthest) +
                                farthest);
    };
    std::vector<Key> keys;
    std::vector<std::int32_t> bundle_indices(sites.size(), -1);
    keys.reserve(sites.size());
    for (const Site& site : sites) {
        if (!site.core) {
            continue;
        }
        const bool wing = site.level < wing_share * bright;
        const bool faulty = !wing && std::abs(site.late - usual_late) > faulty_widths * width;
        Key key = wing ? Key{step_of(site.delay) / wing_steps, -1}
                       : Key{step_of(site.delay), static_cast<int>(site.level / frames),
                             faulty ? step_of(site.late) : 0, site.along >= 0};
        for (int i = 0; i < site.other_count; ++i) {
            const bool faint = site.others[i].level < wing_share * site.level;
            key.others[i] = (faint ? -1 : 1) * step_of(site.others[i].delay - site.delay);
        }
        const std::size_t index = std::ranges::find(keys, key) - keys.begin();
        if (index == keys.size()) {
            keys.push_back(key);
        }
        bundle_indices[&site - sites.data()] = static_cast<std::int32_t>(index);
    }
    return {bundle_indices, keys.size(), [&](std::size_t i) { return &sites[i]; }};
}

Bundle bundle_of(std::span<const Site* const> members) {
    const auto count = static_cast<float>(members.size());
    const auto sum = [&](auto value_of) {
        return std::transform_reduce(members.begin(), members.end(), 0.0F, std::plus(),
                                     [&](const Site* site) { return value_of(*site); });
    };
    const float light = sum([](const Site& site) { return site.level; });
    const auto mean = [&](auto value_of) {
        return sum([&](const Site& site) { return site.level * value_of(site); }) / light;
    };
    Bundle bundle;
    bundle.level = light / count;
    bundle.delay = mean([](const Site& site) { return site.delay; });
    bundle.along = mean([](const Site& site) { return site.along; });
    bundle.blur =
        mean([&](const Site& site) { return float(squared(site.delay - bundle.delay)); }) / 2;
    bundle.skew_share = mean([](const Site& site) { return site.level; }) / light;
    bundle.other_count = members.front()->other_count;
    for (int i = 0; i < bundle.other_count; ++i) {
        const float other = sum([&](const Site& site) { return site.others[i].level; });
        bundle.others[i] = {sum([&](const Site& site) {
                                return site.others[i].level * site.others[i].delay;
                            }) / other,
                            other / count};
    }
    return bundle;
}

} // namespace lf::fitting

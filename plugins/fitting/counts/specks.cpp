#include "counts/specks.hpp"

namespace lf::fitting {
namespace {

// By this share, drifting fog may peak above the slices around it.
constexpr float drift_share = 0.25F;

// With more of the counts spoilt than this, the specks' faint rims cannot be spared too.
constexpr double most_spoilt_share = 0.3;

/// Each value becomes the lesser (or greater) of those `apart` before and after it, and itself.
template <class Pick>
std::vector<float> sweep(const std::vector<float>& from, std::size_t apart, Pick pick) {
    std::vector<float> to = from;
    const std::size_t count = from.size() - std::min(apart, from.size());
#pragma omp simd
    for (std::size_t i = 0; i < count; ++i) {
        to[i] = pick(to[i], from[i + apart]);
    }
#pragma omp simd
    for (std::size_t i = 0; i < count; ++i) {
        to[i + apart] = pick(to[i + apart], from[i]);
    }
    return to;
}

struct SpeckTest {
    float score_squared;
    float per_frame;

    /// Positive if a count is a speck.
    float operator()(float count, float steady) const {
        const float excess = count - (1 + drift_share) * steady;
        return excess * std::abs(excess) - score_squared * (steady + 2) * (1 + steady * per_frame);
    }
};

/// A quick look: whether any count stands far above both of those two slices away.
bool has_specks(const std::vector<float>& photons, std::size_t sites, SpeckTest test) {
    const std::size_t apart = 2 * sites;
    const std::size_t end = photons.size() - std::min(apart, photons.size());
    int found = 0;
#pragma omp simd reduction(+ : found)
    for (std::size_t i = apart; i < end; ++i) {
        const float before = photons[i - apart];
        const float after = photons[i + apart];
        found += test(photons[i], before > after ? before : after) > 0 ? 1 : 0;
    }
    return found > 0;
}

// Dust only adds light, and briefly. A morphological opening over seven slices removes that, and
// keeps an edge.
std::vector<char> find_specks(const std::vector<float>& photons, std::size_t sites,
                              SpeckTest test) {
    const auto lesser = [](float a, float b) { return a < b ? a : b; };
    const auto greater = [](float a, float b) { return a > b ? a : b; };
    const std::vector<float> eroded = sweep(sweep(photons, sites, lesser), 2 * sites, lesser);
    const std::vector<float> opened = sweep(sweep(eroded, sites, greater), 2 * sites, greater);
    std::vector<char> specks(photons.size());
#pragma omp simd
    for (std::size_t i = 0; i < photons.size(); ++i) {
        specks[i] = static_cast<char>(test(photons[i], greater(opened[i], 0)) > 0);
    }
    return specks;
}

std::vector<char> with_rims(const std::vector<char>& specks, const std::vector<Site>& sites,
                            double reach_px) {
    std::vector<char> spoilt = specks;
    const int rows = static_cast<int>(reach_px);
    for (auto speck = specks.begin(); (speck = std::find(speck, specks.end(), 1)) != specks.end();
         ++speck) {
        const auto index = static_cast<std::size_t>(speck - specks.begin());
        const Site& hit = sites[index % sites.size()];
        char* slice = &spoilt[index - index % sites.size()];
        auto site = std::ranges::lower_bound(sites, hit.row - rows, {}, &Site::row);
        for (; site != sites.end() && site->row <= hit.row + rows; ++site) {
            if (squared(site->column - hit.column) + squared(site->row - hit.row) <
                squared(reach_px)) {
                slice[site - sites.begin()] = 1;
            }
        }
    }
    const auto count = static_cast<double>(std::ranges::count(spoilt, 1));
    return count < most_spoilt_share * static_cast<double>(spoilt.size()) ? spoilt : specks;
}

} // namespace

std::vector<std::size_t> mend_specks(const std::vector<Site>& sites, float frames_a_slice,
                                     const CountOptions& options, std::vector<float>& photons) {
    const std::size_t stride = sites.size();
    const SpeckTest test{static_cast<float>(squared(options.speck_score)), 1 / frames_a_slice};
    if (!has_specks(photons, stride, test)) {
        return {};
    }
    const std::vector<char> spoilt =
        with_rims(find_specks(photons, stride, test), sites, options.speck_reach_px);
    std::vector<std::size_t> mended;
    for (auto flag = spoilt.begin(); (flag = std::find(flag, spoilt.end(), 1)) != spoilt.end();
         ++flag) {
        const auto index = mended.emplace_back(flag - spoilt.begin());
        std::size_t clean = index;
        int steps = 0;
        for (; clean < spoilt.size() && spoilt[clean] != 0; clean += stride) {
            ++steps;
        }
        // The slice before is clean, or mended already.
        const bool ends = clean >= spoilt.size();
        const float before = photons[index >= stride ? index - stride : ends ? index : clean];
        photons[index] = ends ? before : std::lerp(before, photons[clean], 1 / float(steps + 1));
    }
    return mended;
}

} // namespace lf::fitting

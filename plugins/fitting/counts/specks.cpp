#include "counts/specks.hpp"

#include <utility>

namespace lf::fitting {
namespace {

// By this share, drifting fog may peak above the slices around it.
constexpr float drift_share = 0.25F;

// With more of the counts spoilt than this, the specks' faint rims cannot be spared too.
constexpr double most_spoilt_share = 0.3;

struct Speck {
    std::size_t site;
    int slice;
};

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
bool has_specks(std::span<const float> photons, SpeckTest test) {
    int found = 0;
#pragma omp simd reduction(+ : found)
    for (std::size_t k = 4; k < photons.size(); ++k) {
        const float before = photons[k - 4];
        const float after = photons[k];
        found += test(photons[k - 2], before > after ? before : after) > 0 ? 1 : 0;
    }
    return found > 0;
}

/// Each value becomes the `pick` of itself and those `apart` before and after it.
template <class Pick>
void sweep(std::span<const float> from, int apart, Pick pick, std::span<float> to) {
    const auto size = static_cast<int>(from.size());
    for (int k = 0; k < apart; ++k) {
        to[k] = pick(from[k], from[k + apart]);
        to[size - 1 - k] = pick(from[size - 1 - k], from[size - 1 - k - apart]);
    }
#pragma omp simd
    for (int k = apart; k < size - apart; ++k) {
        to[k] = pick(pick(from[k - apart], from[k]), from[k + apart]);
    }
}

// Dust only adds light, and briefly. A morphological opening over seven slices removes that, and
// keeps an edge.
std::vector<Speck> find_specks(const Traces& photons, std::size_t sites, SpeckTest test) {
    const auto lesser = [](float a, float b) { return a < b ? a : b; };
    const auto greater = [](float a, float b) { return a > b ? a : b; };
    std::vector<Speck> specks;
    std::vector<float> partly(photons.length());
    std::vector<float> opened(photons.length());
    for (std::size_t site = 0; site < sites; ++site) {
        const std::span<const float> counts = photons[site];
        sweep(counts, 1, lesser, partly);
        sweep(partly, 2, lesser, opened);
        sweep(opened, 1, greater, partly);
        sweep(partly, 2, greater, opened);
        int found = 0;
#pragma omp simd reduction(+ : found)
        for (std::size_t k = 0; k < counts.size(); ++k) {
            partly[k] = test(counts[k], greater(opened[k], 0));
            found += partly[k] > 0 ? 1 : 0;
        }
        for (int k = 0; found > 0; ++k) {
            if (partly[k] > 0) {
                specks.push_back({site, k});
                --found;
            }
        }
    }
    return specks;
}

/// Marks the counts within `reach_px` of a speck, and returns each once.
std::vector<Speck> mark(const std::vector<Speck>& specks, const std::vector<Site>& sites,
                        double reach_px, Traces& spoilt) {
    std::vector<Speck> marked;
    const int rows = static_cast<int>(reach_px);
    for (const auto [centre, slice] : specks) {
        const Site& hit = sites[centre];
        auto site = std::ranges::lower_bound(sites, hit.row - rows, {}, &Site::row);
        for (; site != sites.end() && site->row <= hit.row + rows; ++site) {
            const auto index = static_cast<std::size_t>(site - sites.begin());
            if (squared(site->column - hit.column) + squared(site->row - hit.row) <=
                    squared(reach_px) &&
                std::exchange(spoilt[index][slice], 1) == 0) {
                marked.push_back({index, slice});
            }
        }
    }
    return marked;
}

void interpolate(std::span<float> photons, std::span<const float> spoilt, int slice) {
    const auto size = static_cast<int>(photons.size());
    int before = slice;
    int after = slice;
    for (; before >= 0 && spoilt[before] > 0; --before) {
    }
    for (; after < size && spoilt[after] > 0; ++after) {
    }
    if (before >= 0 && after < size) {
        const float share = static_cast<float>(slice - before) / static_cast<float>(after - before);
        photons[slice] = photons[before] + share * (photons[after] - photons[before]);
    } else if (before >= 0 || after < size) {
        photons[slice] = photons[before >= 0 ? before : after];
    }
}

} // namespace

Traces mend_specks(const std::vector<Site>& sites, float frames_a_slice,
                   const CountOptions& options, Traces& photons) {
    const SpeckTest test{static_cast<float>(squared(options.speck_score)), 1 / frames_a_slice};
    bool dusty = false;
    for (std::size_t site = 0; site < sites.size() && !dusty; ++site) {
        dusty = has_specks(photons[site], test);
    }
    if (!dusty) {
        return {};
    }
    const std::vector<Speck> specks = find_specks(photons, sites.size(), test);
    Traces spoilt(sites.size(), photons.length());
    std::vector<Speck> marked = mark(specks, sites, options.speck_reach_px, spoilt);
    if (double(marked.size()) >= most_spoilt_share * double(sites.size()) * photons.length()) {
        spoilt = Traces(sites.size(), photons.length());
        marked = mark(specks, sites, 0, spoilt);
    }
    for (const auto [site, slice] : marked) {
        interpolate(photons[site], spoilt[site], slice);
    }
    return spoilt;
}

} // namespace lf::fitting

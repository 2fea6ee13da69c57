#include "counts/flanks.hpp"

namespace lf::fitting {
namespace {

constexpr std::size_t least_flank_pixels = 4;

float total_of(std::span<const float> trace) {
    float total = 0;
    const float* values = trace.data();
#pragma omp simd reduction(+ : total)
    for (std::size_t k = 0; k < trace.size(); ++k) {
        total += values[k];
    }
    return total;
}

double product(const ThreeUnknowns::Values& a, const ThreeUnknowns::Values& b) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

} // namespace

Flanks::Flanks(const std::vector<Site>& sites, const Traces& photons, int bin_slices, double width)
    : width_(width), terms_(photons.length() / bin_slices) {
    std::vector<float> totals(sites.size());
    std::vector<float> lights;
    lights.reserve(sites.size());
    used_.reserve(sites.size());
    for (std::size_t p = 0; p < sites.size(); ++p) {
        mean_delay_ += sites[p].delay / static_cast<double>(sites.size());
        if (sites[p].core || sites[p].other_count > 0) {
            continue;
        }
        totals[p] = total_of(photons[p]);
        if (std::isfinite(totals[p])) {
            used_.push_back(p);
            lights.push_back(totals[p]);
        }
    }
    // Hot pixels, and thin lit things, are not the smooth light that lies under the beam.
    const float typical = std::max(median(std::move(lights)), 1.0F);
    std::erase_if(used_,
                  [&](std::size_t p) { return totals[p] > 2 * typical + 5 * std::sqrt(typical); });
    if (used_.size() >= least_flank_pixels) {
        regress(sites, photons, bin_slices);
    }
}

void Flanks::regress(const std::vector<Site>& sites, const Traces& photons, int bin_slices) {
    ThreeUnknowns fit;
    constexpr double ridge = 0.3; // Tames the slopes where the flanks lie on one side only.
    fit.add({0, 1, 0}, 0, ridge);
    fit.add({0, 0, 1}, 0, ridge);
    for (const std::size_t p : used_) {
        fit.add(covariates(sites[p]), 0, 1);
    }
    ThreeUnknowns::Covariance inverse{};
    fit.solve(inverse);
    for (int term = 0; term < 3; ++term) {
        BinnedSum sums(photons.length(), bin_slices);
        for (const std::size_t p : used_) {
            sums.add(photons[p], float(product(inverse[term], covariates(sites[p]))));
        }
        for (int k = 0; k < std::ssize(terms_); ++k) {
            terms_[k][term] = sums[k];
        }
    }
    shrink(inverse);
}

// Where the flanks hold only steady light, subtracting their noise would just add it to the beam's.
// So each term keeps only the share of its changes that photon noise does not explain.
void Flanks::shrink(const ThreeUnknowns::Covariance& by_unit_noise) {
    const auto bins = static_cast<double>(terms_.size());
    ThreeUnknowns::Values means{};
    ThreeUnknowns::Values squares{};
    for (const ThreeUnknowns::Values& terms : terms_) {
        for (int i = 0; i < 3; ++i) {
            means[i] += terms[i] / bins;
            squares[i] += squared(terms[i]) / bins;
        }
    }
    for (int i = 0; i < 3; ++i) {
        const double noise = by_unit_noise[i][i] * means[0];
        const double changes = squares[i] - squared(means[i]);
        const double kept = noise > 0 ? std::max(1 - noise / changes, 0.0) : 1;
        for (ThreeUnknowns::Values& terms : terms_) {
            terms[i] = std::lerp(means[i], terms[i], std::min(kept, 1.0));
        }
    }
}

ThreeUnknowns::Values Flanks::covariates(const Site& site) const {
    return {1, site.aside, (site.delay - mean_delay_) / width_};
}

float Flanks::at(int bin, const ThreeUnknowns::Values& covariates) const {
    return static_cast<float>(product(terms_[bin], covariates));
}

} // namespace lf::fitting

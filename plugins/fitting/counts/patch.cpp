#include "counts/patch.hpp"

#include "counts/flanks.hpp"
#include "counts/specks.hpp"

#include <lightflow/pile_up.hpp>

#include <functional>

namespace lf::fitting {
namespace {

constexpr std::size_t tabled_counts = 1024;
constexpr int least_bins = 4;

/// Fills in the bundles and their traces, from the sites' slices.
void fill(Patch& patch, const std::vector<Site>& sites, const Traces& photons, const Traces& spoilt,
          const Response& response) {
    const int bins = patch.bins;
    const int bin_slices = response.bin_slices();
    const double width = std::max(response.width(), 0.5);
    const Flanks flanks(sites, photons, bin_slices, response.width());
    const Groups<const Site*> bundles = sort_into_bundles(sites, width, patch.frames);
    patch.bundles.reserve(bundles.size());
    patch.flanks.reserve(bins);
    patch.pixels.reserve(bundles.size() * bins);
    patch.photons.reserve(bundles.size() * bins);
    BinnedSum light(photons.length(), bin_slices);
    BinnedSum dust(photons.length(), bin_slices);
    for (std::size_t bundle = 0; bundle < bundles.size(); ++bundle) {
        const std::span<const Site* const> members = bundles[bundle];
        light.clear();
        dust.clear();
        ThreeUnknowns::Values covariates{};
        for (const Site* site : members) {
            light.add(photons[site - sites.data()]);
            if (!spoilt.empty()) {
                dust.add(spoilt[site - sites.data()]);
            }
            std::ranges::transform(covariates, flanks.covariates(*site), covariates.begin(),
                                   std::plus());
        }
        const auto count = static_cast<float>(members.size());
        for (int k = 0; k < bins; ++k) {
            const float clean = 1 - dust[k] / (count * static_cast<float>(bin_slices));
            patch.pixels.push_back(count * clean * clean);
            patch.photons.push_back((light[k] - flanks.at(k, covariates)) / count);
        }
        patch.bundles.push_back(bundle_of(members));
    }
    patch.flank_pixels = flanks.pixels();
    for (int k = 0; k < bins; ++k) {
        const float sum = flanks.at(std::max(k - 1, 0), {1}) + flanks.at(k, {1}) +
                          flanks.at(std::min(k + 1, bins - 1), {1});
        patch.flanks.push_back(sum > 0 ? sum / 3 : 0);
    }
}

} // namespace

PatchCutter::PatchCutter(const Counts& counts, const Response& response,
                         const CountOptions& options, const ImagePoint& centre_px)
    : finder_(counts.arrivals, counts.profile, response, options, centre_px), counts_(counts),
      response_(response), options_(options), period_ns_(counts.arrivals.period_ns.value_or(0)),
      frames_(static_cast<float>(counts.profile.frames_per_slice.value_or(unlimited_frames))) {
    for (std::size_t count = 0; count < tabled_counts; ++count) {
        const double photons = static_cast<double>(count) * counts.profile.photons_per_count +
                               counts.profile.offset_photons;
        photons_of_.push_back(undo_pile_up(static_cast<float>(photons), frames_));
    }
}

// Each site's photons, with pile-up undone.
Traces PatchCutter::read(const std::vector<Site>& sites, int first_slice, int slices) const {
    const GateStack& stack = counts_.stack;
    const Shape& strides = stack.counts.strides();
    std::vector<std::ptrdiff_t> offsets;
    offsets.reserve(sites.size());
    for (const Site& site : sites) {
        offsets.push_back(site.row * strides[1] + site.column * strides[2]);
    }
    const auto gain = static_cast<float>(counts_.profile.photons_per_count);
    const auto addend = static_cast<float>(counts_.profile.offset_photons);
    const auto image_of = [&](std::int64_t slice) {
        return stack.counts.bytes() +
               (stack.reversed ? stack.slices() - 1 - slice : slice) * strides[0];
    };
    Traces photons(sites.size(), slices);
    visit_element(stack.counts.element(), [&]<class T>(T) {
        const float* table = photons_of_.data();
        const auto photons_at = [&](const std::byte* place) {
            T value;
            std::memcpy(&value, place, sizeof value);
            if constexpr (std::is_unsigned_v<T>) {
                if (std::cmp_less(value, tabled_counts)) {
                    return table[value];
                }
            }
            return undo_pile_up(static_cast<float>(value) * gain + addend, frames_);
        };
        // Each row of each slice is a cache miss. A few slices at a time overlap them.
        constexpr int together = least_bins;
        const std::ptrdiff_t step = stack.reversed ? -strides[0] : strides[0];
        for (int begin = 0; begin < slices; begin += together) {
            const int first = std::min(begin, slices - together);
            const std::byte* image = image_of(first_slice + first);
            const std::byte* later =
                image_of(first_slice + std::min(first + together, slices - together));
            for (std::size_t p = 0; p < offsets.size(); ++p) {
                __builtin_prefetch(later + static_cast<int>(p % together) * step + offsets[p]);
                float* trace = &photons[p][first];
#pragma GCC unroll 4
                for (int k = 0; k < together; ++k) {
                    trace[k] = photons_at(image + k * step + offsets[p]);
                }
            }
        }
    });
    return photons;
}

Patch PatchCutter::cut(const Stretch& stretch) const {
    std::vector<Site> sites = finder_.sites_of(stretch);
    if (std::ranges::none_of(sites, &Site::core)) {
        return {};
    }
    const int bin_slices = response_.bin_slices();
    const double slice_ns = response_.bin_ns() / bin_slices;
    const double seen_ns =
        stretch.track.fit.time_ns(0.5 * (stretch.start + stretch.end)) + stretch.knot.skew_ns;
    const double wrapped_ns = period_ns_ > 0 ? period_ns_ * std::floor(seen_ns / period_ns_) : 0;
    const double width = std::max(response_.width(), 0.5);
    const double after = response_.plateau() > 0
                             ? std::min(options_.after_responses * width, response_.plateau())
                             : options_.after_responses * width;
    const auto slice_at = [&](double bins_after) {
        const double slice = (seen_ns - wrapped_ns) / slice_ns + bins_after * bin_slices;
        return static_cast<int>(std::clamp(slice, 0.0, double(counts_.stack.slices())));
    };
    const int first_slice = slice_at(-options_.before_responses * width);
    Patch patch{.bins = (slice_at(after + 1) - first_slice) / bin_slices,
                .frames = frames_ * static_cast<float>(bin_slices)};
    if (patch.bins < least_bins) {
        return {};
    }
    const auto origin = static_cast<float>(
        (first_slice + 0.5 * (bin_slices - 1) + wrapped_ns / slice_ns) / bin_slices);
    for (Site& site : sites) {
        site.delay -= origin;
        for (Pulses::Other& other : site.others) {
            other.delay -= origin;
        }
    }
    Traces photons = read(sites, first_slice, patch.bins * bin_slices);
    // In a short gate, the pulse itself would pass for a speck.
    constexpr double least_plateau_slices = 6;
    const Traces spoilt = response_.plateau() * bin_slices > least_plateau_slices
                              ? mend_specks(sites, frames_, options_, photons)
                              : Traces();
    fill(patch, sites, photons, spoilt, response_);
    const double level =
        std::min<double>(stretch.knot.level * counts_.profile.photons_per_count, frames_) *
        bin_slices;
    patch.doubts = doubts_of(sites, patch.flanks, level, response_.width());
    return patch;
}

} // namespace lf::fitting

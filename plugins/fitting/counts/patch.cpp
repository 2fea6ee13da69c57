#include "counts/patch.hpp"

#include "counts/flanks.hpp"
#include "counts/specks.hpp"

#include <lightflow/pile_up.hpp>

#include <functional>

namespace lf::fitting {
namespace {

constexpr std::size_t tabled_counts = 1024;
constexpr int least_bins = 4;

/// Sums (slice, site) to (bin, site).
void sum_slices(std::vector<float>& photons, std::size_t sites, int bin_slices) {
    const std::size_t slices = photons.size() / sites;
    for (std::size_t slice = 1; slice < slices && bin_slices > 1; ++slice) {
        float* sums = &photons[slice / bin_slices * sites];
        const float* values = &photons[slice * sites];
        const float kept = slice % bin_slices == 0 ? 0 : 1;
#pragma omp simd
        for (std::size_t p = 0; p < sites; ++p) {
            sums[p] = kept * sums[p] + values[p];
        }
    }
    photons.resize(slices / bin_slices * sites);
}

/// Fills in the bundles and their traces. `mended` indexes (slice, site).
void fill(Patch& patch, const std::vector<Site>& sites, const std::vector<float>& photons,
          const std::vector<std::size_t>& mended, const Response& response) {
    const int bins = patch.bins;
    const double width = std::max(response.width(), 0.5);
    const std::vector<int> bundle_at = assign_bundles(sites, width, patch.frames);
    std::vector<std::vector<const Site*>> members(std::ranges::max(bundle_at) + 1);
    for (std::size_t p = 0; p < sites.size(); ++p) {
        if (bundle_at[p] >= 0) {
            members[bundle_at[p]].push_back(&sites[p]);
        }
    }
    std::vector<float> spoilt(members.size() * bins);
    for (const std::size_t index : mended) {
        if (const int bundle = bundle_at[index % sites.size()]; bundle >= 0) {
            ++spoilt[bundle * bins + index / sites.size() / response.bin_slices()];
        }
    }

    const Flanks flanks(sites, photons, response.width());
    for (const std::vector<const Site*>& own : members) {
        const auto count = static_cast<float>(own.size());
        ThreeUnknowns::Values covariates{};
        for (const Site* site : own) {
            std::ranges::transform(covariates, flanks.covariates(*site), covariates.begin(),
                                   std::plus());
        }
        for (int k = 0; k < bins; ++k) {
            float sum = -flanks.at(k, covariates);
            for (const Site* site : own) {
                sum += photons[k * sites.size() + (site - sites.data())];
            }
            const float clean =
                1 - spoilt[patch.photons.size()] / (count * float(response.bin_slices()));
            patch.pixels.push_back(count * clean * clean);
            patch.photons.push_back(sum / count);
        }
        patch.bundles.push_back(bundle_of(own));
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

// (slice, site), with pile-up undone.
std::vector<float> PatchCutter::read(const std::vector<Site>& sites, int first_slice,
                                     int slices) const {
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
    std::vector<float> photons(sites.size() * slices);
    visit_element(stack.counts.element(), [&]<class T>(T) {
        float* next = photons.data();
        for (int k = 0; k < slices; ++k) {
            // Each row of each slice is a cache miss, so later ones are asked for early.
            constexpr int ahead = 4;
            constexpr std::size_t sites_a_line = 8;
            const std::byte* later = image_of(first_slice + std::min(k + ahead, slices - 1));
            for (std::size_t p = k % sites_a_line; p < offsets.size(); p += sites_a_line) {
                __builtin_prefetch(later + offsets[p]);
            }
            const std::byte* image = image_of(first_slice + k);
            for (const std::ptrdiff_t offset : offsets) {
                T value;
                std::memcpy(&value, image + offset, sizeof value);
                const bool tabled =
                    std::is_unsigned_v<T> && static_cast<std::size_t>(value) < tabled_counts;
                *next++ = tabled ? photons_of_[static_cast<std::size_t>(value)]
                                 : undo_pile_up(static_cast<float>(value) * gain + addend, frames_);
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
    std::vector<float> photons = read(sites, first_slice, patch.bins * bin_slices);
    // In a short gate, the pulse itself would pass for a speck.
    constexpr double least_plateau_slices = 6;
    const auto mended = response_.plateau() * bin_slices > least_plateau_slices
                            ? mend_specks(sites, frames_, options_, photons)
                            : std::vector<std::size_t>();
    sum_slices(photons, sites.size(), bin_slices);
    fill(patch, sites, photons, mended, response_);
    const double level =
        std::min<double>(stretch.knot.level * counts_.profile.photons_per_count, frames_) *
        bin_slices;
    patch.doubts = doubts_of(sites, patch.flanks, level, response_.width());
    return patch;
}

} // namespace lf::fitting

#include "counts/response.hpp"

#include <cmath>
#include <numeric>

namespace lf::fitting {
namespace {

constexpr double least_width_bins = 2; // Binning then widens the edge by under 1%.
constexpr double margin_widths = 12;   // Tabulated on both sides of the profile.
constexpr double blur_step = 0.04;     // Between tables, in square widths.

float profile_at(const GateProfile& profile, double time_ns) {
    const double index = (time_ns - profile.start_ns) / profile.step_ns;
    const auto last = static_cast<double>(profile.values.size() - 1);
    if (index < 0 || index >= last) {
        return index < 0 ? 0 : profile.values[profile.values.size() - 1];
    }
    const auto whole = static_cast<std::size_t>(index);
    return std::lerp(profile.values[whole], profile.values[whole + 1],
                     float(index - double(whole)));
}

std::vector<float> gaussian_blur(const std::vector<float>& values, double sigma) {
    const int radius = static_cast<int>(4 * sigma) + 1;
    const auto size = static_cast<int>(values.size());
    std::vector<float> padded(radius, values.front());
    padded.insert(padded.end(), values.begin(), values.end());
    padded.insert(padded.end(), radius, values.back());
    std::vector<float> sums(size);
    float total = 0;
    const int stride = std::max(static_cast<int>(sigma / 2), 1); // The values are smooth already.
    for (int offset = -radius / stride * stride; offset <= radius; offset += stride) {
        const auto weight = static_cast<float>(std::exp(-0.5 * offset * offset / (sigma * sigma)));
        total += weight;
#pragma omp simd
        for (int i = 0; i < size; ++i) {
            sums[i] += weight * padded[radius + offset + i];
        }
    }
    for (float& sum : sums) {
        sum /= total;
    }
    return sums;
}

} // namespace

Response::Response(const GateProfile& profile, double width_ns, double slice_ns)
    : bin_slices_(std::max(static_cast<int>(width_ns / slice_ns / least_width_bins), 1)),
      bin_ns_(bin_slices_ * slice_ns), width_(width_ns / bin_ns_) {
    const double margin = margin_widths * width_;
    const double length_ns = profile.step_ns * static_cast<double>(profile.values.size());
    first_phase_ = static_cast<int>((profile.start_ns / bin_ns_ - margin) * phases);
    size_ = static_cast<int>((length_ns / bin_ns_ + 2 * margin) * phases) + 1;

    constexpr double narrowest_bump = 0.6; // The bins could not tell narrower ones apart.
    constexpr float bump_overlap = 0.8F;
    for (int i = 0; i < size_; ++i) {
        const double time = static_cast<double>(i + first_phase_) / phases;
        float sum = 0;
        for (int slice = 0; slice < bin_slices_; ++slice) {
            sum +=
                profile_at(profile, time * bin_ns_ + (slice - 0.5 * (bin_slices_ - 1)) * slice_ns);
        }
        values_.push_back(sum / static_cast<float>(bin_slices_));

        Bumps& bumps = bumps_.emplace_back();
        const auto widths = static_cast<float>(time / std::max(width_, narrowest_bump));
        for (std::size_t m = 0; m < bumps.size(); ++m) {
            const std::size_t later = std::max<std::size_t>(m, 1);
            const float spacing = bump_widths[later] - bump_widths[later - 1];
            const float z = (widths - bump_widths[m]) / (bump_overlap * spacing);
            bumps[m] = std::abs(z) < 4 ? std::exp(-0.5F * z * z) : 0;
        }
    }

    // Gate lengths vary from pixel to pixel, so the plateau stops well short of the fall.
    constexpr double edge_widths = 4;
    int open = static_cast<int>(width_ * phases);
    for (; index(open) + 1 < size_ && values_[index(open)] > 0.5F; ++open) {
    }
    const double falls = static_cast<double>(open) / phases;
    plateau_ = falls > 2 * edge_widths * width_ ? falls - edge_widths * width_ : 0;
}

// The differences span part of a width, which keeps the profile's noise out of them.
std::vector<Response::Entry> Response::with_derivatives(const std::vector<float>& values) const {
    const int span = std::max(static_cast<int>(width_ * phases / 4), 1);
    const float span_bins = static_cast<float>(span) / phases;
    const auto at = [&](int i) { return values[std::clamp(i, 0, size_ - 1)]; };
    std::vector<Entry> entries;
    entries.reserve(size_);
    for (int i = 0; i < size_; ++i) {
        entries.push_back(
            {values[i], (at(i - span) - at(i + span)) / (2 * span_bins),
             (at(i - 2 * span) - 2 * values[i] + at(i + 2 * span)) / (4 * span_bins * span_bins)});
    }
    return entries;
}

const Response::Table& Response::blurred(double blur) {
    constexpr double sharpest = -0.3; // In square widths. Sharpening is done to first order.
    constexpr double softest = 4;
    const double square_widths = std::clamp(blur / (width_ * width_), sharpest, softest);
    const auto level = static_cast<int>(std::lround(square_widths / blur_step));
    Table& table = tables_[level];
    if (table.entries.empty()) {
        table.blur = level * blur_step * width_ * width_;
        std::vector<float> values = values_;
        if (level > 0) {
            values = gaussian_blur(values_, std::sqrt(2 * table.blur) * phases);
        } else if (level < 0) {
            std::ranges::transform(
                with_derivatives(values_), values.begin(), [&](const Entry& entry) {
                    return entry.value + static_cast<float>(table.blur) * entry.by_blur;
                });
        }
        table.entries = with_derivatives(values);
        if (!corrections_.empty()) {
            std::ranges::transform(table.entries, with_derivatives(corrections_),
                                   table.entries.begin(), [](Entry entry, const Entry& added) {
                                       entry.value += added.value;
                                       entry.by_delay += added.by_delay;
                                       return entry;
                                   });
        }
    }
    return table;
}

Response::Bumps Response::scalings() const {
    const int end = index(static_cast<int>(bump_widths.back() * width_ * phases));
    const float squares =
        std::inner_product(values_.begin(), values_.begin() + end, values_.begin(), 0.0F);
    Bumps shares{};
    for (int i = 0; i < end; ++i) {
        for (std::size_t m = 0; m < shares.size(); ++m) {
            shares[m] += bumps_[i][m] * values_[i] / squares;
        }
    }
    return shares;
}

void Response::correct(const Bumps& heights) {
    corrections_.resize(size_);
    for (int i = 0; i < size_; ++i) {
        for (std::size_t m = 0; m < heights.size(); ++m) {
            corrections_[i] += heights[m] * bumps_[i][m];
        }
    }
    tables_.clear();
}

} // namespace lf::fitting

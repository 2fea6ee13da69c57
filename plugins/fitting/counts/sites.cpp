#include "counts/sites.hpp"

#include <lightflow/pile_up.hpp>

namespace lf::fitting {
namespace {

// Another track matters in a pixel from this share of the stretch's own level.
constexpr double least_other_share = 0.004;

// More pixels than these would add time, and little else.
constexpr double most_core_pixels = 1000;
constexpr double most_flank_pixels = 120;

/// Picks an even share of the pixels, in a pattern that follows no row or column.
bool is_picked(int column, int row, double share) {
    const double place = 0.7548776662 * column + 0.5698402910 * row; // The R2 sequence.
    return place - static_cast<double>(static_cast<std::int64_t>(place)) < share;
}

} // namespace

SiteFinder::SiteFinder(const ArrivalMap& arrivals, const GateProfile& profile,
                       const Response& response, const CountOptions& options,
                       const ImagePoint& centre_px)
    : arrivals_(arrivals.where([&](std::size_t i) { return is_sighted(arrivals, i); })),
      response_(response), options_(options), centre_px_(centre_px),
      photons_a_level_(profile.photons_per_count * response.bin_slices()),
      frames_(profile.frames_per_slice.value_or(unlimited_frames) * response.bin_slices()),
      pixels_(arrivals.width, arrivals.height, arrivals_.column, arrivals_.row) {}

// Of a pixel's returns, the nearest in time to the track's. Null if it has none.
const std::uint32_t* SiteFinder::entry_at(int column, int row, const TrackFit& fit) const {
    const auto miss_ns = [&](std::size_t i) {
        return std::abs(arrivals_.time_ns[i] -
                        fit.time_ns(fit.place({arrivals_.x_px[i], arrivals_.y_px[i]})));
    };
    const std::span<const std::uint32_t> entries = pixels_.at(column, row);
    return entries.empty() ? nullptr : &*std::ranges::min_element(entries, {}, miss_ns);
}

// The lens is known only through the lit pixels' rays. It moves neighbours alike, so the nearest
// lit pixel tells how far a point is from its column and row.
ImagePoint SiteFinder::sensor_place(const ImagePoint& point_px, const TrackFit& fit) const {
    constexpr int rounds = 3;
    const int farthest = std::max(arrivals_.width, arrivals_.height) / 8;
    ImagePoint place{point_px[0] + centre_px_[0], point_px[1] + centre_px_[1]};
    for (int round = 0; round < rounds; ++round) {
        const auto column = static_cast<int>(std::clamp(place[0], 0.0, arrivals_.width - 1.0));
        const auto row = static_cast<int>(std::clamp(place[1], 0.0, arrivals_.height - 1.0));
        const std::uint32_t* entry = nullptr;
        // Outward along a cross.
        for (int step = 0; entry == nullptr && step < 4 * farthest; ++step) {
            const int away = (step / 4) * (step % 2 == 0 ? 1 : -1);
            entry =
                entry_at(column + (step % 4 < 2 ? away : 0), row + (step % 4 < 2 ? 0 : away), fit);
        }
        if (entry != nullptr) {
            place = {point_px[0] + arrivals_.column[*entry] - arrivals_.x_px[*entry],
                     point_px[1] + arrivals_.row[*entry] - arrivals_.y_px[*entry]};
        }
    }
    return place;
}

Site SiteFinder::site_at(const Stretch& stretch, const std::vector<Neighbour>& near,
                         const ImagePoint& point_px, const std::uint32_t* entry) const {
    const TrackFit& fit = stretch.track.fit;
    // An unlit pixel's skew is not known, but it has next to no pulsed light either.
    const double skew_ns = entry != nullptr && arrivals_.skew_ns.present()
                               ? arrivals_.skew_ns[*entry]
                               : stretch.knot.skew_ns;
    const auto in_bins = [&](double time_ns) {
        return static_cast<float>((time_ns + skew_ns) / response_.bin_ns());
    };
    Site site;
    site.delay = in_bins(fit.time_ns(fit.place(point_px)));
    site.along = static_cast<float>(fit.place(point_px) - 0.5 * (stretch.start + stretch.end));
    site.level =
        entry != nullptr ? static_cast<float>(arrivals_.level[*entry] * photons_a_level_) : 0;
    site.late = entry != nullptr ? in_bins(arrivals_.time_ns[*entry]) - site.delay
                                 : std::numeric_limits<float>::infinity();
    const double latest = site.delay + (options_.after_responses + 3) * response_.width();
    for (const Neighbour& other : near) {
        const double level = other.level_at(point_px);
        if (level > least_other_share * stretch.knot.level &&
            site.other_count < Pulses::most_others) {
            if (const float delay = in_bins(other.fit->time_ns(other.fit->place(point_px)));
                delay < latest) {
                site.others[site.other_count++] = {delay,
                                                   static_cast<float>(level * photons_a_level_)};
            }
        }
    }
    return site;
}

std::vector<Site> SiteFinder::sites_of(const Stretch& stretch) const {
    const TrackFit& fit = stretch.track.fit;
    const double middle = 0.5 * (stretch.start + stretch.end);
    const double width = fit.width(middle);
    // A saturated beam's usable wings lie further out.
    const double saturation = std::max(fit.level(middle) * photons_a_level_ / frames_, 1.0);
    const double core_px =
        width * std::sqrt(squared(options_.core_widths) + 2 * std::log(saturation));
    const double reach_px = core_px + width * (options_.flank_widths - options_.core_widths) + 1;

    const ImagePoint middle_px = fit.point(middle);
    const ImagePoint centre = sensor_place(middle_px, fit);
    constexpr double stretched_by_lens = 1.2;
    const auto range_of = [&](int axis, int size) {
        const double half_px =
            1 + stretched_by_lens * (std::abs(fit.direction[axis]) * (stretch.end - middle) +
                                     std::abs(fit.direction[1 - axis]) * reach_px);
        return std::array{
            static_cast<int>(std::clamp<double>(centre[axis] - half_px, 0, size)),
            static_cast<int>(std::clamp<double>(centre[axis] + half_px + 1, 0, size))};
    };
    const auto [left, right] = range_of(0, arrivals_.width);
    const auto [top, bottom] = range_of(1, arrivals_.height);
    std::vector<Neighbour> near = stretch.neighbours;
    std::erase_if(near, [&](const Neighbour& other) {
        const double apart_px = std::abs(other.fit->offset(middle_px)) - (stretch.end - middle);
        return apart_px >
               reach_px + options_.flank_widths * other.fit->width(other.fit->place(middle_px));
    });

    const double core_share = most_core_pixels / (2 * core_px * (stretch.end - stretch.start));
    const double flank_share =
        most_flank_pixels / (2 * (reach_px - core_px) * (stretch.end - stretch.start));

    std::vector<Site> sites;
    sites.reserve(static_cast<std::size_t>(
        std::min(2 * reach_px * (stretch.end - stretch.start), most_core_pixels)));
    for (int row = top; row < bottom; ++row) {
        for (int column = left; column < right; ++column) {
            const std::uint32_t* entry = entry_at(column, row, fit);
            const ImagePoint point_px =
                entry != nullptr
                    ? ImagePoint{arrivals_.x_px[*entry], arrivals_.y_px[*entry]}
                    : ImagePoint{middle_px[0] + column - centre[0], middle_px[1] + row - centre[1]};
            const double place = fit.place(point_px);
            if (place < stretch.start || place >= stretch.end) {
                continue;
            }
            const double offset = fit.offset(point_px);
            const bool core = std::abs(offset) < core_px;
            const bool usable =
                core ? entry != nullptr && arrivals_.level[*entry] * photons_a_level_ <=
                                               options_.most_photons_a_frame * frames_
                     : std::abs(offset) <= reach_px;
            if (usable && is_picked(column, row, core ? core_share : flank_share)) {
                Site& site = sites.emplace_back(site_at(stretch, near, point_px, entry));
                site.column = column;
                site.row = row;
                site.core = core;
                site.aside = static_cast<float>(offset / reach_px);
            }
        }
    }
    return sites;
}

} // namespace lf::fitting

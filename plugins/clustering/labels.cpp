#include "labels.hpp"

#include "image_plane.hpp"

#include <tbb/parallel_for.h>

namespace lf::clustering {
namespace {

constexpr double reach_widths = 3.5;

// Glare, or the next beam, ends a ridge before its light ends.
constexpr double most_overhang_widths = 8;

/// Twice the negative log likelihood of a return on a line; infinite if it is not on it.
double cost_of(const RidgeMap& ridges, const TrackFit& line, const ImagePoint& position_px,
               double time_ns, double sigma_ns) {
    const LineOptions& options = ridges.options();
    const double place = line.place(position_px);
    const double width = line.width(place);
    const double aside = line.offset(position_px) / width;
    const double overhang = line.overhang(place) / width;
    if (!(std::abs(aside) < reach_widths && overhang < most_overhang_widths)) {
        return std::numeric_limits<double>::infinity();
    }
    const double doubt_ns = options.time_doubt_responses * ridges.response_ns();
    const double smear_ns = width / 2 * line.rate_ns_per_px(place);
    const double late = (time_ns - line.time_ns(place)) /
                        std::sqrt(sigma_ns * sigma_ns + doubt_ns * doubt_ns + smear_ns * smear_ns);
    return std::abs(late) < options.most_misfit + 1 ? late * late + aside * aside + overhang
                                                    : std::numeric_limits<double>::infinity();
}

} // namespace

Clusters label_returns(const ArrivalMap& arrivals, const RidgeMap& ridges,
                       const std::vector<Line>& lines) {
    const ImagePlane plane(arrivals);
    std::vector<double> widths_px;
    widths_px.reserve(lines.size());
    for (const auto& [members, fit] : lines) {
        widths_px.push_back(std::max(fit.width(fit.first), fit.width(fit.last)));
    }
    std::vector<std::int32_t> labels(arrivals.size(), Clusters::none);
    tbb::parallel_for(std::size_t{0}, labels.size(), [&](std::size_t i) {
        const ImagePoint position_px{plane.x(i), plane.y(i)};
        double least = std::numeric_limits<double>::infinity();
        for (std::size_t label = 0; label < lines.size(); ++label) {
            const TrackFit& fit = lines[label].fit;
            if (std::abs(fit.offset(position_px)) < reach_widths * widths_px[label] &&
                fit.overhang(fit.place(position_px)) < most_overhang_widths * widths_px[label]) {
                const double cost =
                    cost_of(ridges, fit, position_px, arrivals.time_ns[i], arrivals.sigma_ns[i]);
                if (cost < least) {
                    least = cost;
                    labels[i] = static_cast<std::int32_t>(label);
                }
            }
        }
    });
    return {arrivals, std::move(labels)};
}

} // namespace lf::clustering

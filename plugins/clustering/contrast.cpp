#include "contrast.hpp"

namespace lf::clustering {
namespace {

constexpr std::array core_widths{-0.5, 0.5};
constexpr std::array flank_widths{2.8, 3.6, 4.4};

// The line is judged in this many parts, since glare and other beams crowd some.
constexpr int parts = 6;

constexpr double most_stations = 150;

struct Mean {
    double sum = 0;
    double count = 0;
};

} // namespace

bool stands_out(const TrackFit& line, const LightImage& image, const LineOptions& options) {
    std::array<std::array<Mean, 3>, parts> means{}; // The core's, and each side's.
    const double spacing_px = std::max({line.width() / 2, 1.0, line.length() / most_stations});
    const int stations = static_cast<int>(line.length() / spacing_px) + 1;
    LightProbe probe(image, line.point(line.first));
    for (int station = 0; station < stations; ++station) {
        const double place = line.first + station * spacing_px;
        const double width = line.width(place);
        const Light expected{.time_ns = static_cast<float>(line.time_ns(place))};
        const auto sample = [&](double offset_px, Mean& mean) {
            const ImagePoint point_px = line.point(place, offset_px);
            mean.count += probe.sees(point_px) ? 1 : 0;
            for (const Light& light : probe.at(point_px)) {
                mean.sum += image.same_light(light, expected) ? light.level : 0;
            }
        };
        auto& [core, left, right] = means[station * parts / stations];
        for (const double widths : flank_widths) {
            sample(-widths * width - 0.5, left);
            sample(widths * width + 0.5, right);
        }
        for (const double widths : core_widths) {
            sample(widths * width, core);
        }
    }
    const auto clear = std::ranges::count_if(means, [&](const std::array<Mean, 3>& part) {
        const auto [core, left, right] = part;
        // A side outside the frame has no mean, and the other stands for it.
        const double dimmer = std::fmin(left.sum / left.count, right.sum / right.count);
        const double brighter = std::fmax(left.sum / left.count, right.sum / right.count);
        return core.sum / core.count >
               std::max(options.least_contrast * dimmer, options.least_side_contrast * brighter);
    });
    return 2 * clear >= parts;
}

} // namespace lf::clustering

#include "light.hpp"

#include "geometry.hpp"
#include "random.hpp"

#include <algorithm>
#include <utility>

namespace lf::simulator {
namespace {

constexpr double two_pi = 2 * std::numbers::pi;

/// Log-normal density with a mean of 1, from plane waves 8 to 40 cm long.
class Fog {
public:
    Fog(double variation, std::uint64_t seed)
        : sigma_(std::sqrt(std::log1p(variation * variation))) {
        Random random(seed, Chance::Fog);
        for (Wave& wave : waves_) {
            const Point direction = unit({random.normal(), random.normal(), random.normal()});
            wave = {two_pi / random.uniform(0.08, 0.4) * direction, random.uniform(0, two_pi)};
        }
    }

    double density(const Point& at) const {
        double sum = 0;
        for (const Wave& wave : waves_) {
            sum += std::sin(dot(wave.radians_per_m, at) + wave.phase);
        }
        return std::exp(sigma_ * (sum * std::sqrt(2.0 / waves_.size()) - sigma_ / 2));
    }

private:
    struct Wave {
        Point radians_per_m;
        double phase;
    };
    double sigma_;
    std::array<Wave, 8> waves_{};
};

/// The share of a Gaussian spot that falls on each column, or each row.
struct Footprint {
    Footprint(double offset_px, double sigma_px, int extent) {
        const double centre = offset_px + extent / 2.0; // Pixel i spans i to i + 1.
        const auto bounded = [&](double edge) {
            return static_cast<int>(std::clamp<double>(edge, 0, extent));
        };
        const auto below = [&](int edge) {
            return std::erf((edge - centre) / (sigma_px * std::numbers::sqrt2)) / 2;
        };
        first = bounded(centre - 4 * sigma_px);
        for (int i = first, end = bounded(centre + 4 * sigma_px + 1); i < end; ++i) {
            shares.push_back(below(i + 1) - below(i));
        }
    }

    int first;
    std::vector<double> shares;
};

double mean_distance_m(const LightPath& path) {
    double total = 0;
    for (const Segment& segment : path.segments) {
        total += (norm(segment.start_m) + norm(segment.end_m)) / 2;
    }
    return total / static_cast<double>(path.segments.size());
}

class Lens {
public:
    Lens(const Scene& scene, const LightPath& path, std::uint64_t seed)
        : scene_(scene), fog_(scene.fog_variation, seed), focal_px_(scene.focal_length_px()),
          beam_m_(scene.beam_sigma_mm * 1e-3), reference_m_(mean_distance_m(path)),
          merge_ns_(1e-3 * (scene.histogram() ? scene.peak_fwhm_ps : scene.gate_rise_ps) / 16),
          light_(scene.pixels()) {}

    /// `signal` is the scene's, less what the beam has lost before this segment.
    void add_segment(const Segment& segment, double signal, Progress progress) {
        const Point direction = unit(segment.end_m - segment.start_m);
        const double length_m = norm(segment.end_m - segment.start_m);
        // At the reference distance and side-on, this puts `signal` on the beam's axis.
        const double photons_per_m = signal * std::sqrt(two_pi) *
                                     image_sigma_px(beam_m_, reference_m_) * focal_px_ /
                                     reference_m_;
        for (double done_m = 0; done_m < length_m;) {
            progress.check();
            const double depth_m = segment.start_m[2] + done_m * direction[2];
            const double step_m =
                std::min(std::max(step_at(depth_m), 1e-6 * length_m), length_m - done_m);
            const double along_m = done_m + step_m / 2;
            const Point at = segment.start_m + along_m * direction;
            const double photons = photons_per_m * step_m * fog_.density(at) *
                                   phase(-dot(direction, unit(at))) *
                                   std::exp(-scene_.extinction_per_m * along_m);
            add_spot(at, beam_m_, segment.t_start_ns + along_m * scene_.ns_per_m(), photons);
            done_m += step_m;
        }
    }

    /// Dust on a mirror scatters a spot, wider than the beam.
    void add_glare(const Point& at, double t_ns, double signal) {
        const double radius_m = 1.5 * beam_m_;
        const double sigma_px = image_sigma_px(radius_m, reference_m_);
        add_spot(at, radius_m, t_ns, scene_.glare * signal * two_pi * sigma_px * sigma_px);
    }

    void add_surface(const Surface& disc) {
        const double centre_ns = scene_.first_light_ns + disc.delay_ns;
        for (int row = 0; row < scene_.height; ++row) {
            for (int column = 0; column < scene_.width; ++column) {
                const Point ray{column - (scene_.width - 1) / 2.0, row - (scene_.height - 1) / 2.0,
                                focal_px_};
                const Point hit = dot(disc.centre_m, disc.normal) / dot(ray, disc.normal) * ray;
                const double out = norm(hit - disc.centre_m) / disc.radius_m;
                if (hit[2] > 0 && out < 1) {
                    add(row, column,
                        centre_ns + (norm(hit) - norm(disc.centre_m)) * scene_.ns_per_m(),
                        scene_.signal * disc.brightness * (1 - out * out));
                }
            }
        }
    }

    void hide(const Obstacle& box) {
        for (auto row = std::lround(box.top * scene_.height);
             row < std::lround(box.bottom * scene_.height); ++row) {
            const auto pixels = light_.begin() + row * scene_.width;
            std::fill(pixels + std::lround(box.left * scene_.width),
                      pixels + std::lround(box.right * scene_.width), Light::value_type());
        }
    }

    Light take() { return std::move(light_); }

private:
    /// Relative to scattering at a right angle.
    double phase(double cosine) const {
        const double g = scene_.anisotropy;
        return std::pow((1 + g * g) / (1 + g * g - 2 * g * cosine), 1.5);
    }

    /// The width of a Gaussian's image, with the blur of the lens and of a pixel's area.
    double image_sigma_px(double sigma_m, double depth_m) const {
        return std::hypot(sigma_m * focal_px_ / depth_m, scene_.psf_sigma_px, std::sqrt(1 / 12.0));
    }

    /// Short enough to leave no ripple in the image, and none in time.
    double step_at(double depth_m) const {
        const double blur_m = std::max(scene_.psf_sigma_px, 0.1) * std::abs(depth_m) / focal_px_;
        return std::min(std::hypot(beam_m_, blur_m), std::max(beam_m_, 3e-3)) / 2;
    }

    /// Images a Gaussian ball that shines at true time `t_ns`. It would give `photons` on the
    /// optical axis at the reference distance.
    void add_spot(const Point& at, double sigma_m, double t_ns, double photons) {
        if (at[2] < std::max(0.01, 8 * sigma_m)) {
            return; // Behind the lens, or too close to it to form an image.
        }
        const auto footprint = [&](double offset_m, int extent) {
            const double slope = offset_m / at[2];
            const double sigma_px = sigma_m * focal_px_ / at[2] * std::hypot(1, slope);
            return Footprint(focal_px_ * slope, std::hypot(sigma_px, scene_.psf_sigma_px), extent);
        };
        const Footprint columns = footprint(at[0], scene_.width);
        const Footprint rows = footprint(at[1], scene_.height);
        const double range_m = norm(at);
        const double caught = photons * std::pow(reference_m_ / range_m, 2) * at[2] / range_m;
        const double seen_ns = t_ns + range_m * scene_.ns_per_m();
        for (std::size_t i = 0; i < rows.shares.size(); ++i) {
            for (std::size_t j = 0; j < columns.shares.size(); ++j) {
                add(rows.first + i, columns.first + j, seen_ns,
                    caught * rows.shares[i] * columns.shares[j]);
            }
        }
    }

    void add(std::size_t row, std::size_t column, double time_ns, double photons) {
        if (!(photons > 1e-5 * scene_.signal)) {
            return;
        }
        std::vector<Return>& returns = light_[row * scene_.width + column];
        if (returns.empty() || std::abs(time_ns - returns.back().time_ns) > merge_ns_) {
            returns.push_back({static_cast<float>(time_ns), static_cast<float>(photons)});
            return;
        }
        Return& last = returns.back();
        last.photons += static_cast<float>(photons);
        last.time_ns += static_cast<float>((time_ns - last.time_ns) * photons / last.photons);
    }

    const Scene& scene_;
    Fog fog_;
    double focal_px_;
    double beam_m_;
    double reference_m_;
    double merge_ns_; ///< Returns this close, a small part of the response, become one.
    Light light_;
};

} // namespace

Light gather_light(const Scene& scene, const LightPath& path, std::uint64_t seed,
                   Progress progress) {
    if (scene.flat) {
        const double quarter_scan_ns = scene.slices * scene.gate_step_ps * 1e-3 / 4;
        const Return flood{static_cast<float>(quarter_scan_ns), static_cast<float>(scene.signal)};
        return Light(scene.pixels(), {flood});
    }
    Lens lens(scene, path, seed);
    int beam = -1;
    double signal = 0;
    for (const Segment& segment : path.segments) {
        if (std::exchange(beam, segment.path) != segment.path) {
            signal = scene.signal * scene.beams[beam].power;
        } else {
            lens.add_glare(segment.start_m, segment.t_start_ns, signal);
            signal *= scene.mirror_reflectance;
        }
        lens.add_segment(segment, signal, progress);
        signal *= std::exp(-scene.extinction_per_m * norm(segment.end_m - segment.start_m));
    }
    for (const Surface& disc : scene.surfaces) {
        progress.check();
        lens.add_surface(disc);
    }
    for (const Obstacle& box : scene.obstacles) {
        lens.hide(box);
    }
    return lens.take();
}

} // namespace lf::simulator

#include "exposure.hpp"

#include "counter.hpp"
#include "response.hpp"

#include <tbb/parallel_for.h>

#include <atomic>
#include <memory>

namespace lf::simulator {
namespace {

Frames frames_of(const Scene& scene) {
    return scene.histogram() ? Frames() : scene.frames_per_slice;
}

double brightest_photons(const Scene& scene, const Sensor& sensor, const Light& light) {
    float most = 0;
    for (std::size_t pixel = 0; pixel < light.size(); ++pixel) {
        float photons = sensor.hot_counts[pixel];
        for (const Return& arrival : light[pixel]) {
            photons += sensor.efficiency[pixel] * arrival.photons;
        }
        most = std::max(most, photons);
    }
    return scene.background + most;
}

/// The pixels of one row that count more than the background, packed for the loop over slices.
struct ActiveRow {
    struct Pixel {
        int column;
        float dark_photons;
        float gate_width_ps;
        std::size_t pulses_end;
    };
    struct Pulse {
        float edge_ps; ///< With the pixel's skew.
        float photons;
    };

    ActiveRow(const Scene& scene, const Sensor& sensor, const Light& light, std::size_t row) {
        for (int column = 0; column < scene.width; ++column) {
            const std::size_t pixel = row * scene.width + column;
            for (const Return& arrival : light[pixel]) {
                pulses.push_back({1e3F * arrival.time_ns + sensor.skew_ps[pixel],
                                  arrival.photons * sensor.efficiency[pixel]});
            }
            if (!light[pixel].empty() || sensor.hot_counts[pixel] > 0) {
                pixels.push_back({column,
                                  static_cast<float>(scene.background) + sensor.hot_counts[pixel],
                                  sensor.gate_width_ps[pixel], pulses.size()});
            }
        }
    }

    std::vector<Pixel> pixels;
    std::vector<Pulse> pulses;
};

struct Shutter {
    Response response;
    BackgroundCounter background;
    Counter counter;

    /// Writes each active pixel's mean for one slice to `photons`.
    void collect(const ActiveRow& active, float delay_ps, std::vector<float>& photons) const {
        photons.clear();
        std::size_t next = 0;
        for (const ActiveRow::Pixel& pixel : active.pixels) {
            float sum = pixel.dark_photons;
            for (; next < pixel.pulses_end; ++next) {
                const ActiveRow::Pulse& pulse = active.pulses[next];
                sum += pulse.photons * response(delay_ps - pulse.edge_ps, pixel.gate_width_ps);
            }
            photons.push_back(std::max(sum, 0.0F));
        }
    }

    template <class Count>
    void count(const ActiveRow& active, const std::vector<float>& photons, std::span<Count> counts,
               Random& random) const {
        if (active.pixels.size() < counts.size()) {
            background.fill(counts, random);
        }
        for (std::size_t i = 0; i < photons.size(); ++i) {
            counts[active.pixels[i].column] = static_cast<Count>(counter(photons[i], random));
        }
    }
};

template <class Count>
AnyArray expose_as(const Scene& scene, const Sensor& sensor, const Light& light, std::uint64_t seed,
                   Progress progress) {
    const Shutter shutter{Response(scene),
                          {scene.background, frames_of(scene)},
                          {brightest_photons(scene, sensor, light), frames_of(scene)}};
    auto storage = std::make_unique_for_overwrite<Count[]>(scene.pixels() * scene.slices);
    Count* const counts = storage.get();
    std::atomic<int> rows_done = 0;
    tbb::parallel_for(0, scene.height, [&](std::size_t row) {
        const ActiveRow active(scene, sensor, light, row);
        Random random(seed, scene.flat ? Chance::Flat : Chance::Counts, row);
        std::vector<float> photons;
        for (int step = 0; step < scene.slices; ++step) {
            const std::size_t slice = scene.reversed ? scene.slices - 1 - step : step;
            const std::span<Count> out(counts + (slice * scene.height + row) * scene.width,
                                       scene.width);
            shutter.collect(active, static_cast<float>(step * scene.gate_step_ps), photons);
            shutter.count(active, photons, out, random);
        }
        progress.report(static_cast<double>(++rows_done) / scene.height);
    });
    return {counts,
            element_of<Count>(),
            {scene.slices, scene.height, scene.width},
            Owner::make<std::unique_ptr<Count[]>>(std::move(storage)).first};
}

} // namespace

AnyArray expose(const Scene& scene, const Sensor& sensor, const Light& light, std::uint64_t seed,
                Progress progress) {
    if (frames_of(scene).value_or(UINT16_MAX) <= UINT8_MAX) {
        return expose_as<std::uint8_t>(scene, sensor, light, seed, progress);
    }
    return expose_as<std::uint16_t>(scene, sensor, light, seed, progress);
}

} // namespace lf::simulator

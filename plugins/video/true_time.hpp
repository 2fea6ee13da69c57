#pragma once

#include <lightflow/types/frame.hpp>
#include <lightflow/types/light_path.hpp>
#include <lightflow/types/point_cloud.hpp>

#include <memory>
#include <optional>

namespace lf::video {

struct TrueTimeOptions {
    int width = 960;
    int height = 600;
    double azimuth_deg = 62;   ///< Round to the camera's right.
    double elevation_deg = 27; ///< Above the camera.
    double orbit_deg = 0;      ///< Added to the azimuth over the film.
    double step_ns = 0.036;
    int max_frames = 1000; ///< A film that would be longer gets a longer step.
};

/// A film of the pulse in true time t, where it moves at constant speed, from any viewpoint. The
/// pulse follows the fitted path, and leaves the measured points behind it in the colour of their
/// t.
class TrueTimeFilm {
public:
    TrueTimeFilm(const LightPath& path, const std::optional<PointCloud>& cloud,
                 const TrueTimeOptions& options);
    TrueTimeFilm(const TrueTimeFilm&) = delete;
    TrueTimeFilm& operator=(const TrueTimeFilm&) = delete;
    ~TrueTimeFilm();

    int count() const;
    double step_ns() const;

    /// Quickest in order, since each picture adds to the one before.
    Picture picture(int index);

private:
    class Painter;
    std::unique_ptr<Painter> painter_;
};

} // namespace lf::video

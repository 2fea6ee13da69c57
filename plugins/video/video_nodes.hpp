#pragma once

#include "camera_view.hpp"
#include "mp4_writer.hpp"
#include "png_writer.hpp"
#include "true_time.hpp"

#include <lightflow/node.hpp>

#include <fmt/core.h>

namespace lf::video {

struct CameraViewNode {
    static constexpr auto name = "camera_view";
    static constexpr auto help = "Paints frames as the camera saw them, with a time stamp and a "
                                 "colour bar, over an optional photograph.";
    static constexpr std::array inputs{"frame", "photo"};
    Parameter<double> gain{"gain", CameraViewOptions().gain, "", "Above 1, dim light is brighter",
                           between(1e-3, 1e6)};
    Parameter<double> backdrop{"backdrop", CameraViewOptions().backdrop, "",
                               "Brightness of the photograph, or of the beam's trace",
                               between(0, 1)};
    std::optional<CameraView> view;

    Picture operator()(const Frame& frame, const std::optional<PixelMap>& photo) {
        if (!view || !view->suits(frame)) {
            view.emplace(frame, photo, CameraViewOptions{gain, backdrop});
        }
        return view->paint(frame);
    }
};

struct TrueTimeNode {
    static constexpr auto name = "true_time";
    static constexpr auto help = "Paints the pulse in true time, where it moves at constant speed, "
                                 "from any viewpoint.";
    static constexpr TrueTimeOptions defaults{};
    Parameter<int> width{"width", defaults.width, "px", "Of the pictures", between(640, 4096)};
    Parameter<int> height{"height", defaults.height, "px", "Of the pictures", between(320, 4096)};
    Parameter<double> azimuth_deg{"azimuth_deg", defaults.azimuth_deg, "deg",
                                  "The viewpoint's angle round to the camera's right",
                                  between(-360, 360)};
    Parameter<double> elevation_deg{"elevation_deg", defaults.elevation_deg, "deg",
                                    "The viewpoint's angle above the camera", between(-90, 90)};
    Parameter<double> orbit_deg{"orbit_deg", defaults.orbit_deg, "deg",
                                "How far the viewpoint moves round during the film",
                                between(-3600, 3600)};
    Parameter<double> step_ps{"step_ps", 36, "ps", "Time between frames", between(0.01, 1e9)};
    Parameter<int> max_frames{"max_frames", defaults.max_frames, "",
                              "A longer film gets a longer step", between(2, 1e6)};

    Stream<Picture> operator()(const LightPath& path, const std::optional<PointCloud>& cloud,
                               Context& context) {
        const double step_ns = 1e-3 * step_ps;
        TrueTimeFilm film(
            path, cloud,
            {width, height, azimuth_deg, elevation_deg, orbit_deg, step_ns, max_frames});
        if (film.step_ns() != step_ns) {
            context.warn(fmt::format("frames are {:.4g} ps apart, to fit max_frames ({})",
                                     1e3 * film.step_ns(), *max_frames));
        }
        for (int index = 0; index < film.count(); ++index) {
            co_yield film.picture(index);
        }
    }
};

struct Mp4Node {
    static constexpr auto name = "mp4";
    static constexpr auto help = "Writes pictures as an H.264 film that plays in a browser.";
    Parameter<std::string> file{"file", "video.mp4", "", "The file's name in the output folder"};
    Parameter<int> frames_per_second{"frames_per_second", Mp4Options().frames_per_second, "1/s",
                                     "Speed of playing", between(1, 240)};
    // At 0, x264 turns lossless, in a profile that browsers do not play.
    Parameter<int> crf{"crf", Mp4Options().crf, "", "Lower is better and larger", between(1, 51)};
    std::unique_ptr<Mp4Writer> writer;

    void operator()(const Picture& picture, Context& context) {
        if (!writer) {
            writer =
                std::make_unique<Mp4Writer>(context.output_file(file), picture.width(),
                                            picture.height(), Mp4Options{frames_per_second, crf});
        }
        writer->add(picture);
    }

    std::optional<VideoFile> finish() {
        const std::unique_ptr<Mp4Writer> finished = std::move(writer);
        return finished ? std::optional(VideoFile{file, finished->close()}) : std::nullopt;
    }
};

struct PngNode {
    static constexpr auto name = "png";
    static constexpr auto help = "Writes pictures as numbered PNG files.";
    Parameter<std::string> prefix{"prefix", "frames/frame_", "",
                                  "What comes before the number, in the output folder"};
    Parameter<int> every{"every", 1, "", "Write every n-th picture; 0 writes none", at_least(0)};

    void operator()(const Picture& picture, Context& context) const {
        if (every > 0 && picture.index % every == 0) {
            write_png(context.output_file(fmt::format("{}{:04}.png", *prefix, picture.index)),
                      picture);
        }
    }
};

} // namespace lf::video

#pragma once

#include <lightflow/types/frame.hpp>
#include <lightflow/types/pixel_map.hpp>

#include <memory>
#include <optional>

namespace lf::video {

struct CameraViewOptions {
    double gain = 1;       ///< Above 1, dimmer light reaches the top of the colour scale.
    double backdrop = 0.4; ///< Brightness of what lies behind the light, from 0 to 1.
};

/// Paints the frames of one film on a square-root colour scale, over a photograph or else over a
/// trace of all the film's light. A small sensor is enlarged by a whole factor.
class CameraView {
public:
    /// Throws if the photograph's aspect is not the sensor's.
    CameraView(const Frame& first, const std::optional<PixelMap>& photo,
               const CameraViewOptions& options);
    CameraView(const CameraView&) = delete;
    CameraView& operator=(const CameraView&) = delete;
    ~CameraView();

    /// Whether `frame` is of the film that this view was made for.
    bool suits(const Frame& frame) const;
    Picture paint(const Frame& frame);

private:
    struct State;
    std::unique_ptr<State> state_;
};

} // namespace lf::video

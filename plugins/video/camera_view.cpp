#include "camera_view.hpp"

#include "canvas.hpp"

#include <lightflow/error.hpp>

#include <fmt/core.h>
#include <opencv2/imgproc.hpp>

#include <algorithm>

namespace lf::video {
namespace {

cv::Mat1f view_of(const Array<float>& values) {
    return {static_cast<int>(values.shape()[0]), static_cast<int>(values.shape()[1]),
            const_cast<float*>(values.data())};
}

/// `image` at another size: averaged if that is smaller, and in square pixels if it is larger.
cv::Mat1f fitted_to(const cv::Mat1f& image, cv::Size size) {
    if (image.size() == size) {
        return image;
    }
    cv::Mat1f fitted;
    cv::resize(image, fitted, size, 0, 0,
               size.width < image.cols ? cv::INTER_AREA : cv::INTER_NEAREST);
    return fitted;
}

cv::Size shown_size(cv::Size sensor) {
    constexpr double largest = 2048;
    const double enlarged = std::max(1, std::min(1024 / sensor.width, 640 / sensor.height));
    const double scale = std::min(enlarged, largest / std::max(sensor.width, sensor.height));
    return {std::max(1, cvRound(sensor.width * scale)),
            std::max(1, cvRound(sensor.height * scale))};
}

/// Grey levels from 0 to 1 that hot pixels do not set. Zeros are left out of the scale, since an
/// image of a beam is mostly zeros.
cv::Mat1f grey_levels(const Array<float>& values) {
    std::vector<float> sorted;
    std::copy_if(values.begin(), values.end(), std::back_inserter(sorted),
                 [](float value) { return std::isfinite(value) && value != 0; });
    const auto quantile = [&](double share) {
        const auto nth = sorted.begin() + static_cast<std::ptrdiff_t>(share * (sorted.size() - 1));
        std::nth_element(sorted.begin(), nth, sorted.end());
        return *nth;
    };
    const float black = sorted.empty() ? 0 : std::min(quantile(0.02), 0.0F);
    const float white = sorted.empty() ? 1 : quantile(0.98);
    cv::Mat1f grey = view_of(values).clone();
    for (float& value : grey) {
        const float level = (value - black) / (white - black);
        value = level > 0 ? std::sqrt(std::min(level, 1.0F)) : 0;
    }
    return grey;
}

void check_aspect(const PixelMap& photo, cv::Size sensor) {
    const double ratio = static_cast<double>(photo.width()) * sensor.height /
                         (static_cast<double>(photo.height()) * sensor.width);
    if (std::abs(ratio - 1) > 0.02) {
        throw WrongCall(fmt::format("the photo {} is {} x {} pixels, which is not the shape of the "
                                    "sensor's {} x {}",
                                    photo.source, photo.width(), photo.height(), sensor.width,
                                    sensor.height));
    }
}

void draw_backdrop(cv::Mat3b window, const Array<float>& values, double brightness) {
    const cv::Mat1f grey = fitted_to(grey_levels(values), window.size());
    for (int row = 0; row < window.rows; ++row) {
        for (int column = 0; column < window.cols; ++column) {
            shine(window(row, column), Colour::all(cvRound(255 * brightness * grey(row, column))));
        }
    }
}

} // namespace

struct CameraView::State {
    Frame first;
    float full_scale = 0;
    cv::Mat3b still;
    cv::Rect window;
    Footer footer{"t′", "As the camera saw it", palette_of(cv::COLORMAP_INFERNO)};
    Pen pen;
};

CameraView::CameraView(const Frame& first, const std::optional<PixelMap>& photo,
                       const CameraViewOptions& options)
    : state_(std::make_unique<State>()) {
    State& state = *state_;
    state.first = first;
    state.full_scale = static_cast<float>(first.full_scale / options.gain);

    const cv::Size sensor = view_of(first.values).size();
    const cv::Size shown = shown_size(sensor);
    const auto even = [](int extent) { return extent + extent % 2; };
    state.still = cv::Mat3b(even(shown.height) + Footer::height,
                            even(std::max(shown.width, Footer::least_width)), ink::panel);
    state.window = {{(state.still.cols - shown.width) / 2, 0}, shown};
    state.still(state.window) = Colour::all(0);
    if (photo) {
        check_aspect(*photo, sensor);
        draw_backdrop(state.still(state.window), photo->values, options.backdrop);
    } else if (first.total.present()) {
        draw_backdrop(state.still(state.window), first.total, options.backdrop / 2);
    }

    if (state.full_scale > 0) {
        state.footer.quantity = "Counts (square-root scale)";
        for (const double place : {0.0, 0.5, 1.0}) {
            state.footer.ticks.push_back(fmt::format("{:.3g}", state.full_scale * place * place));
        }
    } else {
        state.footer.caption = "No pixel saw the pulse";
    }
    state.footer.draw(state.still, state.pen);
}

CameraView::~CameraView() = default;

bool CameraView::suits(const Frame& frame) const {
    const Frame& first = state_->first;
    return frame.index > first.index && frame.values.shape() == first.values.shape() &&
           frame.full_scale == first.full_scale;
}

Picture CameraView::paint(const Frame& frame) {
    State& state = *state_;
    cv::Mat3b image = state.still.clone();
    const cv::Mat1f values = fitted_to(view_of(frame.values), state.window.size());
    for (int row = 0; row < values.rows && state.full_scale > 0; ++row) {
        const float* value = values[row];
        Colour* pixel = image[row] + state.window.x;
        for (int column = 0; column < values.cols; ++column) {
            if (value[column] > 0) {
                const float level = std::sqrt(std::min(value[column] / state.full_scale, 1.0F));
                // Faint light lets the backdrop through; the rest has its colour on the bar.
                const Colour& colour = state.footer.palette[cvRound(255 * level)];
                pixel[column] = colour + pixel[column] * std::max(0.0F, 1 - 3 * level);
            }
        }
    }
    state.footer.stamp(image, state.pen, frame.time_ns, frame.index, frame.count);
    return picture_of(image, frame.time_ns, frame.index);
}

} // namespace lf::video

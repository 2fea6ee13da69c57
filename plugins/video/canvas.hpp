// Drawing that both kinds of film share. Images are 8-bit RGB.
#pragma once

#include <lightflow/types/frame.hpp>

#include <opencv2/core.hpp>

#include <memory>

namespace lf::video {

using Colour = cv::Vec3b;
using Palette = std::array<Colour, 256>;

namespace ink {
inline const Colour ground{9, 11, 16};
inline const Colour panel{19, 22, 30};
inline const Colour grid{37, 43, 56};
inline const Colour rule{84, 93, 112};
inline const Colour quiet{150, 160, 178};
inline const Colour bright{238, 241, 246};
} // namespace ink

/// The part of one of OpenCV's colour maps from `from`, which is between 0 and 1, to its top.
Palette palette_of(int colour_map, double from = 0);

/// Adds light as a projector would: it brightens what is there, and never overflows.
inline void shine(Colour& pixel, const Colour& light) {
    for (int channel = 0; channel < 3; ++channel) {
        pixel[channel] += (255 - pixel[channel]) * light[channel] / 255;
    }
}

/// Covers a pixel with a share of a colour. Does nothing outside the image.
inline void cover(cv::Mat3b& image, cv::Point at, const Colour& colour, float share) {
    if (at.x >= 0 && at.y >= 0 && at.x < image.cols && at.y < image.rows) {
        Colour& pixel = image(at);
        for (int channel = 0; channel < 3; ++channel) {
            pixel[channel] = cvRound(pixel[channel] + share * (colour[channel] - pixel[channel]));
        }
    }
}

enum class Align { Left, Centre, Right };

/// Writes text. Each thread needs its own.
class Pen {
public:
    Pen();
    Pen(const Pen&) = delete;
    Pen& operator=(const Pen&) = delete;
    ~Pen();

    /// `at` is on the baseline.
    void write(cv::Mat3b& image, std::string_view utf8, cv::Point at, int size_px,
               const Colour& colour, Align align = Align::Left);

private:
    struct Font;
    std::unique_ptr<Font> font_;
};

/// The strip under a film, with its clock, its caption and its colour bar.
struct Footer {
    static constexpr int height = 68;
    static constexpr int least_width = 640;

    std::string clock; ///< The time's symbol.
    std::string caption;
    Palette palette;
    std::string quantity;           ///< Of the colour bar; empty for none.
    std::vector<std::string> ticks; ///< Evenly spread along the bar.

    /// Draws what never changes into the bottom rows of `image`.
    void draw(cv::Mat3b& image, Pen& pen) const;
    void stamp(cv::Mat3b& image, Pen& pen, double time_ns, int index, int count) const;
};

/// A picture that shares the pixels of `image`.
Picture picture_of(const cv::Mat3b& image, double time_ns, int index);

} // namespace lf::video

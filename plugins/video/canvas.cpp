#include "canvas.hpp"

#include "font.hpp"

#include <fmt/core.h>
#include <ft2build.h>
#include <opencv2/imgproc.hpp>
#include FT_FREETYPE_H

#include <bit>
#include <map>

namespace lf::video {
namespace {

constexpr int footer_margin = 20;
constexpr int bar_width = 220;

std::u32string code_points(std::string_view utf8) {
    std::u32string points;
    for (const unsigned char byte : utf8) {
        const int ones = std::countl_one(byte);
        if (ones == 1 && !points.empty()) {
            points.back() = points.back() << 6 | (byte & 0x3F);
        } else {
            points.push_back(byte & 0x7F >> ones);
        }
    }
    return points;
}

void require_font(FT_Error error) {
    if (error != 0) {
        throw std::runtime_error(fmt::format("cannot draw text: FreeType error {}", error));
    }
}

} // namespace

Palette palette_of(int colour_map, double from) {
    cv::Mat1b ramp(1, 256);
    for (int i = 0; i < 256; ++i) {
        ramp(i) = cvRound(255 * from + (1 - from) * i);
    }
    cv::Mat3b bgr;
    cv::applyColorMap(ramp, bgr, colour_map);
    Palette palette;
    for (int i = 0; i < 256; ++i) {
        palette[i] = {bgr(i)[2], bgr(i)[1], bgr(i)[0]};
    }
    return palette;
}

struct Pen::Font {
    struct Glyph {
        cv::Mat1b coverage;
        cv::Point offset;
        double advance;
    };

    const Glyph& glyph(char32_t code, int size_px) {
        const auto [entry, fresh] = glyphs.try_emplace({code, size_px});
        if (fresh) {
            require_font(FT_Set_Pixel_Sizes(face, 0, size_px));
            require_font(FT_Load_Char(face, code, FT_LOAD_RENDER | FT_LOAD_TARGET_LIGHT));
            const FT_GlyphSlotRec& slot = *face->glyph;
            const cv::Mat1b view(static_cast<int>(slot.bitmap.rows),
                                 static_cast<int>(slot.bitmap.width), slot.bitmap.buffer,
                                 slot.bitmap.pitch);
            entry->second = {
                view.clone(), {slot.bitmap_left, -slot.bitmap_top}, slot.advance.x / 64.0};
        }
        return entry->second;
    }

    std::shared_ptr<FT_LibraryRec_> library;
    FT_Face face = nullptr; ///< The library owns it.
    std::map<std::pair<char32_t, int>, Glyph> glyphs;
};

Pen::Pen() : font_(std::make_unique<Font>()) {
    FT_Library library = nullptr;
    require_font(FT_Init_FreeType(&library));
    font_->library.reset(library, FT_Done_FreeType);
    require_font(FT_New_Memory_Face(library, font_bytes().data(),
                                    static_cast<FT_Long>(font_bytes().size()), 0, &font_->face));
}

Pen::~Pen() = default;

void Pen::write(cv::Mat3b& image, std::string_view utf8, cv::Point at, int size_px,
                const Colour& colour, Align align) {
    const std::u32string text = code_points(utf8);
    double x = at.x;
    for (const char32_t code : text) {
        x -= font_->glyph(code, size_px).advance * static_cast<int>(align) / 2;
    }
    for (const char32_t code : text) {
        const Font::Glyph& glyph = font_->glyph(code, size_px);
        const cv::Point corner = cv::Point(cvRound(x), at.y) + glyph.offset;
        for (int row = 0; row < glyph.coverage.rows; ++row) {
            for (int column = 0; column < glyph.coverage.cols; ++column) {
                cover(image, corner + cv::Point(column, row), colour,
                      glyph.coverage(row, column) / 255.0F);
            }
        }
        x += glyph.advance;
    }
}

void Footer::draw(cv::Mat3b& image, Pen& pen) const {
    const int top = image.rows - height;
    image.rowRange(top, image.rows) = ink::panel;
    image.rowRange(top, top + 2) = ink::grid;
    pen.write(image, caption, {footer_margin, top + 55}, 14, ink::quiet);
    if (quantity.empty()) {
        return;
    }
    const int left = image.cols - 2 * footer_margin - bar_width;
    pen.write(image, quantity, {left + bar_width / 2, top + 22}, 13, ink::quiet, Align::Centre);
    for (int x = 0; x < bar_width; ++x) {
        image(cv::Rect(left + x, top + 30, 1, 10)) = palette[x * 255 / (bar_width - 1)];
    }
    for (int i = 0, last = static_cast<int>(ticks.size()) - 1; i <= last; ++i) {
        const int x = left + (bar_width - 1) * i / std::max(last, 1);
        image(cv::Rect(x, top + 40, 1, 4)) = ink::quiet;
        pen.write(image, ticks[i], {x, top + 58}, 12, ink::quiet, Align::Centre);
    }
}

void Footer::stamp(cv::Mat3b& image, Pen& pen, double time_ns, int index, int count) const {
    const int top = image.rows - height;
    const double done = std::clamp((index + 1.0) / std::max(count, 1), 0.0, 1.0);
    image(cv::Rect(0, top, std::max(1, cvRound(image.cols * done)), 2)) = ink::quiet;
    const char* sign = time_ns <= -0.0005 ? "−" : "";
    pen.write(image, fmt::format("{} = {}{:.3f} ns", clock, sign, std::abs(time_ns)),
              {footer_margin, top + 32}, 22, ink::bright);
}

Picture picture_of(const cv::Mat3b& image, double time_ns, int index) {
    const AnyArray rgb(image.data, LF_UINT8, {image.rows, image.cols, 3},
                       Owner::make<cv::Mat>(image).first,
                       {static_cast<std::int64_t>(image.step[0]), 3, 1});
    return {.rgb = Array<std::uint8_t>(rgb), .time_ns = time_ns, .index = index};
}

} // namespace lf::video

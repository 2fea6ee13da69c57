#include "font.hpp"

asm(".pushsection .rodata\n"
    "lightflow_font_begin: .incbin \"" LIGHTFLOW_FONT_FILE "\"\n"
    "lightflow_font_end:\n"
    ".popsection");

extern "C" {
[[gnu::visibility("hidden")]] extern const unsigned char lightflow_font_begin[];
[[gnu::visibility("hidden")]] extern const unsigned char lightflow_font_end[];
}

namespace lf::video {

std::span<const unsigned char> font_bytes() {
    return {&lightflow_font_begin[0], &lightflow_font_end[0]};
}

} // namespace lf::video

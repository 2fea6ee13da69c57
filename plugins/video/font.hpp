#pragma once

#include <span>

namespace lf::video {

/// A TrueType font that is built into the plugin, so that films look the same on every machine.
std::span<const unsigned char> font_bytes();

} // namespace lf::video

#pragma once

#include <string>
#include <string_view>

namespace lf::camera {

inline constexpr std::size_t max_text_bytes = std::size_t{128} << 20;

/// Whether the first bytes could be text: they have no control characters but blanks and zeros.
bool looks_like_text(std::string_view bytes);

/// A text file's contents without a byte-order mark, as UTF-8 if it was UTF-16, and with "\n" for
/// each line end. Legacy code pages pass through. Throws if the bytes are not text.
std::string decode_text(std::string_view bytes);

} // namespace lf::camera

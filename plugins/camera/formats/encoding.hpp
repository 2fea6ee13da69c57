#pragma once

#include <string>
#include <string_view>

namespace lf::camera {

inline constexpr std::size_t max_text_bytes = std::size_t{256} << 20;

/// A text file's contents without a byte-order mark, as UTF-8 if it was UTF-16, and with "\n" for
/// each line end. Legacy code pages pass through. Throws if the bytes are not text.
std::string decode_text(std::string_view bytes);

} // namespace lf::camera

#include "formats/encoding.hpp"

#include "formats/text.hpp"

#include <algorithm>

namespace lf::camera {
namespace {

/// Surrogates are kept one by one, since they can only be part of a label.
std::string from_utf16(std::string_view bytes, bool big_endian) {
    if (bytes.size() % 2 != 0) {
        refuse("is truncated within a UTF-16 character");
    }
    std::string text;
    for (std::size_t i = 0; i < bytes.size(); i += 2) {
        const unsigned high = static_cast<unsigned char>(bytes[i + (big_endian ? 0 : 1)]);
        const unsigned code =
            high << 8 | static_cast<unsigned char>(bytes[i + (big_endian ? 1 : 0)]);
        if (code < 0x80) {
            text += static_cast<char>(code);
            continue;
        }
        if (code < 0x800) {
            text += static_cast<char>(0xC0 | code >> 6);
        } else {
            text += static_cast<char>(0xE0 | code >> 12);
            text += static_cast<char>(0x80 | (code >> 6 & 0x3F));
        }
        text += static_cast<char>(0x80 | (code & 0x3F));
    }
    return text;
}

} // namespace

bool looks_like_text(std::string_view bytes) {
    return bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF") ||
           std::ranges::none_of(bytes.substr(0, 256), [](char c) { return c > 0 && c < '\t'; });
}

std::string decode_text(std::string_view bytes) {
    if (bytes.size() > max_text_bytes) {
        refuse("is past the limit of {} MiB for text", max_text_bytes >> 20);
    }
    // Without a mark, UTF-16 shows by the zero in its first character.
    const std::size_t zero = bytes.substr(0, 2).find('\0');
    const bool big_endian = bytes.starts_with("\xFE\xFF") || zero == 0;
    std::string wide;
    if (big_endian || bytes.starts_with("\xFF\xFE") || zero == 1) {
        wide = from_utf16(bytes, big_endian);
        bytes = wide;
    }
    while (bytes.starts_with("\xEF\xBB\xBF")) {
        bytes.remove_prefix(3);
    }
    if (bytes.ends_with('\x1A')) { // DOS's end of file.
        bytes.remove_suffix(1);
    }
    std::string text;
    text.reserve(bytes.size());
    for (std::size_t i = 0; i < bytes.size(); ++i) {
        if (bytes[i] == '\0') {
            refuse("is not text in UTF-8, UTF-16 or a code page");
        }
        if (bytes[i] != '\r') {
            text += bytes[i];
        } else if (!bytes.substr(i).starts_with("\r\n")) {
            text += '\n';
        }
    }
    return text;
}

} // namespace lf::camera

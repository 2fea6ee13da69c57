#include "support/text.hpp"

#include "support/error.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <numeric>

namespace lightflow {
namespace {

/// Edits that turn one word into the other, ignoring case. Swapping neighbours counts as one.
std::size_t edit_distance(std::string_view a, std::string_view b) {
    const auto same = [](unsigned char x, unsigned char y) {
        return std::tolower(x) == std::tolower(y);
    };
    std::vector<std::size_t> row(b.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    std::vector<std::size_t> above = row;
    std::vector<std::size_t> two_above = row;
    for (std::size_t i = 1; i <= a.size(); ++i) {
        two_above.swap(above);
        above.swap(row);
        row[0] = i;
        for (std::size_t j = 1; j <= b.size(); ++j) {
            const std::size_t change = same(a[i - 1], b[j - 1]) ? 0 : 1;
            row[j] = std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + change});
            if (i > 1 && j > 1 && same(a[i - 1], b[j - 2]) && same(a[i - 2], b[j - 1])) {
                row[j] = std::min(row[j], two_above[j - 2] + 1);
            }
        }
    }
    return row.back();
}

/// The length of the UTF-8 character that starts `text`, or 0 if there is none.
std::size_t character_length(std::string_view text) {
    const auto lead = static_cast<unsigned char>(text[0]);
    if (lead < 0x80) {
        return 1;
    }
    const std::size_t length = 2 + (lead >= 0xE0 ? 1 : 0) + (lead >= 0xF0 ? 1 : 0);
    if (lead < 0xC2 || lead > 0xF4 || text.size() < length) {
        return 0;
    }
    char32_t code = lead & (0x7FU >> length);
    for (const unsigned char byte : text.substr(1, length - 1)) {
        if ((byte & 0xC0U) != 0x80) {
            return 0;
        }
        code = code << 6U | (byte & 0x3FU);
    }
    const bool overlong = (length == 3 && code < 0x800) || (length == 4 && code < 0x10000);
    const bool surrogate = code >= 0xD800 && code < 0xE000;
    return overlong || surrogate || code > 0x10FFFF ? 0 : length;
}

void append_utf8(std::string& text, char32_t code) {
    if (code < 0x80) {
        text += static_cast<char>(code);
        return;
    }
    const unsigned tail = 1 + (code >= 0x800 ? 1 : 0) + (code >= 0x10000 ? 1 : 0);
    text += static_cast<char>(0xFF80U >> tail | code >> (6 * tail));
    for (unsigned left = tail; left-- > 0;) {
        text += static_cast<char>(0x80U | (code >> (6 * left) & 0x3FU));
    }
}

std::string from_utf16(std::string_view bytes, bool little_endian) {
    if (bytes.size() % 2 != 0) {
        throw Error("the file is UTF-16, but ends in the middle of a character");
    }
    const auto unit = [&](std::size_t at) -> char32_t {
        const auto first = static_cast<unsigned char>(bytes[at]);
        const auto second = static_cast<unsigned char>(bytes[at + 1]);
        return little_endian ? second << 8U | first : first << 8U | second;
    };
    std::string text;
    for (std::size_t at = 0; at < bytes.size(); at += 2) {
        char32_t code = unit(at);
        if (code >> 10U == 0x36 && at + 2 < bytes.size() && unit(at + 2) >> 10U == 0x37) {
            at += 2;
            code = 0x10000 + ((code & 0x3FFU) << 10U | (unit(at) & 0x3FFU));
        }
        append_utf8(text, code);
    }
    return text;
}

} // namespace

bool contains(const Names& names, std::string_view name) {
    return std::find(names.begin(), names.end(), name) != names.end();
}

std::string join(const Names& parts, std::string_view separator) {
    std::string text;
    for (const std::string& part : parts) {
        text.append(&part == parts.data() ? "" : separator).append(part);
    }
    return text;
}

Names split(std::string_view text, std::string_view separator) {
    Names parts;
    for (auto at = text.find(separator); at != std::string_view::npos; at = text.find(separator)) {
        parts.emplace_back(text.substr(0, at));
        text.remove_prefix(at + separator.size());
    }
    parts.emplace_back(text);
    return parts;
}

std::string_view trim(std::string_view text) {
    constexpr std::string_view space = " \t\r\n";
    text.remove_prefix(std::min(text.find_first_not_of(space), text.size()));
    return text.substr(0, text.find_last_not_of(space) + 1);
}

std::string quote(std::string_view text) {
    std::string shown = "\"";
    while (!text.empty()) {
        const std::size_t length = character_length(text);
        const auto lead = static_cast<unsigned char>(text[0]);
        if (length == 0 || lead < 0x20 || lead == 0x7F) {
            shown += fmt::format("\\x{:02x}", lead);
        } else {
            shown += text.substr(0, length);
        }
        text.remove_prefix(std::max<std::size_t>(length, 1));
    }
    return shown + '"';
}

std::string quote_all(const Names& names) {
    Names shown(names.size());
    std::transform(names.begin(), names.end(), shown.begin(), quote);
    return join(shown, ", ");
}

std::string nearest(std::string_view word, const Names& candidates) {
    constexpr std::size_t longest_word = 80;
    if (word.size() > longest_word) {
        return {};
    }
    std::string best;
    std::size_t least = std::max<std::size_t>(word.size() / 3, 1) + 1;
    for (const std::string& candidate : candidates) {
        const std::size_t distance = edit_distance(word, candidate.substr(0, 2 * longest_word));
        if (distance < least) {
            least = distance;
            best = candidate;
        }
    }
    // A name without its unit, plugin or node is far in edits, but near in meaning.
    for (const std::string& candidate : candidates) {
        if ((best.empty() || least > 2) && word.size() > 2 &&
            (candidate.starts_with(word) || candidate.ends_with("." + std::string(word)))) {
            return candidate;
        }
    }
    return best;
}

std::string suggest(std::string_view word, const Names& candidates) {
    constexpr std::size_t most_choices = 16;
    if (const std::string match = nearest(word, candidates); !match.empty()) {
        return fmt::format("; did you mean {}?", quote(match));
    }
    if (candidates.empty()) {
        return "; there are none";
    }
    return candidates.size() <= most_choices ? "; choose from " + quote_all(candidates) : "";
}

std::size_t utf8_prefix(std::string_view text) {
    std::size_t valid = 0;
    while (valid < text.size()) {
        const std::size_t length = character_length(text.substr(valid));
        if (length == 0) {
            break;
        }
        valid += length;
    }
    return valid;
}

std::string decode_text(std::string bytes) {
    const std::string_view view = bytes;
    if (view.starts_with("\xEF\xBB\xBF")) {
        bytes.erase(0, 3);
    } else if (view.starts_with("\xFF\xFE") || view.starts_with("\xFE\xFF")) {
        return from_utf16(view.substr(2), view[0] == '\xFF');
    } else if (view.size() >= 2 && (view[0] == '\0') != (view[1] == '\0')) {
        // JSON starts with an ASCII character, so a zero byte beside it means UTF-16.
        return from_utf16(view, view[1] == '\0');
    }
    return bytes;
}

} // namespace lightflow

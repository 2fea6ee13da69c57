// Reads the JSON that users write: in any encoding of text_file.hpp, with comments, and with
// errors that say where. It refuses what nlohmann_json lets through: a key given twice, and values
// so deep that copying them overflows the stack. Needs utfcpp, and is slow to compile.
//
//     const lf::JsonDocument scene = lf::read_json_file(file);
//     if (!scene.root.at("width").is_number()) {
//         throw lf::WrongCall(scene.place("width") + ": expected a number");
//     }
#pragma once

#include <lightflow/text_file.hpp>

#include <nlohmann/json.hpp>

#include <istream>
#include <map>
#include <vector>

namespace lf {

using Json = nlohmann::ordered_json;

/// Far above real use. They bound the time and memory that a wrong file can take.
namespace json_limits {
inline constexpr std::size_t depth = 64;
inline constexpr std::size_t values = 200'000;
inline constexpr std::size_t object_keys = 2'000;
inline constexpr std::size_t key_bytes = 256;
inline constexpr std::size_t string_bytes = std::size_t{1} << 20U;
inline constexpr std::size_t faults = 1'000;
} // namespace json_limits

struct JsonFault {
    int line = 0;
    std::string json_path; ///< Such as "beams[2].start_m"; empty for the root.
    std::string text;
};

/// Parsed JSON that remembers the lines of its values.
struct JsonDocument {
    std::string source; ///< What messages call it: a file's name, or a parameter's.
    Json root;
    std::map<std::string, int> lines; ///< By path, down to four levels.
    std::vector<JsonFault> faults;
    bool complete = false; ///< Whether `root` holds all of the text.
    bool had_ignored_key = false;

    /// "scene.json:12: beams[2].start_m", to start a message with. A value that is missing, or
    /// deeper than `lines` goes, takes the line of what holds it.
    std::string place(const std::string& json_path) const {
        std::string known = json_path;
        while (!known.empty() && !lines.contains(known)) {
            const std::size_t last_step = known.find_last_of(".[");
            known.resize(last_step == std::string::npos ? 0 : last_step);
        }
        const auto found = lines.find(known);
        return place(found == lines.end() ? 1 : found->second, json_path);
    }

    std::string place(int line, const std::string& json_path) const {
        return source + ":" + std::to_string(line) + (json_path.empty() ? "" : ": " + json_path);
    }
};

namespace detail {

/// Feeds the parser and knows how far it has read, which nlohmann_json does not tell.
class LineCounter : public std::streambuf {
public:
    explicit LineCounter(std::string_view text) : counted_(text.data()) {
        char* begin = const_cast<char*>(text.data());
        setg(begin, begin, begin + text.size());
    }

    /// The last character read does not count: after a number the parser is one ahead.
    int line() {
        for (; counted_ + 1 < gptr(); ++counted_) {
            line_ += *counted_ == '\n' ? 1 : 0;
        }
        return line_;
    }

private:
    const char* counted_;
    int line_ = 1;
};

inline std::string not_utf8(char byte) {
    std::array<char, 5> hex{};
    std::snprintf(hex.data(), hex.size(), "0x%02X", static_cast<unsigned char>(byte));
    return "byte " + std::string(hex.data()) +
           " is not UTF-8 text; if the file is in a legacy code page such as Windows-1252, save "
           "it as UTF-8";
}

class JsonBuilder final : public nlohmann::json_sax<Json> {
public:
    JsonBuilder(JsonDocument& document, LineCounter& input, std::string_view ignored_key)
        : document_(document), input_(input), ignored_key_(ignored_key) {}

    bool null() override { return add(nullptr); }
    bool boolean(bool value) override { return add(value); }
    bool number_integer(number_integer_t value) override { return add(value); }
    bool number_unsigned(number_unsigned_t value) override { return add(value); }
    bool number_float(number_float_t value, const string_t& /*text*/) override {
        return add(value);
    }
    bool string(string_t& value) override {
        return (ignoring_ ||
                within(value.size(), json_limits::string_bytes, "bytes in a string")) &&
               add(std::move(value));
    }
    bool binary(binary_t& /*value*/) override { return false; }
    bool start_object(std::size_t /*size*/) override { return add(Json::object()); }
    bool start_array(std::size_t /*size*/) override { return add(Json::array()); }
    bool end_object() override { return close(); }
    bool end_array() override { return close(); }

    bool key(string_t& name) override {
        if (ignoring_) {
            return true;
        }
        if (!within(name.size(), json_limits::key_bytes, "bytes in a key") ||
            !within(open_.back().value->size() + 1, json_limits::object_keys,
                    "keys in an object")) {
            return false;
        }
        key_ = name;
        key_line_ = input_.line();
        if (open_.size() == 1 && !ignored_key_.empty() && name == ignored_key_) {
            document_.had_ignored_key = ignoring_ = true;
        } else if (open_.back().value->contains(name)) {
            report("duplicate key " + quote_text(name));
            ignoring_ = true;
        }
        return document_.faults.size() < json_limits::faults;
    }

    bool parse_error(std::size_t /*position*/, const std::string& token,
                     const Json::exception& error) override {
        // The library's text starts with its own code and position, and may echo a huge token.
        std::string text = error.what();
        const std::size_t dash = text.find(" - ");
        text.erase(0, dash != std::string::npos ? dash + 3 : text.find("] ") + 2);
        text = text.substr(0, std::min<std::size_t>(text.find("; last read"), 200));
        const std::size_t valid = utf8_prefix(token);
        if (valid < token.size() && text.find("UTF-8") != std::string::npos) {
            report(not_utf8(token[valid]));
            return false;
        }
        if (text.starts_with("unexpected '}'") || text.starts_with("unexpected ']'")) {
            text += " (is there a comma too many?)";
        } else if (text.starts_with("invalid literal")) {
            const std::size_t shown = std::min<std::size_t>(token.size(), 24);
            text += " at " + quote_text(token.substr(token.size() - shown)) +
                    " (text needs straight double quotes)";
        } else if (text.find("backslash") != std::string::npos) {
            text += " (write / in paths)";
        }
        report("not valid JSON: " + text);
        return false;
    }

private:
    struct Container {
        Json* value;
        std::string path;
    };

    /// Paths and lines of all values would take memory as the square of the depth.
    static constexpr std::size_t deepest_line = 4;

    void report(const std::string& text) {
        document_.faults.push_back({input_.line(), open_.empty() ? "" : open_.back().path, text});
    }

    bool within(std::size_t count, std::size_t limit, const char* what) {
        if (count > limit) {
            report("over the limit of " + std::to_string(limit) + " " + what);
        }
        return count <= limit;
    }

    bool add(Json value) {
        const bool opens = value.is_structured();
        if (opens &&
            !within(open_.size() + ignored_depth_ + 1, json_limits::depth, "levels of nesting")) {
            return false;
        }
        if (ignoring_) {
            ignored_depth_ += opens ? 1 : 0;
            ignoring_ = ignored_depth_ > 0;
            return true;
        }
        Container added = store(std::move(value));
        if (opens) {
            open_.push_back(std::move(added));
        }
        return within(++values_, json_limits::values, "values");
    }

    Container store(Json value) {
        if (open_.empty()) {
            document_.root = std::move(value);
            document_.lines[""] = input_.line();
            return {&document_.root, ""};
        }
        Json& parent = *open_.back().value;
        std::string path = open_.back().path;
        if (open_.size() <= deepest_line) {
            path += parent.is_array() ? "[" + std::to_string(parent.size()) + "]"
                                      : (path.empty() ? "" : ".") + key_;
            document_.lines[path] = parent.is_array() ? input_.line() : key_line_;
        }
        if (parent.is_object() && parent.empty()) {
            constexpr std::size_t usual_keys = 8; // An ordered object copies its values to grow.
            parent.get_ref<Json::object_t&>().reserve(usual_keys);
        }
        Json& stored = parent.is_array() ? parent.emplace_back() : parent[key_];
        stored = std::move(value);
        return {&stored, std::move(path)};
    }

    bool close() {
        if (ignoring_) {
            ignoring_ = --ignored_depth_ > 0;
        } else {
            open_.pop_back();
        }
        return true;
    }

    JsonDocument& document_;
    LineCounter& input_;
    std::string_view ignored_key_;
    std::vector<Container> open_;
    std::string key_;
    int key_line_ = 0;
    std::size_t values_ = 0;
    bool ignoring_ = false;
    std::size_t ignored_depth_ = 0;
};

inline JsonDocument throw_first_fault(JsonDocument document) {
    if (!document.faults.empty()) {
        const JsonFault& fault = document.faults.front();
        throw TextError(document.place(fault.line, fault.json_path) + ": " + fault.text);
    }
    return document;
}

} // namespace detail

/// Parses decoded text, and lists its faults in place of throwing. The top-level key `ignored_key`
/// is left out, and may be of any size.
inline JsonDocument scan_json(std::string_view text, std::string source,
                              std::string_view ignored_key = {}) {
    JsonDocument document{.source = std::move(source)};
    // The parser would take a zero byte for the end of the text.
    if (const std::size_t zero = text.find('\0'); zero != std::string_view::npos) {
        const auto line = 1 + static_cast<int>(std::count(text.begin(), text.begin() + zero, '\n'));
        document.faults.push_back({line, "", detail::not_utf8('\0')});
        return document;
    }
    detail::LineCounter input(text);
    std::istream stream(&input);
    detail::JsonBuilder builder(document, input, ignored_key);
    document.complete = Json::sax_parse(stream, &builder, Json::input_format_t::json, true, true);
    return document;
}

/// Parses a string, such as a parameter's value, that errors call `source`. Throws a TextError
/// that reads "source:line: path: what is wrong".
inline JsonDocument parse_json(std::string_view bytes, std::string source) {
    std::string text;
    try {
        text = decode_text(bytes);
    } catch (const TextError& error) {
        throw TextError(source + ": " + error.what());
    }
    return detail::throw_first_fault(scan_json(text, std::move(source)));
}

/// Reads a file or a pipe. Throws a TextError that starts with the file's name.
inline JsonDocument read_json_file(const std::filesystem::path& file) {
    return detail::throw_first_fault(scan_json(read_text_file(file), file.string()));
}

} // namespace lf

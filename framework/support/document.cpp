#include "support/document.hpp"

#include "support/limits.hpp"
#include "support/text.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <istream>

namespace lightflow {
namespace {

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

class DocumentBuilder final : public nlohmann::json_sax<Json> {
public:
    DocumentBuilder(Document& document, Json& root, LineCounter& input, Faults& faults,
                    std::string_view ignored_key)
        : document_(document), root_(root), input_(input), faults_(faults),
          ignored_key_(ignored_key) {}

    bool null() override { return add(nullptr); }
    bool boolean(bool value) override { return add(value); }
    bool number_integer(number_integer_t value) override { return add(value); }
    bool number_unsigned(number_unsigned_t value) override { return add(value); }
    bool number_float(number_float_t value, const string_t& /*text*/) override {
        return add(value);
    }
    bool string(string_t& value) override {
        return (ignoring_ || within(value.size(), limits::string_bytes, "bytes in a string")) &&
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
        if (!within(name.size(), limits::key_bytes, "bytes in a key") ||
            !within(open_.back().value->size() + 1, limits::object_keys, "keys in an object")) {
            return false;
        }
        key_ = name;
        key_line_ = input_.line();
        if (open_.size() == 1 && !ignored_key_.empty() && name == ignored_key_) {
            document_.had_ignored_key = ignoring_ = true;
        } else if (open_.back().value->contains(name)) {
            report("duplicate key " + quote(name));
            ignoring_ = true;
        }
        return true;
    }

    bool parse_error(std::size_t /*position*/, const std::string& token,
                     const Json::exception& error) override {
        // The library's text starts with its own code and position, and may echo a huge token.
        std::string text = error.what();
        const std::size_t dash = text.find(" - ");
        text.erase(0, dash != std::string::npos ? dash + 3 : text.find("] ") + 2);
        text = text.substr(0, std::min<std::size_t>(text.find("; last read"), 200));
        if (text.starts_with("unexpected '}'") || text.starts_with("unexpected ']'")) {
            text += " (is there a comma too many?)";
        } else if (text.starts_with("invalid literal")) {
            const std::size_t shown = std::min<std::size_t>(token.size(), 24);
            text += " at " + quote(token.substr(token.size() - shown)) +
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

    /// Deeper values are parts of a parameter's value, and are never named in errors.
    static constexpr std::size_t deepest_line = 4;

    void report(const std::string& text) {
        faults_.add({document_.source, input_.line(), open_.empty() ? "" : open_.back().path},
                    text);
    }

    bool within(std::size_t count, std::size_t limit, std::string_view what) {
        if (count > limit) {
            report(fmt::format("over the limit of {} {}", limit, what));
        }
        return count <= limit;
    }

    bool add(Json value) {
        const bool opens = value.is_structured();
        if (opens &&
            !within(open_.size() + ignored_depth_ + 1, limits::json_depth, "levels of nesting")) {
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
        return within(++values_, limits::json_values, "values");
    }

    Container store(Json value) {
        if (open_.empty()) {
            root_ = std::move(value);
            document_.lines[""] = input_.line();
            return {&root_, ""};
        }
        Json& parent = *open_.back().value;
        std::string path = open_.back().path;
        if (open_.size() <= deepest_line) {
            path += parent.is_array() ? fmt::format("[{}]", parent.size())
                                      : fmt::format("{}{}", path.empty() ? "" : ".", key_);
            document_.lines[path] = parent.is_array() ? input_.line() : key_line_;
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

    Document& document_;
    Json& root_;
    LineCounter& input_;
    Faults& faults_;
    std::string_view ignored_key_;
    std::vector<Container> open_;
    std::string key_;
    int key_line_ = 0;
    std::size_t values_ = 0;
    bool ignoring_ = false;
    std::size_t ignored_depth_ = 0;
};

} // namespace

SharedJson share(Json value) {
    return std::make_shared<const Json>(std::move(value));
}

std::string dump(const Json& value, int indent) {
    return value.dump(indent, ' ', false, Json::error_handler_t::replace);
}

std::string excerpt(const Json& value) {
    constexpr std::size_t longest = 60;
    std::string text = dump(value);
    if (text.size() > longest) {
        text.resize(utf8_prefix(std::string_view(text).substr(0, longest)));
        text += "...";
    }
    return text;
}

Place Document::place(const std::string& json_path) const {
    const auto found = lines.find(json_path);
    return {source, found == lines.end() ? 0 : found->second, json_path};
}

Document parse_document(std::string_view text, std::string source, Faults& faults,
                        std::string_view ignored_key) {
    Document document{.source = std::move(source)};
    // The parser would take a zero byte for the end of the text.
    if (const std::size_t bad = std::min(utf8_prefix(text), text.find('\0')); bad < text.size()) {
        const auto line = 1 + static_cast<int>(std::count(text.begin(), text.begin() + bad, '\n'));
        faults.add({document.source, line},
                   fmt::format("byte 0x{:02X} is not UTF-8 text; if the file is in a legacy code "
                               "page such as Windows-1252, save it as UTF-8",
                               static_cast<unsigned char>(text[bad])));
        return document;
    }
    Json root;
    LineCounter input(text);
    std::istream stream(&input);
    DocumentBuilder builder(document, root, input, faults, ignored_key);
    if (Json::sax_parse(stream, &builder, Json::input_format_t::json, true, true)) {
        document.root = share(std::move(root));
    }
    return document;
}

} // namespace lightflow

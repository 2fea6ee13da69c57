#include "page.hpp"

#include "page_sources.hpp"

namespace lf::report {
namespace {

/// In JSON a "<" can stand only inside a string, where its escape means the same.
std::string without_markup(std::string_view json) {
    std::string safe;
    safe.reserve(json.size());
    for (const char character : json) {
        if (character == '<') {
            safe += "\\u003c";
        } else {
            safe += character;
        }
    }
    return safe;
}

void fill_slot(std::string& page, std::string_view slot, std::string_view content) {
    page.replace(page.find(slot), slot.size(), content);
}

} // namespace

std::string page_with(std::string_view data_json) {
    std::string script;
    for (const char* source : page_scripts) {
        script += source;
    }
    std::string page = page_html;
    fill_slot(page, "/* style */", page_style);
    fill_slot(page, "/* script */", script);
    fill_slot(page, "/* data */", without_markup(data_json)); // Last: it may hold a slot's text.
    return page;
}

} // namespace lf::report

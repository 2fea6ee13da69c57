#include "experiment/table.hpp"

#include <cstdlib>
#include <map>
#include <set>

namespace lightflow::experiment {
namespace {

bool is_plain_number(const std::string& text) {
    char* end = nullptr;
    std::strtod(text.c_str(), &end);
    return *end == '\0' && text.find_first_not_of("0123456789+-.eE") == std::string::npos;
}

/// Quoted as in RFC 4180. An apostrophe keeps a spreadsheet from taking text for a formula.
std::string csv_field(std::string text) {
    if (!is_utf8(text)) {
        text = quote(text);
    }
    const std::size_t first = text.find_first_not_of(" \n");
    if (first != std::string::npos && first == text.find_first_of("=+-@\t\r") &&
        !is_plain_number(text)) {
        text.insert(0, "'");
    }
    // Spreadsheets in some countries also split at a semicolon or a tab.
    if (text.find_first_of(",;\t\"\r\n") == std::string::npos) {
        return text;
    }
    return '"' + join(split(text, "\""), "\"\"") + '"';
}

/// Columns in the order of their first use, each with a heading of its own.
class Columns {
public:
    explicit Columns(std::size_t rows) : rows_(rows) {}

    /// `group` tells apart, say, a parameter and a metric of the same name.
    void put(int group, const std::string& name, std::size_t row, const std::string& text) {
        const auto [entry, is_new] = index_.try_emplace({group, name}, cells_.size());
        if (is_new) {
            cells_.emplace_back(rows_ + 1).front() = name;
        }
        cells_[entry->second][row + 1] = text;
    }

    /// A heading that is taken gains an underscore. The lowest group has first choice.
    std::string csv() {
        std::set<std::string> taken;
        for (const auto& [key, column] : index_) {
            while (!taken.insert(cells_[column].front()).second) {
                cells_[column].front() += '_';
            }
        }
        std::string text;
        for (std::size_t row = 0; row <= rows_; ++row) {
            for (const Names& column : cells_) {
                text += csv_field(column[row]) + ',';
            }
            text.back() = '\n';
        }
        return text;
    }

private:
    std::size_t rows_;
    std::map<std::pair<int, std::string>, std::size_t> index_;
    std::vector<Names> cells_; ///< Column by column, each with its heading first.
};

} // namespace

std::string format_table(const std::vector<Run>& runs) {
    constexpr int own = -1;
    constexpr int metrics = 100; // After every Setting::Kind.
    Columns columns(runs.size());
    for (std::size_t row = 0; row < runs.size(); ++row) {
        for (const Setting& setting : runs[row].varied) {
            const int group = static_cast<int>(setting.kind);
            columns.put(group, setting.name, row, setting.text.value_or(""));
        }
    }
    for (std::size_t row = 0; row < runs.size(); ++row) {
        columns.put(own, "status", row, runs[row].result->status);
        for (const auto& [name, text] : runs[row].result->metrics) {
            columns.put(metrics, name, row, text);
        }
    }
    for (std::size_t row = 0; row < runs.size(); ++row) {
        const std::string& name = runs[row].task.name;
        columns.put(own, "error", row, runs[row].result->error);
        columns.put(own, "folder", row, name.empty() ? "" : "runs/" + name);
    }
    return columns.csv();
}

} // namespace lightflow::experiment

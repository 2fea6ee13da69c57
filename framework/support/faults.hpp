#pragma once

#include <lightflow/lightflow.hpp>

#include <algorithm>
#include <string>
#include <vector>

namespace lightflow {

/// Where something was written: in a file, or in an argument such as "--set gain".
struct Place {
    std::string source;
    int line = 0;
    std::string json_path;

    /// "bench.json:12: nodes.cluster"
    std::string text() const {
        return source + (line > 0 ? ":" + std::to_string(line) : "") +
               (json_path.empty() ? "" : ": " + json_path);
    }
};

/// Collects what is wrong with a graph, so that the user hears all of it at once.
class Faults {
public:
    static constexpr std::size_t most_listed = 200;

    void add(const Place& place, const std::string& text, Status status = Status::wrong_call) {
        status_ = std::max(status_, status);
        ++count_;
        list(errors_, place, text);
    }
    void warn(const Place& place, const std::string& text) { list(warnings_, place, text); }

    std::size_t count() const { return count_; }
    Status status() const { return status_; }
    const std::vector<std::string>& errors() const { return errors_; }
    const std::vector<std::string>& warnings() const { return warnings_; }

private:
    static void list(std::vector<std::string>& lines, const Place& place, const std::string& text) {
        std::string line = place.text() + ": " + text;
        if (lines.size() == most_listed) {
            lines.emplace_back("and more");
        } else if (lines.size() < most_listed &&
                   std::find(lines.begin(), lines.end(), line) == lines.end()) {
            lines.push_back(std::move(line));
        }
    }

    std::vector<std::string> errors_;
    std::vector<std::string> warnings_;
    std::size_t count_ = 0;
    Status status_ = Status::done;
};

} // namespace lightflow

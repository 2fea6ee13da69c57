#include "experiment/result.hpp"

#include "experiment/stamp.hpp"
#include "graph/graph_file.hpp"
#include "runtime/record.hpp"
#include "support/limits.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

namespace lightflow::experiment {
namespace {

Json read_json(const Path& file) {
    return Json::parse(read_file(file, limits::file_bytes));
}

/// A result is only a cache: one that is missing or damaged is made again.
std::optional<Result> load_result(const Path& file, const std::function<bool(const Json&)>& fits) {
    try {
        const Json saved = read_json(file);
        if (!fits(saved)) {
            return std::nullopt;
        }
        Result result{saved.at("status"), saved.at("error")};
        for (const auto& [column, text] : saved.at("metrics").items()) {
            result.metrics.emplace_back(column, text.get<std::string>());
        }
        return result;
    } catch (const std::exception&) {
        return std::nullopt;
    }
}

Json saved_form(const Task& task, const Result& result) {
    Json saved;
    saved["identity"] = task.identity;
    saved["status"] = result.status;
    saved["error"] = result.error;
    saved["metrics"] = Json::object();
    for (const auto& [column, text] : result.metrics) {
        saved["metrics"][column] = text;
    }
    return saved;
}

/// Node by node, so that the order does not depend on which thread came first.
Result result_of_record(const Json& metrics) {
    std::map<std::string, Json> by_node;
    for (const Json& metric : metrics) {
        const std::string node = metric.at("node");
        std::string column = node + "." + metric.at("name").get<std::string>();
        // A lone capture is the first item of a stream, and needs no index.
        if (const std::string item = metric.value("item", "0"); item != "0") {
            column += "[" + item + "]";
        }
        const Json& value = metric.at("value");
        by_node[node][column] = value.is_number() ? fmt::format("{}", value.get<double>()) : "";
    }
    Result result{verdict::done};
    for (const auto& [node, columns] : by_node) {
        for (const auto& [column, text] : columns.items()) {
            result.metrics.emplace_back(column, text.get<std::string>());
        }
    }
    return result;
}

/// Of all that a run says it read, which may be more than its parameters name.
Stamp stamp_of_inputs(const Names& paths, const SweepFolder& out) {
    Stamp all;
    for (const std::string& path : paths) {
        const Stamp stamp = stamp_of(path, out);
        all = {digest(all.digest + stamp.digest), std::max(all.last_change, stamp.last_change)};
    }
    return all;
}

} // namespace

void RunFolder::prepare() const {
    remove(result_file()); // First, so that it never vouches for a half-emptied folder.
    remove_all(path_);
    create_directories(path_);
    write_file(graph(), task_.graph, graph());
}

Result RunFolder::save_success(std::chrono::system_clock::time_point started) const {
    Json facts;
    try {
        facts = read_json(path_ / record_file).at(record_key);
    } catch (const std::exception&) {
        return save_failure(verdict::failed, "the run left no readable run.json");
    }
    Result result = result_of_record(facts.at("metrics"));
    Json saved = saved_form(task_, result);
    Names paths;
    for (const Json& input : facts.at("inputs")) {
        paths.push_back(input.at("path"));
    }
    std::erase(paths, path_.native()); // A node may take the output folder as a path.
    const Stamp inputs = stamp_of_inputs(paths, out_);
    if (inputs.last_change < started) {
        saved["inputs"] = paths;
        saved["inputs_stamp"] = inputs.digest;
    }
    replace_file(result_file(), dump(saved, 2) + '\n');
    return result;
}

Result RunFolder::save_failure(const std::string& status, const std::string& error) const {
    const std::string text = dump(saved_form(task_, {status, error}), 2) + '\n';
    replace_file(result_file(), text);
    return {status, Json::parse(text).at("error")}; // As JSON gives it back: all UTF-8.
}

std::optional<Result> RunFolder::result() const {
    return load_result(result_file(),
                       [&](const Json& saved) { return saved.at("identity") == task_.identity; });
}

std::optional<Result> RunFolder::reusable_result() const {
    return load_result(result_file(), [&](const Json& saved) {
        return saved.at("identity") == task_.identity && saved.contains("inputs") &&
               saved.at("inputs_stamp") == stamp_of_inputs(saved.at("inputs"), out_).digest;
    });
}

} // namespace lightflow::experiment

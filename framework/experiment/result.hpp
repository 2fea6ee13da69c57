/// One run's folder, and what came of the run.
#pragma once

#include "experiment/folder.hpp"

#include <chrono>
#include <optional>

namespace lightflow::experiment {

/// The values of the table's `status`.
namespace verdict {
inline constexpr const char* done = "done";
inline constexpr const char* failed = "failed";
inline constexpr const char* crashed = "crashed";
inline constexpr const char* timeout = "timeout";
inline constexpr const char* lost = "lost";
} // namespace verdict

struct Result {
    std::string status;
    std::string error;
    /// Each one's column, and its value as text, which is empty if it is not a number.
    std::vector<std::pair<std::string, std::string>> metrics;
};

struct Task {
    std::string name;     ///< Of its folder: a digest of `graph`.
    std::string identity; ///< A digest of `graph`, its inputs, its plugins and the program.
    std::string graph;    ///< As JSON, with includes expanded and every value filled in.
};

class RunFolder {
public:
    RunFolder(const SweepFolder& out, const Task& task)
        : out_(out), path_(out.runs() / task.name), task_(task) {}

    const Path& path() const { return path_; }
    Path graph() const { return path_ / "sweep-graph.json"; }
    Path log() const { return path_ / "sweep-log.txt"; }

    /// Empties the folder, and writes the task's graph into it.
    void prepare() const;

    /// These two end a run. The first takes the metrics from its run.json.
    Result save_success(std::chrono::system_clock::time_point started) const;
    Result save_failure(const std::string& status, const std::string& error) const;

    /// What was saved for this identity, if it can be read.
    std::optional<Result> result() const;

    /// The same, if it is a success and no file that the run opened has changed since.
    std::optional<Result> reusable_result() const;

private:
    Path result_file() const { return path_ / "sweep-result.json"; }

    const SweepFolder& out_;
    Path path_;
    const Task& task_;
};

} // namespace lightflow::experiment

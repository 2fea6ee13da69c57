#include "runtime/trace.hpp"

#include "support/error.hpp"

#include <nlohmann/json.hpp>
#include <unistd.h>

namespace lightflow {

void Trace::add(const Task& task, Clock::time_point start, Clock::time_point end) {
    const std::lock_guard lock(mutex_);
    if (!full()) {
        events_.push_back(
            {task.action, task.node, task.item->sequence, std::this_thread::get_id(), start, end});
    }
}

std::string Trace::to_json(const Plan& plan) const {
    constexpr std::array<std::string_view, 3> actions{"process", "next", "finish"};
    std::map<std::thread::id, std::size_t> threads;
    Names lines;
    for (const Event& event : events_) {
        lines.push_back(fmt::format(
            R"({{"name":{},"cat":"{}","ph":"X","ts":{:.3f},"dur":{:.3f},"pid":1,"tid":{},)"
            R"("args":{{"item":{}}}}})",
            dump(plan.nodes[event.node].name), actions.at(static_cast<std::size_t>(event.action)),
            1e6 * seconds(event.start - origin_), 1e6 * seconds(event.end - event.start),
            threads.emplace(event.thread, threads.size() + 1).first->second, event.item));
    }
    return "{\"displayTimeUnit\":\"ms\",\"traceEvents\":[\n" + join(lines, ",\n") + "\n]}\n";
}

void Trace::write(const Path& file, const Plan& plan) const {
    std::error_code error;
    // A rename would replace the link or device itself, as with /dev/stdout.
    if (is_symlink(file, error) || is_other(file, error)) {
        write_file(file, to_json(plan), file);
        return;
    }
    create_directories(file.parent_path(), error);
    const Path staged = file.parent_path() / fmt::format(".lightflow-trace-{}", ::getpid());
    try {
        write_file(staged, to_json(plan), file);
        if (std::rename(staged.c_str(), file.c_str()) != 0) {
            throw_file_error("write", file);
        }
    } catch (const Error&) {
        std::filesystem::remove(staged, error);
        throw;
    }
}

} // namespace lightflow

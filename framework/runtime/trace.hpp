#pragma once

#include "graph/plan.hpp"
#include "runtime/clock.hpp"
#include "runtime/item.hpp"

#include <mutex>
#include <thread>

namespace lightflow {

/// The calls of a run, for chrome://tracing and Perfetto.
class Trace {
public:
    /// Keeps an endless stream from filling the memory.
    static constexpr std::size_t most_events = 1'000'000;

    /// Safe from any thread.
    void add(const Task& task, Clock::time_point start, Clock::time_point end);

    bool full() const { return events_.size() == most_events; }

    /// Writes the file whole or not at all. Throws an Error.
    void write(const Path& file, const Plan& plan) const;

private:
    struct Event {
        Action action;
        std::size_t node;
        std::uint64_t item;
        std::thread::id thread;
        Clock::time_point start;
        Clock::time_point end;
    };

    std::string to_json(const Plan& plan) const;

    Clock::time_point origin_ = Clock::now();
    std::mutex mutex_;
    std::vector<Event> events_;
};

} // namespace lightflow

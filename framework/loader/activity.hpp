#pragma once

#include <string>

namespace lightflow {

/// Notes, for as long as it lives, that this thread is in a plugin's code, so that a crash can be
/// laid at its door. `subject` names that code, and must outlive the note.
class Activity {
public:
    explicit Activity(const std::string& subject);
    Activity(const Activity&) = delete;
    Activity& operator=(const Activity&) = delete;
    ~Activity();

    // These two are safe in a signal handler.

    /// The calling thread's subject, or null.
    static const char* here();

    /// Calls `visit` with the subject of each thread that has one.
    static void everywhere(void (*visit)(const char* subject));

    /// From now on each thread calls `prepare` before its first activity.
    static void prepare_threads_with(void (*prepare)());

private:
    const char* outer_;
};

} // namespace lightflow

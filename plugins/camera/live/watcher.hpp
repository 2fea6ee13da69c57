// Captures as another program writes them into a folder.
#pragma once

#include "capture/read.hpp"
#include "live/connection.hpp"

#include <map>
#include <set>

namespace lf::camera {

struct WatchOptions {
    Path folder;                    ///< Or a pattern.
    Path output_folder;             ///< Passed over if it lies within `folder`.
    Seconds settle{2};              ///< A capture is whole once unchanged for this long.
    std::optional<Seconds> timeout; ///< How long to wait while nothing changes.
    bool existing = true;           ///< Take the captures that are there at the start.
};

/// Polls, since network drives send no notifications.
class Watcher {
public:
    struct Arrival {
        GateStack stack;
        std::string name; ///< Unique among this watcher's.
        std::vector<Path> files;
    };

    explicit Watcher(WatchOptions options);

    /// Waits for the next whole capture, and gives nothing on a time-out. A capture that cannot be
    /// read draws a warning and is tried again when it changes; at the time-out it is an error.
    std::optional<Arrival> next(ReadOptions how);

private:
    using Clock = std::chrono::steady_clock;
    /// A file's size and time of last change.
    using Stamp = std::pair<std::uintmax_t, std::filesystem::file_time_type>;
    using Stamps = std::vector<Stamp>;

    struct FileState {
        Stamp stamp;
        Clock::time_point since;
        std::optional<Contents> contents;
    };

    FileState& look_at(const Path& file);
    bool settled(const FileState& state) const;
    std::vector<Capture> list(const ReadOptions& how);
    std::optional<Arrival> take(const Capture& capture, const ReadOptions& how);
    std::string unique_name(const Capture& capture);

    WatchOptions options_;
    std::map<Path, FileState> files_;
    std::map<Path, Stamps> tried_;         ///< By each capture's first file.
    std::map<Path, std::string> failures_; ///< Likewise.
    std::set<std::string> names_;
    Clock::time_point last_change_;
    bool started_ = false;
};

} // namespace lf::camera

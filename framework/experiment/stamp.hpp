/// Tells whether files have changed, without reading them.
#pragma once

#include "experiment/folder.hpp"

#include <chrono>

namespace lightflow::experiment {

/// 64-bit FNV-1a, as 16 hexadecimal digits.
std::string digest(std::string_view bytes);

struct Stamp {
    /// Of each file's path, size, modification time and change time. The kernel sets the last at
    /// every write or rename, so an edit that keeps the size and the date still shows.
    std::string digest;
    std::chrono::system_clock::time_point last_change;
};

/// Covers a file, all that is under a folder, or all that matches a pattern. What `out` owns is
/// left out, unless `path` itself leads into that.
Stamp stamp_of(const Path& path, const SweepFolder& out);

} // namespace lightflow::experiment

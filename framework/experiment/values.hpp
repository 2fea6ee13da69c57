/// Lists, ranges and patterns.
#pragma once

#include "experiment/folder.hpp"
#include "experiment/sweep.hpp"

namespace lightflow::experiment {

/// The paths that match a shell pattern, with numbers in numerical order. As much of its start as
/// exists is taken literally.
std::vector<Path> match_pattern(const Path& pattern);

// These give a step like `target` for each value, or throw an Error that says what is wrong.

/// Reads "a,b", "1..10", "0..1:0.25" or "32..1024:x2". A comma separates unless it follows a
/// backslash or is inside brackets.
Axis axis_of_list(const Setting& target, std::string_view list);

/// Leaves out what the sweep itself writes, so that a second call finds the same files.
Axis axis_of_files(const Setting& target, const std::string& pattern, const SweepFolder& out);

} // namespace lightflow::experiment

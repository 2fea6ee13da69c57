#pragma once

namespace lightflow::cli {

/// From now on a crash or a call of exit() in a plugin names the node and the plugin, and ends the
/// process with status 1.
void report_crashes();

/// Gives the signals of a crash their usual effect again.
void stop_reporting_crashes();

} // namespace lightflow::cli

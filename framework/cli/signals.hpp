#pragma once

#include <atomic>

namespace lightflow::cli {

/// From now on the first SIGINT, SIGTERM or SIGHUP sets the flag, and the second ends the process.
const std::atomic<bool>& cancel_on_signals();

} // namespace lightflow::cli

#pragma once

#include <stdexcept>

namespace lf {

/// Throw this when the user must change a parameter; the program then exits with status 2. Any
/// other exception fails the run with status 1. The host adds the node's name to the text.
struct WrongCall : std::runtime_error {
    using std::runtime_error::runtime_error;
};

/// Thrown by Progress::report once the run is stopping. Let it pass.
struct Cancelled : std::runtime_error {
    Cancelled() : std::runtime_error("cancelled") {}
};

} // namespace lf

#pragma once

namespace lf::python {

/// Starts Python unless it runs already, and leaves its lock free. Throws if it cannot start.
/// Python is never shut down: NumPy cannot be started twice, and messages may outlive any node.
void start_interpreter();

} // namespace lf::python

#include "cli/commands.hpp"

namespace lightflow::cli {

void add_sweep_command(CLI::App& /*app*/, Status& /*status*/) {}

} // namespace lightflow::cli

/// Words for the ways in which streams go wrong.
#pragma once

#include "graph/plan.hpp"
#include "support/error.hpp"

#include <cstdint>

namespace lightflow {

Error stall_error(const Plan& plan, PortIndex input, std::uint64_t index);

/// Of two splits that a join pairs, `shorter` ended where `longer` gave the item `index`.
Error unequal_streams_error(const Plan& plan, std::size_t shorter, std::size_t longer,
                            std::uint64_t index);

} // namespace lightflow

#include "runtime/diagnosis.hpp"

#include <fmt/core.h>

namespace lightflow {
namespace {

std::string describe_input(const Plan& plan, PortIndex input) {
    const Node& node = plan.nodes[input.node];
    return fmt::format("node {}, input {}", quote(node.name),
                       quote(node.declaration->inputs[input.port].name));
}

/// The first input at which a split's stream meets that of a split paired with it.
PortIndex first_meeting(const Plan& plan, std::size_t split) {
    std::vector<bool> below_split(plan.nodes.size());
    std::vector<bool> below_partner(plan.nodes.size());
    PortIndex input;
    for (std::size_t i = 0; i < plan.nodes.size(); ++i) {
        const Node& node = plan.nodes[i];
        below_split[i] = i == split;
        below_partner[i] = i != split && node.declaration->kind == Kind::split &&
                           node.output_scope == plan.nodes[split].output_scope;
        for (std::size_t port = 0; port < node.sources.size(); ++port) {
            const auto& source = node.sources[port];
            if (source && below_split[source->node]) {
                below_split[i] = true;
                input = {i, port};
            }
            below_partner[i] = below_partner[i] || (source && below_partner[source->node]);
        }
        if (below_split[i] && below_partner[i]) {
            break;
        }
    }
    return input;
}

} // namespace

Error stall_error(const Plan& plan, PortIndex input, std::uint64_t index) {
    return Error(fmt::format("the run stalled: {} never got the item at index {}",
                             describe_input(plan, input), index));
}

Error unequal_streams_error(const Plan& plan, std::size_t shorter, std::size_t longer,
                            std::uint64_t index) {
    return Error(fmt::format("{}: no item at index {}, since the stream of {} is shorter than that "
                             "of {}; streams that meet must be of equal length",
                             describe_input(plan, first_meeting(plan, shorter)), index,
                             quote(plan.nodes[shorter].name), quote(plan.nodes[longer].name)));
}

} // namespace lightflow

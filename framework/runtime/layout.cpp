#include "runtime/layout.hpp"

namespace lightflow {
namespace {

bool add_once(std::vector<std::size_t>& list, std::size_t value) {
    const bool is_new = std::find(list.begin(), list.end(), value) == list.end();
    if (is_new) {
        list.push_back(value);
    }
    return is_new;
}

} // namespace

Layout::Layout(const Plan& plan) {
    for (const Scope& scope : plan.scopes) {
        scopes.push_back({scope.parent, scope.depth});
        if (scope.depth > 0) {
            scopes.back().position = scopes[scope.parent].child_count++;
            ++scopes[scope.parent].steps;
        }
    }
    for (const Node& node : plan.nodes) {
        add_node(node);
        for (std::size_t port = 0; port < node.sources.size(); ++port) {
            if (node.sources[port]) {
                add_input(plan, nodes.size() - 1, port);
            }
        }
    }
}

void Layout::add_node(const Node& node) {
    const Declaration& declaration = *node.declaration;
    const std::size_t index = nodes.size();
    ScopeLayout& home = scopes[node.scope];
    ScopeLayout& target = scopes[node.output_scope];
    nodes.push_back({declaration.kind, declaration.concurrent && !declaration.blocking, node.scope,
                     node.output_scope, home.nodes.size(), target.readers.size(),
                     declaration.outputs.size()});
    home.nodes.push_back(index);
    ++home.steps;
    target.readers.resize(target.readers.size() + declaration.outputs.size());
    if (declaration.kind == Kind::split) {
        target.splits.push_back(index);
    } else if (declaration.kind == Kind::gather) {
        home.gathers.push_back(index);
        ++target.steps;
    }
}

void Layout::add_input(const Plan& plan, std::size_t node, std::size_t port) {
    const PortIndex source = *plan.nodes[node].sources[port];
    const Port& input = plan.nodes[node].declaration->inputs[port];
    const Port& output = plan.nodes[source.node].declaration->outputs[source.port];
    NodeLayout& producer = nodes[source.node];
    ScopeLayout& holder = scopes[producer.output_scope];
    const std::size_t slot = producer.first_slot + source.port;
    std::size_t scope = nodes[node].scope;
    const std::size_t levels_up = scopes[scope].depth - holder.depth;

    nodes[node].inputs.push_back(
        {port, levels_up, slot, !input.optional, output.type == "*" && input.type != "*"});
    add_once(producer.consumers, node);
    // An outer message is held by the whole stream, not by each of its items.
    while (scopes[scope].depth > holder.depth + 1) {
        scope = scopes[scope].parent;
    }
    if (levels_up == 0 || add_once(scopes[scope].borrowed_slots, slot)) {
        ++holder.readers[slot];
    }
}

} // namespace lightflow

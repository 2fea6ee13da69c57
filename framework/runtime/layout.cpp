#include "runtime/layout.hpp"

namespace lightflow {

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
    if (std::ranges::count(producer.consumers, node) == 0) {
        producer.consumers.push_back(node);
    }
    // Each stream on the way is a reader too, for the sake of the items that it has yet to make.
    for (std::size_t levels = levels_up; levels > 0; --levels, scope = scopes[scope].parent) {
        std::vector<Loan>& loans = scopes[scope].loans;
        const auto same = std::ranges::find_if(
            loans, [&](const Loan& loan) { return loan.levels_up == levels && loan.slot == slot; });
        if (same != loans.end()) {
            ++same->readers;
            return;
        }
        loans.push_back({levels, slot, 1});
    }
    ++holder.readers[slot];
}

} // namespace lightflow

#include "graph/wiring.hpp"

#include <fmt/core.h>

#include <set>

namespace lightflow {
namespace {

enum class Side { input, output };

Side opposite(Side side) {
    return side == Side::input ? Side::output : Side::input;
}

std::string_view name_of(Side side) {
    return side == Side::input ? "input" : "output";
}

/// A port that an edge could mean. An included graph's input may lead to several nodes.
struct Socket {
    std::string name;
    std::vector<PortIndex> ports;
};
using Sockets = std::vector<Socket>;

/// What the end of an edge names.
struct Terminal {
    std::string owner; ///< The full name of a node or include; empty if there is none.
    Sockets sockets;   ///< Empty after a fault, or if the node's ports are unknown.
};

class Wiring {
public:
    Wiring(const FlatGraph& graph, std::vector<Node>& nodes, Faults& faults)
        : graph_(graph), nodes_(nodes), faults_(faults) {
        for (std::size_t i = 0; i < nodes.size(); ++i) {
            add_node(i);
        }
        // Inner graphs come later in the list, and their ports are needed first.
        std::for_each(graph.inclusions.rbegin(), graph.inclusions.rend(),
                      [&](const Inclusion& inclusion) { add_inclusion(inclusion); });
    }

    void connect_all() {
        for (const Inclusion& inclusion : graph_.inclusions) {
            for (const EdgeEntry& edge : inclusion.file->edges) {
                const Terminal from = resolve(inclusion, edge.from, Side::output, edge.place);
                const Terminal to = resolve(inclusion, edge.to, Side::input, edge.place);
                if (from.sockets.empty() || to.sockets.empty() || !connect(from, to, edge.place)) {
                    excuse(to.sockets.empty() && !to.owner.empty() ? owners_[to.owner].inputs
                                                                   : to.sockets);
                }
            }
        }
        for (std::size_t i = 0; i < nodes_.size(); ++i) {
            report_unconnected(i);
        }
    }

private:
    struct Owner {
        Sockets inputs;
        Sockets outputs;
        bool known = true;
        bool swapped = false;

        Sockets& on(Side side) { return side == Side::input ? inputs : outputs; }
    };

    const std::vector<Port>& ports_of(std::size_t node, Side side) const {
        const Declaration& declaration = *nodes_[node].declaration;
        return side == Side::input ? declaration.inputs : declaration.outputs;
    }

    const std::string& type_of(PortIndex index, Side side) const {
        return ports_of(index.node, side)[index.port].type;
    }

    void add_node(std::size_t node) {
        Owner& owner = owners_[nodes_[node].name];
        owner.known = nodes_[node].declaration.has_value();
        owner.swapped = nodes_[node].swapped;
        for (const Side side : {Side::input, Side::output}) {
            for (std::size_t port = 0; owner.known && port < ports_of(node, side).size(); ++port) {
                owner.on(side).push_back({ports_of(node, side)[port].name, {{node, port}}});
            }
        }
    }

    void add_inclusion(const Inclusion& inclusion) {
        Owner owner;
        for (const ExposedPort& port : inclusion.file->inputs) {
            owner.inputs.push_back(expose(inclusion, port, Side::input));
        }
        for (const ExposedPort& port : inclusion.file->outputs) {
            owner.outputs.push_back(expose(inclusion, port, Side::output));
        }
        if (!inclusion.name.empty()) {
            owners_[inclusion.name] = std::move(owner);
        }
    }

    Socket expose(const Inclusion& inclusion, const ExposedPort& port, Side side) {
        Socket exposed{port.name};
        for (const std::string& target : port.targets) {
            Terminal terminal = resolve(inclusion, {target}, side, port.place);
            if (terminal.sockets.size() > 1) {
                faults_.add(port.place, fmt::format("name one {} of {}: {}", name_of(side),
                                                    quote(terminal.owner),
                                                    quote_all(names_of(terminal.sockets))));
            } else if (!terminal.sockets.empty()) {
                const std::vector<PortIndex>& ports = terminal.sockets.front().ports;
                exposed.ports.insert(exposed.ports.end(), ports.begin(), ports.end());
            }
        }
        return exposed;
    }

    Terminal resolve(const Inclusion& inclusion, const EdgeEnd& end, Side side,
                     const Place& place) {
        std::string name = inclusion.full_name(end.text);
        std::optional<std::string> port;
        const std::size_t dot = end.text.rfind('.');
        if (!owners_.contains(name) && dot != std::string::npos) {
            name = inclusion.full_name(end.text.substr(0, dot));
            port = end.text.substr(dot + 1);
        }
        if (!owners_.contains(name)) {
            const std::string written = end.text.substr(0, dot);
            faults_.add(place, "unknown node " + quote(written) +
                                   suggest(written, names_of(inclusion.file->nodes)));
            return {};
        }
        return {name, sockets_named(name, port, side, end.mid_chain, place)};
    }

    Sockets sockets_named(const std::string& name, const std::optional<std::string>& port,
                          Side side, bool mid_chain, const Place& place) {
        Owner& owner = owners_[name];
        const Sockets& sockets = owner.on(side);
        if (!owner.known) {
            return {};
        }
        if (port) {
            if (const Socket* socket = find_named(sockets, *port)) {
                return {*socket};
            }
            // A node swapped in by --use may have other names for the same ports.
            const bool on_other_side = find_named(owner.on(opposite(side)), *port) != nullptr;
            if (!owner.swapped && !(mid_chain && on_other_side)) {
                faults_.add(place, fmt::format("{} has no {} {}{}", quote(name), name_of(side),
                                               quote(*port),
                                               on_other_side ? fmt::format("; that is an {}",
                                                                           name_of(opposite(side)))
                                                             : suggest(*port, names_of(sockets))));
                return {};
            }
        }
        if (sockets.empty()) {
            faults_.add(place, fmt::format("{} has no {}s", quote(name), name_of(side)));
        }
        return sockets;
    }

    bool fits(const Socket& from, const Socket& to) const {
        return from.ports.empty() ||
               std::all_of(to.ports.begin(), to.ports.end(), [&](PortIndex input) {
                   return types_match(type_of(from.ports.front(), Side::output),
                                      type_of(input, Side::input));
               });
    }

    std::string describe(const Terminal& terminal, Side side) const {
        Names parts;
        for (const Socket& socket : terminal.sockets) {
            for (const PortIndex port : socket.ports) {
                parts.push_back(fmt::format("{}.{} {} {}", terminal.owner, socket.name,
                                            side == Side::input ? "takes" : "gives",
                                            type_of(port, side)));
            }
        }
        return join(parts, ", ");
    }

    bool connect(const Terminal& from, const Terminal& to, const Place& place) {
        std::vector<std::pair<const Socket*, const Socket*>> pairs;
        Names spelled;
        for (const Socket& output : from.sockets) {
            for (const Socket& input : to.sockets) {
                if (fits(output, input)) {
                    pairs.emplace_back(&output, &input);
                    spelled.push_back(fmt::format("{}.{} -> {}.{}", from.owner, output.name,
                                                  to.owner, input.name));
                }
            }
        }
        if (pairs.size() == 1) {
            return attach(*pairs.front().first, *pairs.front().second, place);
        }
        if (!pairs.empty()) {
            faults_.add(place, "name the ports, since this could be " + quote_all(spelled));
        } else if (owners_[to.owner].swapped) {
            faults_.warn({"--use " + to.owner},
                         "its new type takes nothing from " + quote(from.owner));
            return true;
        } else {
            faults_.add(place,
                        fmt::format("the ports do not match: {}, but {}",
                                    describe(from, Side::output), describe(to, Side::input)));
        }
        return false;
    }

    bool attach(const Socket& from, const Socket& to, const Place& place) {
        if (from.ports.empty()) {
            return false;
        }
        for (const PortIndex input : to.ports) {
            std::optional<PortIndex>& source = nodes_[input.node].sources[input.port];
            if (source) {
                faults_.add(place, fmt::format("the input {}.{} is already fed by {}",
                                               nodes_[input.node].name,
                                               ports_of(input.node, Side::input)[input.port].name,
                                               quote(nodes_[source->node].name)));
            } else {
                source = from.ports.front();
            }
        }
        return true;
    }

    /// Keeps a faulty edge from being reported again as an unconnected input.
    void excuse(const Sockets& inputs) {
        for (const Socket& socket : inputs) {
            for (const PortIndex input : socket.ports) {
                excused_.emplace(input.node, input.port);
            }
        }
    }

    void report_unconnected(std::size_t index) {
        const Node& node = nodes_[index];
        for (std::size_t i = 0; i < node.sources.size(); ++i) {
            const Port& port = node.declaration->inputs[i];
            if (!node.sources[i] && !port.optional && !excused_.contains({index, i})) {
                faults_.add(node.place, fmt::format("the input {} ({}) is not connected",
                                                    quote(port.name), port.type));
            }
        }
    }

    const FlatGraph& graph_;
    std::vector<Node>& nodes_;
    Faults& faults_;
    std::map<std::string, Owner> owners_;
    std::set<std::pair<std::size_t, std::size_t>> excused_;
};

} // namespace

void connect_nodes(const FlatGraph& graph, std::vector<Node>& nodes, Faults& faults) {
    Wiring(graph, nodes, faults).connect_all();
}

} // namespace lightflow

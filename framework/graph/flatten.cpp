#include "graph/flatten.hpp"

#include "support/error.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

namespace lightflow {
namespace {

using Values = std::map<std::string, Value>;

class Flattener {
public:
    Flattener(const std::shared_ptr<const GraphFile>& graph, Faults& faults)
        : top_{"", graph}, faults_(faults) {
        flat_.parameters = graph->parameters;
        if (find_named(flat_.parameters, out_parameter) == nullptr) {
            flat_.parameters.push_back(
                {out_parameter, {out_parameter, ValueType::path, "The output folder"}});
        }
        GraphParameter& out = *find_named(flat_.parameters, out_parameter);
        if (!out.declaration.default_value && !out.declaration.required) {
            out.declaration.default_value = share("out");
            out.base = std::filesystem::current_path();
        }
        list_names(top_);
    }

    void set(const std::string& name, const std::string& text) {
        const Value value{share(text), {"--set " + name}, std::filesystem::current_path(), true};
        const std::size_t dot = name.rfind('.');
        if (dot != std::string::npos) {
            if (const auto node = find_node(name.substr(0, dot), value.place)) {
                overrides_[*node][name.substr(dot + 1)] = value;
            }
        } else {
            overrides_[""][name] = value;
        }
    }

    void use(const std::string& name, const std::string& type) {
        const Place place{"--use " + name};
        if (const auto node = find_node(name, place)) {
            swaps_[*node] = {type, place};
        }
    }

    FlatGraph finish() {
        for (const GraphParameter& parameter : flat_.parameters) {
            Value value = bind(parameter, overrides_[""]);
            value.graph_parameter = parameter.name;
            flat_.values[parameter.name] = std::move(value);
        }
        // The checker reports unknown names, since it can suggest the nodes' parameters too.
        flat_.values.insert(overrides_[""].begin(), overrides_[""].end());
        expand(top_, flat_.parameters, flat_.values);
        return std::move(flat_);
    }

private:
    void list_names(const Inclusion& inclusion) {
        for (const NodeEntry& entry : inclusion.file->nodes) {
            node_names_.push_back(inclusion.full_name(entry.name));
            if (entry.graph) {
                list_names({node_names_.back(), entry.graph});
            }
        }
    }

    /// The node with this full name, or the only one whose full name ends in it.
    std::optional<std::string> find_node(const std::string& name, const Place& place) {
        if (contains(node_names_, name)) {
            return name;
        }
        Names matches;
        Names short_names;
        for (const std::string& full : node_names_) {
            if (full.ends_with("." + name)) {
                matches.push_back(full);
            }
            short_names.push_back(full.substr(full.rfind('.') + 1));
        }
        if (matches.size() == 1) {
            return matches.front();
        }
        const Names& known = name.find('.') == std::string::npos ? short_names : node_names_;
        faults_.add(place, matches.empty() ? "unknown node " + quote(name) + suggest(name, known)
                                           : fmt::format("{} could be any of {}", quote(name),
                                                         quote_all(matches)));
        return std::nullopt;
    }

    /// The value of a graph's parameter: the one given, or else its default.
    Value bind(const GraphParameter& parameter, const Values& given) {
        const auto found = given.find(parameter.name);
        Value value = found != given.end() ? found->second : Value{.place = parameter.place};
        if (accept(parameter.declaration, value) && !value.json) {
            value = {parameter.declaration.default_value,
                     parameter.place,
                     parameter.base,
                     false,
                     value.graph_parameter,
                     value.required};
            accept(parameter.declaration, value);
        }
        value.required = value.required || parameter.declaration.required;
        return value;
    }

    /// An unfit value is reported here, once, and goes on as one that is still to be set.
    bool accept(const Parameter& declaration, Value& value) {
        const bool typed = declaration.type != ValueType::untyped;
        if (!typed && !declaration.minimum && !declaration.maximum && !declaration.choices) {
            return true;
        }
        try {
            SharedJson accepted = convert(declaration, value);
            if (typed) {
                value.json = std::move(accepted);
                value.from_command_line = false;
            }
            return true;
        } catch (const Error& error) {
            faults_.add(value.place, error.what());
            value.json = nullptr;
            value.required = true;
            value.faulty = true;
            return false;
        }
    }

    Values arguments_of(const NodeEntry& entry, const Names& declared, const Values& scope) {
        Values values;
        for (const Argument& argument : entry.arguments) {
            Value value = argument.value;
            if (argument.reference) {
                const std::string& name = *argument.reference;
                if (contains(declared, name)) {
                    value = scope.at(name);
                } else if (name == out_parameter) {
                    value = flat_.values.at(name);
                } else {
                    faults_.add(value.place, fmt::format("unknown graph parameter {}{}",
                                                         quote(name), suggest(name, declared)));
                    value.required = value.faulty = true;
                }
            }
            value.use_place = argument.value.place;
            values[argument.name] = std::move(value);
        }
        return values;
    }

    void expand(const Inclusion& inclusion, const std::vector<GraphParameter>& parameters,
                const Values& scope) {
        flat_.inclusions.push_back(inclusion);
        const Names declared = names_of(parameters);
        for (const NodeEntry& entry : inclusion.file->nodes) {
            FlatNode node{inclusion.full_name(entry.name), entry.place, entry.type, entry.place};
            node.values = arguments_of(entry, declared, scope);
            for (const auto& [name, value] : overrides_[node.name]) {
                node.values[name] = value;
                node.values[name].use_place = value.place;
                node.overridden.push_back(name);
            }
            if (const auto swap = swaps_.find(node.name); swap != swaps_.end()) {
                node.swapped = swap->second.first != node.type;
                std::tie(node.type, node.type_place) = swap->second;
            }
            if (entry.graph) {
                include(node, entry.graph);
            } else {
                flat_.nodes.push_back(std::move(node));
            }
        }
    }

    void include(const FlatNode& node, const std::shared_ptr<const GraphFile>& graph) {
        if (node.swapped) {
            faults_.add(node.type_place,
                        quote(node.name) + " is an included graph; name one of its nodes");
        }
        const Names declared = names_of(graph->parameters);
        for (const auto& [name, value] : node.values) {
            if (!contains(declared, name)) {
                faults_.add(value.use_place,
                            "unknown parameter " + quote(name) + suggest(name, declared));
            }
        }
        Values scope;
        for (const GraphParameter& parameter : graph->parameters) {
            scope[parameter.name] = parameter.name == out_parameter ? flat_.values.at(out_parameter)
                                                                    : bind(parameter, node.values);
        }
        expand({node.name, graph}, graph->parameters, scope);
    }

    Inclusion top_;
    Faults& faults_;
    FlatGraph flat_;
    Names node_names_;
    std::map<std::string, Values> overrides_; ///< By node; the graph's own are under "".
    std::map<std::string, std::pair<std::string, Place>> swaps_;
};

} // namespace

SharedJson convert(const Parameter& parameter, const Value& value) {
    if (!value.json) {
        return nullptr;
    }
    const SharedJson json = value.from_command_line
                                ? read_value(parameter.type, value.json->get<std::string>())
                                : value.json;
    return accept_value(parameter, *json, value.base);
}

FlatGraph flatten(const std::shared_ptr<const GraphFile>& graph, const Request& request,
                  Faults& faults) {
    Flattener flattener(graph, faults);
    for (const auto& [name, text] : request.set) {
        flattener.set(name, text);
    }
    for (const auto& [name, type] : request.use) {
        flattener.use(name, type);
    }
    return flattener.finish();
}

} // namespace lightflow

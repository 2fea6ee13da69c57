// Turns a node struct into its JSON declaration, and JSON values into its parameters.
#pragma once

#include <lightflow/codec.hpp>
#include <lightflow/detail/signature.hpp>

namespace lf::detail {

/// Collects the declarations of the parameters constructed during its life.
class ParameterCollector final : public ParameterSource {
public:
    ParameterValue value_of(const ParameterDeclaration& declaration) override {
        Json entry = {{"name", declaration.name}, {"type", declaration.type}};
        entry["help"] = declaration.help;
        if (!declaration.unit.empty()) {
            entry["unit"] = declaration.unit;
        }
        if (declaration.required) {
            entry["required"] = true;
        }
        std::visit(
            [&]<class T>(const T& fallback) {
                if constexpr (!std::is_same_v<T, std::monostate>) {
                    entry["default"] = fallback;
                }
            },
            declaration.fallback);
        if (declaration.type == "json" && entry.contains("default")) {
            entry["default"] = Json::parse(std::get<std::string>(declaration.fallback));
        }
        add_limits(declaration.limits, entry);
        declarations.push_back(std::move(entry));
        return {};
    }

    Json declarations = Json::array();

private:
    static void add_limits(const Limits& limits, Json& entry) {
        if (limits.minimum) {
            entry["minimum"] = *limits.minimum;
        }
        if (limits.maximum) {
            entry["maximum"] = *limits.maximum;
        }
        if (!limits.choices.empty()) {
            entry["choices"] = limits.choices;
        }
    }
};

/// Gives values from a JSON object to the parameters constructed during its life.
class ParameterValues final : public ParameterSource {
public:
    explicit ParameterValues(const char* text) : values_(Json::parse(text)) {}

    ParameterValue value_of(const ParameterDeclaration& declaration) override {
        const Json& value = values_[declaration.name];
        if (value.is_null()) {
            if (declaration.required) {
                throw WrongCall(declaration.name + " needs a value");
            }
            return {};
        }
        if (declaration.type == "boolean") {
            return value.get<bool>();
        }
        if (declaration.type == "integer") {
            return value.get<std::int64_t>();
        }
        if (declaration.type == "number") {
            return value.get<double>();
        }
        return declaration.type == "json" ? json_text(value) : value.get<std::string>();
    }

private:
    Json values_;
};

template <class Port>
void declare_port(Json& ports, bool is_input) {
    if constexpr (!std::is_same_v<Port, Context>) {
        using Type = typename WithoutOptional<Port>::Type;
        Json port = {{"name", Type::port}, {"type", Type::type}};
        if (is_input && !std::is_same_v<Port, Type>) {
            port["optional"] = true;
        }
        ports.push_back(std::move(port));
    }
}

template <class... Ports>
Json declare_ports(std::type_identity<std::tuple<Ports...>> /*unused*/,
                   [[maybe_unused]] bool is_input) {
    Json ports = Json::array();
    (declare_port<Ports>(ports, is_input), ...);
    return ports;
}

inline void name_ports(Json& ports, const auto& names) {
    if (ports.size() != std::size(names)) {
        throw std::logic_error("a node must name each of its ports once");
    }
    for (std::size_t i = 0; i < ports.size(); ++i) {
        ports[i]["name"] = names[i];
    }
}

template <class Node>
std::string declaration_of() {
    using Inputs = typename CallOf<Node>::Arguments;
    using Outputs = typename OutputPorts<typename EmitterOf<Node>::Result>::Type;

    Json node = {{"name", Node::name}, {"help", Node::help}, {"kind", "map"}};
    if constexpr (Split<Node> || Gather<Node>) {
        node["kind"] = Split<Node> ? "split" : "gather";
    } else {
        node["concurrent"] = CallOf<Node>::is_const;
    }
    if constexpr (requires { Node::blocking; }) {
        node["blocking"] = Node::blocking;
    }
    node["inputs"] = declare_ports(std::type_identity<Inputs>{}, true);
    node["outputs"] = declare_ports(std::type_identity<Outputs>{}, false);
    if constexpr (requires { Node::inputs; }) {
        name_ports(node["inputs"], Node::inputs);
    }
    if constexpr (requires { Node::outputs; }) {
        name_ports(node["outputs"], Node::outputs);
    }

    ParameterCollector collector;
    [[maybe_unused]] const Node sample{};
    node["parameters"] = std::move(collector.declarations);
    return json_text(node);
}

} // namespace lf::detail

/// What a node type says of itself. lightflow/abi.h specifies the JSON.
#pragma once

#include "support/document.hpp"
#include "support/files.hpp"

#include <optional>
#include <string>
#include <vector>

namespace lightflow {

/// Only a graph's parameter can be `untyped`: it takes the type of the one that it is given to.
enum class ValueType { untyped, boolean, integer, number, string, path, json };

struct Parameter {
    std::string name;
    ValueType type = ValueType::untyped;
    std::string help;
    std::string unit;
    bool required = false;
    SharedJson default_value; ///< This and the next three hold no pointer if not declared.
    SharedJson minimum;
    SharedJson maximum;
    SharedJson choices;
};

struct Port {
    std::string name;
    std::string type;
    bool optional = false;
};

enum class Kind { map, split, gather };

struct Declaration {
    std::string name;
    std::string help;
    Kind kind = Kind::map;
    bool concurrent = false;
    bool blocking = false;
    std::vector<Port> inputs;
    std::vector<Port> outputs;
    std::vector<Parameter> parameters;
};

std::string_view name_of(ValueType type);
std::string_view name_of(Kind kind);

/// Whether a message of one type may go where the other is declared.
inline bool types_match(std::string_view a, std::string_view b) {
    return a == b || a == "*" || b == "*";
}

/// The first sentence of a help text.
std::string summary_of(const std::string& help);

// These throw an Error that says what is wrong, but not where.

Declaration parse_declaration(std::string_view text);
Parameter parse_parameter(const std::string& name, const Json& fields);

/// Checks a value against a parameter and gives it in its final form, with a path made absolute
/// from `base`. Gives no pointer for a value that leaves the parameter unset.
SharedJson accept_value(const Parameter& parameter, const Json& value, const Path& base);

/// Reads text from the command line as a value of this type, leaving it text if it is none.
SharedJson read_value(ValueType type, const std::string& text);

/// "map, concurrent"
std::string traits_of(const Declaration& declaration);

/// "number in ps, at least 0, default 36"
std::string facts_of(const Parameter& parameter);

/// The declared fields other than the name: the inverse of parse_parameter.
Json fields_of(const Parameter& parameter);

} // namespace lightflow

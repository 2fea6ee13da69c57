#pragma once

#include <lightflow/error.hpp>

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

namespace lf {

/// In place of a default: the user must give a value.
inline constexpr struct Required {
} required;

/// The value of a parameter that takes any JSON.
struct JsonText {
    std::string text;
};

/// The values that a parameter allows. The host refuses others before the run.
struct Limits {
    std::optional<double> minimum;
    std::optional<double> maximum;
    std::vector<std::string> choices;
};

inline Limits at_least(double minimum) {
    return {.minimum = minimum};
}
inline Limits between(double minimum, double maximum) {
    return {.minimum = minimum, .maximum = maximum};
}
inline Limits one_of(std::vector<std::string> choices) {
    return {.choices = std::move(choices)};
}

namespace detail {

using ParameterValue = std::variant<std::monostate, bool, std::int64_t, double, std::string>;

struct ParameterDeclaration {
    std::string name;
    std::string type;
    std::string unit;
    std::string help;
    Limits limits;
    bool required = false;
    ParameterValue fallback;
};

/// Meets each parameter while its node is constructed, which spares nodes a second list of them.
class ParameterSource {
public:
    ParameterSource() : outer_(std::exchange(current(), this)) {}
    ParameterSource(const ParameterSource&) = delete;
    ParameterSource& operator=(const ParameterSource&) = delete;
    virtual ~ParameterSource() { current() = outer_; }

    virtual ParameterValue value_of(const ParameterDeclaration& declaration) = 0;

    static ParameterSource*& current() {
        thread_local ParameterSource* source = nullptr;
        return source;
    }

private:
    ParameterSource* outer_;
};

template <class T>
struct WithoutOptional {
    using Type = T;
};
template <class T>
struct WithoutOptional<std::optional<T>> {
    using Type = T;
};

/// A C++ type's name in declarations, and its conversions.
template <class T>
struct ParameterType {
    static_assert(std::is_arithmetic_v<T>,
                  "a parameter is a bool, a number, a string, a path, lf::JsonText or an optional");
    using Whole = std::conditional_t<std::is_same_v<T, bool>, bool, std::int64_t>;
    using Stored = std::conditional_t<std::is_integral_v<T>, Whole, double>;
    static constexpr auto whole_name = std::is_same_v<T, bool> ? "boolean" : "integer";
    static constexpr auto name = std::is_integral_v<T> ? whole_name : "number";
    static Stored store(T value) { return static_cast<Stored>(value); }
};
template <>
struct ParameterType<std::string> {
    using Stored = std::string;
    static constexpr auto name = "string";
    static Stored store(const std::string& value) { return value; }
};
template <>
struct ParameterType<std::filesystem::path> : ParameterType<std::string> {
    static constexpr auto name = "path";
};
template <>
struct ParameterType<JsonText> {
    using Stored = std::string;
    static constexpr auto name = "json";
    static Stored store(const JsonText& value) { return value.text; }
};

} // namespace detail

/// A node's parameter, declared once as a member:
///
///     lf::Parameter<double> level{"level", 5.0, "counts", "Dimmest pixel kept", lf::at_least(0)};
///     lf::Parameter<std::optional<int>> count{"count", std::nullopt, "", "Runs, if known"};
///     lf::Parameter<std::filesystem::path> input{"input", lf::required, "", "The capture"};
///
/// It converts to its value; `*level` and `input->...` reach the value too.
template <class T>
class Parameter {
public:
    Parameter(const char* name, T fallback, const char* unit, const char* help, Limits limits = {})
        : value_(std::move(fallback)) {
        detail::ParameterValue stored;
        if (const std::optional<Plain> plain = value_) {
            stored = Type::store(*plain);
        }
        bind({name, Type::name, unit, help, std::move(limits), false, std::move(stored)});
    }

    Parameter(const char* name, Required /*unused*/, const char* unit, const char* help,
              Limits limits = {}) {
        bind({name, Type::name, unit, help, std::move(limits), true, {}});
    }

    const T& operator*() const { return value_; }
    const T* operator->() const { return &value_; }
    operator const T&() const { return value_; }

private:
    using Plain = typename detail::WithoutOptional<T>::Type;
    using Type = detail::ParameterType<Plain>;

    void bind(const detail::ParameterDeclaration& declaration) {
        detail::ParameterSource* source = detail::ParameterSource::current();
        if (source == nullptr) {
            return;
        }
        const detail::ParameterValue given = source->value_of(declaration);
        if (const auto* stored = std::get_if<typename Type::Stored>(&given)) {
            if constexpr (std::is_same_v<typename Type::Stored, std::int64_t>) {
                if (!std::in_range<Plain>(*stored)) {
                    throw WrongCall(declaration.name + " is out of range");
                }
                value_ = static_cast<Plain>(*stored);
            } else if constexpr (std::is_floating_point_v<Plain>) {
                value_ = static_cast<Plain>(*stored);
            } else {
                value_ = Plain{*stored};
            }
        }
    }

    T value_{};
};

} // namespace lf

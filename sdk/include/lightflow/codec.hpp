// Converts message structs to and from messages and JSON. This header is slow to compile.
#pragma once

#include <lightflow/message.hpp>

#include <nlohmann/json.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <limits>
#include <optional>
#include <span>

namespace lf {

using Json = nlohmann::ordered_json;

/// JSON that does not fit a struct.
struct FieldError : std::runtime_error {
    FieldError(const std::string& where, const std::string& why)
        : std::runtime_error(where.empty() ? why : where + ": " + why), json_path(where),
          reason(why) {}

    std::string json_path; ///< Such as "segments[2].start_m"; empty for the root.
    std::string reason;
};

/// JSON text, on one line unless `indent` is given. Bytes that are not UTF-8 become U+FFFD.
inline std::string json_text(const Json& json, int indent = -1) {
    return json.dump(indent, ' ', false, Json::error_handler_t::replace);
}

template <class T>
void from_json(const Json& json, T& value);

namespace detail {

template <class T, template <class...> class Template>
inline constexpr bool is_instance = false;
template <class... Arguments, template <class...> class Template>
inline constexpr bool is_instance<Template<Arguments...>, Template> = true;

struct IgnoreField {
    void operator()(const char* name, const auto& value) const;
};

template <class T>
concept HasFields = requires(T& value) {
    T::fields(value, IgnoreField{});
};

template <class T>
concept List = !std::is_same_v<T, std::string> && requires(T & list) {
    list.begin();
};

inline void expect(bool holds, const char* wanted, const Json& json) {
    if (!holds) {
        throw FieldError("", std::string("expected ") + wanted + ", not " +
                                 (json.is_number() ? json.dump() : json.type_name()));
    }
}

/// Reads the value at the key or "[index]" `step`, which goes before the path of any error.
void read_part(const Json& json, auto& value, const std::string& step) {
    try {
        lf::from_json(json, value);
    } catch (const FieldError& error) {
        const bool dot = !error.json_path.empty() && error.json_path[0] != '[';
        throw FieldError(step + (dot ? "." : "") + error.json_path, error.reason);
    } catch (const Json::exception& error) {
        const std::string text = error.what(); // It starts with the library's code, in brackets.
        throw FieldError(step, text.substr(text.find("] ") + 2));
    }
}

/// Where a struct keeps the fields that it does not know, or null if it drops them.
template <class T>
auto* unknown_in(T& value) {
    using Kept = std::conditional_t<std::is_const_v<T>, const UnknownFields, UnknownFields>;
    if constexpr (requires { requires std::same_as<decltype(value.unknown), UnknownFields>; }) {
        return &value.unknown;
    } else if constexpr (requires { T::unknown_of(value); }) {
        return &T::unknown_of(value);
    } else {
        return static_cast<Kept*>(nullptr);
    }
}

using Names = std::vector<std::string_view>;

template <class T>
Names field_names(const T& value) {
    Names names;
    T::fields(value, [&](const char* name, const auto& /*field*/) { names.emplace_back(name); });
    return names;
}

inline bool among(const Names& names, std::string_view name) {
    return std::find(names.begin(), names.end(), name) != names.end();
}

/// Copies the keys that are not `known` from one object to another.
inline void copy_unknown(const Json& from, const Names& known, Json& to) {
    for (const auto& entry : from.items()) {
        if (!among(known, entry.key())) {
            to[entry.key()] = entry.value();
        }
    }
}

void keep_unknown(const Json& json, auto& value) {
    if (UnknownFields* unknown = unknown_in(value)) {
        Json others;
        copy_unknown(json, field_names(value), others);
        unknown->metadata = others.empty() ? "" : json_text(others);
    }
}

} // namespace detail

/// A value as JSON, without any arrays that it holds. NaN and infinity become null.
template <class T>
Json to_json(const T& value) {
    if constexpr (detail::HasFields<T>) {
        Json object = Json::object();
        std::size_t count = 0; // An ordered object copies its values to grow.
        T::fields(value, [&](const char* /*name*/, const auto& /*field*/) { ++count; });
        object.get_ref<Json::object_t&>().reserve(count);
        T::fields(value, [&]<class Field>(const char* name, const Field& field) {
            if constexpr (!std::is_base_of_v<AnyArray, Field>) {
                object[name] = lf::to_json(field);
            }
        });
        if (const auto* unknown = detail::unknown_in(value);
            unknown && !unknown->metadata.empty()) {
            detail::copy_unknown(Json::parse(unknown->metadata), detail::field_names(value),
                                 object);
        }
        return object;
    } else if constexpr (detail::is_instance<T, std::optional>) {
        return value ? lf::to_json(*value) : Json();
    } else if constexpr (detail::List<T>) {
        Json list = Json::array();
        for (const auto& entry : value) {
            list.push_back(lf::to_json(entry));
        }
        return list;
    } else {
        return value;
    }
}

/// The reverse of to_json. Null reads as NaN, and a missing field keeps its value. A value of the
/// wrong type throws a FieldError.
template <class T>
void from_json(const Json& json, T& value) {
    if constexpr (detail::HasFields<T>) {
        detail::expect(json.is_object(), "an object", json);
        T::fields(value, [&]<class Field>(const char* name, Field& field) {
            if constexpr (!std::is_base_of_v<AnyArray, Field>) {
                if (const auto found = json.find(name); found != json.end()) {
                    detail::read_part(*found, field, name);
                }
            }
        });
        detail::keep_unknown(json, value);
    } else if constexpr (detail::is_instance<T, std::optional>) {
        value.reset();
        if (!json.is_null()) {
            lf::from_json(json, value.emplace());
        }
    } else if constexpr (detail::List<T>) {
        detail::expect(json.is_array(), "a list", json);
        if constexpr (detail::is_instance<T, std::vector>) {
            value.resize(json.size());
        }
        if (json.size() != value.size()) {
            throw FieldError("", "expected a list of " + std::to_string(value.size()));
        }
        for (std::size_t i = 0; i < value.size(); ++i) {
            detail::read_part(json[i], value[i], '[' + std::to_string(i) + ']');
        }
    } else if constexpr (std::is_floating_point_v<T>) {
        detail::expect(json.is_number() || json.is_null(), "a number", json);
        value = json.is_null() ? std::numeric_limits<T>::quiet_NaN() : json.get<T>();
    } else if constexpr (std::is_integral_v<T> && !std::is_same_v<T, bool>) {
        // A plain conversion would turn 2.7 into 2, and wrap what does not fit.
        detail::expect(json.is_number() && json == std::floor(json.get<double>()) &&
                           json.get<double>() >= double(std::numeric_limits<T>::min()) &&
                           json.get<double>() < double(std::numeric_limits<T>::max()) + 1,
                       "a whole number in range", json);
        value = json.get<T>();
    } else {
        value = json.get<T>();
    }
}

/// A message that shares the arrays of `value`.
template <class T>
Message encode(const T& value) {
    if constexpr (std::is_same_v<T, Message>) {
        return value;
    } else {
        Message::NamedArrays arrays;
        T::fields(value, [&]<class Field>(const char* name, const Field& field) {
            if constexpr (std::is_base_of_v<AnyArray, Field>) {
                if (field.present()) {
                    arrays.emplace_back(name, field);
                }
            }
        });
        if (const UnknownFields* unknown = detail::unknown_in(value)) {
            const detail::Names known = detail::field_names(value);
            for (const auto& [name, array] : unknown->arrays) {
                if (array.present() && !detail::among(known, name)) {
                    arrays.emplace_back(name, array);
                }
            }
        }
        return {T::type, json_text(lf::to_json(value)), std::move(arrays)};
    }
}

/// The struct that `message` holds. Throws if the message is of another type or inconsistent.
template <class T>
T decode(Message message) {
    if constexpr (std::is_same_v<T, Message>) {
        return message;
    } else {
        if (message.type_name() != T::type) {
            throw std::runtime_error(std::string("expected ") + T::type + ", but got " +
                                     std::string(message.type_name()));
        }
        T value;
        try {
            lf::from_json(Json::parse(message.metadata()), value);
            T::fields(value, [&]<class Field>(const char* name, Field& field) {
                if constexpr (std::is_base_of_v<AnyArray, Field>) {
                    field = Field(message.array(name));
                }
            });
            if (UnknownFields* unknown = detail::unknown_in(value)) {
                const detail::Names known = detail::field_names(value);
                for (const lf_array& view :
                     std::span(message.get()->arrays, message.get()->array_count)) {
                    if (!detail::among(known, view.name)) {
                        unknown->arrays.emplace_back(view.name, message.array(view.name));
                    }
                }
            }
            if constexpr (requires { value.validate(); }) {
                value.validate();
            }
        } catch (const std::exception& error) {
            throw std::runtime_error(std::string("got a bad ") + T::type + ": " + error.what());
        }
        return value;
    }
}

} // namespace lf

#pragma once

#include <lightflow/abi.h>

#include <bit>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <type_traits>

namespace lf {

/// The ABI's code for the element type T.
template <class T>
constexpr lf_element element_of() {
    static_assert(std::is_arithmetic_v<T> && sizeof(T) <= 8, "arrays hold integers or floats");
    if constexpr (std::is_floating_point_v<T>) {
        return sizeof(T) == 4 ? LF_FLOAT32 : LF_FLOAT64;
    } else {
        return (std::is_signed_v<T> ? LF_INT8 : LF_UINT8) + std::countr_zero(sizeof(T));
    }
}

/// Calls `function` with a zero of the type that `element` stands for:
///
///     visit_element(array.element(), [&]<class T>(T) { ... });
template <class Function>
decltype(auto) visit_element(lf_element element, Function&& function) {
    switch (element) {
    case LF_UINT8:
        return function(std::uint8_t{});
    case LF_UINT16:
        return function(std::uint16_t{});
    case LF_UINT32:
        return function(std::uint32_t{});
    case LF_UINT64:
        return function(std::uint64_t{});
    case LF_INT8:
        return function(std::int8_t{});
    case LF_INT16:
        return function(std::int16_t{});
    case LF_INT32:
        return function(std::int32_t{});
    case LF_INT64:
        return function(std::int64_t{});
    case LF_FLOAT32:
        return function(float{});
    case LF_FLOAT64:
        return function(double{});
    default:
        throw std::invalid_argument("unknown element type " + std::to_string(element));
    }
}

inline std::int64_t element_bytes(lf_element element) {
    return visit_element(element, [](auto zero) -> std::int64_t { return sizeof(zero); });
}

} // namespace lf

// Reads a node's ports and kind from its member functions.
#pragma once

#include <lightflow/node.hpp>

namespace lf::detail {

template <class Member>
struct Signature;

template <class Node, class Returned, class... Taken, bool NoExcept>
struct Signature<Returned (Node::*)(Taken...) noexcept(NoExcept)> {
    using Result = Returned;
    using Arguments = std::tuple<std::remove_cvref_t<Taken>...>;
    static constexpr bool is_const = false;
};

template <class Node, class Returned, class... Taken, bool NoExcept>
struct Signature<Returned (Node::*)(Taken...) const noexcept(NoExcept)>
    : Signature<Returned (Node::*)(Taken...)> {
    static constexpr bool is_const = true;
};

/// A result as a tuple with an entry an output port.
template <class Result>
struct OutputPorts {
    using Type = std::tuple<Result>;
};
template <>
struct OutputPorts<void> {
    using Type = std::tuple<>;
};
template <class... Ports>
struct OutputPorts<std::tuple<Ports...>> {
    using Type = std::tuple<Ports...>;
};
template <class Item>
struct OutputPorts<Stream<Item>> : OutputPorts<Item> {};

template <class Result>
inline constexpr bool is_stream = false;
template <class Item>
inline constexpr bool is_stream<Stream<Item>> = true;

template <class Node>
using CallOf = Signature<decltype(&Node::operator())>;

template <class Node>
concept Split = is_stream<typename CallOf<Node>::Result>;

template <class Node>
concept Gather = requires {
    &Node::finish;
};

/// The member whose result leaves the node.
template <class Node>
struct EmitterOf : CallOf<Node> {};
template <Gather Node>
struct EmitterOf<Node> : Signature<decltype(&Node::finish)> {};

} // namespace lf::detail

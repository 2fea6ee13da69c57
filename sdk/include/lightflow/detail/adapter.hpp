// Implements lf_node_type for a node struct.
#pragma once

#include <lightflow/detail/declaration.hpp>

#include <memory>

namespace lf::detail {

/// Runs `body`, and turns any exception into a status, since none may cross the ABI.
template <class Body>
lf_status guarded(const lf_call* call, Body&& body) noexcept {
    try {
        return body();
    } catch (const WrongCall& error) {
        call->fail(call, error.what());
        return LF_WRONG_CALL;
    } catch (const std::bad_alloc&) {
        call->fail(call, "out of memory");
    } catch (const std::exception& error) {
        call->fail(call, error.what());
    } catch (...) {
        call->fail(call, "an exception that is not a std::exception");
    }
    return LF_FAILED;
}

template <class Argument>
Argument take_argument(const lf_call* call, const lf_message* const*& inputs) {
    if constexpr (std::is_same_v<Argument, Context>) {
        return Context(call);
    } else if constexpr (is_instance<Argument, std::optional>) {
        const lf_message* message = *inputs++;
        return message == nullptr ? Argument()
                                  : decode<typename Argument::value_type>(Message(message));
    } else {
        return decode<Argument>(Message(*inputs++));
    }
}

template <class... Arguments>
std::tuple<Arguments...> take_arguments(std::type_identity<std::tuple<Arguments...>> /*unused*/,
                                        [[maybe_unused]] const lf_call* call,
                                        [[maybe_unused]] const lf_message* const* inputs) {
    // Braces evaluate left to right, which keeps arguments and ports in step.
    return std::tuple<Arguments...>{take_argument<Arguments>(call, inputs)...};
}

template <class Result>
void emit(const lf_call* call, const Result& result, std::uint32_t port = 0) {
    if constexpr (is_instance<Result, std::tuple>) {
        std::apply([&](const auto&... each) { (detail::emit(call, each, port++), ...); }, result);
    } else if constexpr (is_instance<Result, std::optional>) {
        if (result) {
            detail::emit(call, *result, port);
        }
    } else if constexpr (std::is_same_v<Result, Message>) {
        call->emit(call, port, result.get());
    } else {
        call->emit(call, port, encode(result).get());
    }
}

template <class Function, class Arguments>
void call_and_emit(const lf_call* call, Function&& function, Arguments& arguments) {
    if constexpr (std::is_void_v<decltype(std::apply(function, arguments))>) {
        std::apply(function, arguments);
    } else {
        detail::emit(call, std::apply(function, arguments));
    }
}

template <class Node>
class Adapter {
public:
    static const lf_node_type* node_type() {
        static const std::string declaration = declaration_of<Node>();
        static const lf_node_type type = [] {
            lf_node_type made{sizeof(lf_node_type), declaration.c_str(), create, destroy, process};
            if constexpr (Split<Node>) {
                made.next = next;
            } else if constexpr (Gather<Node>) {
                made.finish = finish;
            }
            return made;
        }();
        return &type;
    }

private:
    using Arguments = typename CallOf<Node>::Arguments;
    using Running = std::conditional_t<Split<Node>, typename CallOf<Node>::Result, std::monostate>;

    static lf_status create(const lf_call* call, const char* parameters, void** node) {
        return guarded(call, [&] {
            const ParameterValues values(parameters);
            auto adapter = std::make_unique<Adapter>();
            if constexpr (requires { adapter->node_.check(); }) {
                adapter->node_.check();
            }
            *node = adapter.release();
            return LF_OK;
        });
    }

    static void destroy(void* node) { delete static_cast<Adapter*>(node); }

    static lf_status process(void* node, const lf_call* call, const lf_message* const* inputs) {
        Adapter& self = *static_cast<Adapter*>(node);
        return guarded(call, [&] {
            Arguments arguments = take_arguments(std::type_identity<Arguments>{}, call, inputs);
            if constexpr (Split<Node>) {
                self.stream_.reset();
                self.stream_.emplace(
                    std::apply(self.node_, self.arguments_.emplace(std::move(arguments))));
            } else {
                call_and_emit(call, self.node_, arguments);
            }
            return LF_OK;
        });
    }

    static lf_status next(void* node, const lf_call* call) {
        Adapter& self = *static_cast<Adapter*>(node);
        return guarded(call, [&]() -> lf_status {
            // The coroutine holds a reference to its context, and each resumption is a new call.
            std::apply([&](auto&... each) { (renew(each, call), ...); }, self.arguments_.value());
            if (const auto item = self.stream_.value().next()) {
                detail::emit(call, *item);
                return LF_OK;
            }
            self.stream_.reset();
            self.arguments_.reset();
            return LF_END;
        });
    }

    static lf_status finish(void* node, const lf_call* call) {
        Adapter& self = *static_cast<Adapter*>(node);
        return guarded(call, [&] {
            using Taken = typename EmitterOf<Node>::Arguments;
            Taken arguments = take_arguments(std::type_identity<Taken>{}, call, nullptr);
            call_and_emit(
                call, [&](auto&... each) { return self.node_.finish(each...); }, arguments);
            return LF_OK;
        });
    }

    static void renew(Context& context, const lf_call* call) { context = Context(call); }
    static void renew(const auto& /*input*/, const lf_call* /*call*/) {}

    Node node_{};
    std::optional<Arguments> arguments_; // Of the running stream, which refers to them.
    std::optional<Running> stream_;
};

} // namespace lf::detail

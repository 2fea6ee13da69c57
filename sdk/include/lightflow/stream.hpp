#pragma once

#include <coroutine>
#include <optional>
#include <utility>

namespace lf {

/// The result of a source or a one-to-many node: a coroutine that gives its items with `co_yield`.
/// It runs only while there is room downstream. The node's inputs and context outlive it.
template <class T>
class Stream {
public:
    struct promise_type { // NOLINT(readability-identifier-naming): the language's name
        Stream get_return_object() { return Stream(Handle::from_promise(*this)); }
        std::suspend_always initial_suspend() noexcept { return {}; }
        std::suspend_always final_suspend() noexcept { return {}; }
        std::suspend_always yield_value(T value) {
            item.emplace(std::move(value));
            return {};
        }
        void return_void() {}
        void unhandled_exception() { throw; }

        std::optional<T> item;
    };

    Stream(Stream&& other) noexcept : handle_(std::exchange(other.handle_, {})) {}
    Stream& operator=(Stream other) noexcept {
        std::swap(handle_, other.handle_);
        return *this;
    }
    ~Stream() {
        if (handle_) {
            handle_.destroy();
        }
    }

    /// The next item, or nothing at the end.
    std::optional<T> next() {
        if (!handle_.done()) {
            handle_.resume();
        }
        return std::exchange(handle_.promise().item, std::nullopt);
    }

private:
    using Handle = std::coroutine_handle<promise_type>;
    explicit Stream(Handle handle) : handle_(handle) {}

    Handle handle_;
};

} // namespace lf

#pragma once

#include <lightflow/abi.h>

#include <atomic>
#include <utility>

namespace lf {

/// A counted reference that keeps memory alive, whichever library allocated it.
class Owner {
public:
    Owner() = default;

    /// Adds a reference to `owner`, which may be null.
    explicit Owner(lf_owner* owner) : owner_(owner) {
        if (owner_ != nullptr) {
            owner_->retain(owner_);
        }
    }
    Owner(const Owner& other) : Owner(other.owner_) {}
    Owner(Owner&& other) noexcept : owner_(std::exchange(other.owner_, nullptr)) {}
    Owner& operator=(Owner other) noexcept {
        std::swap(owner_, other.owner_);
        return *this;
    }
    ~Owner() {
        if (owner_ != nullptr) {
            owner_->release(owner_);
        }
    }

    /// Builds a T that lives until its last owner goes, and returns its first owner and its
    /// address.
    template <class T, class... Arguments>
    static std::pair<Owner, T*> make(Arguments&&... arguments) {
        auto* block = new Block<T>(std::forward<Arguments>(arguments)...);
        return {Owner(block), &block->value};
    }

    lf_owner* get() const { return owner_; }

private:
    template <class T>
    struct Block : lf_owner {
        template <class... Arguments>
        explicit Block(Arguments&&... arguments)
            : lf_owner{&add_reference, &drop_reference},
              value(std::forward<Arguments>(arguments)...) {}

        static void add_reference(lf_owner* self) {
            static_cast<Block*>(self)->references.fetch_add(1, std::memory_order_relaxed);
        }
        static void drop_reference(lf_owner* self) {
            auto* block = static_cast<Block*>(self);
            if (block->references.fetch_sub(1, std::memory_order_acq_rel) == 1) {
                delete block;
            }
        }

        std::atomic<long> references{0};
        T value;
    };

    lf_owner* owner_ = nullptr;
};

} // namespace lf

#pragma once

#include "runtime/item.hpp"
#include "runtime/layout.hpp"
#include "support/error.hpp"

#include <atomic>
#include <deque>
#include <limits>

namespace lightflow {

/// What a change of state leaves for its caller to do, outside any lock.
struct Followup {
    std::vector<MessageRef>
        garbage; ///< To release first: this runs plugins' code, and may be slow.
    std::vector<Task> tasks;
};

/// Decides which calls may happen next. It starts no thread and calls no plugin; its user runs the
/// tasks and reports back, one report at a time.
class Scheduler {
public:
    /// `window` is the most items that each scope has in flight.
    Scheduler(const Plan& plan, const Layout& layout, std::size_t window,
              const std::atomic<bool>* cancel);

    void start(Followup& followup);

    /// Takes what it needs from `reply`.
    void complete(const Task& task, Reply& reply, Followup& followup);

    /// Gives up the task's outermost item and all after it. Those before it still finish.
    void fail(const Task& task, const Error& error);

    /// Whether work on this item is pointless. May be called from any thread at any time.
    bool abandoned(const Item& item) const;

    /// These are for when no task is left.
    bool finished() const { return root().unfinished == 0 && !failure_; }
    const std::optional<Error>& failure() const { return failure_; }
    Error describe_stall() const;
    Item& root() const { return *scopes_[0].items.front(); }

private:
    struct NodeState {
        std::uint64_t cursor = 0; ///< The first item that it has not started.
        std::uint64_t group = 0;  ///< For a gather, the outer item that it is collecting for.
        bool busy = false;        ///< A split stays busy until its stream ends.
        bool streaming = false;   ///< A split that took the outer item, and has not ended.
    };

    struct ScopeState {
        std::deque<std::unique_ptr<Item>> items;
        std::uint64_t first = 0; ///< The sequence number at the front of `items`.
        bool committing = false;
        std::atomic<std::uint64_t> stop_at{std::numeric_limits<std::uint64_t>::max()};

        // The splits of a scope move in step: all take an outer item, then each adds to `forming`.
        Item* outer = nullptr;
        std::size_t splits_ready = 0;
        std::unique_ptr<Item> forming;
        std::size_t splits_awaited = 0;
        std::size_t named_by = 0;
        std::vector<std::size_t> splits_ended;

        std::uint64_t end() const { return first + items.size(); }
        Item* find(std::uint64_t sequence) const {
            return sequence < end() ? items[sequence - first].get() : nullptr;
        }
    };

    std::unique_ptr<Item> make_item(std::size_t scope, Item* parent) const;
    void settle(Followup& followup);
    void poll(std::size_t node);
    void poll_concurrent(std::size_t node);
    void poll_finish(std::size_t node);
    void begin(std::size_t node, Item& item);

    void processed(std::size_t node, Item& item, Reply* reply);
    void gathered(std::size_t node, Item& outer, Reply* reply);
    void drawn(std::size_t node, Reply& reply);
    void publish(std::size_t node, Item& item, Reply* reply);
    void drop_reader(Slot& slot);
    void step_done(Item& item);

    void retire_finished(std::size_t scope);
    void draw(std::size_t scope);
    void admit(std::size_t scope);
    void end_stream(std::size_t scope);
    void close_if_drained(std::size_t scope, Item& outer);
    void stop_from(std::size_t scope, std::uint64_t sequence, const Error& error);

    const Plan& plan_;
    const Layout& layout_;
    std::size_t window_;
    const std::atomic<bool>* cancel_;
    std::atomic<bool> stopped_{false};
    std::optional<Error> failure_;
    std::size_t failed_scope_ = 0;

    std::vector<NodeState> nodes_;
    std::vector<ScopeState> scopes_;
    std::vector<std::size_t> woken_nodes_;
    std::vector<std::size_t> woken_scopes_;
    Followup* followup_ = nullptr;
};

} // namespace lightflow

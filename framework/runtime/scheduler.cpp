#include "runtime/scheduler.hpp"

#include "runtime/diagnosis.hpp"

namespace lightflow {
namespace {

const Slot& slot_of(const InputLayout& input, const Item& item) {
    return item.ancestor(input.levels_up).slots[input.slot];
}

/// The first input that has neither a message nor "nothing" yet, or null.
const InputLayout* awaited_input(const NodeLayout& node, const Item& item) {
    for (const InputLayout& input : node.inputs) {
        if (!slot_of(input, item).ready) {
            return &input;
        }
    }
    return nullptr;
}

bool lacks_required_input(const NodeLayout& node, const Item& item) {
    return std::any_of(node.inputs.begin(), node.inputs.end(), [&](const InputLayout& input) {
        return input.required && !slot_of(input, item).message;
    });
}

/// A gather in the root scope has the root as its whole stream.
Item& outer_item(Item& item) {
    return item.parent != nullptr ? *item.parent : item;
}

} // namespace

Scheduler::Scheduler(const Plan& plan, const Layout& layout, std::size_t window,
                     const std::atomic<bool>* cancel)
    : plan_(plan), layout_(layout), window_(window), cancel_(cancel), nodes_(layout.nodes.size()),
      scopes_(layout.scopes.size()) {
    scopes_[0].items.push_back(make_item(0, nullptr));
}

void Scheduler::start(Followup& followup) {
    woken_nodes_ = layout_.scopes[0].nodes;
    settle(followup);
}

void Scheduler::complete(const Task& task, Reply& reply, Followup& followup) {
    followup_ = &followup;
    Item& item = *task.item;
    switch (task.action) {
    case Action::process:
        // What a gather makes belongs to the group, not to the item that it has in hand.
        append(layout_.nodes[task.node].kind == Kind::gather ? outer_item(item).harvest
                                                             : item.harvest,
               reply.harvest);
        processed(task.node, item, &reply);
        break;
    case Action::next:
        append(item.harvest, reply.harvest);
        drawn(task.node, reply);
        break;
    case Action::finish:
        append(item.harvest, reply.harvest);
        gathered(task.node, item, &reply);
        break;
    case Action::commit:
        scopes_[item.scope].committing = false;
        woken_scopes_.push_back(item.scope);
        break;
    }
    settle(followup);
}

void Scheduler::fail(const Task& task, const Error& error) {
    if (const Item* outermost = task.item->outermost) {
        stop_from(outermost->scope, outermost->sequence, error);
    } else {
        // A gather that fails at the end of its stream spares the stream's items.
        const std::size_t scope = layout_.nodes[task.node].scope;
        stop_from(scope, scope == 0 ? 0 : scopes_[scope].end(), error);
    }
}

void Scheduler::stop_from(std::size_t scope, std::uint64_t sequence, const Error& error) {
    ScopeState& state = scopes_[scope];
    if (!failure_ || (scope == failed_scope_ && sequence < state.stop_at)) {
        failure_ = error;
        failed_scope_ = scope;
    }
    state.stop_at = std::min(state.stop_at.load(), sequence);
    if (state.first >= state.stop_at) {
        stopped_ = true;
    }
}

bool Scheduler::abandoned(const Item& item) const {
    const Item* outermost = item.outermost;
    return stopped_ || (cancel_ != nullptr && *cancel_) ||
           (outermost != nullptr && outermost->sequence >= scopes_[outermost->scope].stop_at);
}

Error Scheduler::describe_stall() const {
    for (std::size_t node = 0; node < nodes_.size(); ++node) {
        const NodeLayout& layout = layout_.nodes[node];
        const Item* item = scopes_[layout.scope].find(nodes_[node].cursor);
        if (const InputLayout* input = item != nullptr ? awaited_input(layout, *item) : nullptr) {
            return stall_error(plan_, {node, input->port}, item->index);
        }
    }
    return Error("the run stalled before its streams ended");
}

std::unique_ptr<Item> Scheduler::make_item(std::size_t scope, Item* parent) const {
    const ScopeLayout& layout = layout_.scopes[scope];
    auto item = std::make_unique<Item>();
    item->scope = scope;
    item->parent = parent;
    item->sequence = scopes_[scope].end();
    if (parent != nullptr) {
        item->outermost = layout.depth == 1 ? item.get() : parent->outermost;
        item->index = parent->streams[layout.position].length;
    }
    item->slots.resize(layout.readers.size());
    for (std::size_t slot = 0; slot < layout.readers.size(); ++slot) {
        item->slots[slot].readers = layout.readers[slot];
    }
    item->streams.resize(layout.child_count);
    item->started.resize(layout.nodes.size());
    item->unfinished = layout.steps;
    return item;
}

/// Looks at everything that was woken. Nodes come first, so that items in flight are finished
/// before new ones are drawn.
void Scheduler::settle(Followup& followup) {
    followup_ = &followup;
    std::size_t polled = 0;
    while (polled < woken_nodes_.size() || !woken_scopes_.empty()) {
        if (polled < woken_nodes_.size()) {
            poll(woken_nodes_[polled++]);
        } else {
            const std::size_t scope = woken_scopes_.back();
            woken_scopes_.pop_back();
            retire_finished(scope);
            draw(scope);
        }
    }
    woken_nodes_.clear();
}

void Scheduler::poll(std::size_t node) {
    const NodeLayout& layout = layout_.nodes[node];
    NodeState& state = nodes_[node];
    if (layout.concurrent) {
        poll_concurrent(node);
        return;
    }
    if (state.busy) {
        return;
    }
    Item* item = scopes_[layout.scope].find(state.cursor);
    if (layout.kind == Kind::gather &&
        (item == nullptr || outer_item(*item).sequence != state.group)) {
        poll_finish(node);
    } else if (item != nullptr && awaited_input(layout, *item) == nullptr && !abandoned(*item)) {
        state.busy = true;
        ++state.cursor;
        begin(node, *item);
    }
}

void Scheduler::poll_concurrent(std::size_t node) {
    const NodeLayout& layout = layout_.nodes[node];
    const ScopeState& scope = scopes_[layout.scope];
    std::uint64_t& cursor = nodes_[node].cursor;
    for (std::uint64_t sequence = cursor; sequence < scope.end(); ++sequence) {
        Item& item = *scope.find(sequence);
        if (!item.started[layout.position] && awaited_input(layout, item) == nullptr &&
            !abandoned(item)) {
            begin(node, item);
        }
        if (sequence == cursor && item.started[layout.position]) {
            ++cursor;
        }
    }
}

/// For a gather that has taken every item there is of its group.
void Scheduler::poll_finish(std::size_t node) {
    const NodeLayout& layout = layout_.nodes[node];
    Item* outer = scopes_[layout.output_scope].find(nodes_[node].group);
    if (outer == nullptr || abandoned(*outer)) {
        return;
    }
    const Stream stream = layout.scope == 0 ? Stream{.started = true, .ended = true}
                                            : outer->streams[layout_.scopes[layout.scope].position];
    if (stream.ended && stream.started) {
        nodes_[node].busy = true;
        followup_->tasks.push_back({Action::finish, node, outer});
    } else if (stream.ended) {
        gathered(node, *outer, nullptr);
    }
}

void Scheduler::begin(std::size_t node, Item& item) {
    item.started[layout_.nodes[node].position] = true;
    if (lacks_required_input(layout_.nodes[node], item)) {
        processed(node, item, nullptr);
    } else {
        followup_->tasks.push_back({Action::process, node, &item});
    }
}

/// Here and below, a null `reply` means that the node was skipped.
void Scheduler::processed(std::size_t node, Item& item, Reply* reply) {
    const NodeLayout& layout = layout_.nodes[node];
    for (const InputLayout& input : layout.inputs) {
        drop_reader(item.ancestor(input.levels_up).slots[input.slot]);
    }
    step_done(item);
    if (layout.kind == Kind::split) {
        ScopeState& inner = scopes_[layout.output_scope];
        inner.outer = &item;
        ++inner.splits_ready;
        nodes_[node].streaming = reply != nullptr;
        item.streams[layout_.scopes[layout.output_scope].position].started |= reply != nullptr;
        woken_scopes_.push_back(layout.output_scope);
        return;
    }
    if (layout.kind == Kind::map) {
        publish(node, item, reply);
    }
    if (!layout.concurrent) {
        nodes_[node].busy = false;
        woken_nodes_.push_back(node);
    }
}

void Scheduler::gathered(std::size_t node, Item& outer, Reply* reply) {
    publish(node, outer, reply);
    step_done(outer);
    ++nodes_[node].group;
    nodes_[node].busy = false;
    woken_nodes_.push_back(node);
}

void Scheduler::drawn(std::size_t node, Reply& reply) {
    const std::size_t scope = layout_.nodes[node].output_scope;
    ScopeState& state = scopes_[scope];
    if (reply.stream_ended) {
        state.splits_ended.push_back(node);
        nodes_[node].streaming = false;
    } else {
        publish(node, *state.forming, &reply);
    }
    // Of paired splits the first names the item, whichever returns first.
    if (!reply.item_name.empty() && (state.forming->name.empty() || node < state.named_by)) {
        state.forming->name = reply.item_name;
        state.named_by = node;
    }
    if (--state.splits_awaited == 0) {
        admit(scope);
    }
}

void Scheduler::publish(std::size_t node, Item& item, Reply* reply) {
    const NodeLayout& layout = layout_.nodes[node];
    for (std::size_t port = 0; port < layout.output_count; ++port) {
        Slot& slot = item.slots[layout.first_slot + port];
        slot.ready = true;
        if (reply != nullptr && slot.readers > 0) {
            slot.message = std::move(reply->messages[port]);
        }
    }
    for (const std::size_t consumer : layout.consumers) {
        woken_nodes_.push_back(consumer);
    }
}

void Scheduler::drop_reader(Slot& slot) {
    if (--slot.readers == 0 && slot.message) {
        followup_->garbage.push_back(std::move(slot.message));
    }
}

void Scheduler::step_done(Item& item) {
    if (--item.unfinished == 0 && item.scope != 0) {
        woken_scopes_.push_back(item.scope);
    }
}

/// Items leave in order, which keeps results in order and makes the window a bound on memory.
void Scheduler::retire_finished(std::size_t scope) {
    const ScopeLayout& layout = layout_.scopes[scope];
    ScopeState& state = scopes_[scope];
    while (!state.committing && !state.items.empty() && state.items.front()->unfinished == 0) {
        Item& item = *state.items.front();
        Item& outer = *item.parent;
        if (!item.harvest.empty() && layout.depth == 1) {
            state.committing = true;
            followup_->tasks.push_back({Action::commit, 0, &item});
            return;
        }
        if (!item.harvest.empty()) {
            for (Product& product : lift_harvest(item)) {
                product.rank = layout.splits.front();
                outer.harvest.push_back(std::move(product));
            }
        }
        state.items.pop_front();
        if (++state.first >= state.stop_at) {
            stopped_ = true;
        }
        --outer.streams[layout.position].in_flight;
        close_if_drained(scope, outer);
    }
}

void Scheduler::draw(std::size_t scope) {
    const ScopeLayout& layout = layout_.scopes[scope];
    ScopeState& state = scopes_[scope];
    if (state.splits_ready < layout.splits.size() || state.forming ||
        state.items.size() >= window_ || abandoned(*state.outer) || state.end() >= state.stop_at) {
        return;
    }
    state.forming = make_item(scope, state.outer);
    for (const std::size_t split : layout.splits) {
        if (nodes_[split].streaming) {
            ++state.splits_awaited;
            followup_->tasks.push_back({Action::next, split, state.forming.get()});
        }
    }
    if (state.splits_awaited == 0) {
        end_stream(scope);
    }
}

/// Every split has answered for the forming item.
void Scheduler::admit(std::size_t scope) {
    const ScopeLayout& layout = layout_.scopes[scope];
    ScopeState& state = scopes_[scope];
    const auto longer = std::find_if(layout.splits.begin(), layout.splits.end(),
                                     [&](std::size_t split) { return nodes_[split].streaming; });
    if (longer == layout.splits.end()) {
        end_stream(scope);
        return;
    }
    if (!state.splits_ended.empty()) {
        fail({Action::next, *longer, state.forming.get()},
             unequal_streams_error(plan_, state.splits_ended.front(), *longer,
                                   state.forming->index));
        return;
    }
    for (const std::size_t split : layout.splits) {
        if (!nodes_[split].streaming) {
            publish(split, *state.forming, nullptr);
        }
        const std::vector<std::size_t>& consumers = layout_.nodes[split].consumers;
        woken_nodes_.insert(woken_nodes_.end(), consumers.begin(), consumers.end());
    }
    for (const Loan& loan : layout.loans) {
        state.forming->ancestor(loan.levels_up).slots[loan.slot].readers += loan.readers;
    }
    Stream& stream = state.outer->streams[layout.position];
    ++stream.length;
    ++stream.in_flight;
    state.items.push_back(std::move(state.forming));
    woken_scopes_.push_back(scope);
}

void Scheduler::end_stream(std::size_t scope) {
    const ScopeLayout& layout = layout_.scopes[scope];
    ScopeState& state = scopes_[scope];
    Item& outer = *state.outer;
    append(outer.harvest, state.forming->harvest);
    state.forming.reset();
    state.splits_ready = 0;
    state.splits_ended.clear();
    for (const std::size_t split : layout.splits) {
        nodes_[split].busy = false;
        woken_nodes_.push_back(split);
    }
    woken_nodes_.insert(woken_nodes_.end(), layout.gathers.begin(), layout.gathers.end());
    for (const Loan& loan : layout.loans) {
        drop_reader(outer.ancestor(loan.levels_up - 1).slots[loan.slot]);
    }
    outer.streams[layout.position].ended = true;
    close_if_drained(scope, outer);
}

void Scheduler::close_if_drained(std::size_t scope, Item& outer) {
    const Stream& stream = outer.streams[layout_.scopes[scope].position];
    if (stream.ended && stream.in_flight == 0) {
        step_done(outer);
    }
}

} // namespace lightflow

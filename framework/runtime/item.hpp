#pragma once

#include "runtime/harvest.hpp"

#include <lightflow/abi.h>

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace lightflow {

struct ReleaseMessage {
    void operator()(const lf_message* message) const {
        if (message->owner != nullptr) {
            message->owner->release(message->owner);
        }
    }
};

/// One reference to a message. Null stands for "nothing".
using MessageRef = std::unique_ptr<const lf_message, ReleaseMessage>;

/// What one output port carries for one item.
struct Slot {
    MessageRef message;
    std::size_t readers = 0; ///< The inputs and inner streams that may still read it.
    bool ready = false;
};

/// The items that the splits of one scope make of one outer item.
struct Stream {
    std::uint64_t length = 0;
    std::size_t in_flight = 0;
    bool started = false; ///< False if "nothing" made every split skip the outer item.
    bool ended = false;
};

/// One element of a stream, such as a capture or a frame, or the root, which stands for the run.
struct Item {
    std::size_t scope = 0;
    Item* parent = nullptr;
    const Item* outermost = nullptr; ///< Itself or its ancestor just below the root.
    std::uint64_t sequence = 0;      ///< Counts across all the streams of its scope.
    std::uint64_t index = 0;         ///< Counts within its stream.
    std::string name;

    std::vector<Slot> slots;
    std::vector<Stream> streams;
    std::vector<bool> started;  ///< For each node of its scope.
    std::size_t unfinished = 0; ///< The calls and streams that it still waits for.
    Harvest harvest;

    Item& ancestor(std::size_t levels) {
        return levels == 0 ? *this : parent->ancestor(levels - 1);
    }
    const Item& ancestor(std::size_t levels) const {
        return levels == 0 ? *this : parent->ancestor(levels - 1);
    }
    std::string label() const { return name.empty() ? std::to_string(index) : name; }
};

enum class Action { process, next, finish, commit };

/// A step of a run: a call into a node, or putting an outermost item's results in place.
struct Task {
    Action action = Action::process;
    std::size_t node = 0;
    Item* item = nullptr; ///< For `next` the new item, and for `finish` the outer one.
};

/// What a call gave. A thread reuses one from call to call.
struct Reply {
    std::vector<MessageRef> messages; ///< For each output port.
    Harvest harvest;
    std::string item_name;
    bool stream_ended = false;
};

} // namespace lightflow

// Random graphs, with their tasks done in random orders, against a sequential evaluation.
#include "graph/scopes.hpp"
#include "runtime/scheduler.hpp"

#include <doctest/doctest.h>

#include <map>
#include <random>
#include <set>

namespace {

using namespace lightflow;

using Word = std::uint64_t;
using Maybe = std::optional<Word>;
using History = std::vector<std::vector<Word>>; ///< For each node, a digest of each call.

Word mix(Word a, Word b) {
    const Word word = (a ^ (a >> 29U)) * 0x9E3779B97F4A7C15 + b + 1;
    return word ^ (word >> 31U);
}

// What the nodes compute. Streams under one outer item are equally long, so any may be paired.
Maybe map_result(Word digest) {
    return digest % 4 == 0 ? std::nullopt : Maybe(digest);
}
Word stream_length(Word outer_index, std::size_t depth) {
    return depth == 1 ? 6 : (outer_index + depth) % 4;
}

/// No plan if it drew a graph that the checker refuses.
std::optional<Plan> random_plan(std::mt19937& random) {
    Plan plan;
    for (std::size_t i = 0, count = 2 + random() % 11; i < count; ++i) {
        Node node{.name = std::to_string(i), .declaration = Declaration{}};
        const auto dice = random() % 8;
        node.declaration->kind = dice == 2 ? Kind::gather : Kind::map;
        if (dice < 2 || i == 0) {
            node.declaration->kind = Kind::split;
        }
        node.declaration->concurrent = dice > 5 && i > 0;
        node.declaration->outputs = {{"out", "word"}};
        for (auto inputs = i == 0 || random() % 8 == 0 ? 0 : 1 + random() % 2; inputs > 0;
             --inputs) {
            node.declaration->inputs.push_back({"in", "word", random() % 3 == 0});
            node.sources.emplace_back(PortIndex{random() % i, 0});
        }
        plan.nodes.push_back(node);
    }
    Faults faults;
    assign_scopes(plan, faults);
    return faults.count() == 0 ? std::optional(plan) : std::nullopt;
}

/// Evaluates one node after another, each over whole streams, with no bound on memory.
class Reference {
public:
    explicit Reference(const Plan& plan) : plan_(plan), history_(plan.nodes.size()) {
        // A later split can start a stream that it shares with an earlier one, so repeat.
        for (std::optional<decltype(started_)> before; before != started_;) {
            before = std::exchange(started_, {});
            known_starts_ = *before;
            outputs_.clear();
            for (std::size_t node = 0; node < plan.nodes.size(); ++node) {
                evaluate(node);
            }
        }
    }
    const History& history() const { return history_; }

private:
    using Address = std::vector<Word>; ///< An item's index and those of its ancestors.

    void evaluate(std::size_t node) {
        history_[node].clear();
        for (const Address& item : items(plan_.nodes[node].scope)) {
            process(node, item);
        }
        if (plan_.nodes[node].declaration->kind == Kind::gather) {
            finish(node);
        }
    }

    static Word length_under(const Address& outer) {
        return stream_length(outer.empty() ? 0 : outer.back(), outer.size() + 1);
    }

    Maybe digest(std::size_t index, const Address& item) {
        const Node& node = plan_.nodes[index];
        Word word = index;
        for (std::size_t port = 0; port < node.sources.size(); ++port) {
            const std::size_t source = node.sources[port]->node;
            const std::size_t depth = plan_.scopes[plan_.nodes[source].output_scope].depth;
            const Maybe input = outputs_[{source, {item.begin(), item.begin() + depth}}];
            if (!input && !node.declaration->inputs[port].optional) {
                return std::nullopt;
            }
            word = mix(word, input.value_or(0));
        }
        return word;
    }

    bool started(std::size_t scope, const Address& outer) {
        return scope == 0 || known_starts_.contains({scope, outer});
    }

    std::vector<Address> items(std::size_t scope) {
        if (scope == 0) {
            return {Address{}};
        }
        std::vector<Address> all;
        for (const Address& outer : items(plan_.scopes[scope].parent)) {
            for (Word i = 0; started(scope, outer) && i < length_under(outer); ++i) {
                all.emplace_back(outer).push_back(i);
            }
        }
        return all;
    }

    void process(std::size_t index, const Address& item) {
        const Node& node = plan_.nodes[index];
        const Maybe word = digest(index, item);
        if (!word) {
            return;
        }
        history_[index].push_back(*word);
        if (node.declaration->kind == Kind::map) {
            outputs_[{index, item}] = map_result(*word);
        } else if (node.declaration->kind == Kind::gather) {
            Maybe& total = outputs_[{index, {item.begin(), item.end() - (item.empty() ? 0 : 1)}}];
            total = mix(total.value_or(0), *word);
        } else {
            started_.emplace(node.output_scope, item);
            for (Word i = 0; i < length_under(item); ++i) {
                Address inner = item;
                inner.push_back(i);
                outputs_[{index, inner}] = mix(*word, i);
            }
        }
    }

    void finish(std::size_t index) {
        const Node& node = plan_.nodes[index];
        for (const Address& outer : items(node.output_scope)) {
            if (started(node.scope, outer)) {
                outputs_[{index, outer}] = outputs_[{index, outer}].value_or(0);
            }
        }
    }

    const Plan& plan_;
    History history_;
    std::map<std::pair<std::size_t, Address>, Maybe> outputs_;
    std::set<std::pair<std::size_t, Address>> started_;
    std::set<std::pair<std::size_t, Address>> known_starts_;
};

/// A message that holds a word, and counts how many exist.
struct WordMessage : lf_message, lf_owner {
    static inline int alive = 0;
    Word word = 0;

    static MessageRef make(Maybe word) {
        if (!word) {
            return nullptr;
        }
        ++alive;
        auto* made = new WordMessage{{}, {}, *word};
        made->owner = made;
        made->release = [](lf_owner* self) {
            --alive;
            delete static_cast<WordMessage*>(self);
        };
        return MessageRef(made);
    }
};

/// Stands in for the threads: does the scheduler's tasks one at a time, in a random order.
class Simulation {
public:
    Simulation(const Plan& plan, std::size_t window)
        : layout_(plan), scheduler_(plan, layout_, window, nullptr), states_(plan.nodes.size()) {}

    /// The task numbered `failing` fails, if there are that many.
    void run(std::mt19937& random, int failing = -1) {
        Followup followup;
        scheduler_.start(followup);
        for (int done = 0; !followup.tasks.empty(); ++done) {
            std::swap(followup.tasks[random() % followup.tasks.size()], followup.tasks.back());
            const Task task = followup.tasks.back();
            followup.tasks.pop_back();
            if (scheduler_.abandoned(*task.item)) {
                continue;
            }
            if (done == failing) {
                scheduler_.fail(task, Error("failed"));
                continue;
            }
            alive_at_last_call_[task.node] = WordMessage::alive;
            Reply reply = perform(task);
            scheduler_.complete(task, reply, followup);
            followup.garbage.clear();
        }
    }

    const Scheduler& scheduler() const { return scheduler_; }
    int alive_at_last_call(std::size_t node) const { return alive_at_last_call_.at(node); }

    History history() {
        History all;
        for (std::size_t node = 0; node < states_.size(); ++node) {
            auto& calls = states_[node].calls;
            if (layout_.nodes[node].concurrent) {
                std::sort(calls.begin(), calls.end());
            }
            all.emplace_back();
            for (const auto& call : calls) {
                all.back().push_back(call.second);
            }
        }
        return all;
    }

private:
    struct State {
        std::vector<std::pair<Word, Word>> calls; ///< Each one's item and digest.
        Word total = 0;
        Word drawn = 0;
        Word length = 0;
    };

    Reply perform(const Task& task) {
        State& state = states_[task.node];
        Reply reply;
        Maybe result;
        if (task.action == Action::process) {
            result = process(task, state);
        } else if (task.action == Action::finish) {
            result = std::exchange(state.total, 0);
        } else if (state.drawn < state.length) {
            result = mix(state.calls.back().second, state.drawn++);
        } else {
            reply.stream_ended = true;
        }
        reply.messages.push_back(WordMessage::make(result));
        return reply;
    }

    Maybe process(const Task& task, State& state) {
        const NodeLayout& node = layout_.nodes[task.node];
        Word word = task.node;
        for (const InputLayout& input : node.inputs) {
            const auto* message = static_cast<const WordMessage*>(
                task.item->ancestor(input.levels_up).slots[input.slot].message.get());
            word = mix(word, message != nullptr ? message->word : 0);
        }
        state.calls.emplace_back(task.item->sequence, word);
        state.total = mix(state.total, word);
        state.drawn = 0;
        state.length = stream_length(task.item->index, layout_.scopes[node.scope].depth + 1);
        return node.kind == Kind::map ? map_result(word) : std::nullopt;
    }

    Layout layout_;
    Scheduler scheduler_;
    std::vector<State> states_;
    std::map<std::size_t, int> alive_at_last_call_;
};

/// To a plan with one stream.
void add_node(Plan& plan, const char* name, Kind kind, const std::vector<std::size_t>& sources) {
    Node node{.name = name, .declaration = Declaration{.kind = kind, .outputs = {{"out"}}}};
    for (const std::size_t source : sources) {
        node.declaration->inputs.push_back({"from_" + plan.nodes[source].name});
        node.sources.emplace_back(PortIndex{source, 0});
    }
    node.scope = kind == Kind::split ? 0 : 1;
    node.output_scope = kind == Kind::gather ? 0 : 1;
    plan.nodes.push_back(node);
}

} // namespace

TEST_CASE("random graphs neither stall nor lose, repeat, reorder or leak a message") {
    int compared = 0;
    for (unsigned seed = 0; seed < 1500; ++seed) {
        CAPTURE(seed);
        std::mt19937 random(seed);
        if (const auto plan = random_plan(random)) {
            Simulation simulation(*plan, 1 + seed % 4);
            simulation.run(random);
            REQUIRE(simulation.scheduler().finished());
            REQUIRE(WordMessage::alive == 0);
            REQUIRE(simulation.history() == Reference(*plan).history());
            ++compared;
        }
    }
    CHECK(compared > 1000);
}

TEST_CASE("a failure anywhere in a random graph ends the run and leaks nothing") {
    for (unsigned seed = 0; seed < 500; ++seed) {
        CAPTURE(seed);
        std::mt19937 random(seed);
        if (const auto plan = random_plan(random)) {
            // Every plan's first node makes eight calls.
            Simulation simulation(*plan, 3);
            simulation.run(random, static_cast<int>(seed % 8));
            REQUIRE_FALSE(simulation.scheduler().finished());
            REQUIRE(simulation.scheduler().failure().has_value());
        }
        REQUIRE(WordMessage::alive == 0);
    }
}

TEST_CASE("what a stream borrows is freed once its last item has read it") {
    Plan plan{.scopes = {{}, {0, 1}}};
    add_node(plan, "source", Kind::split, {});
    add_node(plan, "map", Kind::map, {});
    plan.nodes.back().scope = plan.nodes.back().output_scope = 0;
    add_node(plan, "correct", Kind::map, {0, 1});
    add_node(plan, "fit", Kind::map, {2});
    REQUIRE(map_result(1)); // The map is not "nothing".

    // Until the source has said that there are no more items, the map must stay.
    int freed = 0;
    for (unsigned seed = 0; seed < 20; ++seed) {
        std::mt19937 random(seed);
        Simulation simulation(plan, 8);
        simulation.run(random);
        freed += simulation.alive_at_last_call(3) == 1 ? 1 : 0; // Its own input.
    }
    CHECK(freed > 0);
}

TEST_CASE("a stall names the node, the input and the index") {
    Plan plan{.scopes = {{}, {0, 1}}};
    // The checker would refuse this: each item waits for the end of its own stream.
    add_node(plan, "source", Kind::split, {});
    add_node(plan, "total", Kind::gather, {0});
    add_node(plan, "share", Kind::map, {0, 1});

    std::mt19937 random(1);
    Simulation simulation(plan, 2);
    simulation.run(random);
    REQUIRE_FALSE(simulation.scheduler().finished());
    CHECK(std::string(simulation.scheduler().describe_stall().what()) ==
          R"(the run stalled: node "share", input "from_total" never got the item at index 0)");
}

#include "runtime/executor.hpp"

#include "runtime/call.hpp"

#include <tbb/flow_graph.h>
#include <tbb/global_control.h>
#include <tbb/spin_mutex.h>
#include <tbb/task_arena.h>

#include <condition_variable>
#include <functional>

namespace lightflow {
namespace {

/// One item for each thread and one being read. Items can be as large as a capture, and nodes
/// spread one item over the threads too, so the window stops growing on a large machine.
std::size_t window_for(int threads) {
    constexpr int widest = 16;
    return std::min(threads + 1, widest);
}

/// The thread of a blocking node, which has one task at a time.
class Lane {
public:
    explicit Lane(std::function<void(const Task&)> body)
        : body_(std::move(body)), thread_([this](const std::stop_token& stop) { serve(stop); }) {}

    void post(const Task& task) {
        const std::lock_guard lock(mutex_);
        waiting_ = task;
        posted_.notify_one();
    }

private:
    void serve(const std::stop_token& stop) {
        std::unique_lock lock(mutex_);
        while (posted_.wait(lock, stop, [this] { return waiting_.has_value(); })) {
            const Task task = *std::exchange(waiting_, std::nullopt);
            lock.unlock();
            body_(task);
            lock.lock();
        }
    }

    std::function<void(const Task&)> body_;
    std::mutex mutex_;
    std::condition_variable_any posted_;
    std::optional<Task> waiting_;
    std::jthread thread_;
};

/// Runs the scheduler's tasks on a TBB flow graph: a stage for each node, and one for commits.
///
/// No exception reaches TBB and the flow graph is never cancelled, since either would silently cut
/// short the parallel loops inside other nodes.
class Executor {
public:
    Executor(const Plan& plan, const Layout& layout, Scheduler& scheduler, Session& session,
             tbb::task_arena& arena)
        : plan_(plan), layout_(layout), scheduler_(scheduler), session_(session),
          lanes_(plan.nodes.size() + 1) {
        // The scheduler already keeps each node's calls in order, and apart where they must be.
        for (std::size_t stage = 0; stage <= plan.nodes.size(); ++stage) {
            stages_.emplace_back(graph_, tbb::flow::unlimited, [this](const Task& task) {
                work(task, true);
                return tbb::flow::continue_msg{};
            });
            if (stage < plan.nodes.size() && plan.nodes[stage].declaration->blocking) {
                lanes_[stage] = std::make_unique<Lane>([this, &arena](const Task& task) {
                    arena.execute([&] { work(task, false); });
                    graph_.release_wait();
                });
            }
        }
    }

    void run() {
        Followup followup;
        scheduler_.start(followup);
        dispatch(followup, false);
        graph_.wait_for_all();
    }

private:
    /// Performs a task, and then goes on down the chain while the messages are in this core's
    /// cache.
    void work(const Task& first, bool may_continue) {
        Call call(plan_, layout_, scheduler_, session_);
        Followup followup;
        for (std::optional<Task> task = first; task; task = dispatch(followup, may_continue)) {
            perform(*task, call, followup);
            call.clear();
            followup.garbage.clear();
        }
    }

    void perform(const Task& task, Call& call, Followup& followup) {
        const bool is_commit = task.action == Action::commit;
        // A finished item is still worth keeping after Ctrl-C.
        if (!is_commit && scheduler_.abandoned(*task.item)) {
            return;
        }
        std::optional<Error> failure;
        try {
            if (is_commit) {
                session_.commit(*task.item);
            } else {
                // While it waits for its own parallel loop, a node must not pick up another's call.
                tbb::this_task_arena::isolate([&] { call.invoke(task); });
            }
        } catch (const Error& error) {
            failure = error;
        } catch (const std::exception& error) {
            failure =
                Error(is_commit ? error.what() : plan_.nodes[task.node].name + ": " + error.what());
        }
        const tbb::spin_mutex::scoped_lock lock(mutex_);
        if (!is_commit && scheduler_.abandoned(*task.item)) {
            return;
        }
        if (failure) {
            scheduler_.fail(task, *failure);
        } else {
            scheduler_.complete(task, call.reply(), followup);
        }
    }

    /// Hands out the tasks, and keeps one for the caller if it may have one.
    std::optional<Task> dispatch(Followup& followup, bool keep_one) {
        std::optional<Task> kept;
        for (const Task& task : followup.tasks) {
            const std::size_t stage =
                task.action == Action::commit ? plan_.nodes.size() : task.node;
            if (lanes_[stage]) {
                graph_.reserve_wait();
                lanes_[stage]->post(task);
            } else if (keep_one && !kept) {
                kept = task;
            } else {
                stages_[stage].try_put(task);
            }
        }
        followup.tasks.clear();
        return kept;
    }

    const Plan& plan_;
    const Layout& layout_;
    Scheduler& scheduler_;
    Session& session_;
    tbb::spin_mutex mutex_;
    tbb::flow::graph graph_;
    std::deque<tbb::flow::function_node<Task>> stages_;
    std::vector<std::unique_ptr<Lane>> lanes_;
};

void run_to_end(const Plan& plan, const RunOptions& options, int threads, Session& session) {
    const Layout layout(plan);
    Scheduler scheduler(plan, layout, window_for(threads), options.cancel);

    // Each blocking node's thread has a place in the arena that no worker can take.
    const auto lanes =
        static_cast<int>(std::count_if(plan.nodes.begin(), plan.nodes.end(), [](const Node& node) {
            return node.declaration->blocking;
        }));
    tbb::task_arena arena(threads + lanes, 1 + lanes);
    arena.execute([&] { Executor(plan, layout, scheduler, session, arena).run(); });

    if (scheduler.finished()) {
        session.commit(scheduler.root());
    } else if (scheduler.failure()) {
        throw Error(*scheduler.failure());
    } else if (options.cancel != nullptr && *options.cancel) {
        throw Error("interrupted", Status::interrupted);
    } else {
        throw scheduler.describe_stall();
    }
}

template <typename Step>
void attempt(Outcome& outcome, const Step& step) {
    try {
        step();
    } catch (const Error& error) {
        outcome.status = outcome.errors.empty() ? error.status() : outcome.status;
        outcome.errors.emplace_back(error.what());
    }
}

} // namespace

void execute(const Plan& plan, const RunOptions& options, Outcome& outcome) {
    const int threads =
        options.threads > 0 ? options.threads : tbb::this_task_arena::max_concurrency();
    // The arena alone would not bind libraries that make their own, as OpenCV does.
    std::optional<tbb::global_control> limit;
    if (options.threads > 0) {
        limit.emplace(tbb::global_control::max_allowed_parallelism, threads);
    }
    attempt(outcome, [&] {
        Session session(plan, options, threads, outcome.warnings);
        attempt(outcome, [&] { run_to_end(plan, options, threads, session); });
        attempt(outcome, [&] { session.write_trace(); });
        session.report(outcome);
    });
}

} // namespace lightflow

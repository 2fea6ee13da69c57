#include "runtime/session.hpp"

#include "runtime/earlier_results.hpp"
#include "support/error.hpp"

#include <cmath>

namespace lightflow {
namespace {

/// An endless stream may warn without end. The observer still hears every one.
constexpr std::size_t most_recorded_warnings = 1000;

std::string time_now() {
    std::timespec now{};
    std::timespec_get(&now, TIME_UTC);
    return iso_time(now);
}

} // namespace

Session::Session(const Plan& plan, const RunOptions& options, int threads, Names warnings)
    : plan_(plan), options_(options),
      observer_(options.observer != nullptr ? *options.observer : silent_), threads_(threads),
      trace_file_(options.trace), started_(time_now()), folder_(plan.out, inputs_),
      tallies_(plan.nodes.size()), warnings_(std::move(warnings)) {
    for (const Path& path : plan.graph_files) {
        inputs_.protect(path);
    }
    for (const Path& path : plan.input_paths) {
        inputs_.add(path);
    }
    // Better to refuse now than after the work.
    inputs_.refuse_to_replace(plan.out / record_file);
    inputs_.refuse_to_replace(trace_file_);
    for (const std::string& remark : plan.remarks) {
        inform(remark);
    }
    if (const auto warning = warning_of_replacement(plan)) {
        warn(*warning);
    }
}

void Session::warn(const std::string& text) {
    const std::lock_guard lock(mutex_);
    if (warnings_.size() < most_recorded_warnings) {
        warnings_.push_back(text);
    }
    observer_.warning(text);
}

void Session::inform(const std::string& text) {
    const std::lock_guard lock(mutex_);
    observer_.info(text);
}

void Session::progress(std::size_t node, double fraction) {
    // A worker in a node's inner loop has better things to do than wait.
    if (const std::unique_lock lock(mutex_, std::try_to_lock); lock && !std::isnan(fraction)) {
        observer_.progress(plan_.nodes[node].name, std::clamp(fraction, 0.0, 1.0));
    }
}

void Session::count_call(const Task& task, Clock::time_point start, Clock::time_point end) {
    Tally& tally = tallies_[task.node];
    tally.calls.fetch_add(1, std::memory_order_relaxed);
    tally.ticks.fetch_add((end - start).count(), std::memory_order_relaxed);
    if (!trace_file_.empty()) {
        trace_.add(task, start, end);
    }
}

std::vector<Metric> Session::metrics_in(const Harvest& harvest) const {
    std::vector<Metric> metrics;
    for (const Product& product : harvest) {
        if (const auto* figure = std::get_if<Figure>(&product.content)) {
            metrics.push_back(
                {plan_.nodes[product.node].name, figure->item, figure->name, figure->value});
        }
    }
    return metrics;
}

void Session::commit(Item& item) {
    const Harvest harvest = lift_harvest(item);
    const std::vector<Metric> metrics = metrics_in(harvest);
    std::vector<Delivery> deliveries;
    for (const Product& product : harvest) {
        if (const auto* file = std::get_if<StagedFile>(&product.content)) {
            deliveries.push_back({*file, "node " + quote(plan_.nodes[product.node].name)});
        }
    }

    const std::lock_guard lock(mutex_);
    if (item.parent == nullptr) {
        deliveries.push_back(stage_record(deliveries, metrics));
    }
    folder_.commit(deliveries);
    metrics_.insert(metrics_.end(), metrics.begin(), metrics.end());
    for (const Product& product : harvest) {
        if (const auto* result = std::get_if<ResultText>(&product.content)) {
            observer_.result(result->text);
        }
        if (const auto* output = std::get_if<OutputMessage>(&product.content)) {
            observer_.output(output->name, output->item.native(), *output->message);
        }
    }
    if (item.parent != nullptr) {
        observer_.item_done(item.name);
    }
}

Delivery Session::stage_record(const std::vector<Delivery>& alongside,
                               const std::vector<Metric>& metrics) {
    RunFacts final_facts = facts();
    for (const Delivery& delivery : alongside) {
        final_facts.outputs.push_back(delivery.file.name);
    }
    for (const std::string& warning : warnings_of_stale_files(plan_.out, final_facts.outputs)) {
        warnings_.push_back(warning);
        final_facts.warnings.push_back(warning);
        observer_.warning(warning);
    }
    final_facts.metrics.insert(final_facts.metrics.end(), metrics.begin(), metrics.end());
    const StagedFile file = folder_.stage(record_file);
    write_file(file.staged, format_record(plan_, final_facts), folder_.path() / file.name);
    return {file, "the run's record"};
}

RunFacts Session::facts() const {
    RunFacts facts{started_, seconds(Clock::now() - start_), threads_, inputs_.identities()};
    for (const auto& entry : folder_.written()) {
        facts.outputs.push_back(entry.first);
    }
    facts.metrics = metrics_;
    facts.warnings = warnings_;
    for (const Tally& tally : tallies_) {
        facts.node_times.push_back({tally.calls, seconds(Clock::duration(tally.ticks))});
    }
    return facts;
}

std::string Session::record() const {
    const std::lock_guard lock(mutex_);
    return options_.shown_record.empty() ? format_record(plan_, facts()) : options_.shown_record;
}

void Session::write_trace() {
    if (trace_file_.empty()) {
        return;
    }
    inputs_.refuse_to_replace(trace_file_);
    for (const auto& entry : folder_.written()) {
        if (std::error_code error; equivalent(folder_.path() / entry.first, trace_file_, error)) {
            throw Error(
                fmt::format("the trace would replace the output {}", quote(trace_file_.native())),
                Status::wrong_call);
        }
    }
    if (trace_.full()) {
        warn(fmt::format("the trace holds only the first {} calls", Trace::most_events));
    }
    trace_.write(trace_file_, plan_);
}

void Session::report(Outcome& outcome) const {
    const std::lock_guard lock(mutex_);
    outcome.warnings = warnings_;
    outcome.metrics = metrics_;
    for (const auto& entry : folder_.written()) {
        outcome.outputs.push_back(folder_.path() / entry.first);
    }
}

} // namespace lightflow

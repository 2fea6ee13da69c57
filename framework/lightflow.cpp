#include <lightflow/lightflow.hpp>

#include "graph/checker.hpp"
#include "runtime/executor.hpp"

namespace lightflow {
namespace {

/// Checks the graph, and gives the plan and the verdict so far to `use`.
template <typename Use>
Outcome with_plan(const Request& request, const Use& use) {
    Outcome outcome;
    try {
        Faults faults;
        const Plan plan = make_plan(request, faults);
        outcome = {faults.status(), faults.errors(), faults.warnings(), plan.unset};
        use(plan, outcome);
    } catch (const std::exception& error) {
        outcome.status = Status::failed;
        outcome.errors.emplace_back(error.what());
    }
    return outcome;
}

} // namespace

Outcome check(const Request& request) {
    return with_plan(request, [](const Plan& /*plan*/, Outcome& /*outcome*/) {});
}

Outcome run(const Request& request, const RunOptions& options) {
    return with_plan(request, [&](const Plan& plan, Outcome& outcome) {
        for (const std::string& name : plan.unset) {
            outcome.status = Status::wrong_call;
            outcome.errors.push_back(request.graph + ": the parameter " + quote(name) +
                                     " is required: " + how_to_set(plan, name));
        }
        if (options.observer != nullptr) {
            for (const std::string& warning : outcome.warnings) {
                options.observer->warning(warning);
            }
        }
        if (outcome.status == Status::done) {
            execute(plan, options, outcome);
        }
    });
}

std::string_view version() {
    return LIGHTFLOW_VERSION;
}

} // namespace lightflow

#include "cli/node_trial.hpp"

#include "loader/instance.hpp"
#include "support/error.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <forward_list>

namespace lightflow::cli {
namespace {

bool has_version(std::string_view type) {
    const std::size_t slash = type.rfind('/');
    return slash != std::string_view::npos && slash > 0 && slash + 1 < type.size() &&
           type.find_first_not_of("0123456789", slash + 1) == std::string_view::npos;
}

void check_declared_ports(const std::vector<Port>& ports, TrialObserver& observer) {
    for (const Port& port : ports) {
        if (port.type != "*" && !has_version(port.type)) {
            observer.fault(fmt::format("the type of the port {} needs a version, as in {}",
                                       quote(port.name), quote(port.type + "/1")));
        }
    }
}

/// A value that the declaration allows, for a parameter that has no default.
Json stand_in_for(const Parameter& parameter, const Path& scratch) {
    if (parameter.choices && !parameter.choices->empty()) {
        return parameter.choices->front();
    }
    if (parameter.type == ValueType::integer || parameter.type == ValueType::number) {
        const double low = parameter.minimum ? parameter.minimum->get<double>() : 1;
        const double high = parameter.maximum ? parameter.maximum->get<double>() : HUGE_VAL;
        return std::min(std::max(std::ceil(low), 1.0), high);
    }
    if (parameter.type == ValueType::boolean) {
        return false;
    }
    return parameter.type == ValueType::path ? (scratch / "missing").native() : "text";
}

/// The host's side of calls in a run, which keeps nothing and checks what is emitted.
class TrialCall {
public:
    TrialCall(const Declaration& declaration, Path scratch, TrialObserver& observer)
        : declaration_(declaration), scratch_(std::move(scratch)), observer_(observer) {}

    /// Calls `function` with the lf_call. A failure is no fault, so long as it has a reason.
    template <typename Function>
    lf_status make(std::string_view name, const Function& function) {
        observer_.step(name);
        may_emit_ = name != "process" || declaration_.kind == Kind::map;
        emitted_.assign(declaration_.outputs.size(), false);
        has_reason_ = false;
        const lf_status status = function(&call_);
        const bool failed = status == LF_FAILED || status == LF_WRONG_CALL;
        if (failed ? !has_reason_ : status != LF_OK && (status != LF_END || name != "next")) {
            observer_.fault(fmt::format("`{}` returned status {}{}", name, status,
                                        failed ? " without a reason" : ", which it may not"));
        }
        return status;
    }

private:
    static TrialCall& of(const lf_call* call) { return *static_cast<TrialCall*>(call->host); }

    template <typename Result, typename... Arguments>
    static Result ignore(const lf_call* /*call*/, Arguments... /*arguments*/) {
        return Result();
    }

    void emit(std::uint32_t port, const lf_message* message) {
        if (!may_emit_) {
            observer_.fault("only a map may emit from `process`");
        } else if (port >= emitted_.size() || emitted_[port]) {
            observer_.fault(
                fmt::format("emitted on output {} twice, or does not declare it", port));
        } else if (const Port& output = declaration_.outputs[port];
                   message == nullptr || message->type == nullptr ||
                   !types_match(output.type, message->type)) {
            observer_.fault(
                fmt::format("emitted another type than {} on {}", output.type, quote(output.name)));
        } else {
            emitted_[port] = true;
            if (message->owner != nullptr) {
                message->owner->retain(message->owner);
                message->owner->release(message->owner);
            }
        }
    }

    const char* output_file(const char* name) {
        return files_.emplace_front(scratch_ / Path(name != nullptr ? name : "").filename())
            .c_str();
    }

    const Declaration& declaration_;
    Path scratch_;
    TrialObserver& observer_;
    bool may_emit_ = false;
    bool has_reason_ = false;
    std::vector<bool> emitted_;
    std::forward_list<Path> files_;
    lf_call call_{
        .size = sizeof(lf_call),
        .host = this,
        .emit = [](const lf_call* call, std::uint32_t port,
                   const lf_message* message) { of(call).emit(port, message); },
        .fail = [](const lf_call* call, const char* /*reason*/) { of(call).has_reason_ = true; },
        .log = ignore,
        .progress = ignore,
        .cancelled = ignore,
        .name_item = ignore,
        .output_file = [](const lf_call* call,
                          const char* name) { return of(call).output_file(name); },
        .input_file = ignore,
        .metric = ignore,
        .run_record = [](const lf_call* /*call*/) { return "{}"; },
        .reply = ignore};
};

class NodeTrial {
public:
    NodeTrial(const NodeType& type, Path scratch, TrialObserver& observer)
        : type_(type), declaration_(type.declaration), scratch_(std::move(scratch)),
          observer_(observer) {}

    void run() {
        if (trim(declaration_.help).empty()) {
            observer_.fault(R"(it has no "help")");
        }
        try {
            if (type_.functions.declare != nullptr) {
                const std::string first_values = values();
                observer_.step("declare");
                declaration_ = declare_node(type_, first_values, warnings_);
            }
            check_declared_ports(declaration_.inputs, observer_);
            check_declared_ports(declaration_.outputs, observer_);
            live(values());
        } catch (const Error& error) {
            if (made_up_values_) {
                observer_.remark(fmt::format("not run, since it refuses made-up values for its "
                                             "required parameters: {}",
                                             error.what()));
            } else {
                observer_.fault(fmt::format("with its defaults: {}", error.what()));
            }
        }
    }

private:
    std::string values() {
        Json all = Json::object();
        for (const Parameter& parameter : declaration_.parameters) {
            const SharedJson value = value_for(parameter);
            all[parameter.name] = value ? *value : Json();
        }
        return dump(all);
    }

    SharedJson value_for(const Parameter& parameter) {
        if (parameter.minimum && parameter.maximum && *parameter.minimum > *parameter.maximum) {
            observer_.fault("the minimum of " + quote(parameter.name) + " exceeds its maximum");
        }
        try {
            if (parameter.default_value) {
                return accept_value(parameter, *parameter.default_value, scratch_);
            }
        } catch (const Error& error) {
            observer_.fault("the default of " + quote(parameter.name) + ": " + error.what());
        }
        if (!parameter.required && !parameter.default_value) {
            return nullptr;
        }
        made_up_values_ = true;
        return accept_value(parameter, stand_in_for(parameter, scratch_), scratch_);
    }

    /// Checking a graph creates nodes that never run, and a graph may hold two of a type.
    void live(const std::string& parameters) {
        try {
            require_functions(type_.functions, declaration_.kind);
        } catch (const Error& error) {
            observer_.fault(error.what());
            return;
        }
        observer_.step("create");
        Instance idle = create_node(type_, declaration_.kind, parameters, warnings_);
        Instance used = create_node(type_, declaration_.kind, parameters, warnings_);
        observer_.step("destroy");
        idle.reset();
        // The others may drive a device, wait for one, or work for long.
        if (!declaration_.inputs.empty() && !declaration_.blocking) {
            feed(used.get());
        }
        observer_.step("destroy");
    }

    /// Gives the node one item of empty messages, which it may refuse but must survive.
    void feed(void* node) {
        messages_.resize(declaration_.inputs.size());
        std::vector<const lf_message*> inputs;
        for (std::size_t i = 0; i < messages_.size(); ++i) {
            const Port& port = declaration_.inputs[i];
            messages_[i] = {port.type == "*" ? "lightflow.Empty/1" : port.type.c_str(), "{}"};
            inputs.push_back(port.optional ? nullptr : &messages_[i]);
        }
        const lf_node_type& functions = type_.functions;
        TrialCall trial(declaration_, scratch_, observer_);
        const lf_status status = trial.make("process", [&](const lf_call* call) {
            return functions.process(node, call, inputs.data());
        });
        if (status == LF_OK && declaration_.kind == Kind::split) {
            trial.make("next", [&](const lf_call* call) { return functions.next(node, call); });
        } else if (status == LF_OK && declaration_.kind == Kind::gather) {
            for (int stream = 0; stream < 2; ++stream) { // The second has no items.
                trial.make("finish",
                           [&](const lf_call* call) { return functions.finish(node, call); });
            }
        }
    }

    const NodeType& type_;
    Declaration declaration_;
    Path scratch_;
    TrialObserver& observer_;
    Names warnings_;
    std::vector<lf_message> messages_; ///< Without an owner, they must outlive the node.
    bool made_up_values_ = false;
};

} // namespace

void try_node_type(const NodeType& type, const Path& scratch, TrialObserver& observer) {
    NodeTrial(type, scratch, observer).run();
}

} // namespace lightflow::cli

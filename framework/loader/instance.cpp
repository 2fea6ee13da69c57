#include "loader/instance.hpp"

#include "loader/activity.hpp"
#include "support/error.hpp"

#include <fmt/core.h>

#include <mutex>

namespace lightflow {
namespace {

/// The host's side of `declare` and `create`.
class SetupCall {
public:
    explicit SetupCall(Names& warnings) : warnings_(warnings) {}

    const lf_call* get() const { return &call_; }
    const std::string& reply() const { return reply_; }

    void require_success(lf_status status) const {
        if (misused_) {
            throw Error("the node used a function of the host that is only for a run");
        }
        if (status != LF_OK) {
            throw_node_failure(status, reason_);
        }
    }

private:
    static SetupCall& of(const lf_call* call) { return *static_cast<SetupCall*>(call->host); }
    static const char* or_empty(const char* text) { return text != nullptr ? text : ""; }

    template <typename Result, typename... Arguments>
    static Result refuse(const lf_call* call, Arguments... /*arguments*/) {
        of(call).misused_ = true;
        return Result();
    }

    static void log(const lf_call* call, lf_log_level level, const char* text) {
        const std::lock_guard lock(of(call).mutex_);
        if (level == LF_LOG_WARNING) {
            of(call).warnings_.emplace_back(or_empty(text));
        }
    }

    Names& warnings_;
    std::mutex mutex_;
    std::string reason_;
    std::string reply_;
    bool misused_ = false;
    lf_call call_{
        .size = sizeof(lf_call),
        .host = this,
        .emit = refuse,
        .fail = [](const lf_call* call, const char* text) { of(call).reason_ = or_empty(text); },
        .log = log,
        .progress = [](const lf_call* /*call*/, double /*fraction*/) {},
        .cancelled = [](const lf_call* /*call*/) { return 0; },
        .name_item = refuse,
        .output_file = refuse,
        .input_file = refuse,
        .metric = refuse,
        .run_record = refuse,
        .reply = [](const lf_call* call, const char* text) { of(call).reply_ = or_empty(text); }};
};

void require_function(bool present, std::string_view name) {
    if (!present) {
        throw Error(fmt::format("the plugin gives this node type no {} function", quote(name)));
    }
}

} // namespace

Declaration declare_node(const NodeType& type, const std::string& parameters, Names& warnings) {
    SetupCall call(warnings);
    call.require_success(type.functions.declare(call.get(), parameters.c_str()));
    try {
        return parse_declaration(call.reply());
    } catch (const Error& error) {
        throw Error(fmt::format("its declaration is wrong: {}", error.what()), Status::wrong_call);
    }
}

void require_functions(const lf_node_type& functions, Kind kind) {
    require_function(functions.create != nullptr, "create");
    require_function(functions.process != nullptr, "process");
    require_function(functions.next != nullptr || kind != Kind::split, "next");
    require_function(functions.finish != nullptr || kind != Kind::gather, "finish");
}

Instance create_node(const NodeType& type, Kind kind, const std::string& parameters,
                     Names& warnings) {
    const lf_node_type& functions = type.functions;
    require_functions(functions, kind);

    SetupCall call(warnings);
    void* node = nullptr;
    const lf_status status = functions.create(call.get(), parameters.c_str(), &node);
    const auto destroy = status == LF_OK ? functions.destroy : nullptr;
    const std::string subject = fmt::format("the destructor of {} in {}", type.name, type.origin);
    Instance instance(node, [destroy, subject](void* made) {
        if (destroy != nullptr) {
            const Activity activity(subject);
            destroy(made);
        }
    });
    call.require_success(status);
    return instance;
}

void throw_node_failure(lf_status status, const std::string& reason) {
    throw Error(reason.empty() ? fmt::format("returned status {} without a reason", status)
                               : reason,
                status == LF_WRONG_CALL ? Status::wrong_call : Status::failed);
}

} // namespace lightflow

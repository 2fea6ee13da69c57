// Tests one node without a graph, through the same adapter that the host calls.
#pragma once

#include <lightflow/detail/adapter.hpp>

#include <deque>
#include <map>
#include <mutex>

namespace lf::testing {

/// What a node emitted in one call.
class Outputs {
public:
    bool has(std::uint32_t port = 0) const { return messages.contains(port); }

    template <class T>
    T get(std::uint32_t port = 0) const {
        if (!has(port)) {
            throw std::runtime_error("port " + std::to_string(port) + " carries nothing");
        }
        return decode<T>(messages.at(port));
    }

    std::map<std::uint32_t, Message> messages;
    std::string item_name;
};

/// Hosts one node. Its failures are thrown again, as WrongCall or std::runtime_error.
///
///     lf::testing::Harness<Threshold> node(R"({"level": 3})");
///     const auto kept = node(arrivals).get<lf::ArrivalMap>();
template <class Node>
class Harness {
public:
    /// `parameters` is a JSON object. Output files go straight into `folder`.
    explicit Harness(const std::string& parameters = "{}", std::filesystem::path folder = ".")
        : folder_(std::move(folder)) {
        refuse_unknown(Json::parse(parameters));
        require(type_.create(&call_, parameters.c_str(), &node_));
    }
    Harness(const Harness&) = delete;
    Harness& operator=(const Harness&) = delete;
    ~Harness() { type_.destroy(node_); }

    /// Gives the node one item: a message struct a port, or std::nullopt for nothing.
    template <class... Inputs>
    Outputs operator()(const Inputs&... inputs) {
        if (sizeof...(Inputs) != declaration_["inputs"].size()) {
            throw std::invalid_argument("give the node one input a port");
        }
        const std::vector<std::optional<Message>> messages{message_of(inputs)...};
        std::vector<const lf_message*> ports;
        ports.reserve(messages.size());
        for (const auto& message : messages) {
            ports.push_back(message ? message->get() : nullptr);
        }
        require(type_.process(node_, &call_, ports.data()));
        return std::exchange(outputs_, {});
    }

    /// Gives a source or a one-to-many node one item, and returns all that it yields.
    template <class... Inputs>
    std::vector<Outputs> stream(const Inputs&... inputs) {
        static_assert(detail::Split<Node>, "the node does not return an lf::Stream");
        (*this)(inputs...);
        std::vector<Outputs> items;
        while (require(type_.next(node_, &call_)) != LF_END) {
            items.push_back(std::exchange(outputs_, {}));
        }
        return items;
    }

    /// Closes a many-to-one node's group.
    Outputs finish() {
        static_assert(detail::Gather<Node>, "the node has no finish()");
        require(type_.finish(node_, &call_));
        return std::exchange(outputs_, {});
    }

    std::vector<std::string> printed;
    std::vector<std::string> warnings;
    std::map<std::string, double> metrics;

private:
    static std::optional<Message> message_of(std::nullopt_t /*unused*/) { return std::nullopt; }
    static std::optional<Message> message_of(const auto& value) { return encode(value); }
    static Harness& of(const lf_call* call) { return *static_cast<Harness*>(call->host); }

    void refuse_unknown(Json given) const {
        for (const Json& parameter : declaration_["parameters"]) {
            given.erase(parameter["name"].get<std::string>());
        }
        if (!given.empty()) {
            throw WrongCall("unknown parameter \"" + given.begin().key() + '"');
        }
    }

    lf_status require(lf_status status) const {
        if (status == LF_WRONG_CALL) {
            throw WrongCall(reason_);
        }
        if (status == LF_FAILED) {
            throw std::runtime_error(reason_);
        }
        return status;
    }

    void log(lf_log_level level, const char* text) {
        const std::lock_guard lock(log_mutex_);
        if (level != LF_LOG_INFO) {
            (level == LF_LOG_RESULT ? printed : warnings).emplace_back(text);
        }
    }

    const char* output_file(const char* name) {
        const std::filesystem::path& file = files_.emplace_back(folder_ / name);
        std::error_code left_for_the_node_to_meet;
        std::filesystem::create_directories(file.parent_path(), left_for_the_node_to_meet);
        return file.c_str();
    }

    const lf_node_type& type_ = *detail::Adapter<Node>::node_type();
    const Json declaration_ = Json::parse(type_.declaration);
    const lf_call call_{
        .size = sizeof(lf_call),
        .host = this,
        .emit =
            [](const lf_call* call, std::uint32_t port, const lf_message* message) {
                of(call).outputs_.messages.emplace(port, message);
            },
        .fail = [](const lf_call* call, const char* reason) { of(call).reason_ = reason; },
        .log = [](const lf_call* call, lf_log_level level,
                  const char* text) { of(call).log(level, text); },
        .progress = [](const lf_call*, double) {},
        .cancelled = [](const lf_call*) { return 0; },
        .name_item = [](const lf_call* call,
                        const char* name) { of(call).outputs_.item_name = name; },
        .output_file = [](const lf_call* call,
                          const char* name) { return of(call).output_file(name); },
        .input_file = [](const lf_call*, const char*) {},
        .metric = [](const lf_call* call, const char* name,
                     double value) { of(call).metrics[name] = value; },
        .run_record = [](const lf_call*) { return "{}"; },
        .reply = [](const lf_call*, const char*) {},
    };
    std::filesystem::path folder_;
    std::deque<std::filesystem::path> files_;
    std::mutex log_mutex_;
    std::string reason_;
    Outputs outputs_;
    void* node_ = nullptr;
};

} // namespace lf::testing

#pragma once

#include "runtime/scheduler.hpp"
#include "runtime/session.hpp"

#include <forward_list>

namespace lightflow {

/// The host's side of the calls into nodes during a run. A thread reuses one from task to task.
class Call {
public:
    Call(const Plan& plan, const Layout& layout, const Scheduler& scheduler, Session& session);
    Call(const Call&) = delete;
    Call& operator=(const Call&) = delete;

    /// Calls the node and leaves what it gave in reply(). Throws an Error that names it.
    void invoke(const Task& task);

    Reply& reply() { return reply_; }

    /// Lets go of whatever the scheduler did not take.
    void clear();

private:
    /// Turns a member function into an entry of lf_call that no exception leaves.
    template <auto Member, typename Result, typename... Arguments>
    static Result entry(const lf_call* call, Arguments... arguments) noexcept;

    const Node& node() const { return plan_.nodes[task_.node]; }
    std::string speaker() const;
    lf_status enter();
    void collect_inputs();
    void add_product(decltype(Product::content) content);
    void note_error(const std::exception& error);
    const char* keep(std::string text);

    void emit(std::uint32_t port, const lf_message* message);
    void fail(const char* reason);
    void log(lf_log_level level, const char* text);
    void progress(double fraction);
    std::int32_t cancelled();
    void name_item(const char* name);
    const char* output_file(const char* name);
    void input_file(const char* path);
    void metric(const char* name, double value);
    const char* run_record();
    void declare(const char* declaration);

    const Plan& plan_;
    const Layout& layout_;
    const Scheduler& scheduler_;
    Session& session_;
    lf_call table_;

    Task task_;
    std::vector<const lf_message*> inputs_;
    Reply reply_;
    std::string reason_;
    std::optional<Error> host_error_; ///< Fails the call, whatever the node returns.
    std::forward_list<std::string> lent_text_;
    std::mutex mutex_; ///< A node may log from its own threads.
};

} // namespace lightflow

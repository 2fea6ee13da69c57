#pragma once

#include <lightflow/progress.hpp>

#include <filesystem>
#include <string>

namespace lf {

/// What the host offers a node. Take it as `lf::Context&`, in any position. See lf_call in abi.h.
class Context {
public:
    explicit Context(const lf_call* call) : call_(call) {}

    /// Prints a result on standard output.
    void print(const std::string& text) const { call_->log(call_, LF_LOG_RESULT, text.c_str()); }
    void warn(const std::string& text) const { call_->log(call_, LF_LOG_WARNING, text.c_str()); }
    void inform(const std::string& text) const { call_->log(call_, LF_LOG_INFO, text.c_str()); }

    /// Valid until the node returns or yields.
    Progress progress() const { return Progress(call_); }

    /// Names the item that is yielded next, and with it the folder of its outputs.
    void name_item(const std::string& name) const { call_->name_item(call_, name.c_str()); }

    /// Where to write the output `name`. The host moves it into place when the item is done.
    std::filesystem::path output_file(const std::string& name) const {
        const char* path = call_->output_file(call_, name.c_str());
        if (path == nullptr) {
            throw Cancelled(); // The host has the reason, and is stopping the run.
        }
        return path;
    }

    /// Records a file that the node reads and that no path parameter names.
    void input_file(const std::filesystem::path& path) const {
        call_->input_file(call_, path.c_str());
    }

    /// Records a figure for run.json and for sweeps.
    void metric(const std::string& name, double value) const {
        call_->metric(call_, name.c_str(), value);
    }

    /// The text of run.json as it stands now.
    std::string run_record() const { return call_->run_record(call_); }

private:
    const lf_call* call_;
};

} // namespace lf

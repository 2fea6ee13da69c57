#pragma once

#include <lightflow/abi.h>
#include <lightflow/error.hpp>

namespace lf {

/// Lets an algorithm show progress and be stopped, from any thread. The default one does nothing.
class Progress {
public:
    Progress() = default;
    explicit Progress(const lf_call* call) : call_(call) {}

    bool cancelled() const { return call_ != nullptr && call_->cancelled(call_) != 0; }

    /// Throws Cancelled if the run is stopping.
    void check() const {
        if (cancelled()) {
            throw Cancelled();
        }
    }

    /// Shows how much is done, from 0 to 1, and throws Cancelled if the run is stopping.
    void report(double fraction) const {
        check();
        if (call_ != nullptr) {
            call_->progress(call_, fraction);
        }
    }

private:
    const lf_call* call_ = nullptr;
};

} // namespace lf

#pragma once

#include "arrivals.hpp"

#include <lightflow/node.hpp>

namespace lf::timing {

using Timed = std::tuple<ArrivalMap, std::optional<GateProfile>>;

inline Timed run_timing(const GateStack& stack, const TimingOptions& options, Context& context) {
    Timing timing = measure_arrivals(stack, options, context.progress());
    for (const std::string& warning : timing.warnings) {
        context.warn(warning);
    }
    context.metric("lit_pixels", static_cast<double>(timing.arrivals.size()));
    return {std::move(timing.arrivals), std::move(timing.profile)};
}

struct PileUpParameter : Parameter<bool> {
    PileUpParameter()
        : Parameter("undo_pile_up", true, "",
                    "Allow for one-bit frames, without which bright pixels read early") {}
};

struct EdgeNode {
    static constexpr auto name = "edge";
    static constexpr auto help =
        "Times the rising edge of each lit pixel of a gate scan. The "
        "edge's shape is learnt from the capture, and hot pixels are left out.";
    PileUpParameter undo_pile_up;

    Timed operator()(const GateStack& stack, Context& context) const {
        return run_timing(stack, {.undo_pile_up = undo_pile_up}, context);
    }
};

struct PeakNode {
    static constexpr auto name = "peak";
    static constexpr auto help = "Times the strongest peak of each lit pixel of a histogram "
                                 "camera. The peak's shape is learnt from the capture.";

    Timed operator()(const GateStack& stack, Context& context) const {
        return run_timing(stack, {.histogram = true}, context);
    }
};

struct ArrivalNode {
    static constexpr auto name = "arrival";
    static constexpr auto help =
        "Acts as timing.edge for a gate scan, and as timing.peak for histograms.";
    PileUpParameter undo_pile_up;

    Timed operator()(const GateStack& stack, Context& context) const {
        return run_timing(stack, {stack.histogram, undo_pile_up}, context);
    }
};

} // namespace lf::timing

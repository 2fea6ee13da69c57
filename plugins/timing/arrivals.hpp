#pragma once

#include <lightflow/progress.hpp>
#include <lightflow/types/arrival_map.hpp>
#include <lightflow/types/gate_profile.hpp>
#include <lightflow/types/gate_stack.hpp>

namespace lf::timing {

struct TimingOptions {
    bool histogram = false; ///< Time a peak, and not a rising edge.
    bool undo_pile_up = true;
};

struct Timing {
    ArrivalMap arrivals;
    std::optional<GateProfile> profile; ///< Unset if nothing is lit.
    std::vector<std::string> warnings;
};

/// Finds the lit pixels of a capture and times them, to a fraction of a slice.
///
/// The response's shape, the noise and, unless the stack states it, the number of one-bit frames
/// are learnt from the capture. A pixel gets one time: with two returns it is the stronger one's,
/// or a blend. A pixel whose rise is not inside the scan gets none.
Timing measure_arrivals(const GateStack& stack, const TimingOptions& options,
                        const Progress& progress = {});

} // namespace lf::timing

// Learns the sensor's response from a sample of the capture's own pixels.
#pragma once

#include "locate.hpp"

namespace lf::timing {

/// A group of the sample.
struct Example {
    TraceGroup traces;
    std::uint32_t lanes = 0; ///< A bit for each lit pixel.
};

std::vector<Trace> lit_traces(const std::vector<Example>& examples);

/// Aligns the examples, averages them with pile-up undone, times them against that mean and
/// repeats. Peaks are first sought with a box of `peak_slices`. Nothing if none has a return.
std::optional<Shape> learn_shape(const std::vector<Example>& examples, int peak_slices,
                                 const Counting& counting, const TimingOptions& options);

/// The RMS step between two boxes on a plateau, as a share of its level, beyond what
/// the photons explain. Drifting fog makes such steps, and they must not pass for returns.
float plateau_steps(const std::vector<Example>& examples, const Shape& shape,
                    const Counting& counting, const TimingOptions& options);

/// For how long the gates stay open: the median over the light.
int usual_gate_slices(const std::vector<Trace>& traces);

/// Whether gate scans end as they begin, with gates that run off the end coming back at the start.
bool scans_wrap(const std::vector<Trace>& traces);

/// The narrowest box that shows these peaks plainly, or else the one that shows them best. A wider
/// box would prefer a low, broad hump to the true peak.
int choose_peak_box(const std::vector<Example>& examples, float least_score);

/// How far, in standard errors, the `slices` around `middle` stand above the rest of the trace.
float peak_score(const Trace& trace, float middle, int slices);

/// The relative RMS of a slice that has the same effect as the dust that is left on the plateaus.
float plateau_flicker(const std::vector<Trace>& traces, float frames);

} // namespace lf::timing

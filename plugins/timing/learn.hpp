// Learns the sensor's response from a sample of the capture's own pixels.
#pragma once

#include "shape.hpp"

#include <optional>

namespace lf::timing {

/// A pixel of the sample, with a first idea of its return's time in slices.
struct Example {
    Trace trace;
    float guess = 0;
};

/// Aligns the examples, averages them with pile-up undone, times them against that mean and
/// repeats. `guess_width` is the number of slices over which a peak was sought. Nothing if none has
/// a return.
std::optional<Shape> learn_shape(const std::vector<Example>& examples, Response response,
                                 int guess_width, float frames, float dark);

/// Whether gate scans end as they begin, with gates that run off the end coming back at the start.
bool scans_wrap(const std::vector<Trace>& traces);

/// The width in slices of the window that shows these groups' peaks most clearly.
int clearest_peak_width(const std::vector<TraceGroup>& groups);

/// How far, in standard errors, the `width` slices around `middle` stand above the trace's mean.
float peak_score(const Trace& trace, float middle, int width);

} // namespace lf::timing

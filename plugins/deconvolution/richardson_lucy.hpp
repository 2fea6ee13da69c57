#pragma once

#include "film.hpp"

#include <lightflow/progress.hpp>
#include <lightflow/types/gate_profile.hpp>
#include <lightflow/types/gate_stack.hpp>

namespace lf::deconvolution {

struct LucyOptions {
    int iterations = 100;
};

/// Recovers each lit pixel's light as pulses one slice apart, less the pixel's skew.
///
/// The counts, with pile-up undone, are modelled as Poisson with the mean y = b + h * x, for the
/// profile h, a constant background b and light x >= 0. Each iteration multiplies x and b by the
/// back-projection of counts / y. A gate is long and x is read from its edges alone, so plain
/// iterations would take thousands of rounds; these carry Nesterov's momentum.
std::vector<Pulse> richardson_lucy(const ArrivalMap& arrivals, const GateStack& stack,
                                   const GateProfile& profile, const LucyOptions& options,
                                   Progress progress = {});

} // namespace lf::deconvolution

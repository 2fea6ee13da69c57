// A node is a struct, and its operator() declares its ports: see lightflow/node.hpp.
#pragma once

#include <lightflow/node.hpp>
#include <lightflow/types/arrival_map.hpp>

#include <string>

struct Threshold {
    static constexpr auto name = "threshold";
    static constexpr auto help = "Drops pixels dimmer than a level.";
    lf::Parameter<double> level{"level", 5.0, "counts", "Dimmest pixel kept", lf::at_least(0)};

    lf::ArrivalMap operator()(const lf::ArrivalMap& arrivals, lf::Context& context) const {
        auto kept = arrivals.where([&](std::size_t i) { return arrivals.level[i] >= level; });
        context.print("kept " + std::to_string(kept.size()) + " of " +
                      std::to_string(arrivals.size()) + " lit pixels");
        return kept;
    }
};

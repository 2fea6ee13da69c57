#pragma once

#include <lightflow/types/arrival_map.hpp>

#include <algorithm>

namespace lf {

/// Lit pixels sorted into clusters, one a segment. They need be in no order.
struct Clusters {
    static constexpr auto type = "lightflow.Clusters/1";
    static constexpr auto port = "clusters";
    static constexpr std::int32_t none = -1;

    ArrivalMap arrivals;       ///< Its fields travel beside `label`, under their own names.
    Array<std::int32_t> label; ///< Each return's cluster, from 0, or `none`.

    /// One more than the highest label.
    int count() const {
        return label.empty() ? 0 : *std::max_element(label.begin(), label.end()) + 1;
    }

    static auto& unknown_of(auto& self) { return self.arrivals.unknown; }

    static void fields(auto& self, auto&& field) {
        ArrivalMap::fields(self.arrivals, field);
        field("label", self.label);
    }

    void validate() const {
        arrivals.validate();
        if (label.size() != arrivals.size()) {
            throw std::runtime_error("label needs one entry a lit pixel");
        }
        const auto limit = static_cast<std::int64_t>(label.size());
        for (const std::int32_t each : label) {
            if (each < none || each > limit) {
                throw std::runtime_error("label " + std::to_string(each) + " is out of range");
            }
        }
    }
};

} // namespace lf

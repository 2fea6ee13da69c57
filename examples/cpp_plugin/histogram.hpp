#pragma once

#include <lightflow/array.hpp>

/// Lit pixels counted by their arrival time.
struct Histogram {
    static constexpr auto type = "example.Histogram/1";
    static constexpr auto port = "histogram";

    lf::Array<std::int64_t> pixels; ///< One entry a bin.
    double start_ns = 0;
    double bin_ns = 0;

    static void fields(auto& self, auto&& field) {
        field("pixels", self.pixels);
        field("start_ns", self.start_ns);
        field("bin_ns", self.bin_ns);
    }
};

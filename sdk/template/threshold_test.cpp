// The harness runs one node without a graph. It suits any test framework, or none, as here.
#include "threshold.hpp"

#include <lightflow/testing.hpp>

#include <cstdio>

int main() {
    lf::ArrivalMap arrivals{.width = 3, .height = 1};
    arrivals.row = std::vector{0, 0, 0};
    arrivals.column = std::vector{0, 1, 2};
    arrivals.time_ns = std::vector{1.0F, 1.1F, 1.2F};
    arrivals.sigma_ns = std::vector{0.01F, 0.01F, 0.01F};
    arrivals.level = std::vector{2.0F, 30.0F, 9.0F};

    lf::testing::Harness<Threshold> threshold(R"({"level": 10})");
    const auto kept = threshold(arrivals).get<lf::ArrivalMap>();

    if (kept.size() != 1 || kept.column[0] != 1) {
        std::puts("expected only the pixel in column 1 to be kept");
        return 1;
    }
}

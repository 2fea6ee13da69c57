#include <lightflow/statistics.hpp>

#include <doctest/doctest.h>

#include <random>

TEST_CASE("a quantile is the value at its place in sorted order, however many are equal") {
    std::mt19937 random(1);
    for (int trial = 0; trial < 300; ++trial) {
        CAPTURE(trial);
        const unsigned kinds = 1U << (trial % 10);
        std::vector<float> values(1 + random() % 200);
        std::ranges::generate(values, [&] { return static_cast<float>(random() % kinds); });
        std::vector<float> sorted = values;
        std::ranges::sort(sorted);
        const std::size_t rank = random() % values.size();
        const double share = (static_cast<double>(rank) + 0.5) / static_cast<double>(values.size());
        REQUIRE(lf::quantile(values, share) == sorted[rank]);
        REQUIRE(lf::quantile(sorted, share) == sorted[rank]);
        REQUIRE(lf::quantile(values, 0) == sorted.front());
        REQUIRE(lf::quantile(values, 1) == sorted.back());
    }
}

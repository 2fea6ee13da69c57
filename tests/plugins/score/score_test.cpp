#include "assignment.hpp"
#include "score.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

namespace lf::score {
namespace {

double least_cost_of_any_order(const Costs& costs) {
    std::vector<std::size_t> order(std::max(costs.size(), costs[0].size()));
    std::iota(order.begin(), order.end(), 0);
    double least = INFINITY;
    do {
        double sum = 0;
        for (std::size_t row = 0; row < costs.size(); ++row) {
            sum += order[row] < costs[row].size() ? costs[row][order[row]] : 0;
        }
        least = std::min(least, sum);
    } while (std::next_permutation(order.begin(), order.end()));
    return least;
}

const Segment upper{.start_m = {0, 0, 1}, .end_m = {0.1, 0, 1}, .theta_deg = 90};
const Segment lower{.start_m = {0.1, 0, 1}, .end_m = {0, 0.02, 1}, .theta_deg = 90};

} // namespace

TEST_CASE("the assignment is as cheap as the best of all orders") {
    std::mt19937 random(1);
    for (int trial = 0; trial < 300; ++trial) {
        const std::size_t rows = 1 + random() % 6;
        const std::size_t columns = 1 + random() % 6;
        Costs costs(rows, std::vector<double>(columns));
        for (std::vector<double>& row : costs) {
            std::generate(row.begin(), row.end(), [&] { return random() % 20; });
        }
        const Pairs pairs = assign(costs);
        double sum = 0;
        for (const auto& [row, column] : pairs) {
            sum += costs[row][column];
        }
        CHECK(pairs.size() == std::min(rows, columns));
        CHECK(sum == least_cost_of_any_order(costs));
    }
}

TEST_CASE("a tilted segment has the errors that geometry gives") {
    Segment tilted = upper;
    tilted.end_m[2] += 0.1;
    const Score score = score_path({.segments = {lower, tilted}}, {.segments = {upper, lower}});
    CHECK(score.angle_deg.max == doctest::Approx(45));
    CHECK(score.angle_deg.mean == doctest::Approx(22.5));
    CHECK(score.position_mm.max == doctest::Approx(100 / std::sqrt(2)));
    CHECK(score.end_mm.max == doctest::Approx(100));
    CHECK(score.end_mm.mean == doctest::Approx(25));
}

TEST_CASE("a segment that runs backwards meets its own truth, not its neighbour's") {
    const Segment backwards{.start_m = upper.end_m, .end_m = upper.start_m};
    const Score score = score_path({.segments = {backwards}}, {.segments = {upper, lower}});
    CHECK(score.angle_deg.mean == doctest::Approx(180));
    CHECK(score.position_mm.max == doctest::Approx(0));
}

TEST_CASE("an angle counts only with a standard error, and phi wraps") {
    Segment actual = upper;
    actual.phi_deg = 179.9;
    Segment found = upper;
    found.theta_deg = 90.5;
    found.phi_deg = -179.9;
    found.sigma_theta_deg = found.sigma_phi_deg = 0.2;
    Segment unsure = lower;
    unsure.sigma_theta_deg = unsure.sigma_phi_deg = NAN;
    const Score score = score_path({.segments = {found, unsure}}, {.segments = {actual, lower}});
    CHECK(score.angles_checked == 2);
    CHECK(score.angles_within_2_sigma == 1);
}

TEST_CASE("no segment, or one without a position, does not score as perfect") {
    CHECK(std::isnan(score_path({}, {.segments = {upper}}).angle_deg.mean));
    CHECK(std::isnan(score_path({.segments = {upper}}, {}).end_mm.max));
    const Segment lost{.start_m = {NAN, NAN, NAN}, .end_m = {NAN, NAN, NAN}};
    const LightPath truth{.segments = {upper, lower}};
    CHECK(std::isnan(score_path({.segments = {upper, lost}}, truth).angle_deg.max));
    CHECK(score_path({.segments = {lost, upper, lower}}, truth).angle_deg.max < 1e-9);
}

} // namespace lf::score

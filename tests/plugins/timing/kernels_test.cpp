#include "kernels.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

namespace {

using lf::timing::group_size;
using lf::timing::Kernels;

template <class T>
std::vector<T> random_values(std::size_t count, unsigned limit) {
    std::mt19937 random(3);
    std::vector<T> values(count);
    std::generate(values.begin(), values.end(), [&] { return static_cast<T>(random() % limit); });
    return values;
}

template <class T>
void check_sums(Kernels::Sum<T> sum, Kernels::Accumulate<T> accumulate) {
    constexpr int slices = 23;
    constexpr int pixels = 3 * group_size;
    const auto data = random_values<T>(slices * pixels, 1U << (8 * sizeof(T)));
    std::vector<float> expected(pixels);
    std::vector<float> expected_totals(group_size);
    for (int k = 0; k < slices; ++k) {
        for (int p = 0; p < pixels; ++p) {
            expected[p] += data[k * pixels + p];
            if (p < group_size) {
                expected_totals.push_back(2 * expected[p] + static_cast<float>(k + 1));
            }
        }
    }
    std::vector<float> sums(pixels);
    sum(data.data(), pixels, slices, pixels, sums.data());
    CHECK(sums == expected);

    std::vector<float> totals(expected_totals.size());
    accumulate(data.data(), pixels, slices, {2, 1}, false, totals.data());
    CHECK(totals == expected_totals);
}

void check_searches(const Kernels& kernels) {
    constexpr int slices = 40;
    auto counts = random_values<float>(slices * group_size, 3);
    for (int p = 0; p < group_size; ++p) {
        for (int k = 5 + p; k < 8 + p; ++k) {
            counts[k * group_size + p] += 500;
        }
    }
    std::vector<float> totals((slices + 1) * group_size);
    kernels.accumulate_floats(counts.data(), group_size, slices, {}, false, totals.data());
    std::vector<float> rises(group_size);
    std::vector<float> peaks(group_size);
    std::vector<float> scores(group_size);
    const std::vector<float> shares(slices, 1.0F / slices);
    kernels.find_rises(totals.data(), slices, rises.data());
    kernels.find_peaks(totals.data(), slices, 3, peaks.data());
    kernels.score_unsteadiness({counts.data(), shares.data(), slices, group_size, group_size}, {},
                               1, scores.data());
    for (int p = 0; p < group_size; ++p) {
        const float total = totals[slices * group_size + p];
        const float raised = totals[(8 + p) * group_size + p] - totals[(5 + p) * group_size + p];
        CHECK(rises[p] == 4.5 + p);
        CHECK(peaks[p] == 6 + p);
        CHECK(scores[p] == doctest::Approx((raised - 3 * total / slices) / std::sqrt(total)));
    }
}

void check_steps(const Kernels& kernels) {
    constexpr int slices = 60;
    std::vector<float> counts(slices * group_size);
    for (int p = 0; p < group_size; ++p) {
        for (int k = 0; k < slices; ++k) {
            const bool speck = k == 4 || k == 52;
            counts[k * group_size + p] =
                40.0F * (k >= 10 + p) + 90.0F * (k >= 30 + p) + 900 * speck;
        }
    }
    std::vector<float> totals((slices + 1) * group_size);
    kernels.accumulate_floats(counts.data(), group_size, slices, {}, true, totals.data());
    std::vector<lf::timing::Maximum> scratch(slices + 1);
    lf::timing::Finds finds;
    kernels.find_boxes(totals.data(), slices, {{0, 4}, {{{-4, 0}, {-4, 0}}}, {1, slices}, 1, 6, 5},
                       scratch.data(), finds);
    for (int p = 0; p < group_size; ++p) {
        CHECK(totals[slices * group_size + p] == 40 * (50 - p) + 90 * (30 - p));
        CHECK(finds[0][p] == 30 + p);
        CHECK(finds[1][p] == 10 + p);
        CHECK(finds[2][p] == -1);
    }
}

void check_scoring(const Kernels& kernels, float level) {
    constexpr int size = 2 * lf::timing::sample_block;
    const auto counts = random_values<float>(size, 50);
    const std::vector<float> slices(size, 2);
    std::vector<float> shape;
    std::vector<float> slope;
    double information = 0;
    double score = 0;
    for (int k = 0; k < size; ++k) {
        shape.push_back(1 / (1 + std::exp(4 - static_cast<float>(k) / 2)));
        slope.push_back(shape[k] * (shape[k] - 1) / 2);
        const double hit = -std::expm1(-(0.5 + level * shape[k]) / 255);
        information += 2 * (1 - hit) / (255 * hit) * slope[k] * slope[k];
        score += 2 * (counts[k] / (255 * hit) - 1) * shape[k];
    }
    const lf::timing::Samples samples{counts.data(), slices.data(), shape.data(), slope.data(),
                                      size};
    const lf::timing::Scoring scoring = kernels.score({&samples, 1}, {0.5, level, 255, 0});
    CHECK(scoring.tt / information == doctest::Approx(1).epsilon(1e-3));
    CHECK(scoring.a == doctest::Approx(score).epsilon(1e-3));
}

} // namespace

TEST_CASE("every instruction set agrees with plain loops") {
    for (const Kernels& kernels : lf::timing::available_kernels()) {
        const std::string name = kernels.instruction_set;
        CAPTURE(name);
        check_sums(kernels.sum_bytes, kernels.accumulate_bytes);
        check_sums(kernels.sum_words, kernels.accumulate_words);
        check_searches(kernels);
        check_steps(kernels);
        check_scoring(kernels, 60);
        check_scoring(kernels, 600);
    }
}

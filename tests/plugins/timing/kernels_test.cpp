#include "kernels.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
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
    accumulate(data.data(), pixels, slices, {2, 1}, totals.data());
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
    kernels.accumulate_floats(counts.data(), group_size, slices, {}, totals.data());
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

void check_likelihoods(const Kernels& kernels, float level) {
    constexpr int slices = 21;
    constexpr int shifts = 16;
    const auto counts = random_values<float>(slices, 50);
    std::vector<float> shape(slices + shifts + lf::timing::shift_block);
    for (std::size_t j = 0; j < shape.size(); ++j) {
        shape[j] = 1 / (1 + std::exp(6 - static_cast<float>(j) / 3));
    }
    std::vector<float> totals(shape.size());
    std::exclusive_scan(shape.begin(), shape.end(), totals.begin(), 0.0F);
    std::vector<float> scratch(shape.size());
    std::vector<float> results(shifts);
    kernels.log_likelihoods(
        {counts.data(), slices, shape.data(), totals.data(), shifts, 0.5, level, 255, 10},
        scratch.data(), results.data());
    for (int shift = 0; shift < shifts; ++shift) {
        double expected = 0;
        for (int k = 0; k < slices; ++k) {
            const double signal = level * shape[k + shift];
            expected += counts[k] * std::log(std::expm1((0.5 + signal) / 255) * 255 / 10) - signal;
        }
        CHECK(std::abs(results[shift] - expected) < 5e-3);
    }
}

} // namespace

TEST_CASE("every instruction set agrees with plain loops") {
    for (const Kernels& kernels : lf::timing::available_kernels()) {
        const std::string name = kernels.instruction_set;
        CAPTURE(name);
        check_sums(kernels.sum_bytes, kernels.accumulate_bytes);
        check_sums(kernels.sum_words, kernels.accumulate_words);
        check_searches(kernels);
        check_likelihoods(kernels, 60);
        check_likelihoods(kernels, 600);
    }
}

#pragma once

#include "return_fit.hpp"

namespace lf::timing {

/// Finds and times the returns of a group's pixels. Each is fitted between its neighbours, whose
/// light is its background. It holds buffers, so each thread needs its own.
class Locator {
public:
    Locator(const Shape& shape, const Counting& counting, const TimingOptions& options);

    /// Looks for the returns of all pixels of a group, which must outlive the calls below.
    void search(const TraceGroup& traces);

    bool sees_several(int lane) const { return finds_[1][lane] >= 0; }

    /// Times the returns of the pixels whose bit is set.
    void fit(std::uint32_t lanes);

    /// Such a pixel's returns, strongest first. One whose rise is cut off by the scan is left out.
    std::span<const Return> returns_of(int lane) const {
        return std::span(returns_[lane]).first(return_counts_[lane]);
    }

private:
    std::optional<float> find_faint_step(const Trace& trace, int slice) const;
    SliceRange bounds_of(std::span<const float> times, std::size_t index) const;
    void guess_from_boxes(int lane);
    void fit_guesses();

    const Shape& shape_;
    Counting counting_;
    const TimingOptions& options_;
    int box_;
    ReturnFitter fitter_;

    const TraceGroup* traces_ = nullptr;
    Finds finds_{};
    std::vector<Maximum> scratch_;
    std::vector<Guess> guesses_;
    std::array<std::array<Return, max_returns + 1>, group_size> returns_{};
    std::array<std::size_t, group_size> return_counts_{};
};

/// Each pixel's one likeliest return, from its whole trace and without a shape. A peak is sought
/// with a box of `peak_slices`.
std::array<float, group_size> guess_broadly(const TraceGroup& traces, Response response,
                                            int peak_slices);

} // namespace lf::timing

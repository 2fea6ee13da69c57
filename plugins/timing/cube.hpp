#pragma once

#include "trace.hpp"

#include <lightflow/progress.hpp>
#include <lightflow/types/gate_stack.hpp>

namespace lf::timing {

/// The search for lit pixels, as a share of the progress that is shown.
inline constexpr double search_share = 0.5;

/// A group of pixels, of which some may be lit.
struct Candidate {
    std::int64_t group = 0;
    std::uint32_t lanes = 0; ///< A bit for each pixel worth timing.
    float score = 0;         ///< The highest of their scores.
};

/// Reads a stack of any element type and layout, earliest slice first. Pixels are numbered row by
/// row, and group g holds those from g * group_size.
class Cube {
public:
    /// Reads only the slices in `range`, of which the first becomes slice 0.
    Cube(const GateStack& stack, SliceRange range);

    int slices() const { return slices_; }
    std::int64_t pixels() const { return pixels_; }
    std::int64_t groups() const { return (pixels_ + group_size - 1) / group_size; }

    /// Copies of a few groups. Slices often lie a multiple of the page size apart, which caches
    /// hold badly, so each is visited once for all the groups.
    struct Stage {
        static constexpr int most_groups = 32;
        static constexpr std::size_t most_bytes = 512 << 10; // Fits the L2 cache.
        std::vector<Candidate> groups;
        std::vector<std::byte> bytes; ///< (group, slice, pixel)
    };

    /// Loads the first of `wanted`, which are in order, and stages the next few for later calls.
    /// Lanes past the last pixel read as a stored 0.
    void load(std::span<const Candidate> wanted, Rescale rescale, bool without_specks, Stage& stage,
              TraceGroup& traces) const;

    /// The one pass over the whole stack: finds the pixels whose rate is not steady, in order. Hot
    /// pixels are steady, and so are left out. `dark` is a typical unlit count a slice.
    std::vector<Candidate> find_unsteady(Rescale rescale, float dark, float least_score,
                                         const Progress& progress) const;

private:
    /// Whether the kernels can read these pixels where they lie.
    bool direct(std::int64_t first, int count) const;
    std::ptrdiff_t offset_of(std::int64_t pixel) const;
    template <class T, class Staged>
    void copy_groups(std::span<const Candidate> groups, Staged* out) const;
    template <class T, class Staged>
    const Staged* staged(std::span<const Candidate> wanted, Stage& stage) const;
    void sum_block(std::int64_t first, int count, SliceRange block, float* sums) const;

    template <class T>
    const T* at(int slice, std::int64_t pixel) const {
        return reinterpret_cast<const T*>(start_ + slice * slice_stride_ + offset_of(pixel));
    }

    AnyArray counts_;
    const std::byte* start_;
    std::ptrdiff_t slice_stride_;
    int slices_;
    std::int64_t width_;
    std::int64_t pixels_;
};

} // namespace lf::timing

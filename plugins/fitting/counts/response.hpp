#pragma once

#include <lightflow/types/gate_profile.hpp>

#include <algorithm>
#include <array>
#include <map>

namespace lf::fitting {

/// A pixel's response to a pulse. Times are in bins: sums of a few slices, which lose nothing as
/// long as the edge spans several.
class Response {
public:
    static constexpr int phases = 16; ///< Entries a bin.

    /// The corrections that can be made to the shape are bumps at these times, in widths.
    static constexpr std::array<float, 10> bump_widths{-3, -2, -1, 0, 1, 2, 3.2F, 4.8F, 7, 10};
    using Bumps = std::array<float, bump_widths.size()>;

    struct Entry {
        float value;
        float by_delay;
        float by_blur;
    };

    /// The shape after a diffusion of `blur` square bins, which adds twice that to its variance.
    struct Table {
        double blur = 0;
        std::vector<Entry> entries;
    };

    Response(const GateProfile& profile, double width_ns, double slice_ns);

    int bin_slices() const { return bin_slices_; }
    double bin_ns() const { return bin_ns_; }
    double width() const { return width_; }

    /// For how long after the pulse a gate stays level; 0 for a peak or a short gate.
    double plateau() const { return plateau_; }

    /// The index of the entry for a time after the pulse, in phases. The ends are held.
    int index(int phase) const { return std::clamp(phase - first_phase_, 0, size_ - 1); }
    const Bumps& bumps(int index) const { return bumps_[index]; }

    /// The table nearest to a blur. It stays valid until the shape is corrected.
    const Table& blurred(double blur);

    /// By what share each bump, at a height of 1, makes the whole shape higher.
    Bumps scalings() const;

    /// Corrections are added after the blur. Blurred too, they would do less than the fit expects
    /// of them, and it would run away to ever more blur and ever sharper corrections.
    void correct(const Bumps& heights);

private:
    std::vector<Entry> with_derivatives(const std::vector<float>& values) const;

    int bin_slices_;
    double bin_ns_;
    double width_;
    double plateau_ = 0;
    int first_phase_;
    int size_;
    std::vector<float> values_;
    std::vector<float> corrections_; ///< Empty until there are any.
    std::vector<Bumps> bumps_;
    std::map<int, Table> tables_;
};

} // namespace lf::fitting

#include "shape.hpp"

namespace lf::timing {
namespace {

constexpr float sample_step = 1.0F / Curve::per_slice;

// No slice can show a narrower feature.
constexpr float least_width_slices = 0.15F;

// A Gaussian edge or peak is all but over this many widths from its middle.
constexpr float extent_widths = 3;

// Where the shape is below this, and its own noise, it counts as dark.
constexpr float dark_share = 0.1F;

/// The first time from `start`, going in `direction`, at which the curve passes `level`.
float crossing(const Curve& curve, float start, float direction, float level) {
    const bool above = curve.at(start) > level;
    const auto reach = static_cast<float>(curve.reach);
    const float step = direction * sample_step;
    float time = start;
    while (direction * time < reach) {
        const float here = curve.at(time);
        const float next = curve.at(time + step);
        if ((next > level) != above) {
            return time + step * (level - here) / (next - here);
        }
        time += step;
    }
    return direction * reach;
}

/// Where the curve rises through `level`, nearest to `start`.
float rise_through(const Curve& curve, float start, float level) {
    return crossing(curve, start, curve.at(start) > level ? -1 : 1, level);
}

/// The time of the curve's highest (sign 1) or lowest (sign -1) sample between two times.
float extreme(const Curve& curve, float from, float to, float sign) {
    float best = from;
    const auto steps = static_cast<int>((to - from) / sample_step);
    for (int i = 1; i <= steps; ++i) {
        const float time = from + static_cast<float>(i) * sample_step;
        if (sign * curve.at(time) > sign * curve.at(best)) {
            best = time;
        }
    }
    return best;
}

float mean_between(const Curve& curve, float from, float to) {
    constexpr int samples = 32;
    float sum = 0;
    for (int i = 0; i < samples; ++i) {
        sum += curve.at(std::lerp(from, to, (static_cast<float>(i) + 0.5F) / samples));
    }
    return sum / samples;
}

float bounded_width(const Curve& curve, float width) {
    return std::clamp(width, least_width_slices, static_cast<float>(curve.reach) / extent_widths);
}

Feature measure_edge(const Curve& curve) {
    constexpr float quartiles_per_sigma = 1.349F;
    constexpr float most_sag = 0.05F; // Of a stretch that counts as level.
    // The levels and the width depend on each other. Growing from one slice, the width settles on
    // this edge, and leaves out a second return's.
    constexpr float least_height = 0.3F;
    constexpr float most_rise_beyond = 0.2F;
    constexpr int rounds = 12;
    Feature edge;
    const auto rise = [&](float share) {
        return rise_through(curve, edge.time, std::lerp(edge.low, edge.high, share));
    };
    for (int round = 0; round < rounds; ++round) {
        // Plain means where the curve levels off. The extremes serve where it turns back at once.
        const float near = extent_widths * edge.width + 0.5F;
        const float far = 2 * near;
        const float top = curve.at(extreme(curve, edge.time, edge.time + far, 1));
        const float foot = curve.at(extreme(curve, edge.time - far, edge.time, -1));
        const float margin = most_sag * (top - foot) + 3 * curve.noise;
        edge.high = std::max(mean_between(curve, edge.time + near, edge.time + far), top - margin);
        edge.low = std::min(mean_between(curve, edge.time - far, edge.time - near), foot + margin);
        edge.time = rise(0.5F);
        // A small step, or one with more rise on either side, is only noise on the edge.
        const float height = edge.high - edge.low;
        const float rise_beyond = curve.at(edge.time + far) - curve.at(edge.time + near) +
                                  curve.at(edge.time - near) - curve.at(edge.time - far);
        const bool whole = height > least_height && rise_beyond < most_rise_beyond * height;
        const float width = (rise(0.75F) - rise(0.25F)) / quartiles_per_sigma;
        edge.width = bounded_width(
            curve, whole || round + 1 == rounds ? width : std::max(width, 1.5F * edge.width));
    }
    return edge;
}

Feature measure_peak(const Curve& curve) {
    constexpr float fwhm_per_sigma = 2.355F;
    constexpr float shoulder = 0.85F; // The top lies midway between these, and they are steadier.
    const float half = 0.5F * curve.at(0);
    const float top = extreme(curve, crossing(curve, 0, -1, half), crossing(curve, 0, 1, half), 1);
    Feature peak{.high = curve.at(top)};
    const auto flank = [&](float direction, float share) {
        return crossing(curve, top, direction, share * peak.high);
    };
    peak.time = 0.5F * (flank(-1, shoulder) + flank(1, shoulder));
    peak.width = bounded_width(curve, (flank(1, 0.5F) - flank(-1, 0.5F)) / fwhm_per_sigma);
    return peak;
}

int slice_after(float time) {
    return static_cast<int>(std::ceil(time));
}

} // namespace

Feature measure_feature(const Curve& curve, Response response) {
    return response == Response::edge ? measure_edge(curve) : measure_peak(curve);
}

Shape::Shape(const Curve& mean, Response kind) : response(kind), curve_(mean.reach) {
    const Feature feature = measure_feature(mean, response);
    const float height = std::max(feature.high - feature.low, mean.noise);
    for (int i = 0; i < curve_.size(); ++i) {
        const float time = static_cast<float>(i - curve_.origin()) * sample_step;
        const float value = mean.at(time + feature.time) - feature.low;
        curve_.values[i] = value > 0 && height > 0 ? value / height : 0;
    }
    curve_.noise = height > 0 ? mean.noise / height : 0;
    width = feature.width;
    if (response == Response::edge) {
        level_off();
    }
    find_ranges();
    tabulate();
}

// Long after its edge, an open gate can only droop. A rise there was other returns in the sample.
void Shape::level_off() {
    const int risen =
        std::min(curve_.origin() + static_cast<int>(3 * extent_widths * width * Curve::per_slice),
                 curve_.size() - 1);
    const float most = *std::max_element(curve_.values.begin() + curve_.origin(),
                                         curve_.values.begin() + risen + 1);
    for (int i = risen; i < curve_.size(); ++i) {
        curve_.values[i] = std::min(curve_.values[i], most);
    }
}

void Shape::find_ranges() {
    const auto reach = static_cast<float>(curve_.reach);
    const float extent = extent_widths * width;
    const float dark = dark_share + std::min(2 * curve_.noise, dark_share);
    const float top = response == Response::edge ? extreme(curve_, 0, extent + 1, 1) : 0;
    const float start = std::max(crossing(curve_, 0, -1, dark) - 2 * width, -reach);
    const float end = std::min(crossing(curve_, top, 1, dark) + 2 * width, reach);

    // Gate lengths vary from pixel to pixel, so the plateau stops well short of the fall.
    timed = {slice_after(std::max(start, -2 * extent)) - 1, slice_after(extent) + 1};
    plateau = {timed.end, slice_after(crossing(curve_, top, 1, 0.5F) - 1.5F * extent)};
    if (response == Response::peak || plateau.size() < 2) {
        timed.end = slice_after(std::min(end, 3 * extent)) + 1;
        plateau = {timed.end, timed.end};
    }

    // The quiet stretches end short of a neighbouring period's gate, or of a stray peak.
    const auto quiet_until = [&](float from, float direction) {
        const float until =
            curve_.at(from) > dark ? from : crossing(curve_, from, direction, 2 * dark);
        return slice_after(std::abs(until) < reach ? until - direction * extent : until);
    };
    before = {quiet_until(start, -1), slice_after(start) - 1};
    after = {std::max(slice_after(end + width), timed.end), quiet_until(end, 1)};
}

void Shape::tabulate() {
    const float span = std::max(width / 4, sample_step);
    for (int phase = 0; phase < phases; ++phase) {
        for (int k = 0; k < padded_size(); ++k) {
            const float time = static_cast<float>(timed.begin + k) - float(phase) / phases;
            values_.push_back(curve_.at(time));
            slopes_.push_back((curve_.at(time - span) - curve_.at(time + span)) / (2 * span));
        }
    }
    double total = 0;
    for (int slice = -curve_.reach; slice <= curve_.reach; ++slice) {
        totals_.push_back(static_cast<float>(total));
        total += curve_.at(static_cast<float>(slice));
    }
}

bool Shape::flat_topped() const {
    constexpr float least_ratio = 0.75F; // A Gaussian has 0.46.
    constexpr float least_slices = 6;    // Coarse bins make any peak look square.
    const auto span = [&](float share) {
        return crossing(curve_, 0, 1, share) - crossing(curve_, 0, -1, share);
    };
    return span(0.7F) > std::max(least_ratio * span(0.2F), least_slices);
}

GateProfile Shape::profile(double step_ns) const {
    const int first = std::max(timed.begin - 1, -curve_.reach);
    const int last = std::min(std::max(after.begin, timed.end), curve_.reach);
    const auto sample = [&](int slice) {
        return curve_.values.begin() + curve_.origin() + slice * Curve::per_slice;
    };
    std::vector<float> samples(sample(first), sample(last) + 1);
    if (last < curve_.reach) {
        samples.back() = 0;
    }
    return {.values = std::move(samples),
            .start_ns = first * step_ns,
            .step_ns = step_ns * sample_step};
}

} // namespace lf::timing

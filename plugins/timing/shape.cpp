#include "shape.hpp"

#include <bit>

namespace lf::timing {
namespace {

constexpr float sample_step = 1.0F / Curve::per_slice;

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

Feature measure_edge(const Curve& curve) {
    constexpr float quartiles_per_sigma = 1.349F;
    Feature edge;
    for (int round = 0; round < 3; ++round) {
        const auto rise = [&](float share) {
            return rise_through(curve, edge.time, std::lerp(edge.low, edge.high, share));
        };
        edge.time = rise(0.5F);
        edge.width = std::clamp((rise(0.75F) - rise(0.25F)) / quartiles_per_sigma, 0.15F,
                                0.1F * static_cast<float>(curve.reach) + 0.15F);
        // Plain means where the curve levels off. The extremes serve where it turns back at once.
        const float near = 3 * edge.width + 0.5F;
        const float far = 2 * near;
        const float top = curve.at(extreme(curve, edge.time, edge.time + far, 1));
        const float foot = curve.at(extreme(curve, edge.time - far, edge.time, -1));
        const float margin = 0.05F * (top - foot) + 3 * curve.noise;
        edge.high = std::max(mean_between(curve, edge.time + near, edge.time + far), top - margin);
        edge.low = std::min(mean_between(curve, edge.time - far, edge.time - near), foot + margin);
    }
    edge.time = rise_through(curve, edge.time, 0.5F * (edge.low + edge.high));
    return edge;
}

Feature measure_peak(const Curve& curve) {
    constexpr float fwhm_per_sigma = 2.355F;
    const float half = 0.5F * curve.at(0);
    const float top = extreme(curve, crossing(curve, 0, -1, half), crossing(curve, 0, 1, half), 1);
    Feature peak{.high = curve.at(top)};
    const auto flank = [&](float direction, float share) {
        return crossing(curve, top, direction, share * peak.high);
    };
    peak.time = 0.5F * (flank(-1, 0.85F) + flank(1, 0.85F));
    peak.width = std::clamp((flank(1, 0.5F) - flank(-1, 0.5F)) / fwhm_per_sigma, 0.15F,
                            0.1F * static_cast<float>(curve.reach) + 0.15F);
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
    const float height = std::max(feature.high - feature.low, 1e-3F);
    for (int i = 0; i < curve_.size(); ++i) {
        const float time = static_cast<float>(i - curve_.origin()) * sample_step;
        curve_.values[i] = std::max((mean.at(time + feature.time) - feature.low) / height, 0.0F);
    }
    curve_.noise = mean.noise / height;
    width = feature.width;
    // The likelihood varies on the scale of the width, so three trials a width describe it.
    const auto wanted = static_cast<unsigned>(std::ceil(3 / foot_width()));
    phases = static_cast<int>(std::min<unsigned>(std::bit_ceil(wanted), Curve::per_slice));
    find_ranges();
    tabulate();
}

// A decay makes the rise slow at its top, and leaves it sharp at its foot.
float Shape::foot_width() const {
    const float sigmas = response == Response::edge ? 0.757F : 0.594F; // From 10% to 30%.
    const float span = crossing(curve_, 0, -1, 0.3F) - crossing(curve_, 0, -1, 0.1F);
    return std::clamp(span / sigmas, 0.15F, width);
}

void Shape::find_ranges() {
    const auto reach = static_cast<float>(curve_.reach);
    const float margin = 1.5F * width; // Gate lengths vary from pixel to pixel.
    const float off = std::min(0.1F + 2 * curve_.noise, 0.25F);
    const float start = std::max(crossing(curve_, 0, -1, off) - 2 * foot_width(), -6 * width);
    const float top = response == Response::edge ? extreme(curve_, 0, 3 * width + 1, 1) : 0;
    const float end = crossing(curve_, top, 1, off) + 2 * width;

    timed = {slice_after(start) - 1, slice_after(std::min(end, 8 * width)) + 1};
    lit = timed;
    if (response == Response::edge) {
        timed.end = slice_after(2.5F * width) + 1;
        lit = {slice_after(2 * width),
               slice_after(crossing(curve_, top, 1, 0.8F - off) - 2 * margin)};
        if (lit.size() < 2) { // A short gate has no plateau, so its whole area gives the level.
            timed.end = slice_after(std::min(end, 8 * width)) + 1;
            lit = timed;
        }
    }

    // The quiet stretches end where a neighbouring period's gate, or a stray peak, shows.
    const auto quiet_until = [&](float from, float direction) {
        const float until = crossing(curve_, from, direction, 0.2F + off);
        const float shortening = std::min(3 * margin, 0.3F * std::abs(until - from));
        return std::abs(until) < reach ? until - direction * shortening : until;
    };
    before = {slice_after(quiet_until(start, -1)), timed.begin};
    after = {slice_after(std::min(end + margin, reach)), slice_after(quiet_until(end, 1))};
    if (before.size() < 2) {
        const int lowest = slice_after(extreme(curve_, std::max(2 * start, -reach), 0, -1));
        before = {lowest - 1, lowest + 1};
    }
}

void Shape::tabulate() {
    table_reach_ = 2 * curve_.reach + 2 * max_shifts + 2 * shift_block;
    for (int phase = 0; phase < phases; ++phase) {
        const float delay = static_cast<float>(phase) / static_cast<float>(phases);
        double total = 0;
        for (int slice = -table_reach_; slice <= table_reach_; ++slice) {
            values_.push_back(curve_.at(static_cast<float>(slice) - delay));
            totals_.push_back(static_cast<float>(total));
            total += values_.back();
        }
    }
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

#include "run.hpp"

#include "line_fit.hpp"

#include <lightflow/error.hpp>

#include <tbb/parallel_for.h>

namespace lf::fitting {
namespace {

constexpr std::size_t least_stretches = 4;

/// Enough pixels for a first description, spread without a pattern.
std::vector<Sighting> thinned(const std::vector<Sighting>& sightings) {
    constexpr std::size_t enough = 1200;
    if (sightings.size() <= enough) {
        return sightings;
    }
    std::vector<Sighting> some;
    some.reserve(enough);
    for (std::size_t i = 0; i < enough; ++i) {
        const std::size_t jitter = (i * 2654435761U >> 8U) % 256;
        some.push_back(sightings[(256 * i + jitter) * sightings.size() / (256 * enough)]);
    }
    return some;
}

GreatCircle principal_circle(const std::vector<Sighting>& sightings) {
    Vector3d sum = Vector3d::Zero();
    for (const Sighting& sighting : sightings) {
        sum += sighting.ray();
    }
    const Vector3d middle = sum.normalized();
    const Vector3d u = middle.unitOrthogonal();
    const Vector3d v = middle.cross(u);
    double difference = 0;
    double product = 0;
    for (const Sighting& sighting : sightings) {
        const double x = u.dot(sighting.ray());
        const double y = v.dot(sighting.ray());
        difference += x * x - y * y;
        product += 2 * x * y;
    }
    const double angle = 0.5 * std::atan2(product, difference);
    const Vector3d tangent = std::cos(angle) * u + std::sin(angle) * v;
    return {middle, tangent, middle.cross(tangent)};
}

using Stretch = std::vector<const Sighting*>;

/// The pixels that pass `keep`, in stretches of equal length along the circle, none empty.
template <class Keep>
std::vector<Stretch> stretches_of(const std::vector<Sighting>& sightings, double pixel_angle,
                                  Keep keep) {
    std::vector<float> places;
    for (const Sighting& sighting : sightings) {
        if (keep(sighting)) {
            places.push_back(sighting.along);
        }
    }
    const double first = quantile(places, 0.005);
    const double length = quantile(places, 0.995) - first + 1e-9;
    const int count = static_cast<int>(std::clamp(length / (1.2 * pixel_angle), 1.0, 24.0));
    std::vector<Stretch> stretches(count);
    for (const Sighting& sighting : sightings) {
        const double share = (sighting.along - first) / length;
        if (share >= 0 && share < 1 && keep(sighting)) {
            stretches[static_cast<int>(share * count)].push_back(&sighting);
        }
    }
    std::erase_if(stretches, [](const Stretch& stretch) { return stretch.empty(); });
    return stretches;
}

/// Centres the circle on the beam and measures the beam's width. False if there is too little beam.
bool fit_circle(Run& run, std::vector<Sighting>& sample) {
    for (int round = 0; round < 3; ++round) {
        project(run.circle, sample);
        const auto stretches = stretches_of(sample, run.pixel_angle, [&](const Sighting& each) {
            return round == 0 || run.covers(each.along, each.offset);
        });
        if (stretches.size() < least_stretches) {
            return false;
        }
        std::vector<LinePoint> centres;
        std::vector<LinePoint> widths;
        for (const Stretch& stretch : stretches) {
            Eigen::Array4d sums = Eigen::Array4d::Zero();
            for (const Sighting* each : stretch) {
                sums += each->level *
                        Eigen::Array4d(1, each->along, each->offset, each->offset * each->offset);
            }
            const Eigen::Array4d means = sums / sums[0];
            centres.push_back({means[1], means[2]});
            // In the first round the circle may still lie beside the beam.
            const double squared = means[3] - (round == 0 ? means[2] * means[2] : 0);
            widths.push_back({means[1], std::sqrt(std::max(squared, 0.0))});
        }
        const Line centre = fit_robust_line(centres, 0.02 * run.pixel_angle);
        const Line width = fit_robust_line(widths, 0.02 * run.pixel_angle);
        run.circle.adjust(centre.intercept, centre.slope);
        run.line_error = centre.scatter / std::sqrt(static_cast<double>(centres.size()));
        run.line_span = {centres.front().x, centres.back().x};
        run.middle_width = std::max(width.intercept, 0.4 * run.pixel_angle);
        run.widening = width.slope;
    }
    project(run.circle, sample);
    return true;
}

bool in_core(const Run& run, const Sighting& sighting) {
    return std::abs(sighting.offset) < 1.3 * run.width(sighting.along) + 0.1 * run.pixel_angle;
}

/// The median of a stretch's times about `curve`, put back on the curve.
TimeSample median_time(const Stretch& stretch, const TimeCurve& curve) {
    double along = 0;
    std::vector<double> residuals;
    for (const Sighting* each : stretch) {
        along += each->along / static_cast<double>(stretch.size());
        residuals.push_back(each->time_ns - curve(each->along));
    }
    const double share = 0.5 - 0.25 / static_cast<double>(stretch.size());
    return {along, curve(along) + 0.5 * (quantile(residuals, share) + median(residuals))};
}

bool fit_curve(Run& run, const std::vector<Sighting>& sample) {
    const auto stretches = stretches_of(sample, run.pixel_angle,
                                        [&](const Sighting& each) { return in_core(run, each); });
    const auto count = static_cast<double>(stretches.size());
    if (stretches.size() < least_stretches) {
        return false;
    }
    run.curve = {};
    std::vector<TimeSample> samples(stretches.size());
    std::vector<double> residuals(stretches.size());
    run.time_scatter_ns = 0.01;
    for (int round = 0; round < 8; ++round) {
        for (std::size_t i = 0; i < samples.size(); ++i) {
            if (round == 0 || round == 4) {
                samples[i] = median_time(stretches[i], run.curve);
            }
            samples[i].weight = cauchy_weight(residuals[i], run.time_scatter_ns) /
                                (run.time_scatter_ns * run.time_scatter_ns);
        }
        run.curve = fit_time_curve(samples);
        for (std::size_t i = 0; i < samples.size(); ++i) {
            residuals[i] = samples[i].time_ns - run.curve(samples[i].along);
        }
        run.time_scatter_ns = std::max(robust_sigma(residuals) * count / (count - 3), 1e-3);
    }
    return true;
}

/// Where the level on the axis falls to half, at the end toward `sign`.
double light_stops(const Run& run, const std::vector<const Sighting*>& core, double sign) {
    const auto outermost_above = [&](double level) {
        double outermost = -2;
        for (const Sighting* each : core) {
            outermost = each->level >= level ? std::max(outermost, sign * each->along) : outermost;
        }
        return outermost;
    };
    const double edge = outermost_above(0);
    const double width = run.width(sign * edge);
    std::vector<float> levels;
    for (const Sighting* each : core) {
        if (sign * each->along > edge - 14 * width) {
            levels.push_back(each->level);
        }
    }
    return sign * (outermost_above(0.6 * median(levels)) + 0.3 * run.pixel_angle);
}

void measure_extent(Run& run) {
    std::vector<const Sighting*> core;
    for (const Sighting& each : run.sightings) {
        if (in_core(run, each)) {
            core.push_back(&each);
        }
    }
    std::vector<LinePoint> levels;
    for (std::size_t i = 0; i < core.size(); i += core.size() / 100 + 1) {
        const double off_axis = core[i]->offset / run.width(core[i]->along);
        levels.push_back({core[i]->along, std::log(core[i]->level) + 0.5 * off_axis * off_axis});
    }
    const Line level = fit_robust_line(levels, 0.1);
    run.log_level = level.intercept;
    run.brightening = level.slope;
    run.first = light_stops(run, core, -1);
    run.last = light_stops(run, core, 1);
}

} // namespace

void project(const GreatCircle& circle, std::vector<Sighting>& sightings) {
    for (Sighting& sighting : sightings) {
        const Vector3d ray = sighting.ray();
        sighting.along = static_cast<float>(circle.along(ray));
        sighting.offset = static_cast<float>(circle.offset(ray));
    }
}

double excess_variance(const std::vector<const Run*>& runs) {
    constexpr double median_of_chi2 = 0.455;
    std::vector<double> excesses;
    for (const Run* run : runs) {
        for (std::size_t i = 0; i < run->sightings.size(); i += run->sightings.size() / 1000 + 1) {
            const Sighting& each = run->sightings[i];
            if (in_core(*run, each)) {
                const double residual = each.time_ns - run->curve(each.along);
                excesses.push_back(residual * residual / median_of_chi2 - each.variance);
            }
        }
    }
    return std::max(median(excesses), 1e-6);
}

std::optional<Run> describe_run(std::vector<Sighting> sightings, double pixel_angle) {
    if (sightings.size() < least_stretches) {
        return std::nullopt;
    }
    Run run{.pixel_angle = pixel_angle};
    std::vector<Sighting> sample = thinned(sightings);
    run.circle = principal_circle(sample);
    if (!fit_circle(run, sample) || !fit_curve(run, sample)) {
        return std::nullopt;
    }
    if (run.curve.slope_ns < 0) { // The camera never sees a pulse go backward.
        run.circle = {run.circle.middle, -run.circle.tangent, -run.circle.normal};
        run.widening = -run.widening;
        run.line_span = {-run.line_span[1], -run.line_span[0]};
        project(run.circle, sample);
        if (!fit_curve(run, sample)) {
            return std::nullopt;
        }
    }

    run.sightings = std::move(sample);
    const double allowance = excess_variance({&run}) + run.time_scatter_ns * run.time_scatter_ns;
    project(run.circle, sightings);
    std::erase_if(sightings, [&](const Sighting& each) {
        const double residual = each.time_ns - run.curve(each.along);
        return !run.covers(each.along, each.offset) ||
               residual * residual > 30 * (each.variance + allowance);
    });
    run.sightings = std::move(sightings);
    measure_extent(run);
    const double slope_ns = run.curve.slope_ns;
    if (!(run.length() > 5 * run.middle_width &&
          slope_ns > std::sqrt(run.curve.covariance[1][1]))) {
        return std::nullopt;
    }
    return run;
}

void describe_again(Run& run, const std::function<bool(const Sighting&)>& trusted) {
    std::vector<Sighting> sample;
    std::copy_if(run.sightings.begin(), run.sightings.end(), std::back_inserter(sample), trusted);
    sample = thinned(sample);
    Run again{.pixel_angle = run.pixel_angle, .circle = run.circle};
    if (fit_circle(again, sample) && fit_curve(again, sample) && again.curve.slope_ns > 0) {
        again.sightings = run.sightings;
        project(again.circle, again.sightings);
        measure_extent(again);
        if (again.length() > 0.5 * run.length()) {
            run = std::move(again);
        }
    }
}

Runs describe_clusters(const Clusters& clusters) {
    const ArrivalMap& map = clusters.arrivals;
    if (!map.focal_length_px || !(*map.focal_length_px > 0)) {
        throw WrongCall("the pixels have no rays: pass the arrivals through camera.lens first");
    }
    const auto focal_length_px = static_cast<float>(*map.focal_length_px);
    std::vector<std::vector<std::uint32_t>> members(clusters.count());
    for (std::uint32_t i = 0, count = map.size(); i < count; ++i) {
        if (clusters.label[i] != Clusters::none && map.level[i] > 0 &&
            std::isfinite(map.x_px[i] + map.y_px[i] + map.time_ns[i] + map.sigma_ns[i] +
                          map.level[i])) {
            members[clusters.label[i]].push_back(i);
        }
    }
    std::erase_if(members, [](const auto& pixels) { return pixels.empty(); });

    std::vector<std::optional<Run>> described(members.size());
    tbb::parallel_for(std::size_t{0}, members.size(), [&](std::size_t label) {
        std::vector<Sighting> sightings;
        sightings.reserve(members[label].size());
        for (const std::uint32_t i : members[label]) {
            const Eigen::Vector3f ray(map.x_px[i], map.y_px[i], focal_length_px);
            sightings.push_back({ray.normalized(), map.time_ns[i],
                                 map.sigma_ns[i] * map.sigma_ns[i], map.level[i], i});
        }
        described[label] = describe_run(std::move(sightings), 1 / focal_length_px);
    });

    Runs result;
    for (std::optional<Run>& run : described) {
        if (run) {
            result.runs.push_back(std::move(*run));
        } else {
            ++result.rejected;
        }
    }
    std::stable_sort(result.runs.begin(), result.runs.end(), [](const Run& a, const Run& b) {
        return a.curve(a.first) < b.curve(b.first);
    });
    return result;
}

} // namespace lf::fitting

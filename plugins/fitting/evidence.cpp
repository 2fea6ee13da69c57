#include "evidence.hpp"

#include <fmt/core.h>

namespace lf::fitting {
namespace {

// A flawless track of this length has even odds.
constexpr double even_odds_widths = 7;

// A track is not short if it is this long, whatever the others are.
constexpr double ample_widths = 100;

// The scales of the traits: beams seldom exceed them, and stray light mostly does. They were chosen
// on some 5,000 tracks from rendered benches. The first five are logarithms of ratios.
constexpr double shortness_scale = 0.6;
constexpr double width_scale = 0.4;
constexpr double faintness_scale = 0.9;
constexpr double shadow_scale = 0.6;
constexpr double fading_scale = 1.0;
constexpr double scatter_scale_responses = 0.6;
constexpr double vagueness_scale_responses = 0.4;

double usual_error_ns(const FittedTrack& track) {
    std::vector<double> errors_ns(track.knots.size());
    std::ranges::transform(track.knots, errors_ns.begin(), &Knot::sigma_ns);
    return median(std::move(errors_ns));
}

/// The capture's typical beam: a mean over all tracks, in which the long and thin ones rule.
struct Typical {
    explicit Typical(const std::vector<FittedTrack>& tracks) {
        double total = 0;
        for (const FittedTrack& track : tracks) {
            const double weight =
                track.length() * track.widths_long() * std::sqrt(track.brightness());
            total += weight;
            length_px += weight * track.length();
            error_ns += weight * usual_error_ns(track);
            log_width += weight * std::log(track.fit.width());
            log_brightness += weight * std::log(track.brightness());
        }
        length_px /= total;
        error_ns /= total;
        log_width /= total;
        log_brightness /= total;
    }

    double length_px = 0;
    double error_ns = 0;
    double log_width = 0;
    double log_brightness = 0;
};

/// The most times that a track is outshone by another in whose pixels it lies.
double outshone_by(const FittedTrack& track, const std::vector<FittedTrack>& others) {
    double most = 1;
    for (const FittedTrack& other : others) {
        if (other.covers(track)) {
            most = std::max(most, other.brightness() / track.brightness());
        }
    }
    return most;
}

Evidence evidence_of(const FittedTrack& track, const std::vector<FittedTrack>& all,
                     const Typical& typical, double response_ns) {
    // A beam keeps its width through its mirrors, so a thinner track is no longer for that.
    const double wider = std::log(track.fit.width()) - typical.log_width;
    const double widths = track.widths_long() * std::exp(std::min(wider, 0.0));
    Evidence evidence{3 * std::log(widths / even_odds_widths), stubby_fault(widths)};
    double worst = 1;
    const auto against = [&](double in_scales, std::string fault) {
        constexpr double power = 2.5;
        const double loss = power * std::log1p(squared(std::max(in_scales, 0.0)));
        evidence.odds -= loss;
        if (loss > worst) {
            worst = loss;
            evidence.fault = std::move(fault);
        }
    };
    const double shorter =
        std::min(typical.length_px, ample_widths * std::exp(typical.log_width)) / track.length();
    against(std::log(shorter) / shortness_scale,
            fmt::format("is {:.1f} times shorter than the clearest tracks", shorter));
    against(std::abs(wider) / width_scale,
            fmt::format("is {:.1f} times as wide as the clearest tracks", std::exp(wider)));
    const double fainter = typical.log_brightness - std::log(track.brightness());
    against(fainter / faintness_scale,
            fmt::format("is {:.0f} times fainter than the clearest tracks", std::exp(fainter)));
    against(std::log(outshone_by(track, all)) / shadow_scale,
            "lies in the pixels of a brighter track, like a step in drifting fog");
    // A mirror's post dims with the distance from the spot that lights it.
    const double faded = -2 * track.fit.log_level.terms[1];
    against(faded / fading_scale,
            fmt::format("fades {:.0f}-fold along its length, like a lit object", std::exp(faded)));
    against(track.fit.scatter_ns / response_ns / scatter_scale_responses,
            "has times that follow no curve");
    against(usual_error_ns(track) / (vagueness_scale_responses * response_ns + typical.error_ns),
            "is too deep in other light to be timed");
    return evidence;
}

} // namespace

std::string stubby_fault(double widths_long) {
    return fmt::format("is only {:.0f} times as long as it is wide", widths_long);
}

std::vector<Evidence> weigh_tracks(const std::vector<FittedTrack>& tracks, double response_ns) {
    const Typical typical(tracks);
    std::vector<Evidence> all(tracks.size());
    std::ranges::transform(tracks, all.begin(), [&](const FittedTrack& track) {
        return evidence_of(track, tracks, typical, response_ns);
    });
    return all;
}

} // namespace lf::fitting

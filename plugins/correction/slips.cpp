#include "slips.hpp"

#include <lightflow/pixel_index.hpp>
#include <lightflow/track_fit.hpp>

#include <fmt/core.h>

#include <tuple>

namespace lf::correction {
namespace {

// A slip must show by this many standard errors, which chance does not reach.
constexpr double slip_score = 6;

// Skew that is left over matters from this share of the response.
constexpr double harmful_responses = 0.12;

// No sensor that needs a map has less skew than this share of the response.
constexpr double least_skew_responses = 0.004;

/// Three lit pixels in a row or a column.
struct Triple {
    std::array<std::size_t, 3> entries;
    double bend_ns;
    double variance;
};

template <class ValueOf>
double bend_of(const std::array<std::size_t, 3>& entries, ValueOf value_of) {
    return value_of(entries[0]) - 2 * value_of(entries[1]) + value_of(entries[2]);
}

std::vector<Triple> find_triples(const ArrivalMap& map, double response_ns) {
    const std::size_t count = map.size();
    const PixelIndex pixels(map.width, map.height, map.column, map.row);
    const auto entry_at = [&](int row, int column) -> std::optional<std::size_t> {
        const std::span<const std::uint32_t> returns = pixels.at(column, row);
        return returns.empty() ? std::nullopt : std::optional(returns.back());
    };
    constexpr std::size_t enough = 750;
    constexpr double well_timed_responses = 0.3;
    constexpr double same_light_responses = 6;
    std::vector<Triple> triples;
    for (std::size_t i = 0; i < count; i += count / enough + 1) {
        const int row = map.row[i];
        const int column = map.column[i];
        for (const int down : {0, 1}) {
            const auto before = entry_at(row - down, column - 1 + down);
            const auto after = entry_at(row + down, column + 1 - down);
            if (!before || !after || entry_at(row, column) != i) {
                continue;
            }
            const std::array entries{*before, i, *after};
            const auto variance_of = [&](std::size_t entry) {
                return std::pow(map.sigma_ns[entry], 2);
            };
            const Triple triple{
                entries, bend_of(entries, [&](std::size_t entry) { return map.time_ns[entry]; }),
                variance_of(*before) + 4 * variance_of(i) + variance_of(*after)};
            if (triple.variance < 6 * std::pow(well_timed_responses * response_ns, 2) &&
                std::abs(triple.bend_ns) < same_light_responses * response_ns) {
                triples.push_back(triple);
            }
        }
    }
    return triples;
}

struct Regression {
    double slope = 0;
    double sigma = 0;   ///< Of the slope.
    double score = 0;   ///< The slope in its standard errors.
    double left_ns = 0; ///< The skew of one pixel that the map, as it is, leaves over.
};

Regression regress(const std::vector<Triple>& triples, const ArrivalMap& map,
                   const std::optional<SkewView>& skew) {
    std::vector<WeightedPoint> points;
    std::vector<Residual> residuals;
    for (const Triple& triple : triples) {
        const double bend_ns = bend_of(triple.entries, [&](std::size_t i) {
            return skew ? skew->ns_at(map.row[i], map.column[i]) : 0.0;
        });
        if (std::isfinite(bend_ns)) {
            points.push_back({bend_ns, triple.bend_ns});
            residuals.push_back({triple.bend_ns - bend_ns, triple.variance});
        }
    }
    Regression result{.left_ns = std::sqrt(excess_variance(residuals) / 6)};
    constexpr int rounds = 4;
    for (int round = 0; round < rounds; ++round) {
        for (std::size_t i = 0; i < points.size(); ++i) {
            residuals[i].value = points[i].y - result.slope * points[i].x;
        }
        const double excess = excess_variance(residuals) + std::numeric_limits<float>::min();
        double pull = 0;
        double information = 0;
        for (std::size_t i = 0; i < points.size(); ++i) {
            const double weight =
                robust_weight({residuals[i].value, residuals[i].variance + excess});
            pull += weight * points[i].x * points[i].y;
            information += weight * points[i].x * points[i].x;
        }
        result.slope = information > 0 ? pull / information : 0;
        result.sigma = 1 / std::sqrt(information);
        result.score = result.slope / result.sigma;
    }
    return result;
}

double spread_ns(const ArrivalMap& map, const SkewView& skew) {
    constexpr int side = 16;
    std::vector<float> values;
    for (int i = 0; i < side * side; ++i) {
        const float value = skew.ns_at(i / side * map.height / side, i % side * map.width / side);
        if (std::isfinite(value)) {
            values.push_back(value);
        }
    }
    return (quantile(values, 0.84) - quantile(values, 0.16)) / 2;
}

std::string wrong_unit(const SkewView& skew, double factor) {
    const bool nanoseconds = factor > 300 && factor < 3000;
    return fmt::format(
        "{} must be in picoseconds, but the pixels' delays are {:.3g} times its values{}",
        skew.name(), factor, nanoseconds ? ": it seems to be in nanoseconds" : "");
}

} // namespace

std::string find_skew_slip(const ArrivalMap& arrivals, const std::optional<SkewView>& skew) {
    constexpr std::size_t least_triples = 30;
    const double response_ns = response_ns_of(arrivals);
    const std::vector<Triple> triples = find_triples(arrivals, response_ns);
    const Regression given = regress(triples, arrivals, skew);
    const bool harmful =
        triples.size() >= least_triples && given.left_ns > harmful_responses * response_ns;
    if (!skew) {
        return harmful ? fmt::format("neighbouring pixels' times differ by {:.3g} ps of skew",
                                     1e3 * given.left_ns)
                       : "";
    }
    for (const auto& [left_right, upside_down, how] :
         {std::tuple(true, false, "mirrored left to right"), std::tuple(false, true, "upside down"),
          std::tuple(true, true, "mirrored and upside down")}) {
        const Regression other = regress(triples, arrivals, skew->flipped(left_right, upside_down));
        // Twice the log of the likelihood ratio, with a margin for flips that change little.
        constexpr double margin = 1.2;
        if (other.score * other.score >
            margin * given.score * given.score + slip_score * slip_score) {
            return fmt::format("{} seems to be {}: flipped, it fits the pixels' times far better",
                               skew->name(), how);
        }
    }
    if (given.score < -slip_score) {
        return fmt::format("the pixels' times fall where {} rises. Either it has the opposite sign "
                           "(a late pixel needs a positive value), or the scan runs backwards "
                           "(give gate_step_ps the other sign)",
                           skew->name());
    }
    // The map's own noise lowers the slope, so only a far lower one is a slip.
    constexpr double steepest = 2;
    constexpr double flattest = 0.05;
    if (given.score > slip_score &&
        (given.slope > steepest || (given.slope < flattest && harmful))) {
        return wrong_unit(*skew, given.slope);
    }
    const double spread = spread_ns(arrivals, *skew);
    if (spread > 0 && spread < least_skew_responses * response_ns) {
        return fmt::format("{} varies by only {:.2g} ps: is it in nanoseconds?", skew->name(),
                           1e3 * spread);
    }
    // Dust roughens the times too, and leaves the slope vague. Another sensor's map has none.
    constexpr double foreign_slope = 0.4;
    constexpr double sure_score = 3;
    return harmful && given.slope + sure_score * given.sigma < foreign_slope && spread > 0
               ? fmt::format("{} does not match the pixels' times: is it this sensor's?",
                             skew->name())
               : "";
}

} // namespace lf::correction

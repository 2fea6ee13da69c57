#include "summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>
#include <tuple>

namespace lf::exports {
namespace {

using Row = std::vector<std::string>;

Point direction_of(const Point& from, const Point& to) {
    const Point run{to[0] - from[0], to[1] - from[1], to[2] - from[2]};
    const double length = std::hypot(run[0], run[1], run[2]);
    return {run[0] / length, run[1] / length, run[2] / length};
}

double distance_between(const Point& a, const Point& b) {
    return std::hypot(b[0] - a[0], b[1] - a[1], b[2] - a[2]);
}

double degrees_between(const Point& unit_a, const Point& unit_b) {
    const double chord = std::min(distance_between(unit_a, unit_b), 2.0);
    return 2 * std::asin(chord / 2) * 180 / std::numbers::pi;
}

/// How far apart the camera sees two segments' ends, in lengths of the second. A wrong depth or
/// sense of travel does not count, so that a poor fit still meets its own true segment.
double mismatch(const Segment& found, const Segment& actual) {
    const auto apart = [](const Point& a, const Point& b) {
        return degrees_between(direction_of({}, a), direction_of({}, b));
    };
    const double forward = apart(found.start_m, actual.start_m) + apart(found.end_m, actual.end_m);
    const double backward = apart(found.start_m, actual.end_m) + apart(found.end_m, actual.start_m);
    return std::min(forward, backward) / apart(actual.start_m, actual.end_m);
}

/// Each segment's true one or null, closest pairs first and none used twice.
std::vector<const Segment*> pair_with_truth(const LightPath& path, const LightPath& truth) {
    std::vector<std::tuple<double, std::size_t, const Segment*>> candidates;
    for (std::size_t i = 0; i < path.segments.size(); ++i) {
        for (const Segment& actual : truth.segments) {
            if (const double cost = mismatch(path.segments[i], actual); cost < 1) {
                candidates.emplace_back(cost, i, &actual);
            }
        }
    }
    std::sort(candidates.begin(), candidates.end());
    std::vector<const Segment*> pairs(path.segments.size());
    for (const auto& [cost, index, actual] : candidates) {
        if (pairs[index] == nullptr && std::count(pairs.begin(), pairs.end(), actual) == 0) {
            pairs[index] = actual;
        }
    }
    return pairs;
}

std::string figure(double value, int decimals) {
    return std::isfinite(value) ? fmt::format("{:.{}f}", value, decimals) : "-";
}

/// A small error shows as the last digit, and never as zero.
std::string with_error(double value, double sigma) {
    const double shown = sigma > 0 ? std::max(sigma, 0.01) : sigma;
    return figure(value, 2) + (std::isfinite(sigma) ? " ± " + figure(shown, 2) : "");
}

std::string counted(std::size_t count, std::string_view noun) {
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::size_t columns_of(const std::string& utf8) {
    return std::count_if(utf8.begin(), utf8.end(), [](char byte) { return (byte & 0xC0) != 0x80; });
}

/// Aligns every column to the right but the last, which holds words.
std::string tabulate(const std::vector<Row>& rows) {
    std::vector<std::size_t> widths(rows.front().size() - 1);
    for (const Row& row : rows) {
        for (std::size_t i = 0; i < widths.size(); ++i) {
            widths[i] = std::max(widths[i], columns_of(row[i]));
        }
    }
    std::string text;
    for (const Row& row : rows) {
        text += '\n';
        for (std::size_t i = 0; i < widths.size(); ++i) {
            text += std::string(widths[i] - columns_of(row[i]), ' ') + row[i] + "  ";
        }
        text += row.back();
        text.erase(text.find_last_not_of(' ') + 1);
    }
    return text;
}

Row figures_of(const Segment& segment, bool with_errors) {
    const double none = std::nan("");
    return {with_error(segment.theta_deg, with_errors ? segment.sigma_theta_deg : none),
            with_error(segment.phi_deg, with_errors ? segment.sigma_phi_deg : none),
            figure(segment.apparent_speed_c, 2),
            figure(distance_between(segment.start_m, segment.end_m), 3)};
}

/// `pairs` is empty if there is no truth.
std::string segment_table(const LightPath& path, const std::vector<const Segment*>& pairs) {
    const auto row_of = [&](Row row, const Row& found, const Row& actual, std::string flags) {
        for (std::size_t i = 0; i < found.size(); ++i) {
            row.push_back(found[i]);
            if (!pairs.empty()) {
                row.push_back(actual[i]);
            }
        }
        row.push_back(std::move(flags));
        return row;
    };
    const bool flagged = std::any_of(path.segments.begin(), path.segments.end(),
                                     [](const Segment& segment) { return !segment.flags.empty(); });
    std::vector<Row> rows{row_of({"segment", "beam"}, {"θ (°)", "φ (°)", "speed (c)", "length (m)"},
                                 Row(4, "true"), flagged ? "flags" : "")};
    for (std::size_t i = 0; i < path.segments.size(); ++i) {
        const Segment& segment = path.segments[i];
        const bool paired = !pairs.empty() && pairs[i] != nullptr;
        rows.push_back(row_of({fmt::to_string(i), fmt::to_string(segment.path)},
                              figures_of(segment, true),
                              paired ? figures_of(*pairs[i], false) : Row(4, "-"),
                              fmt::format("{}", fmt::join(segment.flags, ", "))));
    }
    return tabulate(rows);
}

std::string verdict(const LightPath& path, const std::vector<const Segment*>& pairs,
                    std::size_t true_count) {
    std::size_t matched = 0;
    double total_deg = 0;
    for (std::size_t i = 0; i < pairs.size(); ++i) {
        if (pairs[i] != nullptr) {
            const Segment& found = path.segments[i];
            ++matched;
            total_deg += degrees_between(direction_of(found.start_m, found.end_m),
                                         direction_of(pairs[i]->start_m, pairs[i]->end_m));
        }
    }
    std::string text =
        fmt::format("\nFound {} of {}", matched, counted(true_count, "true segment"));
    if (matched > 0) {
        text += fmt::format(", with a mean direction error of {:.2f}°", total_deg / matched);
    }
    return text + '.';
}

} // namespace

std::string summarise(const LightPath& path, const std::optional<LightPath>& truth) {
    if (path.segments.empty()) {
        const bool missed = truth && !truth->segments.empty();
        return "No beam was found." +
               (missed ? " The truth has " + counted(truth->segments.size(), "segment") + '.' : "");
    }
    std::set<int> beams;
    for (const Segment& segment : path.segments) {
        beams.insert(segment.path);
    }
    const auto pairs = truth ? pair_with_truth(path, *truth) : std::vector<const Segment*>();
    return fmt::format("{} in {}, with {}. Speeds are as the camera sees them.{}{}",
                       counted(path.segments.size(), "segment"), counted(beams.size(), "beam"),
                       counted(path.mirrors.size(), "mirror"), segment_table(path, pairs),
                       truth ? verdict(path, pairs, truth->segments.size()) : "");
}

} // namespace lf::exports

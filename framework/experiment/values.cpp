#include "experiment/values.hpp"

#include "support/error.hpp"

#include <fmt/core.h>
#include <glob.h>

#include <algorithm>
#include <cmath>
#include <cstring>

namespace lightflow::experiment {
namespace {

/// Wider than a double, so that rounding to 15 digits gives the decimals that the user meant.
using Real = long double;

Names split_list(std::string_view list) {
    Names items(1);
    int depth = 0;
    for (std::size_t i = 0; i < list.size(); ++i) {
        const char c = list[i];
        depth += c == '[' || c == '{' ? 1 : 0;
        depth -= (c == ']' || c == '}') && depth > 0 ? 1 : 0;
        if (list.substr(i).starts_with("\\,")) {
            items.back() += list[++i];
        } else if (c == ',' && depth == 0) {
            items.emplace_back();
        } else {
            items.back() += c;
        }
    }
    return items;
}

std::optional<Real> read_real(const std::string& text) {
    if (text.empty() || text.find_first_not_of("0123456789+-.eE") != std::string::npos) {
        return std::nullopt;
    }
    char* end = nullptr;
    const Real value = std::strtold(text.c_str(), &end);
    return *end == '\0' ? std::optional(value) : std::nullopt;
}

Names range_values(Real first, Real last, const std::string& step_text) {
    const bool multiplies = step_text.starts_with('x');
    const Real step = read_real(step_text.substr(multiplies ? 1 : 0)).value_or(0);
    const Real steps = multiplies ? std::log(last / first) / std::log(step) : (last - first) / step;
    if (step == 0 || !std::isfinite(steps) || steps < 0) {
        throw Error("a range is FIRST..LAST, FIRST..LAST:STEP or FIRST..LAST:xFACTOR, with steps "
                    "that lead to LAST");
    }
    if (steps >= most_runs || std::max(std::abs(first), std::abs(last)) >= 1e15) {
        throw Error(fmt::format("a range holds at most {} values, each below 1e15", most_runs));
    }
    constexpr Real rounding = 1e-9;
    Names values;
    for (int i = 0; i <= steps + rounding; ++i) {
        const Real value = multiplies ? first * std::pow(step, i) : first + i * step;
        const bool is_zero = !multiplies && i > 0 && std::abs(value / step) < rounding;
        values.push_back(fmt::format("{:.15g}", is_zero ? 0 : value));
    }
    return values;
}

/// An item that starts with a number and two dots is a range. Any other is itself.
Names values_of_item(const std::string& item) {
    const std::size_t dots = item.find("..");
    const auto first = dots == std::string::npos ? std::nullopt : read_real(item.substr(0, dots));
    if (!first) {
        return {item};
    }
    const std::size_t colon = item.find(':');
    const std::string end = item.substr(dots + 2, colon - dots - 2);
    const Real last = end.starts_with('.') ? NAN : read_real(end).value_or(NAN);
    const char* unit_step = last < *first ? "-1" : "1";
    return range_values(*first, last,
                        colon == std::string::npos ? unit_step : item.substr(colon + 1));
}

std::string escape_wildcards(const std::string& text) {
    std::string escaped;
    for (const char c : text) {
        if (std::strchr("*?[\\", c) != nullptr) {
            escaped += '\\';
        }
        escaped += c;
    }
    return escaped;
}

} // namespace

std::vector<Path> match_pattern(const Path& pattern) {
    Path literal;
    Path escaped;
    for (const Path& part : pattern) {
        std::error_code absent;
        literal /= part;
        escaped /= exists(literal, absent) ? escape_wildcards(part) : part.native();
    }
    ::glob_t found{};
    ::glob(escaped.c_str(), GLOB_NOSORT, nullptr, &found);
    std::vector<Path> matches(found.gl_pathv, found.gl_pathv + found.gl_pathc);
    ::globfree(&found);
    std::sort(matches.begin(), matches.end(),
              [](const Path& a, const Path& b) { return ::strverscmp(a.c_str(), b.c_str()) < 0; });
    return matches;
}

Axis axis_of_list(const Setting& target, std::string_view list) {
    if (trim(list).empty()) {
        throw Error("the list of values is empty");
    }
    Axis axis;
    for (const std::string& item : split_list(list)) {
        for (std::string& value : values_of_item(std::string(trim(item)))) {
            axis.push_back({target});
            axis.back().front().text = std::move(value);
        }
        if (axis.size() > most_runs) {
            throw Error(fmt::format("a list holds at most {} values", most_runs));
        }
    }
    return axis;
}

Axis axis_of_files(const Setting& target, const std::string& pattern, const SweepFolder& out) {
    const bool from_base = !target.base.empty() && Path(pattern).is_relative();
    Axis axis;
    for (const Path& match : match_pattern(target.base / pattern)) {
        std::error_code absent;
        if (!out.owns(match) && !equivalent(match, out.path(), absent)) {
            Setting& setting = axis.emplace_back(Settings{target}).front();
            setting.text = from_base ? match.lexically_relative(target.base) : match;
            setting.is_match = true;
        }
    }
    if (axis.empty() || pattern.empty()) {
        throw Error("no file matches " + quote((target.base / pattern).native()));
    }
    return axis;
}

} // namespace lightflow::experiment

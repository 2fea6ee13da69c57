#include "formats/series.hpp"

#include "formats/text.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

namespace lf::camera {
namespace {

/// A name, once for each number in it.
using Readings = std::vector<Series::Member>;

std::size_t end_of_digits(std::string_view text, std::size_t at) {
    return std::min(text.find_first_not_of("0123456789", at), text.size());
}

/// Finds the numbers in a name, and returns the rest, with a mark in place of each. A number may
/// have decimals, and a sign unless that joins two words: "delay_-0.25ns", but "IMG45-3".
std::string skeleton_of(const std::string& name, Readings& readings) {
    std::string skeleton;
    for (std::size_t at = 0; at < name.size();) {
        const bool sign =
            name[at] == '-' && is_digit(name[at + 1]) &&
            (at == 0 || name[at - 1] == '_' || name[at - 1] == ' ' || name[at - 1] == '=');
        if (!sign && !is_digit(name[at])) {
            skeleton += name[at++];
            continue;
        }
        std::size_t end = end_of_digits(name, at + 1);
        if (name[end] == '.' && is_digit(name[end + 1])) {
            end = end_of_digits(name, end + 1);
        }
        const double number = parse_number(name.substr(at, end - at)).value_or(0);
        readings.push_back({name, number, at, end - at});
        skeleton += '\0';
        at = end;
    }
    if (readings.empty()) {
        readings.push_back({name});
        return name;
    }
    return lower_case(skeleton);
}

/// Splits names of one skeleton into series.
void add_series(const std::vector<Readings>& names, bool last_counts, std::vector<Series>& all) {
    const std::size_t places = names.front().size();
    std::size_t counter = 0;
    std::size_t most = 0;
    for (std::size_t place = 0; place < places && most < names.size(); ++place) {
        std::set<double> values;
        for (const Readings& readings : names) {
            values.insert(readings[place].number);
        }
        if (values.size() >= most) {
            most = values.size();
            counter = place;
        }
    }
    // If one number tells all the names apart, the others are time stamps or the like.
    const bool single = most == names.size() && !last_counts;
    counter = last_counts ? places - 1 : counter;
    std::map<std::vector<double>, Series> by_others;
    for (const Readings& readings : names) {
        std::vector<double> others;
        for (std::size_t place = 0; place < places && !single; ++place) {
            others.push_back(place == counter ? 0 : readings[place].number);
        }
        by_others[others].members.push_back(readings[counter]);
    }
    for (auto& [others, series] : by_others) {
        std::ranges::stable_sort(series.members, {}, &Series::Member::number);
        all.push_back(std::move(series));
    }
}

} // namespace

bool natural_less(std::string_view a, std::string_view b) {
    // Padding each run of digits to one length makes the order of the text that of the numbers.
    const auto padded = [](std::string_view text) {
        std::string key;
        for (std::size_t at = 0; at < text.size();) {
            const std::size_t digits = end_of_digits(text, at) - at;
            const std::size_t length = std::max<std::size_t>(digits, 1);
            key.append(digits > 0 && digits < 20 ? 20 - digits : 0, '0');
            key += text.substr(at, length);
            at += length;
        }
        return std::pair(lower_case(key), text);
    };
    return padded(a) < padded(b);
}

std::vector<std::string> Series::names() const {
    std::vector<std::string> all;
    all.reserve(members.size());
    for (const Member& member : members) {
        all.push_back(member.name);
    }
    return all;
}

std::string Series::name_for(double number) const {
    const Member& first = members.front();
    const std::string digits = first.name.substr(first.number_at, first.number_length);
    const std::size_t point = digits.find('.');
    const std::size_t decimals = point == std::string::npos ? 0 : digits.size() - point - 1;
    const std::size_t width = digits.starts_with('0') ? digits.size() : 1;
    return std::string(first.name)
        .replace(first.number_at, first.number_length,
                 fmt::format("{:0{}.{}f}", number, width, decimals));
}

std::string Series::label() const {
    constexpr std::string_view joints = " _-./";
    const Member& first = members.front();
    std::string before = first.name.substr(0, first.number_at);
    std::string after = first.name.substr(first.number_at + first.number_length);
    before.erase(before.find_last_not_of(joints) + 1);
    after.erase(std::min(after.rfind('.'), after.size()));
    const std::string text = before + after;
    return text.substr(std::min(text.find_first_not_of(joints), text.size()));
}

void Series::check_complete() const {
    double step = HUGE_VAL;
    for (std::size_t i = 1; i < members.size(); ++i) {
        if (members[i].number == members[i - 1].number) {
            refuse("{} and {} have the same number", members[i - 1].name, members[i].name);
        }
        step = std::min(step, members[i].number - members[i - 1].number);
    }
    for (std::size_t i = 1; i < members.size(); ++i) {
        const Member& before = members[i - 1];
        // The slack is for delays that were rounded.
        if (members[i].number - before.number > 1.5 * step) {
            refuse("the slice {} is missing: {} is followed by {}", name_for(before.number + step),
                   before.name, members[i].name);
        }
    }
}

std::vector<Series> find_series(std::vector<std::string> names) {
    using namespace std::string_view_literals;
    std::ranges::sort(names);
    std::map<std::string, std::vector<Readings>> by_skeleton;
    for (const std::string& name : names) {
        Readings readings;
        const std::string skeleton = skeleton_of(name, readings);
        by_skeleton[skeleton].push_back(std::move(readings));
    }
    std::vector<Series> all;
    for (const auto& [skeleton, alike] : by_skeleton) {
        // A SPAD512 numbers the frame and then the gate, whichever there are more of.
        add_series(alike, skeleton == "img\0-\0.png"sv, all);
    }
    return all;
}

} // namespace lf::camera

#include "experiment/sweep.hpp"

#include "support/error.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace lightflow::experiment {
namespace {

bool has_target(const Settings& settings, const Setting& target) {
    return std::any_of(settings.begin(), settings.end(),
                       [&](const Setting& setting) { return setting.same_target(target); });
}

/// One setting for each thing that the axis changes.
Settings targets_of(const Axis& axis) {
    Settings targets;
    for (const Settings& step : axis) {
        for (const Setting& setting : step) {
            if (!has_target(targets, setting)) {
                targets.push_back(setting);
            }
        }
    }
    return targets;
}

void refuse_overlap(const std::vector<Axis>& axes, Settings taken) {
    for (const Axis& axis : axes) {
        for (const Setting& target : targets_of(axis)) {
            if (has_target(taken, target)) {
                throw Error(quote(target.name) + " is varied, and also set or varied elsewhere",
                            Status::wrong_call);
            }
            taken.push_back(target);
        }
    }
}

} // namespace

Sweep overlay(Sweep file, const Sweep& command_line) {
    Settings given = command_line.fixed;
    for (const Axis& axis : command_line.axes) {
        given.push_back(axis.front().front());
    }
    std::erase_if(file.axes, [&](const Axis& axis) {
        const Settings targets = targets_of(axis);
        return targets.size() == 1 && has_target(given, targets.front());
    });
    file.fixed.insert(file.fixed.end(), command_line.fixed.begin(), command_line.fixed.end());
    file.axes.insert(file.axes.end(), command_line.axes.begin(), command_line.axes.end());
    refuse_overlap(file.axes, command_line.fixed);
    return file;
}

std::vector<Settings> grid_of(const Sweep& sweep) {
    std::vector<Settings> grid(1);
    for (const Axis& axis : sweep.axes) {
        if (grid.size() * axis.size() > most_runs) {
            throw Error(fmt::format("the sweep is over the limit of {} runs", most_runs),
                        Status::wrong_call);
        }
        std::vector<Settings> longer;
        for (const Settings& start : grid) {
            for (const Settings& step : axis) {
                Settings& run = longer.emplace_back(start);
                run.insert(run.end(), step.begin(), step.end());
            }
        }
        grid = std::move(longer);
    }
    return grid;
}

Settings settings_of_run(const Sweep& sweep, const Settings& varied) {
    Settings settings;
    for (const Settings* layer : {&sweep.fixed, &varied}) {
        for (const Setting& setting : *layer) {
            std::erase_if(settings, [&](const Setting& old) { return old.same_target(setting); });
            if (setting.text && setting.kind != Setting::Kind::label) {
                settings.push_back(setting);
            }
        }
    }
    return settings;
}

std::string label_of(const Settings& settings) {
    Names parts;
    for (const Setting& setting : settings) {
        const std::string text = setting.text.value_or("null");
        const std::string quoted = quote(text);
        const bool is_plain = quoted.size() == text.size() + 2;
        parts.push_back(setting.name + "=" + (is_plain ? text : quoted));
    }
    return parts.empty() ? "the run" : join(parts, ", ");
}

} // namespace lightflow::experiment

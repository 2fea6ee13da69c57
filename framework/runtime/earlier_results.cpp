#include "runtime/earlier_results.hpp"

#include "graph/graph_file.hpp"
#include "loader/renamed_types.hpp"
#include "runtime/record.hpp"
#include "support/error.hpp"
#include "support/limits.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

namespace lightflow {
namespace {

/// A file, and one that belongs with it but that not every run writes.
constexpr std::array<std::pair<const char*, const char*>, 4> companions{{
    {"path.json", "report.html"},
    {"path.vtk", "tank.vtk"},
    {"arrival_ns.npy", "arrival_ns_return1.npy"},
    {"arrival_ns.npy", "arrival_ns_return2.npy"},
}};

/// A member of an object, or null.
const Json& member(const Json& object, const std::string& key) {
    static const Json none;
    return object.contains(key) ? object[key] : none;
}

/// The names of the parameters and nodes in which two records differ.
Names differences(const Json& earlier, const Json& now) {
    Names changed;
    for (const auto& parameter : member(now, "parameters").items()) {
        const Json& before = member(member(earlier, "parameters"), parameter.key());
        if (parameter.key() != out_parameter &&
            member(before, "default") != member(parameter.value(), "default")) {
            changed.push_back(parameter.key());
        }
    }
    for (const auto& node : member(now, "nodes").items()) {
        const Json& before = member(member(earlier, "nodes"), node.key());
        const Json& type = member(before, "type");
        if (!type.is_string() || member(node.value(), "type") != current_type_name(type)) {
            changed.push_back(node.key());
            continue;
        }
        // A type may have gained parameters since, which is no change of the user's.
        for (const auto& value : member(before, "parameters").items()) {
            if (member(member(node.value(), "parameters"), value.key()) != value.value()) {
                changed.push_back(node.key() + "." + value.key());
            }
        }
    }
    return changed;
}

} // namespace

std::optional<std::string> warning_of_replacement(const Plan& plan) {
    if (!plan.repeats_record) {
        return std::nullopt;
    }
    const Path file = plan.out / record_file;
    Faults ignored;
    SharedJson earlier;
    try {
        earlier =
            parse_document(read_file(file, limits::file_bytes), file, ignored, record_key).root;
    } catch (const Error&) {
        return std::nullopt; // The folder holds no results.
    }
    const Names changed = earlier ? differences(*earlier, recorded_graph(plan)) : Names{};
    if (changed.empty()) {
        return std::nullopt;
    }
    return fmt::format("this run replaces the results in {}, which were made with another {}; to "
                       "keep both, add --set out=FOLDER",
                       plan.out.native(), quote_all(changed));
}

Names warnings_of_stale_files(const Path& out, const Names& written) {
    Names warnings;
    for (const Path name : written) {
        for (const auto& [fresh, companion] : companions) {
            const Path stale = name.parent_path() / companion;
            if (std::error_code error; name.filename() == fresh && exists(out / stale, error) &&
                                       !contains(written, stale.native())) {
                warnings.push_back(
                    fmt::format("{} is from an earlier run, and does not show the new {}",
                                (out / stale).native(), fresh));
            }
        }
    }
    return warnings;
}

} // namespace lightflow

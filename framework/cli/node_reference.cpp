#include "cli/commands.hpp"

#include "cli/console.hpp"
#include "loader/catalog.hpp"

#include <fmt/core.h>

namespace lightflow::cli {
namespace {

constexpr std::string_view reference_heading = R"(# Node reference

`lightflow list --markdown` writes this page from the nodes' declarations.
`lightflow describe TYPE` shows one entry.
)";

/// On one line, and with nothing that Markdown would take for markup.
std::string markdown_text(std::string_view text) {
    std::string escaped;
    for (const char c : trim(text)) {
        if (std::string_view("\\|*<[").find(c) != std::string_view::npos) {
            escaped += '\\';
        }
        escaped += c == '\n' ? ' ' : c;
    }
    return escaped;
}

std::string markdown_ports(std::string_view label, const std::vector<Port>& ports) {
    Names entries;
    for (const Port& port : ports) {
        entries.push_back(fmt::format("`{}` ({}{})", port.name,
                                      port.type == "*" ? "any message" : port.type,
                                      port.optional ? ", optional" : ""));
    }
    return entries.empty() ? "" : fmt::format("- {}: {}\n", label, join(entries, ", "));
}

std::string markdown_entry(const NodeType& type) {
    const Declaration& declaration = type.declaration;
    std::string text = fmt::format(
        "\n### {}\n\n{}\n\n- Kind: {}\n{}{}", type.name, markdown_text(declaration.help),
        type.functions.declare != nullptr ? "depends on its parameters" : traits_of(declaration),
        markdown_ports("Inputs", declaration.inputs),
        markdown_ports("Outputs", declaration.outputs));
    if (!declaration.parameters.empty()) {
        text += "\n| Parameter | Values | Means |\n|---|---|---|\n";
    }
    for (const Parameter& parameter : declaration.parameters) {
        text += fmt::format("| `{}` | {} | {} |\n", parameter.name,
                            markdown_text(facts_of(parameter)), markdown_text(parameter.help));
    }
    return text;
}

} // namespace

Status reference_command() {
    Names problems;
    std::string index = "\n| Plugin | Nodes |\n|---|---|\n";
    std::string entries;
    for (const auto& plugin : Catalog(find_installation().plugin_folders).load_all(problems)) {
        Names links;
        entries += fmt::format("\n## {}\n", plugin->name);
        for (const NodeType& type : plugin->node_types) {
            links.push_back(fmt::format("[{0}](#{1}{0})", type.declaration.name, plugin->name));
            entries += markdown_entry(type);
        }
        index += fmt::format("| {} | {} |\n", plugin->name, join(links, ", "));
    }
    print(fmt::format("{}{}{}", reference_heading, index, entries));
    std::for_each(problems.begin(), problems.end(), print_warning);
    return Status::done;
}

} // namespace lightflow::cli

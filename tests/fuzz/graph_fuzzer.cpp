// Feeds the checker. Form feeds divide the input into graph.json, part.json, which it may include,
// and arguments: "name=value" for --set, and "@node=type" for --use. Any exception is a finding.
#include "graph/checker.hpp"
#include "support/error.hpp"
#include "support/scratch_folder.hpp"

#include <algorithm>
#include <array>

namespace {

using namespace lightflow;

/// Whether the text could name a file outside the scratch folder, which the checker would read.
bool may_lead_outside(const std::string& bytes) {
    std::string text;
    try {
        text = decode_text(bytes);
    } catch (const Error&) {
        return false;
    }
    return std::ranges::any_of(std::array{"\"/", "=/", "..", "\\/", "\\u002"},
                               [&](const char* sign) { return text.find(sign) != text.npos; });
}

void add_argument(Request& request, const std::string& argument) {
    const std::size_t equals = argument.find('=');
    if (equals == std::string::npos) {
        return;
    }
    const std::size_t start = argument.starts_with('@') ? 1 : 0;
    (start == 1 ? request.use : request.set)
        .emplace_back(argument.substr(start, equals - start), argument.substr(equals + 1));
}

} // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer names it.
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
    static const lf::testing::ScratchFolder folder;
    Names parts = split(std::string(data, size), "\f");
    if (std::ranges::any_of(parts, may_lead_outside)) {
        return 0;
    }
    parts.resize(std::max<std::size_t>(parts.size(), 2));
    Request request{.graph = folder.path() / "graph.json",
                    .plugin_folders = {TEST_PLUGIN_FOLDER},
                    .prefix = folder.path()};
    write_file(request.graph, parts[0], request.graph);
    write_file(folder.path() / "part.json", parts[1], "part.json");
    for (std::size_t i = 2; i < parts.size(); ++i) {
        add_argument(request, parts[i]);
    }
    Faults faults;
    make_plan(request, faults);
    return 0;
}

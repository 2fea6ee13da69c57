// Runs the graph `arrival` from a program of its own.
#include <lightflow/lightflow.hpp>

#include <iostream>

struct ShowWarnings : lightflow::Observer {
    void warning(std::string_view text) override { std::cerr << "warning: " << text << '\n'; }
};

int main(int argc, char** argv) {
    if (argc != 4) {
        std::cerr << "usage: time_capture CAPTURE GATE_STEP_PS FOLDER\n";
        return 2;
    }
    const lightflow::Request request{
        .graph = "arrival",
        .set = {{"input", argv[1]}, {"gate_step_ps", argv[2]}, {"out", argv[3]}},
        .prefix = LIGHTFLOW_PREFIX, // Where the plugins and bundled graphs are.
    };
    ShowWarnings observer;
    const lightflow::Outcome outcome = lightflow::run(request, {.observer = &observer});
    for (const std::string& error : outcome.errors) {
        std::cerr << "error: " << error << '\n';
    }
    for (const std::filesystem::path& file : outcome.outputs) {
        std::cout << file.native() << '\n';
    }
    return static_cast<int>(outcome.status);
}

/// Reads the command line. CLI11 is slow to compile, so only this file and the sweep's include it.
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/crashes.hpp"
#include "cli/heap.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

#include <CLI/CLI.hpp>

#include <cstdio>

namespace lightflow::cli {
namespace {

/// Adds a repeatable option whose value reads NAME=VALUE.
void add_assignments(CLI::App& command, const std::string& option, const std::string& form,
                     const std::string& help, Request::Assignments& assignments) {
    const auto read = [&assignments, option, form](const CLI::results_t& words) {
        for (const std::string& word : words) {
            const std::size_t equals = word.find('=');
            if (equals == 0 || equals == std::string::npos) {
                throw CLI::ValidationError(option, "expected " + form + ", got " + quote(word));
            }
            assignments.emplace_back(word.substr(0, equals), word.substr(equals + 1));
        }
        return true;
    };
    command.add_option(option, read, help)->type_name(form)->take_all();
}

void add_values(CLI::App& command, Request& request) {
    add_assignments(command, "--set", "NAME=VALUE", "Set a graph parameter or node.parameter",
                    request.set);
    const auto read = [&request](const CLI::results_t& files) {
        request.settings.assign(files.begin(), files.end());
        return true;
    };
    command.add_option("--settings", read, "Take values from a settings file; --set wins")
        ->type_name("FILE")
        ->take_all();
}

CLI::App& add_graph_command(CLI::App& app, const std::string& name, const std::string& help,
                            Request& request) {
    CLI::App& command = *app.add_subcommand(name, help);
    command.add_option("GRAPH", request.graph, "A graph file, or the name of a bundled graph")
        ->required();
    add_values(command, request);
    add_assignments(command, "--use", "NODE=TYPE", "Swap a node's algorithm", request.use);
    add_assignments(command, "--insert", "NAME=TYPE@NODE", "Put a new node after NODE",
                    request.insert);
    return command;
}

/// The commands with their arguments. Parsing runs the one that was asked for.
class CommandLine {
public:
    CommandLine() {
        app_.set_version_flag("--version", "lightflow " + std::string(version()));
        app_.require_subcommand(0, 1);
        app_.footer("Start with:\n  lightflow inspect CAPTURE\n  lightflow describe reconstruct\n"
                    "  lightflow run reconstruct --set input=CAPTURE --set out=FOLDER");
        add_inspect();
        add_run();
        add_graph_command(app_, "check", "Find every fault of a graph and its inputs", run_.request)
            .callback([this] { status_ = check_command(run_.request); });
        add_graph_command(app_, "dot", "Print a graph for Graphviz to draw", run_.request)
            .callback([this] { status_ = dot_command(run_.request); });
        add_sweep_command(app_, status_);
        add_list();
        add_describe();
        app_.add_subcommand("schema", "Print a JSON Schema of graph files, for editors")
            ->callback([this] { status_ = schema_command(); });
        add_plugin_commands();
    }

    Status execute(int argc, const char* const* argv) {
        if (argc > 1 && argv[1][0] != '-') {
            require_command(argv[1]);
        }
        try {
            app_.parse(argc, argv);
        } catch (const CLI::Success& request) {
            app_.exit(request);
            return Status::done;
        } catch (const CLI::ParseError& error) {
            throw Error(std::string(error.what()) + "; see --help", Status::wrong_call);
        }
        if (app_.get_subcommands().empty()) {
            print_note(app_.help());
            return Status::wrong_call;
        }
        return status_;
    }

private:
    void add_run() {
        constexpr int most_threads = 1024;
        CLI::App& command = add_graph_command(app_, "run", "Run a graph", run_.request);
        command
            .add_option("--threads", run_.options.threads, "Threads to use; by default one a core")
            ->check(CLI::Range(1, most_threads));
        command.add_option("--trace", trace_, "Write each call's timing as a Chrome trace")
            ->type_name("FILE");
        command.add_flag("-v,--verbose", run_.verbose, "Show what the nodes are doing");
        command.add_flag("-q,--quiet", run_.quiet, "Show only results, warnings and errors");
        command.callback([this] {
            run_.options.trace = trace_;
            status_ = run_command(run_);
        });
    }

    void add_inspect() {
        CLI::App& command = *app_.add_subcommand("inspect", "Say what a capture holds and lacks");
        command.add_option("INPUT", input_, "A capture, a folder or a pattern")->required();
        command.add_option("--out", page_, "Write a page to browse it: a folder, or NAME.html")
            ->type_name("PATH");
        add_values(command, run_.request);
        command.callback([this] { status_ = inspect_command(input_, page_, run_.request); });
    }

    void add_list() {
        CLI::App& command = *app_.add_subcommand("list", "List the node types and bundled graphs");
        CLI::Option* json = command.add_flag("--json", as_json_, "Print JSON");
        command.add_flag("--markdown", as_markdown_, "Print a reference of the node types")
            ->excludes(json);
        command.callback(
            [this] { status_ = as_markdown_ ? reference_command() : list_command(as_json_); });
    }

    void add_plugin_commands() {
        CLI::App& start =
            *app_.add_subcommand("new-plugin", "Write the folder of a new C++ plugin");
        start.add_option("NAME", plugin_, "The plugin's name, and its folder's")->required();
        start.callback([this] { status_ = new_plugin_command(plugin_); });

        CLI::App& check = *app_.add_subcommand("check-plugin", "Test a plugin against the ABI");
        check.add_option("LIBRARY", plugin_, "The plugin's .so file")->required();
        check.callback([this] { status_ = check_plugin_command(plugin_); });
    }

    void add_describe() {
        CLI::App& command =
            *app_.add_subcommand("describe", "Explain a node type, a message type or a graph");
        command.add_option("TYPE", described_, "Such as timing.edge, GateStack or full")
            ->required();
        command.add_flag("--json", as_json_, "Print JSON");
        command.callback([this] { status_ = describe_command(described_, as_json_); });
    }

    void require_command(const std::string& word) const {
        Names commands;
        for (const CLI::App* command : app_.get_subcommands({})) {
            commands.push_back(command->get_name());
        }
        if (!contains(commands, word)) {
            throw Error("unknown command " + quote(word) + suggest(word, commands),
                        Status::wrong_call);
        }
    }

    CLI::App app_{
        "Turns a single-photon camera's recording of a laser pulse into the pulse's path.",
        "lightflow"};
    RunArguments run_;
    std::string trace_;
    std::string input_;
    std::string page_;
    std::string described_;
    std::string plugin_;
    bool as_json_ = false;
    bool as_markdown_ = false;
    Status status_ = Status::done;
};

Status execute_command_line(int argc, const char* const* argv) {
    try {
        const Status status = CommandLine().execute(argc, argv);
        if (status == Status::done && std::ferror(stdout) != 0) {
            throw Error("cannot write to standard output");
        }
        return status;
    } catch (const Error& error) {
        print_error(error.what());
        return error.status();
    } catch (const std::exception& error) {
        print_error(error.what());
        return Status::failed;
    }
}

} // namespace
} // namespace lightflow::cli

int main(int argc, char** argv) {
    lightflow::cli::prepare_heap();
    lightflow::cli::report_crashes();
    return static_cast<int>(lightflow::cli::execute_command_line(argc, argv));
}

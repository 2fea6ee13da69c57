// The plugin is loaded in child processes only: one to list its node types, and one for each.
#include "cli/commands.hpp"

#include "cli/console.hpp"
#include "cli/crashes.hpp"
#include "cli/node_trial.hpp"
#include "support/error.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstring>
#include <functional>

namespace lightflow::cli {
namespace {

constexpr std::chrono::seconds trial_patience{20};

/// A child's findings travel in a file, as records of one such letter, a text and a NUL.
enum class Finding : char { step = 's', fault = 'f', remark = 'r', node_type = 't', done = 'd' };

class FindingWriter final : public TrialObserver {
public:
    explicit FindingWriter(const Path& file) : file_(file, O_WRONLY | O_APPEND) {}

    void step(std::string_view name) override { add(Finding::step, name); }
    void fault(std::string_view text) override { add(Finding::fault, text); }
    void remark(std::string_view text) override { add(Finding::remark, text); }

    void add(Finding kind, std::string_view text = {}) const {
        const std::string record = static_cast<char>(kind) + std::string(text) + '\0';
        if (::write(file_.number(), record.data(), record.size()) != std::ssize(record)) {
            ::_exit(EXIT_FAILURE);
        }
    }

private:
    Descriptor file_;
};

struct Findings {
    Names faults;
    Names remarks;
    Names node_types;
};

class TrialFolder {
public:
    TrialFolder() {
        std::string name = std::filesystem::temp_directory_path() / "lightflow-check-XXXXXX";
        if (::mkdtemp(name.data()) == nullptr) {
            throw_file_error("create", name);
        }
        path_ = name;
    }
    TrialFolder(const TrialFolder&) = delete;
    TrialFolder& operator=(const TrialFolder&) = delete;
    ~TrialFolder() {
        std::error_code ignored;
        std::filesystem::remove_all(path_, ignored);
    }

    const Path& path() const { return path_; }

private:
    Path path_;
};

/// Waits for a child, and says how it ended in words that suit an untimely end.
std::string await_child(pid_t child) {
    const auto deadline = std::chrono::steady_clock::now() + trial_patience;
    int status = 0;
    while (::waitpid(child, &status, WNOHANG) == 0) {
        if (std::chrono::steady_clock::now() > deadline) {
            ::kill(child, SIGKILL);
            ::waitpid(child, &status, 0);
            return fmt::format("was still busy after {} s", trial_patience.count());
        }
        std::this_thread::sleep_for(std::chrono::milliseconds(2));
    }
    return WIFSIGNALED(status) ? fmt::format("crashed ({})", ::strsignal(WTERMSIG(status)))
                               : fmt::format("exited with status {}", WEXITSTATUS(status));
}

Findings read_findings(const Path& file, const std::string& ending) {
    Findings findings;
    std::string place = "while loading";
    for (const std::string& record : split(read_file(file, std::size_t{1} << 24U), {"\0", 1})) {
        const std::string text = record.substr(record.empty() ? 0 : 1);
        switch (static_cast<Finding>(record[0])) {
        case Finding::step:
            place = fmt::format("in `{}`", text);
            place += text == "process" ? ", given messages without arrays or metadata" : "";
            break;
        case Finding::fault:
            findings.faults.push_back(text);
            break;
        case Finding::remark:
            findings.remarks.push_back(text);
            break;
        case Finding::node_type:
            findings.node_types.push_back(text);
            break;
        case Finding::done:
            return findings;
        }
    }
    findings.faults.push_back(ending + " " + place);
    return findings;
}

using PluginTrial = std::function<void(const Plugin&, const Path& scratch, FindingWriter&)>;

/// A plain fork is sound here, since this command starts no threads.
Findings try_in_child(const Path& library, const PluginTrial& trial) {
    const TrialFolder folder;
    const Path file = folder.path() / ".findings";
    write_file(file, "", file);
    const pid_t child = ::fork();
    if (child < 0) {
        throw_file_error("start a process to check", library);
    }
    if (child == 0) {
        stop_reporting_crashes();
        FindingWriter writer(file);
        try {
            trial(load_plugin(library), folder.path(), writer);
        } catch (const std::exception& error) {
            writer.fault(error.what());
        } catch (...) {
            writer.fault("an exception crossed the ABI");
        }
        writer.add(Finding::done);
        ::_exit(EXIT_SUCCESS);
    }
    const std::string ending = await_child(child);
    return read_findings(file, ending);
}

std::size_t report_findings(const std::string& subject, const Findings& findings) {
    for (const std::string& remark : findings.remarks) {
        print_warning(fmt::format("{}: {}", subject, remark));
    }
    for (const std::string& fault : findings.faults) {
        print_error(fmt::format("{}: {}", subject, fault));
    }
    if (findings.faults.empty()) {
        print(subject + ": ok\n");
    }
    return findings.faults.size();
}

void survey_plugin(const Plugin& plugin, const Path& /*scratch*/, FindingWriter& writer) {
    if (plugin.file.extension() != ".so") {
        writer.fault("only a file named " + quote(plugin.name + ".so") + " is found as a plugin");
    }
    if (plugin.node_types.empty()) {
        writer.fault("it has no node types");
    }
    for (const Path& other : Catalog(find_installation().plugin_folders).files_of(plugin.name)) {
        if (std::error_code error; !equivalent(other, plugin.file, error)) {
            writer.remark("its name clashes with " + other.native());
        }
    }
    for (const NodeType& type : plugin.node_types) {
        writer.add(Finding::node_type, type.name);
    }
}

} // namespace

Status check_plugin_command(const Path& library) {
    if (std::error_code error; !is_regular_file(library, error)) {
        throw Error(quote(library.native()) + " is not a file", Status::wrong_call);
    }
    const Findings survey = try_in_child(library, survey_plugin);
    std::size_t faults = report_findings(library.filename(), survey);
    for (std::size_t i = 0; i < survey.node_types.size(); ++i) {
        const auto trial = [i](const Plugin& plugin, const Path& scratch, FindingWriter& writer) {
            try_node_type(plugin.node_types.at(i), scratch, writer);
        };
        faults += report_findings(survey.node_types[i], try_in_child(library, trial));
    }
    return faults == 0 ? Status::done : Status::failed;
}

} // namespace lightflow::cli

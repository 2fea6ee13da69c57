/// Nodes to sweep over. Tests steer them through the environment, which is no part of a run's
/// identity: SUBJECT_JOURNAL names a file that gets a line a run, and SUBJECT_HANG_AT a value.
#include <lightflow/plugin.hpp>

#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <fstream>

namespace lf::subject {

struct Echo {
    static constexpr auto name = "echo";
    static constexpr auto help = "Records its value, and the number in its file, as metrics.";
    Parameter<double> value{"value", 0, "", "A number", between(-1e6, 1e6)};
    Parameter<std::string> text{"text", "", "", "Any text"};
    Parameter<std::optional<std::filesystem::path>> file{"file", std::nullopt, "", "An input"};
    Parameter<std::string> act{
        "act", "pass", "", "What to do",
        one_of({"pass", "fail", "crash", "crash_early", "die", "read_text"})};

    void check() const {
        if (*act == "crash_early") {
            std::raise(SIGSEGV);
        }
    }

    void operator()(Context& context) const {
        obey_environment();
        if (*act == "crash" || *act == "die") {
            std::raise(*act == "die" ? SIGKILL : SIGSEGV);
        }
        if (*act == "fail") {
            throw std::runtime_error("refused " + *text);
        }
        context.metric("value", value);
        context.metric("text_bytes", static_cast<double>(text->size()));
        if (*act == "read_text") {
            context.input_file(*text);
            context.metric("content", number_in(*text));
        } else if (*file && is_regular_file(**file)) {
            context.metric("content", number_in(**file));
        }
    }

private:
    static double number_in(const std::filesystem::path& path) {
        double number = 0;
        if (!(std::ifstream(path) >> number)) {
            throw std::runtime_error(path.filename().native() + " holds no number");
        }
        return number;
    }

    void obey_environment() const {
        if (const char* journal = std::getenv("SUBJECT_JOURNAL")) {
            std::ofstream(journal, std::ios::app) << *value << ' ' << ::getpid() << '\n';
        }
        const char* hang_at = std::getenv("SUBJECT_HANG_AT");
        while (hang_at != nullptr && std::strtod(hang_at, nullptr) == *value) {
            ::pause();
        }
    }
};

struct Negate {
    static constexpr auto name = "negate";
    static constexpr auto help = "Records its value's negative as a metric.";
    Parameter<double> value{"value", 0, "", "A number"};

    void operator()(Context& context) const { context.metric("value", -*value); }
};

} // namespace lf::subject

LIGHTFLOW_PLUGIN("subject", "1.0", lf::subject::Echo, lf::subject::Negate)

// Nodes on whole numbers that let tests see what the runtime does.
#include <lightflow/output.hpp>
#include <lightflow/plugin.hpp>

#include <tbb/parallel_for.h>

#include <atomic>
#include <chrono>
#include <mutex>
#include <set>
#include <thread>

namespace lf::probe {

using Integer = Parameter<std::int64_t>;
using Text = Parameter<std::string>;

struct Number {
    static constexpr auto type = "probe.Number/1";
    static constexpr auto port = "number";
    std::int64_t value = 0;
    static void fields(auto& self, auto&& field) { field("value", self.value); }
};

void sleep_us(std::int64_t microseconds) {
    std::this_thread::sleep_for(std::chrono::microseconds(microseconds));
}

/// Gives up after long enough for the slowest machine, so that a broken runtime fails its test.
void wait_until(const auto& condition) {
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(30);
    while (!condition()) {
        if (std::chrono::steady_clock::now() > deadline) {
            throw std::runtime_error("waited in vain");
        }
        sleep_us(500);
    }
}

struct Count {
    static constexpr auto name = "count";
    static constexpr auto help = "Counts from zero. It is a source.";
    Integer count{"count", 3, "items", "How far", at_least(0)};
    Text prefix{"prefix", "", "", "Names each item by this and its number"};
    Integer fail_at{"fail_at", -1, "", "The item that cannot be read"};

    Stream<Number> operator()(Context& context) const {
        for (std::int64_t i = 0; i < count; ++i) {
            if (i == fail_at) {
                throw std::runtime_error("cannot read item " + std::to_string(i));
            }
            if (!prefix->empty()) {
                context.name_item(*prefix + std::to_string(i));
            }
            co_yield Number{i};
        }
    }
};

struct Constant {
    static constexpr auto name = "constant";
    static constexpr auto help = "Gives one number.";
    Integer value{"value", required, "", "The number"};
    Number operator()() const { return {value}; }
};

struct Add {
    static constexpr auto name = "add";
    static constexpr auto help = "Adds an amount, and takes a time that depends on the number.";
    Integer amount{"amount", 0, "", "What to add"};
    Integer delay_us{"delay_us", 0, "us", "The time for an even number"};
    Integer fail_at{"fail_at", -1, "", "The number that it fails on"};

    Number operator()(const Number& number) const {
        sleep_us(number.value % 2 == 0 ? *delay_us : 0);
        if (number.value == fail_at) {
            throw std::runtime_error("cannot bear " + std::to_string(number.value));
        }
        return {number.value + amount};
    }
};

struct BlockingAdd : Add {
    static constexpr auto name = "blocking_add";
    static constexpr bool blocking = true;
};

struct Join {
    static constexpr auto name = "join";
    static constexpr auto help = "Gives 100 a + b, with 99 for a missing b.";
    static constexpr std::array inputs{"a", "b"};
    Number operator()(const Number& a, const std::optional<Number>& b) const {
        return {100 * a.value + (b ? b->value : 99)};
    }
};

struct Keep {
    static constexpr auto name = "keep";
    static constexpr auto help = "Keeps the multiples of a number.";
    Integer every{"every", 2, "", "The number", at_least(1)};
    std::optional<Number> operator()(const Number& number) const {
        return number.value % every == 0 ? std::optional(number) : std::nullopt;
    }
};

struct Below {
    static constexpr auto name = "below";
    static constexpr auto help = "Splits n into 1, 2, ... n.";
    Stream<Number> operator()(const Number& number) const {
        for (std::int64_t i = 1; i <= number.value; ++i) {
            co_yield Number{i};
        }
    }
};

struct Sum {
    static constexpr auto name = "sum";
    static constexpr auto help = "Gathers a stream into its sum.";
    Text file{"file", "", "", "A file to hold open meanwhile, for the numbers"};

    void operator()(const Number& number, Context& context) {
        total += number.value;
        if (!file->empty() && !output) {
            output.emplace(context.output_file(file));
        }
        if (output) {
            output->write(std::to_string(number.value) + "\n");
        }
    }
    Number finish() {
        if (output) {
            std::exchange(output, std::nullopt)->close();
        }
        return {std::exchange(total, 0)};
    }

    std::int64_t total = 0;
    std::optional<OutputFile> output;
};

struct Print {
    static constexpr auto name = "print";
    static constexpr auto help = "Prints each number and records it as a metric.";
    Text warning{"warning", "", "", "A warning to give"};
    void operator()(const Number& number, Context& context) const {
        context.print(std::to_string(number.value) + "\n");
        context.metric("value", static_cast<double>(number.value));
        if (!warning->empty()) {
            context.warn(warning);
        }
    }
};

struct Write {
    static constexpr auto name = "write";
    static constexpr auto help = "Writes each number to a file.";
    Text file{"file", "number.txt", "", "The file's name"};
    Number operator()(const Number& number, Context& context) const {
        OutputFile output(context.output_file(file));
        output.write(std::to_string(number.value));
        output.close();
        return number;
    }
};

struct Meet {
    static constexpr auto name = "meet";
    static constexpr auto help = "Returns only once two calls have been in progress together.";
    void operator()(const Number& /*number*/) const {
        static std::atomic<int> arrived{0};
        ++arrived;
        wait_until([] { return arrived >= 2; });
    }
};

struct BlockingMeet : Meet {
    static constexpr auto name = "blocking_meet";
    static constexpr bool blocking = true;
};

struct Hang {
    static constexpr auto name = "hang";
    static constexpr auto help = "At one number, warns and then waits for the run to stop.";
    static constexpr bool blocking = true;
    Integer at{"at", 0, "", "The number"};
    Parameter<bool> deaf{"deaf", false, "", "Whether to ignore the request to stop"};

    void operator()(const Number& number, Context& context) const {
        if (number.value == at) {
            context.warn("hanging");
            wait_until([&] {
                if (!deaf) {
                    context.progress().report(0.5);
                }
                return false;
            });
        }
    }
};

/// Counts how many of its kind exist.
struct Ballast {
    static inline std::atomic<int> alive{0};
    Ballast() { ++alive; }
    Ballast(const Ballast&) = delete;
    Ballast& operator=(const Ballast&) = delete;
    ~Ballast() { --alive; }
    std::uint8_t byte = 0;
};

struct Load {
    static constexpr auto name = "load";
    static constexpr auto help = "Gives a message whose memory is counted.";
    Message operator()(const Number& /*number*/) const {
        auto [owner, ballast] = Owner::make<Ballast>();
        return {"probe.Load/1", "{}", {{"byte", {&ballast->byte, LF_UINT8, {1}, owner, {1}}}}};
    }
};

struct Weigh {
    static constexpr auto name = "weigh";
    static constexpr auto help = "Slowly gives the number of loads in memory.";
    Number operator()(const Message& /*load*/) {
        sleep_us(1000);
        return {Ballast::alive};
    }
};

struct Threads {
    static constexpr auto name = "threads";
    static constexpr auto help = "Gives the number of threads that ran its parallel loop.";
    Number operator()() const {
        std::mutex mutex;
        std::set<std::thread::id> seen;
        tbb::parallel_for(0, 64, [&](int /*index*/) {
            sleep_us(500);
            const std::lock_guard lock(mutex);
            seen.insert(std::this_thread::get_id());
        });
        return {std::ssize(seen)};
    }
};

struct Show {
    static constexpr auto name = "show";
    static constexpr auto help = "Prints its parameters as JSON.";
    Parameter<std::optional<std::string>> text{"text", std::nullopt, "", "Any text"};
    Parameter<std::optional<std::filesystem::path>> path{"path", std::nullopt, "", "Any path"};
    Parameter<double> gain{"gain", 1.5, "dB", "A number", between(0, 10)};
    Parameter<bool> flag{"flag", false, "", "A switch"};
    Text mode{"mode", "gated", "", "A choice", one_of({"gated", "histogram"})};
    Parameter<JsonText> data{"data", JsonText{"[]"}, "", "Any JSON"};

    void check() const {
        if (flag && *mode != "gated") {
            throw WrongCall("flag needs the mode gated");
        }
    }
    void operator()(Context& context) const {
        context.print(json_text({{"text", lf::to_json(*text)},
                                 {"path", *path ? Json((*path)->native()) : Json()},
                                 {"gain", *gain},
                                 {"flag", *flag},
                                 {"mode", *mode},
                                 {"data", Json::parse(data->text)}}));
    }
};

} // namespace lf::probe

using namespace lf::probe;
LIGHTFLOW_PLUGIN("probe", "1.2.3", Count, Constant, Add, BlockingAdd, Join, Keep, Below, Sum, Print,
                 Write, Meet, BlockingMeet, Hang, Load, Weigh, Threads, Show)

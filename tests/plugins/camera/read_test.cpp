#include "support.hpp"

#include "nodes/map_node.hpp"
#include "nodes/read_node.hpp"
#include "support/scratch_folder.hpp"

#include <lightflow/testing.hpp>

namespace lf::camera::test {
namespace {

std::vector<testing::Outputs> read_all(const Path& input, const std::string& more = "") {
    return testing::Harness<ReadNode>(R"({"input": ")" + input.string() + '"' + more + "}")
        .stream();
}

GateStack read_one(const Path& input, const std::string& more = "") {
    const auto items = read_all(input, more);
    REQUIRE(items.size() == 1);
    CHECK(items[0].item_name.empty());
    return items[0].get<GateStack>();
}

std::string counts_of(const GateStack& stack) {
    const Array<std::uint8_t> counts(stack.counts);
    return {counts.begin(), counts.end()};
}

std::vector<std::string> item_names(const Path& input) {
    std::vector<std::string> names;
    for (const auto& item : read_all(input)) {
        names.push_back(item.item_name);
    }
    return names;
}

} // namespace

TEST_CASE("a capture has what the call states, and nothing else") {
    const testing::ScratchFolder folder;
    const Path file = folder.write("a.npy", npy_of_bytes("1, 2, 3", "abcdef"));

    const GateStack bare = read_one(file);
    CHECK(bare.counts.shape() == Shape{1, 2, 3});
    CHECK(counts_of(bare) == "abcdef");
    CHECK_FALSE((bare.gate_step_ps || bare.frames_per_slice || bare.reversed || bare.histogram));

    const GateStack told =
        read_one(file, R"(, "gate_step_ps": -36, "axes": "yxt", "response": "histogram")");
    CHECK(counts_of(told) == "adbecf");
    CHECK(told.gate_step_ps == 36);
    CHECK((told.reversed && told.histogram));

    CHECK_REFUSED(read_one(file, R"(, "gate_step_ps": 0)"), "cannot be 0");
    CHECK_REFUSED(read_one(file, R"(, "axes": "txx")"), "an order of t, y and x");
    CHECK_REFUSED(read_one(folder / "b.npy"), "b.npy: no such file");
}

TEST_CASE("the call overrides the file, and a positive step keeps the file's direction") {
    const Metadata file{.gate_step_ps = -10, .laser_period_ps = 12500};
    const GateStack stack = make_stack({}, file, {.gate_step_ps = 20}, "");
    CHECK(stack.gate_step_ps == 20);
    CHECK(stack.laser_period_ps == 12500);
    CHECK(stack.reversed);
    CHECK_FALSE(make_stack({}, file, {.reversed = false}, "").reversed);
}

TEST_CASE("numbered images are one capture, whatever lies beside them") {
    const testing::ScratchFolder folder;
    for (int i = 1; i <= 11; ++i) {
        folder.write("gate" + std::to_string(i) + ".npy",
                     npy_of_bytes("1, 1", std::string(1, static_cast<char>('a' + i))));
    }
    folder.write("._gate1.npy", "junk");
    folder.write("dark.npy", npy_of_bytes("1, 1", "z"));
    folder.write("stack.npy", npy_of_bytes("1, 1, 1", "z"));
    CHECK(counts_of(read_one(folder.path())) == "bcdefghijkl");

    folder.write("gate7.npy", npy_of_bytes("1, 2", "zz"));
    CHECK_REFUSED(read_one(folder.path()), "gate7.npy: is 1x2, but gate1.npy is 1x1");
    std::filesystem::remove(folder / "gate7.npy");
    CHECK_REFUSED(read_one(folder.path()), "gate7.npy is missing");
}

TEST_CASE("each of several captures is named") {
    using Names = std::vector<std::string>;
    const testing::ScratchFolder folder;
    for (const char* name : {"flat/run10.npy", "flat/run2.npy", "deep [1]/b/stack.npy",
                             "deep [1]/a/stack.npy", "deep [1]/out/stack.npy"}) {
        folder.write(name, npy_of_bytes("1, 1, 1", "a"));
    }
    folder.write("flat/skew_ps.npy", npy_of_bytes("1, 1", "a"));
    folder.write("deep [1]/out/run.json", "{}");

    CHECK(item_names(folder / "flat") == Names{"run2", "run10"});
    CHECK(item_names(folder / "flat/*.npy") == Names{"run2", "run10"});
    CHECK(item_names(folder / "deep [1]/") == Names{"a", "b"});
    CHECK(item_names(folder / "deep [1]/?/stack.npy") == Names{"a", "b"});
    CHECK(item_names(folder.path()) ==
          Names{"deep [1]_a_stack", "deep [1]_b_stack", "flat_run2", "flat_run10"});

    folder.write("flat/run3.npy", npy_of_bytes("1, 1, 9", "a"));
    CHECK_REFUSED(item_names(folder / "flat"), "run3.npy: is truncated");
}

TEST_CASE("a map is read as floats, and no file gives no map") {
    const testing::ScratchFolder folder;
    const Path file = folder.write("skew.npy", npy_of_bytes("2, 2", "\1\2\3\4"));
    const auto map =
        testing::Harness<MapNode>(R"({"unit": "ps", "file": ")" + file.string() + "\"}")()
            .get<PixelMap>();
    CHECK(map.values(1, 0) == 3);
    CHECK(map.unit == "ps");
    CHECK_FALSE(testing::Harness<MapNode>()().has());
}

} // namespace lf::camera::test

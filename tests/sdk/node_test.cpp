#include <lightflow/testing.hpp>

#include <doctest/doctest.h>

namespace {

struct Number {
    static constexpr auto type = "test.Number/1";
    static constexpr auto port = "number";
    int value = 0;
    static void fields(auto& self, auto&& field) { field("value", self.value); }
};

struct Add {
    static constexpr auto name = "add";
    static constexpr auto help = "Adds, and passes on even sums apart.";
    static constexpr std::array inputs{"a", "b"};
    static constexpr std::array outputs{"sum", "even"};
    lf::Parameter<int> offset{"offset", 1, "counts", "Added too", lf::between(0, 9)};

    std::tuple<Number, std::optional<Number>> operator()(const Number& a, lf::Context& context,
                                                         const std::optional<Number>& b) const {
        if (!b) {
            context.warn("no b");
        }
        const Number sum{a.value + b.value_or(Number{}).value + offset};
        return {sum, sum.value % 2 == 0 ? std::optional(sum) : std::nullopt};
    }
};

struct CountTo {
    static constexpr auto name = "count_to";
    static constexpr auto help = "Counts up to a number, and fails at 3.";

    lf::Stream<Number> operator()(const Number& last, lf::Context& context) {
        for (int i = 1; i <= last.value; ++i) {
            if (i == 3) {
                throw lf::WrongCall("three");
            }
            context.name_item(std::to_string(i));
            co_yield Number{i};
        }
    }
};

struct Total {
    static constexpr auto name = "total";
    static constexpr auto help = "Sums a stream.";
    lf::Parameter<std::filesystem::path> log{"log", lf::required, "", "Unused"};
    lf::Parameter<lf::JsonText> extra{"extra", {"[1]"}, "", "Printed"};
    int sum = 0;

    void operator()(const Number& number) { sum += number.value; }
    Number finish(lf::Context& context) {
        context.print(extra->text);
        return {std::exchange(sum, 0)};
    }
};

} // namespace

TEST_CASE("a node's declaration follows from its members") {
    CHECK(nlohmann::json::parse(lf::detail::declaration_of<Add>()) == nlohmann::json::parse(R"({
        "name": "add", "help": "Adds, and passes on even sums apart.",
        "kind": "map", "concurrent": true,
        "inputs": [{"name": "a", "type": "test.Number/1"},
                   {"name": "b", "type": "test.Number/1", "optional": true}],
        "outputs": [{"name": "sum", "type": "test.Number/1"},
                    {"name": "even", "type": "test.Number/1"}],
        "parameters": [{"name": "offset", "type": "integer", "help": "Added too", "unit": "counts",
                        "default": 1, "minimum": 0, "maximum": 9}]})"));
}

TEST_CASE("a map gets its parameters and optional inputs, and may leave a port empty") {
    lf::testing::Harness<Add> add(R"({"offset": 3})");
    CHECK(add(Number{1}, Number{2}).get<Number>(1).value == 6);
    CHECK(add.warnings.empty());

    const auto alone = add(Number{2}, std::nullopt);
    CHECK(alone.get<Number>().value == 5);
    CHECK_FALSE(alone.has(1));
    CHECK(add.warnings == std::vector<std::string>{"no b"});
}

TEST_CASE("a stream yields named items, and its exception keeps its kind") {
    lf::testing::Harness<CountTo> count;
    const auto items = count.stream(Number{2});
    REQUIRE(items.size() == 2);
    CHECK(items[1].get<Number>().value == 2);
    CHECK(items[1].item_name == "2");
    CHECK_THROWS_WITH_AS(count.stream(Number{5}), "three", lf::WrongCall);
}

TEST_CASE("a gather emits when its group closes") {
    CHECK_THROWS_WITH(lf::testing::Harness<Total>(), "log needs a value");
    CHECK_THROWS_WITH(lf::testing::Harness<Total>(R"({"lg": 1})"), "unknown parameter \"lg\"");

    lf::testing::Harness<Total> total(R"({"log": "a", "extra": {"b": 2}})");
    CHECK_FALSE(total(Number{4}).has());
    total(Number{5});
    CHECK(total.finish().get<Number>().value == 9);
    CHECK(total.printed == std::vector<std::string>{R"({"b":2})"});
}

#include <lightflow/array.hpp>

#include <doctest/doctest.h>

#include <memory>

TEST_CASE("an array of the right type and order is shared, and any other is converted") {
    const lf::AnyArray original(std::vector<std::int16_t>{1, 2, 3, -4, 5, 6}, {2, 3});
    CHECK(lf::Array<std::int16_t>(original).bytes() == original.bytes());

    const lf::AnyArray transposed(original.bytes(), LF_INT16, {3, 2}, original.owner(), {2, 6});
    const lf::Array<float> converted(transposed);
    CHECK(converted.shape() == lf::Shape{3, 2});
    CHECK(std::vector(converted.begin(), converted.end()) == std::vector<float>{1, -4, 2, 5, 3, 6});
}

TEST_CASE("an array refuses a shape that its values do not fill") {
    CHECK_THROWS_AS(lf::Array<float>({1, 2, 3}, {2, 2}), std::invalid_argument);
}

TEST_CASE("memory lives exactly as long as its last array") {
    auto witness = std::make_shared<int>(7);
    {
        lf::AnyArray copy;
        {
            auto [owner, held] = lf::Owner::make<std::shared_ptr<int>>(witness);
            copy = lf::AnyArray(held->get(), LF_INT32, {1}, owner);
        }
        CHECK(witness.use_count() == 2);
    }
    CHECK(witness.use_count() == 1);
}

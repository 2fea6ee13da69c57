#include <lightflow/pixel_index.hpp>

#include <doctest/doctest.h>

#include <random>

TEST_CASE("a pixel index agrees with a search of the whole list") {
    std::mt19937 random(5);
    for (const int width : {1, 15, 16, 17, 70}) {
        constexpr int height = 5;
        std::vector<std::int32_t> columns;
        std::vector<std::int32_t> rows;
        for (int i = 0; i < 12; ++i) {
            columns.push_back(static_cast<std::int32_t>(random() % width));
            rows.push_back(static_cast<std::int32_t>(random() % height));
        }
        const lf::PixelIndex index(width, height, columns, rows);
        for (int row = -1; row <= height; ++row) {
            int next_lit = width;
            for (int column = width; column >= -1; --column) {
                std::vector<std::uint32_t> entries;
                for (std::uint32_t i = 0; i < columns.size(); ++i) {
                    if (columns[i] == column && rows[i] == row) {
                        entries.push_back(i);
                        next_lit = column;
                    }
                }
                CHECK(std::ranges::equal(index.at(column, row), entries));
                CHECK((column < 0 || index.next_lit(column, row) == next_lit));
            }
        }
        CHECK(std::ranges::is_sorted(
            index.order(), {}, [&](std::uint32_t i) { return std::pair(rows[i], columns[i]); }));
    }
}

TEST_CASE("an index of nothing finds nothing") {
    CHECK(lf::PixelIndex().at(0, 0).empty());
    CHECK(lf::PixelIndex(40, 2, {}, {}).next_lit(0, 1) == 40);
}

// Finds the entries of a sparse list, such as an ArrivalMap, by their pixel.
#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

namespace lf {

/// Few pixels are lit, so it keeps a table only for each short piece of a row that has any.
class PixelIndex {
public:
    /// Positions in order().
    struct Places {
        std::uint32_t begin = 0;
        std::uint32_t end = 0;
    };

    PixelIndex() = default;

    /// Entry i lies at columns[i] and rows[i], inside the image. They may come in any order.
    PixelIndex(int width, int height, std::span<const std::int32_t> columns,
               std::span<const std::int32_t> rows)
        : width_(width), height_(height), pieces_a_row_(width / piece_px + 1),
          tables_(pieces_a_row_ * height), order_(columns.size()) {
        for (std::size_t i = 0; i < order_.size(); ++i) {
            tables_[piece_of(columns[i], rows[i])] = 1;
        }
        std::uint32_t cells = piece_px; // The dark pieces share the first table.
        for (std::uint32_t& table : tables_) {
            table *= cells;
            cells += table > 0 ? piece_px : 0;
        }
        // A counting sort, in which each start moves up one place as its cell is filled.
        starts_.resize(cells + 2);
        for (std::size_t i = 0; i < order_.size(); ++i) {
            ++starts_[cell_of(columns[i], rows[i]) + 2];
        }
        std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
        for (std::uint32_t i = 0; i < order_.size(); ++i) {
            order_[starts_[cell_of(columns[i], rows[i]) + 1]++] = i;
        }
    }

    int width() const { return width_; }
    int height() const { return height_; }
    bool contains(int column, int row) const {
        return column >= 0 && column < width_ && row >= 0 && row < height_;
    }

    /// All entries, row by row. Those of one pixel keep their order.
    std::span<const std::uint32_t> order() const { return order_; }

    /// A pixel's entries. There are none outside the image.
    Places places(int column, int row) const {
        const std::size_t cell = contains(column, row) ? cell_of(column, row) : 0;
        return {starts_[cell], starts_[cell + 1]};
    }
    std::span<const std::uint32_t> at(int column, int row) const {
        const auto [begin, end] = places(column, row);
        return order().subspan(begin, end - begin);
    }

    /// The first column from this one, 0 or more, that has an entry; or else the width.
    int next_lit(int column, int row) const {
        while (contains(column, row) && at(column, row).empty()) {
            column += tables_[piece_of(column, row)] > 0 ? 1 : piece_px - column % piece_px;
        }
        return contains(column, row) ? column : width_;
    }

private:
    static constexpr int piece_px = 16;

    std::size_t piece_of(unsigned column, unsigned row) const {
        return row * pieces_a_row_ + column / piece_px;
    }
    std::size_t cell_of(unsigned column, unsigned row) const {
        return tables_[piece_of(column, row)] + column % piece_px;
    }

    int width_ = 0;
    int height_ = 0;
    std::size_t pieces_a_row_ = 0;
    std::vector<std::uint32_t> tables_;       ///< Each piece's first cell.
    std::vector<std::uint32_t> starts_{0, 0}; ///< Each cell's first place.
    std::vector<std::uint32_t> order_;
};

} // namespace lf

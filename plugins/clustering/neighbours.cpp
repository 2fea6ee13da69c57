#include "neighbours.hpp"

#include <nanoflann.hpp>

namespace lf::clustering {

/// What nanoflann asks of a data set.
struct Positions {
    std::size_t kdtree_get_point_count() const { return points.size(); }
    double kdtree_get_pt(std::size_t index, std::size_t axis) const {
        return points[index].position_px[axis];
    }
    bool kdtree_get_bbox(auto& /*box*/) const { return false; }

    const std::vector<Knot>& points;
};

/// What nanoflann asks of a result set. Its own radius search changes type between versions.
struct Found {
    using DistanceType = double;

    // NOLINTBEGIN(readability-identifier-naming)
    bool addPoint(double squared_px, std::uint32_t index) {
        entries.emplace_back(squared_px, static_cast<int>(index));
        return true;
    }
    double worstDist() const { return limit_squared_px; }
    // NOLINTEND(readability-identifier-naming)
    bool full() const { return true; }
    void sort() { std::sort(entries.begin(), entries.end()); }

    double limit_squared_px;
    std::vector<std::pair<double, int>> entries;
};

struct Neighbours::Tree {
    explicit Tree(const std::vector<Knot>& points) : positions{points}, index(2, positions) {}

    Positions positions;
    nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<double, Positions>, Positions,
                                        2>
        index;
};

Neighbours::Neighbours(const std::vector<Knot>& points) : tree_(std::make_unique<Tree>(points)) {}

Neighbours::~Neighbours() = default;

std::vector<int> Neighbours::within(const ImagePoint& position_px, double radius_px,
                                    bool in_any_order) const {
    Found found{radius_px * radius_px};
    constexpr std::size_t usual_count = 64;
    found.entries.reserve(usual_count);
    tree_->index.findNeighbors(found, position_px.data(), {});
    if (!in_any_order) {
        found.sort();
    }
    std::vector<int> indices;
    indices.reserve(found.entries.size());
    for (const auto& entry : found.entries) {
        indices.push_back(entry.second);
    }
    return indices;
}

} // namespace lf::clustering

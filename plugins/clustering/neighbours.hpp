#pragma once

#include <lightflow/types/tracks.hpp>

#include <memory>

namespace lf::clustering {

/// A k-d tree over the image positions of ridge points, which must outlive it.
class Neighbours {
public:
    explicit Neighbours(const std::vector<Knot>& points);
    Neighbours(const Neighbours&) = delete;
    Neighbours& operator=(const Neighbours&) = delete;
    ~Neighbours();

    /// The indices of the points within `radius_px`, nearest first unless `in_any_order`.
    std::vector<int> within(const ImagePoint& position_px, double radius_px,
                            bool in_any_order = false) const;

private:
    struct Tree;
    std::unique_ptr<Tree> tree_;
};

} // namespace lf::clustering

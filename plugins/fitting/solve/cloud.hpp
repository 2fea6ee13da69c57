#pragma once

#include "solve/result.hpp"

namespace lf::fitting {

/// Puts each return where its ray passes closest to its segment, and notes their number and
/// residual in `segments`. A beam and its way back may share a cluster; then each return goes to
/// the one that is nearer in time.
PointCloud place_returns(const std::vector<FittedSegment>& fitted, const Clusters& clusters,
                         const Media& media, const RayOf& ray_of, std::vector<Segment>& segments);

} // namespace lf::fitting

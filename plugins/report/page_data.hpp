#pragma once

#include <lightflow/types/clusters.hpp>
#include <lightflow/types/frame.hpp>
#include <lightflow/types/light_path.hpp>
#include <lightflow/types/point_cloud.hpp>

namespace lf::report {

struct Findings {
    LightPath path;
    PointCloud cloud;
    Clusters clusters;
    std::optional<LightPath> truth;
    std::vector<VideoFile> videos;
    std::string run_record = "{}";
    std::string title; ///< Empty for the capture's name.
};

/// What the page's scripts read, as JSON. Its arrays are little-endian float32 in Base64, and are
/// thinned evenly where that is needed to keep the page under 10 MB.
std::string page_data(const Findings& findings);

} // namespace lf::report

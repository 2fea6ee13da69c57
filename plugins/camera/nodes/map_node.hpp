#pragma once

#include "capture/read.hpp"
#include "nodes/parameters.hpp"

namespace lf::camera {

struct MapNode : FileParameters {
    static constexpr auto name = "map";
    static constexpr auto help = "Reads one value a pixel, such as a skew map or a photograph.";
    Optional<Path> file{"file", std::nullopt, "", "The map; without one the node gives nothing"};
    Parameter<std::string> unit{"unit", "", "", "The unit of its values"};

    std::optional<PixelMap> operator()(Context& context) const {
        if (file->value_or("").empty()) {
            return std::nullopt;
        }
        PixelMap map = read_map(**file, file_options(context));
        map.unit = unit;
        return map;
    }
};

} // namespace lf::camera

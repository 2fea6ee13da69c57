#include "result_file.hpp"

#include <lightflow/plugin.hpp>

namespace lf::hdf5 {

struct WriteNode {
    static constexpr auto name = "write";
    static constexpr auto help =
        "Writes a path, its cloud and the arrivals into one HDF5 file, with units as attributes.";
    Parameter<std::string> file{"file", "result.h5", "", "The file's name in the output folder"};

    void operator()(const LightPath& path, const std::optional<PointCloud>& cloud,
                    const std::optional<ArrivalMap>& arrivals, Context& context) const {
        write_result(context.output_file(file), path, cloud, arrivals);
    }
};

} // namespace lf::hdf5

LIGHTFLOW_PLUGIN("hdf5", LIGHTFLOW_VERSION, lf::hdf5::WriteNode)

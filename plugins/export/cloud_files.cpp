#include "cloud_files.hpp"

#include <lightflow/output.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace lf::exports {
namespace {

template <class T>
void append_binary(std::string& bytes, T value, std::endian order) {
    auto raw = std::bit_cast<std::array<char, sizeof(T)>>(value);
    if (order != std::endian::native) {
        std::reverse(raw.begin(), raw.end());
    }
    bytes.append(raw.data(), raw.size());
}

void write_whole(const std::filesystem::path& file, std::string_view bytes) {
    OutputFile output(file);
    output.write(bytes);
    output.close();
}

std::string csv_number(float value) {
    return std::isfinite(value) ? fmt::to_string(value) : "";
}

/// A legacy VTK file, whose cells each take the next few points. Its numbers are big-endian.
class VtkGrid {
public:
    enum class Cell { Vertex = 1, Line = 3 };

    VtkGrid(std::string_view title, const Array<float>& position_m, Cell cell)
        : points_(position_m.size() / 3) {
        bytes_ = fmt::format("# vtk DataFile Version 3.0\n{}\nBINARY\nDATASET UNSTRUCTURED_GRID\n",
                             title);
        section(fmt::format("POINTS {} float", points_), position_m);

        const std::int32_t corners = cell == Cell::Line ? 2 : 1;
        std::vector<std::int32_t> links;
        for (std::size_t point = 0; point < points_; ++point) {
            if (point % corners == 0) {
                links.push_back(corners);
            }
            links.push_back(static_cast<std::int32_t>(point));
        }
        const std::size_t cells = points_ / corners;
        section(fmt::format("CELLS {} {}", cells, links.size()), links);
        section(fmt::format("CELL_TYPES {}", cells),
                std::vector<std::int32_t>(cells, static_cast<std::int32_t>(cell)));
        bytes_ += fmt::format("POINT_DATA {}\n", points_);
    }

    template <class T>
    void add(std::string_view name, const Array<T>& values) {
        const char* type = std::is_floating_point_v<T> ? "float" : "int";
        section(fmt::format("SCALARS {} {} 1\nLOOKUP_TABLE default", name, type), values);
    }

    const std::string& bytes() const { return bytes_; }

private:
    void section(const std::string& heading, const auto& values) {
        bytes_ += heading + '\n';
        for (const auto value : values) {
            append_binary(bytes_, value, std::endian::big);
        }
        bytes_ += '\n';
    }

    std::size_t points_;
    std::string bytes_;
};

} // namespace

void write_ply(const std::filesystem::path& file, const PointCloud& cloud) {
    std::string bytes = fmt::format("ply\n"
                                    "format binary_little_endian 1.0\n"
                                    "comment Lightflow cloud 1: x right, y down, z forward in m; "
                                    "t in ns\n"
                                    "element vertex {}\n"
                                    "property float x\n"
                                    "property float y\n"
                                    "property float z\n"
                                    "property float t\n"
                                    "property float level\n"
                                    "property int segment\n"
                                    "end_header\n",
                                    cloud.size());
    for (std::size_t i = 0, count = cloud.size(); i < count; ++i) {
        const float* position = cloud.position_m.data() + 3 * i;
        for (const float value :
             {position[0], position[1], position[2], cloud.t_ns[i], cloud.level[i]}) {
            append_binary(bytes, value, std::endian::little);
        }
        append_binary(bytes, cloud.segment[i], std::endian::little);
    }
    write_whole(file, bytes);
}

void write_csv(const std::filesystem::path& file, const PointCloud& cloud) {
    std::string text = "x_m,y_m,z_m,t_ns,level,segment,row,column,observed_ns,residual_ns\n";
    for (std::size_t i = 0, count = cloud.size(); i < count; ++i) {
        const float* position = cloud.position_m.data() + 3 * i;
        text +=
            fmt::format("{},{},{},{},{},{},{},{},{},{}\n", csv_number(position[0]),
                        csv_number(position[1]), csv_number(position[2]), csv_number(cloud.t_ns[i]),
                        csv_number(cloud.level[i]), cloud.segment[i], cloud.row[i], cloud.column[i],
                        csv_number(cloud.observed_ns[i]), csv_number(cloud.residual_ns[i]));
    }
    write_whole(file, text);
}

void write_vtk(const std::filesystem::path& file, const PointCloud& cloud) {
    VtkGrid grid("Lightflow cloud 1: x right, y down, z forward in m", cloud.position_m,
                 VtkGrid::Cell::Vertex);
    grid.add("t_ns", cloud.t_ns);
    grid.add("level", cloud.level);
    grid.add("segment", cloud.segment);
    grid.add("row", cloud.row);
    grid.add("column", cloud.column);
    grid.add("observed_ns", cloud.observed_ns);
    grid.add("residual_ns", cloud.residual_ns);
    write_whole(file, grid.bytes());
}

void write_vtk(const std::filesystem::path& file, const LightPath& path) {
    std::vector<float> position_m;
    std::vector<float> t_ns;
    std::vector<std::int32_t> index;
    for (const Segment& segment : path.segments) {
        position_m.insert(position_m.end(), segment.start_m.begin(), segment.start_m.end());
        position_m.insert(position_m.end(), segment.end_m.begin(), segment.end_m.end());
        t_ns.push_back(static_cast<float>(segment.t_start_ns));
        t_ns.push_back(static_cast<float>(segment.t_end_ns));
        index.insert(index.end(), 2, static_cast<std::int32_t>(index.size() / 2));
    }
    VtkGrid grid("Lightflow path 1: x right, y down, z forward in m", std::move(position_m),
                 VtkGrid::Cell::Line);
    grid.add<float>("t_ns", std::move(t_ns));
    grid.add<std::int32_t>("segment", std::move(index));
    write_whole(file, grid.bytes());
}

} // namespace lf::exports

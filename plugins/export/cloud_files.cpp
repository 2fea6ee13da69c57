#include "cloud_files.hpp"

#include <lightflow/output.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstring>

namespace lf::exports {
namespace {

/// Returns the place after the value.
template <class T>
char* put_binary(char* place, T value, std::endian order) {
    auto raw = std::bit_cast<std::array<char, sizeof(T)>>(value);
    if (order != std::endian::native) {
        std::reverse(raw.begin(), raw.end());
    }
    std::memcpy(place, raw.data(), raw.size());
    return place + raw.size();
}

void write_whole(const std::filesystem::path& file, std::string_view bytes) {
    OutputFile output(file);
    output.write(bytes);
    output.close();
}

std::string csv_number(float value) {
    return std::isfinite(value) ? fmt::to_string(value) : "";
}

bool has_further_returns(const PointCloud& cloud) {
    return std::any_of(cloud.return_index.begin(), cloud.return_index.end(),
                       [](std::int32_t index) { return index != 0; });
}

/// VTK holds no text, so a kind is its place in this list, or -1.
std::int32_t kind_code(const LightPath& path, std::optional<int> vertex) {
    static constexpr std::array kinds{"end", "mirror", "splitter", "junction", "interface"};
    if (!vertex || std::size_t(*vertex) >= path.vertices.size()) {
        return -1;
    }
    const auto* kind = std::find(kinds.begin(), kinds.end(), path.vertices[*vertex].kind);
    return kind == kinds.end() ? -1 : static_cast<std::int32_t>(kind - kinds.begin());
}

/// The first pair of arms that holds a segment, and which arm: 1 or 2, and 0 for none.
std::pair<ArmPair, int> arm_of(const LightPath& path, int segment) {
    for (const ArmPair& arms : path.arms) {
        const bool first = std::count(arms.first.begin(), arms.first.end(), segment) > 0;
        if (first || std::count(arms.second.begin(), arms.second.end(), segment) > 0) {
            return {arms, first ? 1 : 2};
        }
    }
    return {};
}

/// A legacy VTK file, whose cells each take the next few points. Its numbers are big-endian.
class VtkGrid {
public:
    enum class Cell { Vertex = 1, Line = 3, Quad = 9 };

    VtkGrid(std::string_view title, const Array<float>& position_m, Cell cell)
        : points_(position_m.size() / 3) {
        bytes_ = fmt::format("# vtk DataFile Version 3.0\n{}\nBINARY\nDATASET UNSTRUCTURED_GRID\n",
                             title);
        section(fmt::format("POINTS {} float", points_), position_m);

        const std::int32_t corners = cell == Cell::Quad ? 4 : cell == Cell::Line ? 2 : 1;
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
        const std::size_t start = bytes_.size();
        bytes_.resize(start + values.size() * sizeof values[0]);
        char* next = bytes_.data() + start;
        for (const auto value : values) {
            next = put_binary(next, value, std::endian::big);
        }
        bytes_ += '\n';
    }

    std::size_t points_;
    std::string bytes_;
};

} // namespace

void write_ply(const std::filesystem::path& file, const PointCloud& cloud) {
    const bool further = has_further_returns(cloud);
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
                                    "{}end_header\n",
                                    cloud.size(), further ? "property int return_index\n" : "");
    const std::size_t header_bytes = bytes.size();
    bytes.resize(header_bytes + cloud.size() * (further ? 7 : 6) * sizeof(float));
    char* next = bytes.data() + header_bytes;
    for (std::size_t i = 0, count = cloud.size(); i < count; ++i) {
        const float* position = cloud.position_m.data() + 3 * i;
        for (const float value :
             {position[0], position[1], position[2], cloud.t_ns[i], cloud.level[i]}) {
            next = put_binary(next, value, std::endian::little);
        }
        next = put_binary(next, cloud.segment[i], std::endian::little);
        if (further) {
            next = put_binary(next, cloud.return_index[i], std::endian::little);
        }
    }
    write_whole(file, bytes);
}

void write_csv(const std::filesystem::path& file, const PointCloud& cloud) {
    const bool further = has_further_returns(cloud);
    std::string text = "x_m,y_m,z_m,t_ns,level,segment,row,column,observed_ns,residual_ns";
    text += further ? ",return_index\n" : "\n";
    for (std::size_t i = 0, count = cloud.size(); i < count; ++i) {
        const float* position = cloud.position_m.data() + 3 * i;
        text +=
            fmt::format("{},{},{},{},{},{},{},{},{},{}", csv_number(position[0]),
                        csv_number(position[1]), csv_number(position[2]), csv_number(cloud.t_ns[i]),
                        csv_number(cloud.level[i]), cloud.segment[i], cloud.row[i], cloud.column[i],
                        csv_number(cloud.observed_ns[i]), csv_number(cloud.residual_ns[i]));
        text += further ? fmt::format(",{}\n", cloud.return_index[i]) : "\n";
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
    if (has_further_returns(cloud)) {
        grid.add("return_index", cloud.return_index);
    }
    write_whole(file, grid.bytes());
}

void write_vtk(const std::filesystem::path& file, const LightPath& path) {
    std::vector<float> position_m;
    for (const Segment& segment : path.segments) {
        position_m.insert(position_m.end(), segment.start_m.begin(), segment.start_m.end());
        position_m.insert(position_m.end(), segment.end_m.begin(), segment.end_m.end());
    }
    VtkGrid grid("Lightflow path 1: x right, y down, z forward in m", std::move(position_m),
                 VtkGrid::Cell::Line);
    const std::vector<Segment>& all = path.segments;
    const auto add = [&](std::string_view name, auto value_at) {
        using T = std::conditional_t<std::is_integral_v<decltype(value_at(0, false))>, int, float>;
        std::vector<T> values;
        for (int i = 0; std::cmp_less(i, all.size()); ++i) {
            values.insert(values.end(), {T(value_at(i, false)), T(value_at(i, true))});
        }
        grid.add<T>(name, std::move(values));
    };
    const auto vertex = [&](int i, bool end) {
        return end ? all[i].end_vertex : all[i].start_vertex;
    };
    add("t_ns", [&](int i, bool end) { return end ? all[i].t_end_ns : all[i].t_start_ns; });
    add("segment", [&](int i, bool) { return i; });
    add("beam", [&](int i, bool) { return all[i].path; });
    if (!path.vertices.empty()) {
        add("vertex", [&](int i, bool end) { return vertex(i, end).value_or(-1); });
        add("vertex_kind", [&](int i, bool end) { return kind_code(path, vertex(i, end)); });
    }
    if (!path.arms.empty()) {
        add("arm", [&](int i, bool) { return arm_of(path, i).second; });
        add("arm_difference_m", [&](int i, bool) { return arm_of(path, i).first.difference_m; });
        add("arm_sigma_m", [&](int i, bool) { return arm_of(path, i).first.sigma_m; });
    }
    write_whole(file, grid.bytes());
}

void write_vtk(const std::filesystem::path& file, const Tank& tank,
               const std::vector<Point>& corners_m) {
    std::vector<float> position_m;
    for (const Point& corner_m : corners_m) {
        position_m.insert(position_m.end(), corner_m.begin(), corner_m.end());
    }
    VtkGrid grid("Lightflow tank 1: x right, y down, z forward in m", std::move(position_m),
                 VtkGrid::Cell::Quad);
    grid.add<float>("phase_index", std::vector(corners_m.size(), float(tank.phase_index)));
    grid.add<float>("group_index", std::vector(corners_m.size(), float(tank.group_index)));
    write_whole(file, grid.bytes());
}

} // namespace lf::exports

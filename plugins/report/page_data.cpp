#include "page_data.hpp"

#include <lightflow/codec.hpp>

#include <algorithm>

namespace lf::report {
namespace {

constexpr std::size_t most_pixels = 160000; ///< Of 5 values, at 16/3 bytes each: 4.3 MB.
constexpr std::size_t most_points = 70000;  ///< Of 12 values: 4.5 MB.

using Indices = std::vector<std::size_t>;

/// One value an index, as Base64.
std::string packed(const Indices& indices, auto value_at) {
    constexpr std::string_view digits =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    std::string text;
    std::uint32_t waiting = 0;
    int bits = 0;
    for (const std::size_t index : indices) {
        const auto word = std::bit_cast<std::uint32_t>(static_cast<float>(value_at(index)));
        for (int shift = 0; shift < 32; shift += 8) {
            waiting = waiting << 8 | (word >> shift & 0xFF);
            for (bits += 8; bits >= 6; bits -= 6) {
                text += digits[waiting >> (bits - 6) & 63];
            }
        }
    }
    if (bits > 0) { // Browsers need no padding.
        text += digits[waiting << (6 - bits) & 63];
    }
    return text;
}

template <class T>
std::string packed(const Indices& indices, const Array<T>& values) {
    return packed(indices, [&](std::size_t i) { return values[i]; });
}

/// The lit pixels in every `stride`-th row and column.
Indices pixels_on_grid(const ArrivalMap& arrivals, int stride) {
    Indices kept;
    for (std::size_t i = 0, count = arrivals.size(); i < count; ++i) {
        if (arrivals.row[i] % stride == 0 && arrivals.column[i] % stride == 0) {
            kept.push_back(i);
        }
    }
    return kept;
}

Json pixel_data(const Clusters& clusters) {
    const ArrivalMap& arrivals = clusters.arrivals;
    int stride = 1;
    Indices kept = pixels_on_grid(arrivals, stride);
    while (kept.size() > most_pixels && stride < std::max(arrivals.width, arrivals.height)) {
        kept = pixels_on_grid(arrivals, ++stride);
    }
    return {{"total", arrivals.size()},
            {"stride", stride},
            {"columns",
             {{"row", packed(kept, arrivals.row)},
              {"column", packed(kept, arrivals.column)},
              {"time_ns", packed(kept, arrivals.time_ns)},
              {"level", packed(kept, arrivals.level)},
              {"label", packed(kept, clusters.label)}}}};
}

/// Finds what the arrival map says of the pixel that saw a point.
class PixelLookup {
public:
    PixelLookup(const ArrivalMap& arrivals, const PointCloud& cloud) : cloud_(cloud) {
        for (std::size_t i = 0, count = arrivals.size(); i < count; ++i) {
            entries_.push_back({{arrivals.row[i], arrivals.column[i]}, i});
        }
        std::sort(entries_.begin(), entries_.end());
    }

    /// A function from a point's index to its pixel's entry of `values`, or NaN.
    auto of(const Array<float>& values) const {
        return [this, &values](std::size_t point) {
            const Entry wanted{{cloud_.row[point], cloud_.column[point]}, 0};
            const auto found = std::lower_bound(entries_.begin(), entries_.end(), wanted);
            const bool known =
                values.present() && found != entries_.end() && found->first == wanted.first;
            return known ? values[found->second] : std::nanf("");
        };
    }

private:
    using Entry = std::pair<std::pair<int, int>, std::size_t>;
    const PointCloud& cloud_;
    std::vector<Entry> entries_;
};

Json cloud_data(const PointCloud& cloud, const ArrivalMap& arrivals) {
    Indices kept(std::min(cloud.size(), most_points));
    for (std::size_t i = 0; i < kept.size(); ++i) {
        kept[i] = i * cloud.size() / kept.size();
    }
    const auto axis = [&](int offset) {
        return packed(kept, [&](std::size_t i) { return cloud.position_m[3 * i + offset]; });
    };
    const PixelLookup pixel(arrivals, cloud);
    return {{"total", cloud.size()},
            {"columns",
             {{"x_m", axis(0)},
              {"y_m", axis(1)},
              {"z_m", axis(2)},
              {"t_ns", packed(kept, cloud.t_ns)},
              {"segment", packed(kept, cloud.segment)},
              {"row", packed(kept, cloud.row)},
              {"column", packed(kept, cloud.column)},
              {"observed_ns", packed(kept, cloud.observed_ns)},
              {"residual_ns", packed(kept, cloud.residual_ns)},
              {"sigma_ns", packed(kept, pixel.of(arrivals.sigma_ns))},
              {"x_px", packed(kept, pixel.of(arrivals.x_px))},
              {"y_px", packed(kept, pixel.of(arrivals.y_px))}}}};
}

/// The graph and its times. The rest of a record grows with each capture of a series.
Json graph_data(const std::string& run_record) {
    const Json record = Json::parse(run_record);
    const Json run = record.value("run", Json::object());
    const Json declared = record.value("nodes", Json::object());
    const Json timed = run.value("nodes", Json::object());
    Json nodes = Json::array();
    for (const auto& node : declared.items()) {
        const Json facts = timed.value(node.key(), Json::object());
        nodes.push_back({{"name", node.key()},
                         {"type", node.value().value("type", Json())},
                         {"calls", facts.value("calls", Json())},
                         {"seconds", facts.value("seconds", Json())}});
    }
    return {{"nodes", nodes},
            {"edges", record.value("edges", Json())},
            {"version", run.value("lightflow", Json())},
            {"started", run.value("started", Json())},
            {"threads", run.value("threads", Json())}};
}

} // namespace

std::string page_data(const Findings& findings) {
    const ArrivalMap& arrivals = findings.clusters.arrivals;
    return json_text({{"title", findings.title},
                      {"sensor", lf::to_json(arrivals)},
                      {"path", lf::to_json(findings.path)},
                      {"truth", lf::to_json(findings.truth)},
                      {"videos", lf::to_json(findings.videos)},
                      {"graph", graph_data(findings.run_record)},
                      {"pixels", pixel_data(findings.clusters)},
                      {"cloud", cloud_data(findings.cloud, arrivals)}});
}

} // namespace lf::report

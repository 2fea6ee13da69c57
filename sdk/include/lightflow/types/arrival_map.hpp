#pragma once

#include <lightflow/array.hpp>
#include <lightflow/types/sensor_window.hpp>
#include <lightflow/unknown_fields.hpp>

#include <optional>
#include <string>

namespace lf {

/// When light reached each lit pixel. Few pixels are lit, so every array has one entry a return.
/// A pixel has one return, unless `return_index` is present.
struct ArrivalMap {
    static constexpr auto type = "lightflow.ArrivalMap/1";
    static constexpr auto port = "arrivals";

    int width = 0; ///< Of the images.
    int height = 0;

    Array<std::int32_t> row;
    Array<std::int32_t> column;
    Array<float> time_ns;  ///< The observation time t', from the earliest slice.
    Array<float> sigma_ns; ///< Its standard error.
    Array<float> level;    ///< The signal I above background, in counts a slice without pile-up.

    /// What has been subtracted from time_ns. Absent until a skew map is applied.
    Array<float> skew_ns;

    /// Set if the scan wraps around the laser period, so that times are known only modulo it.
    std::optional<double> period_ns;

    /// Absent until a lens is applied: where an ideal pinhole camera would see the pixel, relative
    /// to its principal point. The pixel's ray is (x_px, y_px, focal_length_px).
    Array<float> x_px;
    Array<float> y_px;
    std::optional<double> focal_length_px;

    std::optional<double> focal_length_mm; ///< As the capture states them, for the lens to use.
    std::optional<double> pixel_pitch_um;
    std::string source; ///< The capture's file or device.

    /// 0 for a pixel's strongest return, 1 for the next, and so on. A pixel's returns are adjacent
    /// and the strongest is last, so that it wins in an image painted entry by entry.
    Array<std::int32_t> return_index;

    std::optional<SensorWindow> window; ///< As in GateStack.
    std::optional<double> response_ns;  ///< The width of the edge or peak, as a Gaussian's sigma.
    bool lens_calibrated = false;       ///< The rays come from a calibration, not a data sheet.
    std::vector<std::string> flags;     ///< Reasons for doubt, which every segment inherits.

    /// The first and last slice that were timed, as time_ns + skew_ns. Unset if the scan wraps.
    std::optional<double> from_ns;
    std::optional<double> to_ns;

    UnknownFields unknown{};

    std::size_t size() const { return row.size(); }

    /// The same map with only each pixel's strongest return, or the one of this index.
    ArrivalMap returns(int index = 0) const {
        if (!return_index.present() && index == 0) {
            return *this;
        }
        return where(
            [&](std::size_t i) { return return_index.present() && return_index[i] == index; });
    }

    /// `window`, or the whole sensor.
    SensorWindow place() const { return window.value_or(SensorWindow{width, height}); }

    /// The same map with only the pixels at `indices`.
    ArrivalMap select(const std::vector<std::size_t>& indices) const {
        ArrivalMap kept = *this;
        fields(kept, [&]<class Field>(const char* /*name*/, Field& field) {
            if constexpr (std::is_base_of_v<AnyArray, Field>) {
                field = lf::select(field, indices);
            }
        });
        kept.unknown = unknown.select(indices, size());
        return kept;
    }

    /// The same map with only the pixels whose index passes `keep`.
    template <class Predicate>
    ArrivalMap where(Predicate keep) const {
        const std::size_t count = size();
        std::vector<std::size_t> indices;
        indices.reserve(count);
        for (std::size_t i = 0; i < count; ++i) {
            if (keep(i)) {
                indices.push_back(i);
            }
        }
        return indices.size() == count ? *this : select(indices);
    }

    static void fields(auto& self, auto&& field) {
        field("width", self.width);
        field("height", self.height);
        field("row", self.row);
        field("column", self.column);
        field("time_ns", self.time_ns);
        field("sigma_ns", self.sigma_ns);
        field("level", self.level);
        field("skew_ns", self.skew_ns);
        field("period_ns", self.period_ns);
        field("x_px", self.x_px);
        field("y_px", self.y_px);
        field("focal_length_px", self.focal_length_px);
        field("focal_length_mm", self.focal_length_mm);
        field("pixel_pitch_um", self.pixel_pitch_um);
        field("source", self.source);
        field("return_index", self.return_index);
        field("window", self.window);
        field("response_ns", self.response_ns);
        field("lens_calibrated", self.lens_calibrated);
        field("flags", self.flags);
        field("from_ns", self.from_ns);
        field("to_ns", self.to_ns);
    }

    void validate() const {
        const std::size_t count = size();
        const std::size_t lens_count = focal_length_px ? count : 0;
        if (column.size() != count || time_ns.size() != count || sigma_ns.size() != count ||
            level.size() != count || (skew_ns.present() && skew_ns.size() != count) ||
            (return_index.present() && return_index.size() != count) || x_px.size() != lens_count ||
            y_px.size() != lens_count) {
            throw std::runtime_error("its arrays differ in length");
        }
        for (std::size_t i = 0; i < count; ++i) {
            if (row[i] < 0 || row[i] >= height || column[i] < 0 || column[i] >= width) {
                throw std::runtime_error("a pixel lies outside its width and height");
            }
        }
    }
};

} // namespace lf

#pragma once

#include <lightflow/unknown_fields.hpp>

#include <algorithm>
#include <array>
#include <optional>
#include <string>
#include <vector>

namespace lf {

/// A place in the image of an ideal pinhole camera, as (x_px, y_px) of ArrivalMap.
using ImagePoint = std::array<double, 2>;

/// What is measured of one short stretch of a beam's image.
struct Knot {
    ImagePoint position_px{}; ///< On the beam's axis.
    double sigma_px = 0;      ///< Across the axis.
    double time_ns = 0;       ///< The observation time t'.
    double sigma_ns = 0;
    double width_px = 1; ///< As a Gaussian's standard deviation.
    double level = 1;    ///< On the axis.
    double skew_ns = 0;  ///< The slice that saw it was at time_ns + skew_ns.
    double stray_ns = 0; ///< The part of sigma_ns from a halo, which neighbours share.

    UnknownFields unknown{};

    static void fields(auto& self, auto&& field) {
        field("position_px", self.position_px);
        field("sigma_px", self.sigma_px);
        field("time_ns", self.time_ns);
        field("sigma_ns", self.sigma_ns);
        field("width_px", self.width_px);
        field("level", self.level);
        field("skew_ns", self.skew_ns);
        field("stray_ns", self.stray_ns);
    }
};

/// The image of a segment, before its depth is known.
struct Track {
    std::vector<Knot> knots; ///< In order of travel.
    ImagePoint start_px{};   ///< Where its light starts and stops, or once linked, its vertices.
    ImagePoint end_px{};
    std::vector<int> labels; ///< Of the clusters that hold its pixels.

    std::vector<std::string> flags; ///< For its segment.

    /// Set by linking. Tracks that meet have the same vertex, and each free end has its own.
    /// They are numbered from 0, without gaps.
    std::optional<int> start_vertex;
    std::optional<int> end_vertex;
    std::optional<int> parent; ///< The earlier track, ending at its start, whose pulse it carries.
    bool straight_on = false;  ///< It keeps its parent's direction, as through a splitter.
    bool blended = false;      ///< It carries two arms' pulses, so its time is not its parent's.

    UnknownFields unknown{};

    static void fields(auto& self, auto&& field) {
        field("knots", self.knots);
        field("start_px", self.start_px);
        field("end_px", self.end_px);
        field("labels", self.labels);
        field("flags", self.flags);
        field("start_vertex", self.start_vertex);
        field("end_vertex", self.end_vertex);
        field("parent", self.parent);
        field("straight_on", self.straight_on);
        field("blended", self.blended);
    }
};

/// What passes between describing clusters, linking them and solving for depth.
struct Tracks {
    static constexpr auto type = "lightflow.Tracks/1";
    static constexpr auto port = "tracks";

    std::vector<Track> tracks;
    double focal_length_px = 1;
    ImagePoint centre_px{};            ///< The column and row of (0, 0), near enough for messages.
    double response_ns = 1;            ///< As in ArrivalMap.
    std::vector<std::string> left_out; ///< Why each candidate that is not here was no beam.
    std::vector<std::string> warnings;

    UnknownFields unknown{};

    static void fields(auto& self, auto&& field) {
        field("tracks", self.tracks);
        field("focal_length_px", self.focal_length_px);
        field("centre_px", self.centre_px);
        field("response_ns", self.response_ns);
        field("left_out", self.left_out);
        field("warnings", self.warnings);
    }

    void validate() const {
        const auto count = static_cast<int>(tracks.size());
        if (!(focal_length_px > 0 && response_ns > 0)) {
            throw std::runtime_error("focal_length_px and response_ns must be positive");
        }
        const auto has_vertex = [&](int vertex) {
            return std::ranges::any_of(tracks, [&](const Track& track) {
                return track.start_vertex == vertex || track.end_vertex == vertex;
            });
        };
        for (int index = 0; index < count; ++index) {
            const Track& track = tracks[index];
            const auto expect = [&](bool holds, const char* fault) {
                if (!holds) {
                    throw std::runtime_error("track " + std::to_string(index) + fault);
                }
            };
            expect(track.knots.size() >= 2, " needs two knots");
            for (const Knot& knot : track.knots) {
                expect(knot.sigma_px > 0 && knot.sigma_ns > 0 && knot.width_px > 0 &&
                           knot.level > 0,
                       " has a knot whose errors, width or level are not positive");
            }
            for (const std::optional<int>& vertex : {track.start_vertex, track.end_vertex}) {
                expect(!vertex || (*vertex >= 0 && *vertex < 2 * count), " has no such vertex");
                expect(vertex.value_or(0) == 0 || has_vertex(*vertex - 1),
                       " has a vertex whose number leaves a gap");
            }
            expect(!track.start_vertex || track.start_vertex != track.end_vertex,
                   " ends at the vertex where it starts");
            expect(!track.parent || (*track.parent >= 0 && *track.parent < index &&
                                     tracks[*track.parent].end_vertex == track.start_vertex),
                   " needs an earlier parent that ends at its start");
        }
    }
};

} // namespace lf

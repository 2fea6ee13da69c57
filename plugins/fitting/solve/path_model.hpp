#pragma once

#include "solve/minimise.hpp"
#include "solve/solve.hpp"
#include "track.hpp"

namespace lf::fitting {

/// What the camera would see of a path, against what it saw.
///
/// The parameters are the corrections below; then three a vertex, its ray's x / z and y / z and
/// the logarithm of its delay to the lens; and last, in responses, the time at which the camera
/// sees the start of each track that has a clock of its own.
class PathModel {
public:
    enum Correction : int {
        focal_length, ///< Relative.
        centre_x,     ///< In focal lengths.
        centre_y,
        gate_step, ///< Relative.
        tank_wall, ///< Relative.
        tank_index,
        distortion, ///< OpenCV's k1.
        correction_count,
    };

    struct Tape {
        int vertex;
        double range_m;
        double sigma_m;
    };

    PathModel(const Tracks& linked, const SolveOptions& options);

    const std::vector<FittedTrack>& tracks() const { return tracks_; }
    int vertex_count() const { return static_cast<int>(vertices_.size()); }
    int knot_count() const { return knot_count_; }
    bool inside(std::size_t track) const { return inside_[track]; }
    bool is_interface(int vertex) const { return vertices_[vertex].on_wall; }

    const VectorXd& first_guess() const { return first_guess_; }

    /// The standard error of a correction before the fit; 0 if it is known.
    double tolerance(int correction) const { return tolerances_[correction]; }

    /// In this order: each knot's time in responses, which is yet to be whitened; and in standard
    /// errors each knot's position, each correction, each tape, and the geometry's other
    /// conditions.
    VectorXd residuals(const VectorXd& parameters) const;
    int correction_row(int correction) const { return 2 * knot_count_ + correction; }
    int tape_row() const { return correction_row(correction_count); }

    /// The vertices' x, y and z, one vertex after another.
    VectorXd positions_m(const VectorXd& parameters) const;
    std::vector<double> start_times_ns(const VectorXd& parameters) const;
    Media media(const VectorXd& parameters) const;

    /// The unit ray of a point in the image, with the lens corrected.
    Vector ray(const VectorXd& parameters, const ImagePoint& point_px) const;

    std::vector<Tape> tapes;
    std::vector<std::size_t> sent_back;     ///< Tracks that retrace their parents.
    std::vector<double> position_sigmas_px; ///< Of each knot.

private:
    struct VertexSeen {
        ImagePoint point_px{};
        double sigma_px = 0;
        bool inside = false;
        bool on_wall = false;
    };

    static int vertex_parameter(int vertex) { return correction_count + 3 * vertex; }
    void place_vertices();
    std::vector<Vector> positions(const VectorXd& parameters, const Media& media) const;
    std::vector<double> start_times(const VectorXd& parameters, const Media& media,
                                    const std::vector<Vector>& positions_m) const;
    void add_direction_rows(const Media& media, const std::vector<Vector>& at_m,
                            std::vector<double>& values) const;

    std::vector<FittedTrack> tracks_;
    double focal_length_px_;
    double response_ns_;
    Media media_;
    std::array<double, correction_count> tolerances_{};
    std::vector<VertexSeen> vertices_;
    std::vector<bool> inside_;
    std::vector<std::optional<int>> clocks_; ///< Each track's parameter, if it has its own.
    double log_usual_delay_ = 0;
    int knot_count_ = 0;
    VectorXd first_guess_;
};

} // namespace lf::fitting

#include "score.hpp"

#include <lightflow/plugin.hpp>

namespace lf::score {

struct PathNode {
    static constexpr auto name = "path";
    static constexpr auto help =
        "Scores a path against the truth, as metrics for run.json and sweeps. They are the segment "
        "counts, the errors of angle, position and ends, and how often the error bars hold.";
    static constexpr std::array inputs{"path", "truth"};

    void operator()(const LightPath& path, const LightPath& truth, Context& context) const {
        const Score score = score_path(path, truth);
        const auto record = [&](const std::string& quantity, const Errors& errors) {
            context.metric("mean_" + quantity, errors.mean);
            context.metric("max_" + quantity, errors.max);
        };
        context.metric("true_segments", static_cast<double>(truth.segments.size()));
        context.metric("found_segments", static_cast<double>(path.segments.size()));
        record("angle_deg", score.angle_deg);
        record("position_mm", score.position_mm);
        record("end_mm", score.end_mm);
        context.metric("angles_checked", score.angles_checked);
        context.metric("angles_within_2_sigma", score.angles_within_2_sigma);
    }
};

} // namespace lf::score

LIGHTFLOW_PLUGIN("score", LIGHTFLOW_VERSION, lf::score::PathNode)

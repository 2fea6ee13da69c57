#include "beam_fit.hpp"
#include "crowding.hpp"
#include "fits.hpp"
#include "links.hpp"

namespace lf::fitting {
namespace {

// A true mirror adds about 2 to chi-squared. This much means that the runs lie at different depths.
constexpr double false_link_chi2 = 50;

class BeamFitter {
public:
    BeamFitter(const JointOptions& options, bool may_unlink, const Progress& progress)
        : options_(options), may_unlink_(may_unlink), progress_(progress) {}

    /// Fits the runs as one beam, or as several if a link proves false.
    void add(std::span<const BinnedRun* const> runs) {
        BeamFit whole = fit(runs);
        if (may_unlink_ && whole.extra_chi2 > false_link_chi2) {
            if (const std::optional<std::size_t> link = false_link(runs)) {
                add(runs.first(*link + 1));
                add(runs.subspan(*link + 1));
                return;
            }
        }
        beams.push_back(std::move(whole.segments));
    }

    std::vector<FittedBeam> beams;

private:
    BeamFit fit(std::span<const BinnedRun* const> runs) const {
        progress_.check();
        return fit_beam(runs, speed_of_light_m_per_ns / options_.refractive_index,
                        options_.max_iterations);
    }

    /// The run after which the depths disagree most, if they disagree beyond doubt. Runs whose own
    /// times are suspect cannot show that.
    std::optional<std::size_t> false_link(std::span<const BinnedRun* const> runs) const {
        std::optional<std::size_t> worst;
        double most = false_link_chi2;
        for (std::size_t k = 0; k + 1 < runs.size(); ++k) {
            const double apart =
                fit(runs.subspan(k, 1)).extra_chi2 + fit(runs.subspan(k + 1, 1)).extra_chi2;
            const double doubt = std::pow(std::max(runs[k]->scale, runs[k + 1]->scale), 2);
            const double cost = (fit(runs.subspan(k, 2)).extra_chi2 - apart) / doubt;
            if (cost > most && depths_differ(*runs[k], *runs[k + 1])) {
                most = cost;
                worst = k;
            }
        }
        return worst;
    }

    // Small faults in the skew map or the lens also raise chi-squared, but move depth only a
    // little.
    bool depths_differ(const BinnedRun& in, const BinnedRun& out) const {
        const std::array<const BinnedRun*, 2> pair{&in, &out};
        const double end_m = fit(std::span(pair).first(1)).segments[0].end_m.norm();
        const double start_m = fit(std::span(pair).last(1)).segments[0].start_m.norm();
        return std::abs(std::log(end_m / start_m)) > 0.2;
    }

    JointOptions options_;
    bool may_unlink_;
    Progress progress_;
};

} // namespace

Reconstruction fit_jointly(const Clusters& clusters, const JointOptions& options,
                           const Progress& progress) {
    const bool skew_corrected = clusters.arrivals.skew_ns.present();
    auto [runs, rejected] = describe_clusters(clusters);
    untangle(runs);
    merge_pieces(runs);
    const std::vector<Chain> chains = link_runs(runs, skew_corrected);
    const std::vector<BinnedRun> binned = bin_runs(runs, clusters);

    BeamFitter fitter(options, skew_corrected, progress);
    for (const Chain& chain : chains) {
        std::vector<const BinnedRun*> beam;
        for (const std::size_t run : chain) {
            beam.push_back(&binned[run]);
        }
        fitter.add(beam);
    }
    return assemble(fitter.beams, clusters.arrivals, options.refractive_index, rejected);
}

} // namespace lf::fitting

#include "dbscan.hpp"

#include "labels.hpp"
#include "lines.hpp"

#include <numbers>

namespace lf::clustering {
namespace {

class Density {
public:
    Density(const RidgeMap& ridges, const DbscanOptions& options)
        : ridges_(ridges), options_(options), visited_(ridges.points().size()) {
        for (int i = 0; i < std::ssize(visited_); ++i) {
            local_.push_back(ridges.local_line(i, ridges.alike_near(i)));
        }
    }

    /// The points that are density-reachable from `seed` and in no cluster yet.
    std::vector<int> cluster_from(int seed) {
        if (visited_[seed] || std::ssize(neighbourhood(seed)) < options_.min_points) {
            return {};
        }
        visited_[seed] = true;
        std::vector<int> members{seed};
        for (std::size_t next = 0; next < members.size(); ++next) {
            const std::vector<int> near = neighbourhood(members[next]);
            if (std::ssize(near) < options_.min_points) {
                continue; // A border point.
            }
            for (const int point : near) {
                if (!visited_[point]) {
                    visited_[point] = true;
                    members.push_back(point);
                }
            }
        }
        return members;
    }

private:
    std::vector<int> neighbourhood(int index) const {
        if (!local_[index]) {
            return {};
        }
        const Knot& point = ridges_.points()[index];
        const TrackFit& here = local_[index]->fit;
        const double least_cosine = std::cos(options_.angle_deg * std::numbers::pi / 180);
        std::vector<int> near =
            ridges_.neighbours().within(point.position_px, options_.radius_widths * point.width_px);
        std::erase_if(near, [&](int other) {
            const std::optional<Line>& there = local_[other];
            // Along a faint or head-on beam, time is too flat to give the sense of travel.
            return !there || std::abs(here.place(there->fit.direction)) < least_cosine ||
                   !ridges_.fits(here, ridges_.points()[other]);
        });
        return near;
    }

    const RidgeMap& ridges_;
    DbscanOptions options_;
    std::vector<bool> visited_;
    std::vector<std::optional<Line>> local_;
};

} // namespace

Clusters cluster_by_density(const ArrivalMap& arrivals, const DbscanOptions& options,
                            const Progress& progress) {
    const RidgeMap ridges(arrivals, {});
    Density density(ridges, options);
    std::vector<Line> lines;
    for (int seed = 0; seed < std::ssize(ridges.points()); ++seed) {
        progress.check();
        std::vector<int> members = density.cluster_from(seed);
        if (!members.empty()) {
            lines.push_back(ridges.fit(std::move(members)));
        }
    }
    return label_returns(arrivals, ridges, select_lines(ridges, std::move(lines)));
}

} // namespace lf::clustering

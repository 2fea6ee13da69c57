#pragma once

#include <lightflow/statistics.hpp>

namespace lf::fitting {

struct LinePoint {
    double x = 0;
    double y = 0;
};

struct Line {
    double intercept = 0;
    double slope = 0;
    double scatter = 0; ///< A robust standard deviation of the points about it.

    double operator()(double x) const { return intercept + slope * x; }
};

/// The weight that makes least squares minimise a Cauchy loss.
inline double cauchy_weight(double residual, double scatter) {
    const double z = residual / (2.5 * scatter);
    return 1 / (1 + z * z);
}

/// A straight line that outliers hardly move. The scatter is taken as at least `least_scatter`.
inline Line fit_robust_line(const std::vector<LinePoint>& points, double least_scatter) {
    Line line;
    std::vector<double> residuals(points.size());
    for (int round = 0; round < 6 && !points.empty(); ++round) {
        double sum = 0;
        double x = 0;
        double y = 0;
        double xx = 0;
        double xy = 0;
        for (std::size_t i = 0; i < points.size(); ++i) {
            const double weight = round == 0 ? 1 : cauchy_weight(residuals[i], line.scatter);
            sum += weight;
            x += weight * points[i].x;
            y += weight * points[i].y;
            xx += weight * points[i].x * points[i].x;
            xy += weight * points[i].x * points[i].y;
        }
        line.slope = (sum * xy - x * y) / (sum * xx - x * x + 1e-18);
        line.intercept = (y - line.slope * x) / sum;
        for (std::size_t i = 0; i < points.size(); ++i) {
            residuals[i] = points[i].y - line(points[i].x);
        }
        line.scatter = std::max(robust_sigma(residuals), least_scatter);
    }
    return line;
}

} // namespace lf::fitting

#pragma once

#include "counts/sites.hpp"
#include "counts/traces.hpp"

namespace lf::fitting {

/// The smooth light under a beam. In each bin, the flanks' light is regressed on the offset and on
/// the pixel's delay. That follows a halo or a wall, which move with the skew, as well as a
/// flickering lamp, which does not.
class Flanks {
public:
    /// `photons` are the sites', in slices. `width` is the response's, in bins.
    Flanks(const std::vector<Site>& sites, const Traces& photons, int bin_slices, double width);

    int pixels() const { return static_cast<int>(used_.size()); }

    /// The light under several sites is that of the sum of their covariates.
    ThreeUnknowns::Values covariates(const Site& site) const;
    float at(int bin, const ThreeUnknowns::Values& covariates) const;

private:
    void regress(const std::vector<Site>& sites, const Traces& photons, int bin_slices);
    void shrink(const ThreeUnknowns::Covariance& by_unit_noise);

    double width_;
    double mean_delay_ = 0;
    std::vector<std::size_t> used_;
    std::vector<ThreeUnknowns::Values> terms_; ///< A bin.
};

} // namespace lf::fitting

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/progress.h"
#include "core/base/workspace.h"
#include "core/scene/geometry.h"
#include <gnuradio/movant/scan.h>

namespace gr::movant {

//! One user's samples.
struct field_samples {
    layout positions_m;
    complex_vector values;
    std::vector<int> chains;

    Eigen::Index size() const { return values.size(); }
    field_samples subset(const std::vector<Eigen::Index>& indices) const;
};

//! A source as seen from the origin. Unlike x, y and z, these stay well scaled far away.
struct bearing {
    double u = 0; //!< Direction cosine along x.
    double v = 0; //!< Along y.
    double curvature_per_m = 0;

    point source_m() const;
};

//! As in user_fit.
struct agreement {
    double coherence;
    double error_db;
};

agreement agreement_of(const complex_vector& values, const complex_vector& model);

//! A single wave, and the residual energy that it leaves.
struct peak {
    bearing source;
    double energy;
};

//! Fits spherical waves to samples that are centred on the origin.
class path_fitter
{
public:
    path_fitter(double wavelength_m, double aperture_m, const fit_options& options);

    //! The single waves that fit best, the best first. With \p chains_unknown, each chain
    //! may have its own gain.
    std::vector<peak> peaks(const field_samples& samples, bool chains_unknown) const;

    //! ln(residual energy) with the best gains for these sources, and penalties for gains
    //! that cancel and for a direction outside the unit circle. \p slope is by u, v and
    //! curvature of each in turn.
    double misfit(const field_samples& samples,
                  const std::vector<bearing>& sources,
                  bool chains_unknown,
                  real_vector& slope) const;

    //! Moves all sources together to an optimum; returns exp(misfit), which is the
    //! residual energy unless they cancel.
    double refine(const field_samples& samples,
                  std::vector<bearing>& sources,
                  bool chains_unknown = false) const;

    //! Adds the paths that noise would not explain, and drops those that it would.
    //! \p task names the work in reports of progress.
    void complete(const field_samples& samples,
                  std::vector<bearing>& sources,
                  const std::string& task) const;

    //! Whether \p samples tell a model of so many paths that leaves \p lower from one
    //! that leaves \p higher, by more than noise would.
    bool tells_apart(const field_samples& samples,
                     double higher,
                     double lower,
                     std::size_t paths) const;

    //! Tells on_progress, and marks the work while the result is kept.
    [[nodiscard]] progress_mark report(const std::string& progress) const;
    double wavelength_m() const { return d_wavelength_m; }

    complex_vector gains(const field_samples& samples,
                         const std::vector<bearing>& sources) const;
    complex_vector field(const layout& positions_m,
                         const std::vector<bearing>& sources,
                         const complex_vector& gains) const;
    complex_vector residual(const field_samples& samples,
                            const std::vector<bearing>& sources) const;

private:
    scratch_matrix waves(const layout& positions_m,
                         const std::vector<bearing>& sources) const;
    std::vector<bearing>
    candidates(const field_samples& samples, double window_m, bool chains_unknown) const;
    Eigen::Vector3d units() const;
    double min_curvature_per_m() const;
    void poll() const;

    double d_wavelength_m;
    double d_aperture_m;
    const fit_options& d_options;
};

} // namespace gr::movant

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
    double u = 0;               //!< Direction cosine along x.
    double v = 0;               //!< Along y.
    double curvature_per_m = 0; //!< One over the range.

    point source_m() const;
};

//! As in user_fit.
struct fit_score {
    double coherence;
    double error_db;
};

fit_score score_of(const complex_vector& values, const complex_vector& model);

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
    //! that cancel and for a direction outside the unit circle. \p gradient gets its
    //! derivatives by each source's u, v and curvature.
    double log_residual_energy(const field_samples& samples,
                               const std::vector<bearing>& sources,
                               bool chains_unknown,
                               real_vector& gradient) const;

    //! Moves all sources together to an optimum; returns exp(log_residual_energy()),
    //! which is the residual energy unless they cancel.
    double refine(const field_samples& samples,
                  std::vector<bearing>& sources,
                  bool chains_unknown = false) const;

    //! Adds the paths that noise would not explain, and drops those that it would.
    //! \p task names the work in reports of progress.
    void select_paths(const field_samples& samples,
                      std::vector<bearing>& sources,
                      const std::string& task) const;

    //! A likelihood-ratio test: whether a model of so many \p paths, by lowering the
    //! residual energy from \p higher to \p lower, explains more than noise.
    bool is_significant(const field_samples& samples,
                        double higher,
                        double lower,
                        std::size_t paths) const;

    //! Calls on_progress. The step is shown for as long as the result lives.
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
    Eigen::Vector3d parameter_scales() const;
    double min_curvature_per_m() const;
    void throw_if_stopped() const;

    double d_wavelength_m;
    double d_aperture_m;
    const fit_options& d_options;
};

} // namespace gr::movant

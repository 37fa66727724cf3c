// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/channel/beam_pattern.h"
#include "core/base/check.h"
#include "core/base/interruption.h"
#include "core/base/matrix_product.h"
#include "core/base/progress.h"
#include "core/channel/channel_model.h"
#include "core/scene/waveguides.h"
#include <gnuradio/movant/channel.h>

#include <Eigen/Eigenvalues>

namespace gr::movant {
namespace {

using points = matrix<double, 3>;

//! The sum of waves from the antennas, with these gains, at each point.
complex_vector field_at(const points& points_m,
                        const layout& antennas_m,
                        const complex_vector& gains,
                        double wavelength_m)
{
    std::vector<kernels::wave> waves;
    for (Eigen::Index n = 0; n < gains.size(); ++n)
        waves.push_back({ { antennas_m(n, 0), antennas_m(n, 1), 0 }, gains[n] });
    const real_vector x_m = points_m.col(0), y_m = points_m.col(1), z_m = points_m.col(2);
    const std::size_t count = points_m.rows();
    complex_vector field(count);
    allow_interruption(kernels::work_per_wave * waves.size() * count);
    kernels::sum_waves(waves,
                       { wavelength_m },
                       { x_m.data(), y_m.data(), count, z_m.data() },
                       { field.data() });
    return field;
}

//! Antennas x points: how the antennas' amplitudes compare, with a mean square of 1.
//! Along waveguides some are far nearer than others.
real_matrix relative_amplitudes(const scenario& scenario,
                                const layout& antennas_m,
                                const points& points_m)
{
    real_matrix amplitudes(antennas_m.rows(), points_m.rows());
    for (Eigen::Index n = 0; n < antennas_m.rows(); ++n)
        amplitudes.row(n) =
            (points_m.rowwise() -
             Eigen::RowVector3d(antennas_m(n, 0), antennas_m(n, 1), 0))
                .rowwise()
                .norm()
                .cwiseMax(kernels::medium{ scenario.wavelength_m() }.nearest_m())
                .cwiseInverse();
    amplitudes.colwise().normalize();
    return std::sqrt(antennas_m.rows()) * amplitudes;
}

//! Antennas x points: each antenna's wave, without its pattern.
scratch_matrix waves_of_antennas(const scenario& scenario,
                                 const layout& antennas_m,
                                 const points& points_m)
{
    scratch_matrix waves(antennas_m.rows(), points_m.rows());
    for (Eigen::Index n = 0; n < antennas_m.rows(); ++n)
        waves.row(n) = field_at(points_m,
                                antennas_m.row(n),
                                complex_vector::Ones(1),
                                scenario.wavelength_m());
    if (scenario.array.waveguides)
        waves.array() *= relative_amplitudes(scenario, antennas_m, points_m).array();
    return waves;
}

real_matrix isotropic_gains(const scenario& scenario,
                            const layout& antennas_m,
                            const complex_matrix& weights,
                            const points& points_m)
{
    if (scenario.array.waveguides)
        return product(weights.transpose(),
                       waves_of_antennas(scenario, antennas_m, points_m))
            .cwiseAbs2();
    real_matrix gains(weights.cols(), points_m.rows());
    for (Eigen::Index beam = 0; beam < weights.cols(); ++beam)
        gains.row(beam) =
            field_at(points_m, antennas_m, weights.col(beam), scenario.wavelength_m())
                .cwiseAbs2();
    return gains;
}

//! A row for each feed, with its field's x, y and z at each point in turn, relative to
//! the antennas' peak.
scratch_matrix fields_of_feeds(const scenario& scenario,
                               const layout& antennas_m,
                               const points& points_m)
{
    const array_elements array(scenario);
    const std::vector<element> elements = array.turned();
    const Eigen::Index count = points_m.rows();
    scratch_matrix fields(antennas_m.rows(), 3 * count);
    const scratch_matrix waves = waves_of_antennas(scenario, antennas_m, points_m);
    double peak = 0;
    for (Eigen::Index n = 0; n < antennas_m.rows(); ++n) {
        const element& sender = elements[n / array.per_subarray()];
        const vector3 place_m(antennas_m(n, 0), antennas_m(n, 1), 0);
        for (Eigen::Index i = 0; i < count; ++i)
            fields.block<1, 3>(n, 3 * i) =
                waves(n, i) *
                sender.field((points_m.row(i).transpose() - place_m).normalized());
        peak = std::max(peak, sender.response->peak_amplitude());
    }
    fields /= peak;
    if (const auto coupled = array.coupling_at(antennas_m, {}))
        return product(coupled->currents(), fields);
    return fields;
}

//! The patterns cost the most, so all beams share them.
real_matrix polarised_gains(const scenario& scenario,
                            const layout& antennas_m,
                            const complex_matrix& weights,
                            const points& points_m)
{
    const Eigen::Index count = points_m.rows();
    const real_matrix parts =
        product(weights.transpose(), fields_of_feeds(scenario, antennas_m, points_m))
            .cwiseAbs2();
    real_matrix gains(weights.cols(), count);
    for (Eigen::Index i = 0; i < count; ++i)
        gains.col(i) = parts.middleCols<3>(3 * i).rowwise().sum();
    return gains;
}

//! The part of each row of \p fields that lies along their strongest polarisation.
complex_vector copolar(const complex_matrix& fields)
{
    // Lazy products, since Eigen's blocked ones take seconds to compile.
    const Eigen::Matrix3cd coherency = fields.adjoint().lazyProduct(fields);
    const Eigen::SelfAdjointEigenSolver<Eigen::Matrix3cd> modes(coherency);
    // A little of the next keeps antennas that lie across it in phase with each other.
    const field_vector polarisation =
        modes.eigenvectors().col(2) + 0.01 * modes.eigenvectors().col(1);
    return fields.lazyProduct(polarisation);
}

//! Isotropic elements skip completed(), which takes longer than a small pattern does.
scenario with_wires_checked(const scenario& given, const layout& positions_m)
{
    if (given.array.antenna.empty())
        return given;
    scenario checked = completed(given);
    require_clear_wires(checked, positions_m);
    return checked;
}

} // namespace

complex_vector
focus_weights(const scenario& given, const layout& positions_m, const point& focus_m)
{
    for (double coordinate_m : focus_m)
        require_within("focus_m", coordinate_m, -limits::distance_m, limits::distance_m);
    refuse_waveguides(given.array, "focus_weights");
    const layout antennas_m = antenna_positions(given, positions_m);
    const scenario scenario = with_wires_checked(given, positions_m);
    const complex_vector waves =
        channel_model(focus_m, scenario.wavelength_m()).at(antennas_m).transpose();
    if (scenario.array.antenna.empty())
        return waves.conjugate().normalized();
    const complex_vector fields =
        copolar(fields_of_feeds(scenario, antennas_m, as_vector(focus_m).transpose()));
    // The common phase is free, and is chosen as for isotropic elements.
    complex_vector weights(fields.size());
    for (Eigen::Index n = 0; n < fields.size(); ++n)
        weights[n] = std::conj(waves[0]) *
                     std::polar(1.0, std::arg(fields[0]) - std::arg(fields[n]));
    return weights.normalized();
}

real_matrix beam_patterns(const scenario& given,
                          const layout& positions_m,
                          const complex_matrix& weights,
                          const points& points_m)
{
    const layout antennas_m = antenna_positions(given, positions_m);
    if (weights.rows() != antennas_m.rows() || !weights.allFinite())
        throw bad_value(
            "weights",
            text("must be ", antennas_m.rows(), " finite values, one for each antenna"));
    for (double coordinate_m : points_m.reshaped())
        require_within("points_m", coordinate_m, -limits::distance_m, limits::distance_m);
    const scenario scenario = with_wires_checked(given, positions_m);
    const bool plain = scenario.array.antenna.empty();

    // The antennas' fields at one batch of points take some megabytes.
    const Eigen::Index batch =
        plain && !scenario.array.waveguides ? 4096 : 1 + 65536 / antennas_m.rows();
    real_matrix gains(weights.cols(), points_m.rows());
    progress_mark part_mark("beam pattern, part", (gains.cols() + batch - 1) / batch);
    for (Eigen::Index first = 0; first < gains.cols(); first += batch) {
        part_mark.next();
        const Eigen::Index count = std::min(batch, gains.cols() - first);
        gains.middleCols(first, count) = (plain ? isotropic_gains : polarised_gains)(
            scenario, antennas_m, weights, points_m.middleRows(first, count));
    }
    return gains;
}

real_vector beam_pattern(const scenario& scenario,
                         const layout& positions_m,
                         const complex_vector& weights,
                         const points& points_m)
{
    return beam_patterns(scenario, positions_m, weights, points_m).transpose();
}

} // namespace gr::movant

// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/evaluation.h"
#include "core/base/check.h"
#include "core/base/units.h"
#include "core/beamforming/analog.h"
#include "core/beamforming/precoding.h"
#include "core/beamforming/zero_forcing.h"
#include "core/optimizer/problem/drops.h"
#include "core/optimizer/problem/problem.h"
#include "core/scene/validation.h"
#include <gnuradio/movant/channel.h>

namespace gr::movant {
namespace {

void check_statistics(const scenario& scene, const options& settings)
{
    if (settings.csi == csi::instantaneous) {
        if (!settings.drops.empty())
            throw bad_value("drops", "are used only with csi=\"statistical\"");
        return;
    }
    if (settings.drops.empty() && !scene.user_distribution)
        throw bad_value("csi",
                        "\"statistical\" needs a user_distribution in the scenario, or a "
                        "list of drops");
    if (settings.drops.size() == 1)
        throw bad_value("drops",
                        "needs at least 2: some to design for, and others to score on");
    for (std::size_t q = 0; q < settings.drops.size(); ++q) {
        check_users(settings.drops[q], indexed("drops", q));
        check_servable(settings.drops[q], scene.array.antennas(), settings);
    }
    if (settings.drops.empty()) {
        require_within(
            "drop_count", settings.drop_count, 1, 5e6 / scene.user_distribution->count);
        check_servable(draw_users(scene, 0), scene.array.antennas(), settings);
    }
}

} // namespace

void check_servable(const drop& users, int antennas, const options& settings)
{
    if (settings.architecture == architecture::digital &&
        settings.regularization == regularization::none)
        require_separable(users, antennas);
}

void check_settings(const options& settings)
{
    const paper_constants& paper = settings.paper;
    require_within("max_iterations", paper.max_iterations, 0, 1e9);
    require_within("tolerance", paper.tolerance, 0, 1e9);
    require_within("initial_step_wavelengths", paper.initial_step_wavelengths, 1e-9, 1e9);
    require_within("step_shrink", paper.step_shrink, 0.01, 0.99);
    require_within("armijo_fraction", paper.armijo_fraction, 0, 0.99);
    require_within("drop_count", settings.drop_count, 1, limits::drops);
    require_within("effort", settings.effort, 0.01, 1e5);
    require_within("time_limit_s", settings.time_limit_s.value_or(0), 0, 1e9);
    require_within("max_move_m", settings.max_move_m.value_or(0), 0, limits::distance_m);
    require_within("min_gain_db", settings.min_gain_db.value_or(0), 0, 1000);
    require_within("phase_bits", settings.phase_bits, 0, limits::phase_bits);
    require_within("frequencies", settings.frequencies, 1, 256);
    const bool analog = settings.architecture == architecture::analog;
    if (analog && settings.regularization != regularization::none)
        throw bad_value("regularization", "is for the digital architecture only");
    if (!analog && settings.phase_bits != 0)
        throw bad_value("phase_bits", "is for the analog architecture only");
    if (settings.bandwidth_hz != 0 && (analog || settings.csi == csi::statistical ||
                                       settings.regularization != regularization::none))
        throw bad_value("bandwidth_hz",
                        "is for plain zero forcing with instantaneous CSI only");
}

void check_options(const scenario& scene, const options& settings)
{
    check_settings(settings);
    require_within("bandwidth_hz", settings.bandwidth_hz, 0, scene.carrier_hz);
    check_servable(scene.users, scene.array.antennas(), settings);
    check_statistics(scene, settings);
}

result evaluate_channel(const scenario& scene,
                        const complex_matrix& channel,
                        const options& settings,
                        real_vector phases_rad)
{
    result figures;
    figures.architecture = settings.architecture;
    figures.channel = channel;
    real_vector sinr;
    if (settings.architecture == architecture::digital) {
        figures.weights = precoder_weights(
            channel, settings.regularization, scene.tx_power_w(), scene.noise_w());
        figures.powers_w = figures.weights.colwise().squaredNorm();
        sinr = precoded_sinr(channel, figures.weights, scene.noise_w());
    } else {
        if (phases_rad.size() == 0)
            phases_rad = best_phases(channel, settings.phase_bits);
        const real_vector gains = beam_gains(channel, phases_rad);
        figures.weights = phase_weights(phases_rad);
        figures.powers_w = equalizing_powers(gains, scene.tx_power_w());
        sinr = gains.cwiseProduct(figures.powers_w) / scene.noise_w();
    }
    figures.sinr_db = sinr.cwiseMax(1e-100).unaryExpr(&to_db);
    figures.min_sinr_db = figures.sinr_db.minCoeff();
    return figures;
}

result evaluate_checked(const scenario& scene,
                        const layout& positions_m,
                        const options& settings,
                        const real_vector& phases_rad)
{
    result figures = evaluate_channel(
        scene, channel_at(scene, scene.users, positions_m), settings, phases_rad);
    figures.positions = positions_m;
    if (settings.bandwidth_hz > 0) {
        figures.min_sinr_db =
            to_db(problem(scene, settings, design_drops(scene, settings))
                      .merit({ positions_m, {}, {}, "" }));
        figures.sinr_db.setConstant(figures.min_sinr_db);
    }
    figures.bound_db = bound_db_checked(scene);
    figures.history_db = { figures.min_sinr_db };
    figures.stop_reason = "held still";
    return figures;
}

result evaluate(const scenario& scene, const layout& positions_m, const options& settings)
{
    const scenario whole = completed(scene);
    check_positions(positions_m, whole.array.subarrays);
    if (settings.csi != csi::instantaneous)
        throw bad_value(
            "csi",
            "evaluate scores the scenario's own users, so it must be \"instantaneous\"");
    check_options(whole, settings);
    return evaluate_checked(whole, positions_m, settings);
}

} // namespace gr::movant

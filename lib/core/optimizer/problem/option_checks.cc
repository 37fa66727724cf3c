// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/problem/option_checks.h"
#include "core/base/check.h"
#include "core/beamforming/zero_forcing.h"
#include "core/scene/validation.h"

namespace gr::movant {
namespace {

void check_statistics(const scenario& scenario, const options& options)
{
    if (options.csi == csi::instantaneous) {
        if (!options.drops.empty())
            throw bad_value("drops", "are used only with csi=\"statistical\"");
        return;
    }
    if (options.drops.empty() && !scenario.user_distribution)
        throw bad_value("csi",
                        "\"statistical\" needs a user_distribution in the scenario, or a "
                        "list of drops");
    if (options.drops.size() == 1)
        throw bad_value("drops",
                        "needs at least 2: some to design for, and others to score on");
    for (std::size_t q = 0; q < options.drops.size(); ++q) {
        check_users(options.drops[q], indexed("drops", q));
        check_servable(options.drops[q], scenario.array.antennas(), options);
    }
    if (options.drops.empty()) {
        require_within(
            "drop_count", options.drop_count, 1, 5e6 / scenario.user_distribution->count);
        check_servable(draw_users(scenario, 0), scenario.array.antennas(), options);
    }
}

} // namespace

void check_servable(const drop& users, int antennas, const options& options)
{
    if (options.architecture == architecture::digital &&
        options.regularization == regularization::none)
        require_separable(users, antennas);
}

void check_options(const options& options)
{
    const paper_constants& paper = options.paper;
    require_within("max_iterations", paper.max_iterations, 0, 1e9);
    require_within("tolerance", paper.tolerance, 0, 1e9);
    require_within("initial_step_wavelengths", paper.initial_step_wavelengths, 1e-9, 1e9);
    require_within("step_shrink", paper.step_shrink, 0.01, 0.99);
    require_within("armijo_fraction", paper.armijo_fraction, 0, 0.99);
    require_within("drop_count", options.drop_count, 1, limits::drops);
    require_within("effort", options.effort, 0.01, 1e5);
    require_within("time_limit_s", options.time_limit_s.value_or(0), 0, 1e9);
    require_within("max_move_m", options.max_move_m.value_or(0), 0, limits::distance_m);
    require_within("min_gain_db", options.min_gain_db.value_or(0), 0, 1000);
    require_within("phase_bits", options.phase_bits, 0, limits::phase_bits);
    require_within("frequencies", options.frequencies, 1, 256);
    const bool analog = options.architecture == architecture::analog;
    if (analog && options.regularization != regularization::none)
        throw bad_value("regularization", "is for the digital architecture only");
    if (!analog && options.phase_bits != 0)
        throw bad_value("phase_bits", "is for the analog architecture only");
    if (options.bandwidth_hz != 0 && (analog || options.csi == csi::statistical ||
                                      options.regularization != regularization::none))
        throw bad_value("bandwidth_hz",
                        "is for plain zero forcing with instantaneous CSI only");
}

void check_options(const scenario& scenario, const options& options)
{
    check_options(options);
    require_within("bandwidth_hz", options.bandwidth_hz, 0, scenario.carrier_hz);
    check_servable(scenario.users, scenario.array.antennas(), options);
    check_statistics(scenario, options);
}

} // namespace gr::movant

// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/optimizer/objectives/objective.h"

namespace gr::movant {

objective_pointer objective_for(const scenario& scenario,
                                const options& options,
                                int users,
                                bool many_drops)
{
    const double snr = scenario.tx_power_w() / scenario.noise_w();
    if (options.own_objective.value)
        return custom_objective(options.own_objective, scenario.wavelength_m());
    if (options.objective == objective::sum_rate)
        return sum_rate_objective(snr, options.user_weights, users);
    if (options.architecture == architecture::analog)
        return analog_objective(snr, options.phase_bits);
    return worst_sinr_objective(options.regularization, snr, users, many_drops);
}

} // namespace gr::movant

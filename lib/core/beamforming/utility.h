// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/beamforming/link.h"

#include <memory>

namespace gr::movant {

//! The one number that a search raises. This base is a number of no known meaning, as a
//! user's own function returns it.
class utility
{
public:
    virtual ~utility() = default;

    //! Each drop's value is in this unit, and a mean over drops is multiplied by it.
    virtual double scale() const { return 1; }

    //! A scaled value as results give it.
    virtual double reported(double value) const { return value; }

    //! A scaled value on the scale of log(SINR), to which solvers' steps are tuned.
    virtual double as_log_sinr(double value) const { return value; }
    //! d(value) / d(as_log_sinr()).
    virtual double value_by_log_sinr(double /*value*/) const { return 1; }
};

using utility_pointer = std::shared_ptr<const utility>;

utility_pointer worst_user_utility(const radio_link& link);

//! \p user_weights are all 1 if there are none.
utility_pointer sum_rate_utility(const radio_link& link,
                                 const std::vector<double>& user_weights);

} // namespace gr::movant

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/quasi_newton.h"
#include "core/beamforming/link.h"

#include <memory>

namespace gr::movant {

//! The one number that a search raises. This base is a number of no known meaning, as a
//! user's own function returns it.
class utility
{
public:
    virtual ~utility() = default;

    //! A minimum has kinks, so a search follows the mean of the rates to minus these
    //! powers: the first to rank jumps by, and the second to ascend.
    static constexpr double coarse = 4, fine = 100;

    //! Of the users' rates, and if asked its gradient. This base has none to give.
    virtual double
    of(const real_vector& /*rates*/, double /*sharpness*/, real_vector* /*by_rate*/) const
    {
        throw std::logic_error("a user's own function takes D, and not the rates");
    }
    //! A score for each column of \p rates, by which jumps are ranked. By default it is
    //! the coarse minimum.
    virtual real_vector scores(const real_matrix& rates) const;
    double exactly(const real_vector& rates) const
    {
        return of(rates, HUGE_VAL, nullptr);
    }

    //! Each drop's value is in this unit, and a mean over drops is multiplied by it.
    virtual double scale() const { return 1; }

    //! A scaled value as results give it.
    virtual double reported(double value) const { return value; }

    //! A scaled value on the scale of log(SINR), to which solvers' steps are tuned.
    virtual double as_log_sinr(double value) const { return value; }
    //! d(value) / d(as_log_sinr()).
    virtual double value_by_log_sinr(double /*value*/) const { return 1; }
};

//! The local optimum near \p parameters of a function whose values are \p goal's,
//! unscaled. It raises as_log_sinr() times \p count, the number of like parts that share
//! the value.
real_vector ascend_utility(const utility& goal,
                           const smooth_function& value_of,
                           real_vector parameters,
                           double count,
                           const descent_limits& limits);

//! 10 log10(2^rate - 1), even where that power of 2 would overflow.
double sinr_db_for(double rate_bps_per_hz);

using utility_pointer = std::shared_ptr<const utility>;

//! The least SINR or, if any user has several streams, the least rate.
utility_pointer worst_user_utility(const radio_link& link);

//! \p user_weights are all 1 if there are none.
utility_pointer sum_rate_utility(const radio_link& link,
                                 const std::vector<double>& user_weights);

} // namespace gr::movant

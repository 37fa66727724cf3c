// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/beamforming/link.h"
#include <gnuradio/movant/optimize.h>

namespace gr::movant {

//! What a result says of one drop, in forms that can be averaged.
struct figures {
    figures(user_figures each, const options& options);

    //! Makes these the mean of \p count drops, of which \p next is the last.
    void average_in(const figures& next, int count, bool same_users);

    void
    write_to(result& result, const options& options, bool for_each_user = true) const;

    //! Where users have several streams, the members for SINRs hold rates, whose means
    //! say more than those of their powers of 2.
    bool in_rates;
    real_vector sinr, sounded_sinr, rates;
    double worst_sinr, sum_rate, weighted_rate, custom_value = 0;
};

/*!
 * Over draws of the channel's error, with \p stale beams and with beams that were made
 * for the \p sounded channel. Rates are means, but SINRs are medians: their mean is ruled
 * by the few draws whose error happens to keep a null.
 */
figures typical_figures(const std::vector<figures>& stale,
                        const std::vector<figures>& sounded);

} // namespace gr::movant

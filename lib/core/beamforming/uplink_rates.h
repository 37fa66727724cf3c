// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/beamforming/jumps.h"
#include "core/beamforming/link.h"

namespace gr::movant {

/*!
 * What users get who send through the T of user_precoders.h.
 *
 * With A = T D and G = (A A^H + e I)^-1, each eigenvalue g of a user's block of G is a
 * stream with the SINR 1 / g - e. For e = 1 that is behind MMSE combining, and as e nears
 * 0, behind zero forcing.
 */
class uplink_rates
{
public:
    uplink_rates(const radio_link& link,
                 const complex_matrix& channel,
                 const complex_matrix& sending,
                 double ridge);

    //! Of a function of the rates, by A's real part plus j times that by its imaginary.
    scratch_matrix by_arriving(const real_vector& by_rate) const;

    //! WMMSE's bound on it: the sum of the streams' g, each weighted by what it costs.
    trace_form trace(const real_vector& by_rate, const complex_matrix& sending) const;

    complex_matrix alignment; //!< Turns T into one for which G's blocks are diagonal.
    real_vector sinr;         //!< Of those streams, each user's strongest first.
    real_vector rates;        //!< Each user's, in bit/s/Hz.

private:
    real_vector error_weights(const real_vector& by_rate) const;

    const radio_link& d_link;
    double d_ridge;
    scratch_matrix d_arriving, d_errors; //!< A and G.
    real_vector d_by_error;              //!< The fall in a stream's rate as its g rises.
};

//! The rates behind MMSE combining, with a row for each user and a column for each jump.
//! The users' precoders are the R of \p sending, and its ridges are 1.
real_matrix rates_after_jumps(const radio_link& link,
                              const complex_matrix& channel,
                              const trace_form& sending,
                              const jumps& tried);

} // namespace gr::movant

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/base/workspace.h"

#include <vector>

namespace gr::movant {

//! Throws bad_value unless there are none, or one for each user and some above 0.
void check_user_weights(const std::vector<double>& user_weights, std::size_t users);

//! Visits \p amplitudes with one user added or dropped, and then with one swapped for
//! another, for as long as \p visit returns true.
template <typename Visit>
void for_each_neighbour(const real_vector& amplitudes, const Visit& visit)
{
    const Eigen::Index users = amplitudes.size(),
                       count = (amplitudes.array() != 0).count();
    for (Eigen::Index k = 0; k < users; ++k) {
        real_vector changed = amplitudes;
        changed[k] = amplitudes[k] == 0 ? 1 / std::sqrt(count) : 0;
        if (!changed.isZero(0) && !visit(changed))
            return;
    }
    for (Eigen::Index in = 0; in < users; ++in) {
        for (Eigen::Index out = 0; out < users && amplitudes[in] == 0; ++out) {
            real_vector changed = amplitudes;
            std::swap(changed[in], changed[out]);
            if (amplitudes[out] != 0 && !visit(changed))
                return;
        }
    }
}

/*!
 * The weighted sum rate of the best linear precoder, through the dual uplink.
 *
 * With the same total power, the downlink can give its users any SINRs that MMSE
 * receivers get in the uplink, and no others (Boche and Schubert, 2002). So the MN x K
 * complex weights of WMMSE come down to K real amplitudes a, of unit norm. With
 * A = sqrt(P / noise) diag(a) D and E = (I + A A^H)^-1, user k has the rate
 * -log2 E[k, k]. Amplitudes may be given at any scale; a user with none is not served.
 */
class sum_rate_uplink
{
public:
    //! \p channel is D, users x antennas. \p user_weights are all 1 if there are none.
    sum_rate_uplink(const complex_matrix& channel,
                    double snr,
                    const std::vector<double>& user_weights);

    //! The weighted sum in bit/s/Hz. \p channel_gradient is as for zf_gain().
    double rate(const real_vector& amplitudes,
                real_vector* by_amplitude = nullptr,
                complex_matrix* channel_gradient = nullptr) const;

    //! The local optimum that begins with all users served.
    real_vector refined_from_all() const { return refined(d_weights.cwiseSqrt()); }

    //! The best of several local optima, which serve different users. The same channel
    //! always gives the same.
    real_vector best_amplitudes() const;

    //! Each user's weight over its mean squared error E[k, k]. Whatever lowers the sum of
    //! errors under these weights raises the rate, which is WMMSE's bound.
    real_vector error_weights(const real_vector& amplitudes) const;

    //! The downlink weights, antennas x users, for a power of 1.
    scratch_matrix precoder(const real_vector& amplitudes) const;

private:
    struct served_users;
    served_users serve(const real_vector& amplitudes) const;
    //! The local optimum near \p amplitudes, among the users that those serve.
    real_vector refined(real_vector amplitudes) const;
    real_vector greedy_amplitudes() const;
    real_vector best_neighbouring_set(real_vector amplitudes) const;

    double d_root_snr;
    scratch_matrix d_channel; //!< For a power and a noise of 1.
    scratch_matrix d_gram;
    real_vector d_weights;
    mutable double d_work = 0; //!< Multiply-adds so far.
};

} // namespace gr::movant

// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/sweep_check.h"
#include "core/beamforming/feed.h"

namespace gr::movant {
namespace {

// The squared error that a prediction may have, against its power and the noise.
constexpr double error_share = 0.1, error_noise_share = 0.3;

// A chain's first shifter never moves, so whatever does not switch counts as its antenna.
constexpr double min_switched_share = 0.02; // of that, for each of the others

} // namespace

complex_matrix
behind_phases(const complex_matrix& swept, const real_vector& phases_rad, int elements)
{
    const feed_pointer shifters =
        phase_shifter_feed(swept.rows() / elements, elements, 0);
    return shifters->chain_channel(swept.transpose(), shifters->gains({}, phases_rad))
        .transpose();
}

sweep_outcome check_sweep(const complex_matrix& swept,
                          const complex_matrix& measured,
                          const real_vector& reference_rad)
{
    const int elements = swept.rows() / measured.rows();
    const double unswitched =
        swept(Eigen::seqN(0, measured.rows(), elements), Eigen::all).squaredNorm();
    if (swept.squaredNorm() - unswitched <
        min_switched_share * (elements - 1) * unswitched)
        return sweep_outcome::inert;
    const auto explains = [&](const real_vector& phases_rad) {
        const real_matrix predicted =
            behind_phases(swept, phases_rad, elements).cwiseAbs();
        const double power = std::max({ predicted.cwiseAbs2().mean(),
                                        measured.cwiseAbs2().mean(),
                                        swept.cwiseAbs2().mean() });
        return (predicted - measured.cwiseAbs()).cwiseAbs2().mean() <=
               error_share * power + error_noise_share;
    };
    return explains(reference_rad)    ? sweep_outcome::sound
           : explains(-reference_rad) ? sweep_outcome::reversed
                                      : sweep_outcome::inconsistent;
}

const char* explanation(sweep_outcome outcome)
{
    if (outcome == sweep_outcome::unreported)
        return "the phase shifters have not settled when they are sounded: they are "
               "slower than switch_time_s, the two ends differ in it, or the channel "
               "changes too fast";
    if (outcome == sweep_outcome::inert)
        return "the phase shifters change nothing: they are stuck, not latched, far "
               "slower than switch_time_s, or have their bits in another order";
    return "the phase shifters do not give the phases of their codes: they are wired to "
           "other chains or bits, have other phase_bits, or are slower than "
           "switch_time_s";
}

} // namespace gr::movant

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/downlink/channel_smoother.h"
#include "dsp/downlink/downlink_format.h"
#include "dsp/downlink/symbol_map.h"
#include "dsp/slot_demodulator.h"

namespace gr::movant {

//! Equalises one user's payloads, and tracks the phase and the sampling clock in them.
class payload_equaliser
{
public:
    payload_equaliser(const downlink_format& format,
                      const channel_smoother& smoother,
                      modulation kind,
                      int user);

    //! Returns the mean squared error of the pilots that had no part in the tracking, and
    //! so have the same error as the data. Nothing if the frame does not serve this user.
    std::optional<double>
    equalise(const gr_complex* frame, sync_offsets offsets, gr_complex* cells);

    //! How much later each slot comes, by the receiver's clock.
    double drift_samples() const { return d_drift_samples; }

private:
    std::optional<double> design_equaliser(const gr_complex* frame,
                                           const sync_offsets& offsets);
    double phase_of_pilots(int slot) const;
    double error_of_pilots(int slot) const;
    void decide(int slot);
    std::array<double, 2> decision_directed_errors() const;

    const downlink_format& d_format;
    const channel_smoother& d_smoother;
    const int d_user;
    symbol_map d_map;
    slot_demodulator d_demodulator;
    matrix<gr_complex> d_response;
    matrix<gr_complex> d_coefficients;
    real_vector d_noise;
    volk::vector<gr_complex> d_equaliser;
    volk::vector<gr_complex> d_bins;
    volk::vector<gr_complex> d_decided;
    double d_drift_samples = 0;
};

} // namespace gr::movant

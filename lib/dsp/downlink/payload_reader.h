// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once


#include "dsp/downlink/downlink_format.h"
#include "dsp/downlink/smoother.h"
#include "dsp/downlink/symbol_map.h"
#include "dsp/slot_reader.h"

namespace gr::movant {

//! Equalises one user's payloads, and follows the phase and the sampling clock in them.
class payload_reader
{
public:
    payload_reader(const downlink_format& format,
                   const smoother& smoother,
                   modulation kind,
                   int user);

    //! Returns the mean squared error of the pilots that had no part in the tracking, and
    //! so fare as the cells do. Nothing if the frame does not serve this user.
    std::optional<double>
    read(const gr_complex* frame, frame_shift shift, gr_complex* cells);

    //! How much later each slot comes, by the receiver's clock.
    double drift_samples() const { return d_drift_samples; }

private:
    std::optional<double> find_equaliser(const gr_complex* frame,
                                         const frame_shift& shift);
    double phase_of_pilots(int slot) const;
    double error_of_pilots(int slot) const;
    void decide(int slot);
    std::array<double, 2> errors_of_decisions() const;

    const downlink_format& d_format;
    const smoother& d_smoother;
    const int d_user;
    symbol_map d_map;
    slot_reader d_slots;
    smoother::rows d_response;
    smoother::rows d_weights;
    real_vector d_noise;
    volk::vector<gr_complex> d_equaliser;
    volk::vector<gr_complex> d_bins;
    volk::vector<gr_complex> d_decided;
    double d_drift_samples = 0;
};

} // namespace gr::movant

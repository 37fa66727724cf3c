// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/estimation/link_estimate.h"
#include "dsp/downlink/downlink_format.h"
#include "dsp/downlink/smoother.h"
#include "dsp/downlink/symbol_map.h"
#include "dsp/slot_reader.h"

namespace gr::movant {

//! A payload's SINR, by two measures.
struct payload_reading {
    double by_pilots_db;    //!< True at any SINR, but from few symbols.
    double by_decisions_db; //!< From every symbol, but true only if all were right.
};

//! Equalises one user's payloads, and follows the phase and the sampling clock in them.
class payload_reader
{
public:
    payload_reader(const downlink_format& format,
                   const smoother& smoother,
                   modulation kind,
                   int user);

    //! Nothing if the frame does not serve this user.
    std::optional<payload_reading>
    read(const gr_complex* frame, frame_shift shift, gr_complex* cells);

    //! How much later each slot comes, by the receiver's clock.
    double drift_samples() const { return d_drift_samples; }

private:
    std::optional<double> find_equaliser(const gr_complex* frame,
                                         const frame_shift& shift);
    double phase_of_pilots(int slot) const;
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

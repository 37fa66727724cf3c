// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/downlink/channel_smoother.h"
#include "dsp/downlink/packet_codec.h"
#include "dsp/slot_demodulator.h"

namespace gr::movant {

struct equalised_payload {
    frame_header header;
    //! Of the pilots that had no part in the tracking, and so have the data's error.
    double mean_squared_error;
    double effective_sinr; //!< Between bursts; only if the frame is adaptive.
};

//! Reads one user's header and equalises its payload, in which it tracks the phase, the
//! gain and the sampling clock.
class payload_equaliser
{
public:
    payload_equaliser(const downlink_format& format,
                      const channel_smoother& smoother,
                      int user);

    //! Nothing if the frame does not serve this user.
    std::optional<equalised_payload> equalise(const gr_complex* frame,
                                              sync_offsets offsets);

    //! The last payload's symbols, packet by packet, and their weights if it was coded.
    const volk::vector<gr_complex>& cells() const { return d_cells; }
    const float* weights() const { return d_weights.data(); }

    //! How much later each slot comes, by the receiver's clock.
    double drift_samples() const { return d_drift_samples; }

private:
    //! The tracking pilots' gain, and the variance of each of its parts.
    struct pilot_fit {
        gr_complex gain;
        float variance;
    };

    std::optional<double> design_equaliser(const gr_complex* frame,
                                           const sync_offsets& offsets);
    void demodulate(const gr_complex* frame, int slot, const sync_offsets& offsets);
    pilot_fit fit_pilots(int slot, float noise) const;
    double measure_pilots(int slot);
    void decide(int slot, symbol_map& map);
    std::array<double, 2> decision_directed_errors() const;
    double weigh_cells(bool adaptive);

    const downlink_format& d_format;
    const channel_smoother& d_smoother;
    const int d_user;
    header_codec d_codec;
    std::vector<symbol_map> d_maps; //!< By the bits of an axis, from 1.
    slot_demodulator d_demodulator;
    matrix<gr_complex> d_response;
    matrix<gr_complex> d_coefficients;
    real_vector d_noise;
    volk::vector<gr_complex> d_equaliser;
    volk::vector<gr_complex> d_bins;
    volk::vector<gr_complex> d_decided;
    volk::vector<gr_complex> d_cells;
    std::vector<float> d_weights;
    Eigen::ArrayXf d_bin_weights; //!< Each bin's SINR against that of a usual one.
    std::vector<int> d_jammed_bins;
    //! Each slot's noise in a usual bin: by all its pilots, and by the measuring ones.
    Eigen::ArrayXf d_slot_noise, d_measured_noise;
    double d_last_noise = std::numeric_limits<double>::infinity();
    double d_drift_samples = 0;
};

} // namespace gr::movant

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/downlink/channel_smoother.h"
#include "dsp/downlink/packet_codec.h"
#include "dsp/downlink/sweep_estimator.h"
#include "dsp/frame_sync.h"
#include "dsp/preamble_estimator.h"

namespace gr::movant {

//! What a frame's training symbols say.
struct downlink_estimate {
    int timing_samples = 0; //!< Of their start, after the candidate's.
    sync_offsets offsets;   //!< What remains, at the end of the frame.
    unsigned number = 0;
    //! Antennas x bins, in units of the noise's amplitude. Empty if a gap or a burst
    //! corrupted them, or the number.
    matrix<gr_complex> channel;
    complex_matrix swept; //!< In those units, if a sweep has ended; see sweep_estimator.
    double noise_power = 1; //!< In one bin, on the scale of the receiver's samples.
};

//! Tells whether a candidate is a downlink frame, and measures the channel from it.
//! It times a frame by the mean delay, which centres the echoes in the guards.
class downlink_estimator
{
public:
    downlink_estimator(const downlink_format& format, channel_smoother& smoother);

    //! \param drift_samples How much later each slot comes, by the receiver's clock.
    std::optional<downlink_estimate> measure(const frame_candidate& candidate,
                                             double drift_samples);

private:
    gr_complex estimate_dc(const gr_complex* frame);
    double coarse_cfo_bins(const gr_complex* frame, const sync_offsets& offsets) const;
    std::optional<double> detect(const gr_complex* frame, const sync_offsets& offsets);
    void align_delays();
    double align_phases();
    bool is_corrupt(double signal, double noise_between_rounds);
    double averaged_noise(double noise);
    std::optional<frame_header> read_number(const gr_complex* frame,
                                            const sync_offsets& offsets,
                                            const matrix<gr_complex>& channel);
    void learn_noise(const matrix<gr_complex>& channel);

    const downlink_format& d_format;
    channel_smoother& d_smoother;
    preamble_estimator d_preamble;
    sweep_estimator d_sweep;
    header_codec d_codec;
    matrix<gr_complex> d_coefficients;
    real_vector d_noise; //!< Of each step.
    double d_cfo_cycles = 0;
    complex d_dc;
    int d_dc_frames = 0;
    double d_mean_noise = 0;
    int d_noise_frames = 0;
    double d_usual_noise = std::numeric_limits<double>::infinity();
};

} // namespace gr::movant

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/estimation/link_estimate.h"
#include "dsp/delay_profile.h"
#include "dsp/preamble_estimator.h"

namespace gr::movant {

//! What one user learns from one frame.
struct frame_report {
    complex_vector channel;    //!< Its row of D.
    real_vector delays;        //!< Of each antenna, in samples from a common instant.
    real_vector delay_weights; //!< They grow with a delay's precision; 0 if it has none.
    double cfo_cycles = 0;     //!< The carrier frequency offset, in cycles per sample.
    double noise_w = 0;
    double sinr_db = 0;
};

//! All that a preamble tells.
struct sounding_estimate {
    frame_report report;
    soft_number number;
    int timing_samples = 0; //!< How far after the place given the frame began.
    complex gain;           //!< Of the precoded pilots.
    double received_w = 0;  //!< The power of the first round.
    bool has_gap = false;   //!< Its rounds differ, as after lost samples.
    bool disturbed = false; //!< A burst or a fade struck a part of it.
};

//! Measures the sounding framer's frames in one user's samples. It times them by the
//! strongest path, whose matched filter finds a narrowband channel far below the noise.
class sounding_estimator
{
public:
    //! The samples that a frame may come early or late, and that it reads around one.
    static constexpr int margin = 3;

    sounding_estimator(frame_format& format, double tx_power_w, architecture kind);

    void set_power(double tx_power_w);

    //! Nothing if no frame starts at \p frame with about that CFO.
    std::optional<sounding_estimate>
    measure(const gr_complex* frame, double cfo_cycles, int stream);

    //! The payload without the CFO and the gain.
    std::vector<gr_complex> equalise(const gr_complex* frame,
                                     const sounding_estimate& estimate) const;

private:
    bool detect();
    void rebuild_slot(int slot, int stream);
    double coarse_cfo_cycles(unsigned number);
    void correct_cfo(double residual_cycles, unsigned number);
    void measure_antennas(double bin_noise, frame_report& report);
    std::vector<link_estimate> fit_precoded(int stream);

    frame_format& d_format;
    const architecture d_kind;
    double d_antenna_amplitude = 0;
    double d_stream_amplitude = 0;
    preamble_estimator d_preamble;
    delay_profile d_profile;

    // Of the frame being measured.
    const gr_complex* d_frame = nullptr;
    sync_offsets d_offsets;
    matrix<gr_complex> d_reference; //!< The first round, with less noise.

    volk::vector<gr_complex> d_bins, d_expected, d_received, d_scratch; //!< Of one slot.
};

} // namespace gr::movant

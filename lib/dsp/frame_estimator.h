// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/estimation/link_estimate.h"
#include "dsp/delay_profile.h"
#include "dsp/frame_counter.h"

namespace gr::movant {

//! What one user learns from one frame.
struct frame_report {
    complex_vector channel;    //!< Its row of D.
    real_vector delays;        //!< Of each antenna, in samples from a common instant.
    real_vector delay_weights; //!< They grow with a delay's precision; 0 if it has none.
    double offset_cycles = 0;  //!< The frequency offset, in cycles per sample.
    double noise_w = 0;
    double sinr_db = 0;
};

//! All that a header tells.
struct header_reading {
    frame_report report;
    number_reading number;
    int late_samples = 0;   //!< How far after the place given the frame began.
    complex gain;           //!< Of the precoded pilots.
    double heard_w = 0;     //!< The power of the first round.
    bool torn = false;      //!< Its rounds do not belong together.
    bool disturbed = false; //!< Something struck a part of it.
};

//! Measures the sounding framer's frames in one user's samples.
class frame_estimator
{
public:
    //! The samples that a frame may come early or late, and that it reads around one.
    static constexpr int margin = 3;

    frame_estimator(frame_format& format, double tx_power_w, architecture kind);

    void set_power(double tx_power_w);

    //! Nothing if no frame starts at \p frame with about that frequency offset.
    std::optional<header_reading>
    measure(const gr_complex* frame, double offset_cycles, int stream);

    //! The payload without the frequency offset and the gain.
    std::vector<gr_complex> equalise(const gr_complex* frame,
                                     const header_reading& header) const;

private:
    void read_round(int first_slot, unsigned number, matrix<gr_complex>& responses);
    bool find_first_round();
    frame_format::group_turns turns_of(const matrix<gr_complex>& round) const;
    void rebuild_slot(int slot, int stream);
    void refine_offset_within_slots(unsigned number);
    void refine_offset_between_rounds(unsigned number);
    number_reading weigh_number(unsigned number) const;
    void measure_antennas(frame_report& report);
    std::vector<link_estimate> fit_precoded(int stream);

    frame_format& d_format;
    const architecture d_kind;
    double d_antenna_amplitude = 0;
    double d_stream_amplitude = 0;
    slot_reader d_reader;
    delay_profile d_profile;

    // Of the frame being measured.
    const gr_complex* d_frame = nullptr;
    frame_shift d_shift;
    matrix<gr_complex> d_first, d_second; //!< Each round's responses, steps x bins.
    matrix<gr_complex> d_smooth;          //!< The first round's, with less noise.

    volk::vector<gr_complex> d_bins, d_expected, d_heard, d_scratch; //!< Of one slot.
};

} // namespace gr::movant

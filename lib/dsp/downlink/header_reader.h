// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/downlink/downlink_format.h"
#include "dsp/downlink/smoother.h"
#include "dsp/frame_counter.h"
#include "dsp/frame_follower.h"
#include "dsp/slot_reader.h"

namespace gr::movant {

//! What a frame's sounding slots say.
struct downlink_header {
    int late_samples = 0; //!< Of the frame's start, after the candidate's.
    frame_shift shift;    //!< What remains, at the precoded slot.
    unsigned number = 0;
    //! Antennas x bins, in units of the noise's amplitude. Empty if a gap or a burst
    //! spoilt the sounding, or if the number is in doubt.
    matrix<gr_complex> channel;
};

//! Tells whether a candidate is a downlink frame, and measures the channel from it.
class header_reader
{
public:
    //! How far beyond a candidate it may read.
    static constexpr int margin = 48;

    header_reader(const downlink_format& format, const smoother& smoother);

    //! \param drift_samples How much later each slot comes, by the receiver's clock.
    std::optional<downlink_header> read(const frame_candidate& candidate,
                                        double drift_samples);

private:
    gr_complex estimate_dc(const gr_complex* frame);
    double offset_from_guards(const gr_complex* frame, const frame_shift& shift) const;
    std::optional<double> read_slots(const gr_complex* frame, const frame_shift& shift);
    frame_format::group_turns turns_of_repeat() const;
    unsigned take_off_number();
    number_reading weigh_number(unsigned number, double signal, double noise) const;
    void align_delays();
    double align_steps();
    bool is_spoilt(double signal);
    double steady_noise(double noise);

    const downlink_format& d_format;
    const smoother& d_smoother;
    slot_reader d_slots;
    smoother::rows d_steps;  //!< The first round's responses.
    smoother::rows d_repeat; //!< The second's.
    smoother::rows d_weights;
    real_vector d_noise; //!< Of each step.
    double d_offset_cycles = 0;
    complex d_dc;
    int d_dc_frames = 0;
    frame_counter d_counter;
    double d_mean_noise = 0;
    int d_noise_frames = 0;
    double d_usual_noise = std::numeric_limits<double>::infinity();
};

} // namespace gr::movant

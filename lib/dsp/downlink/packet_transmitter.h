// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/downlink/beam_tracker.h"
#include "dsp/downlink/link_report.h"
#include "dsp/downlink/scheduler.h"

namespace gr::movant {

//! The whole transmitter, from bytes and reports to frames.
class packet_transmitter
{
public:
    //! \param power The sum over the antennas of their samples' mean square.
    packet_transmitter(downlink_format& format,
                       double sample_rate_hz,
                       const packet_format& packets,
                       regularization kind,
                       double power);

    //! These hold from the next frame on.
    void set_power(double power)
    {
        d_power = power;
        d_scheduler.forget_plan();
    }
    void set_kind(regularization kind)
    {
        d_kind = kind;
        d_scheduler.forget_plan();
    }
    void forget_reports()
    {
        d_reports.forget(d_frame);
        if (d_beam)
            d_beam->forget(d_frame);
        d_scheduler.forget_plan();
    }

    //! \throws bad_value for a frame or bytes that were not sent.
    void enter(const link_report& report);

    send_window& window(int user) { return d_users[user].window; }

    //! The next frame begins a sweep. Returns the number of the frame whose reports will
    //! have it.
    unsigned request_sweep()
    {
        return (d_beam ? d_beam->request_sweep(d_frame) : d_frame) %
               frame_format::numbers;
    }

    std::string shifter_fault() const { return d_beam ? d_beam->fault() : ""; }

    //! Plans the next frame, and moves the queues past the bytes that it will carry.
    //! Returns its changes to the phase shifters. \p wait is as for beam_tracker::plan().
    const std::vector<code_change>& begin_frame(std::vector<byte_queue>& queues,
                                                bool wait = true);

    //! Writes that frame's slots from \p first to before \p end to each antenna.
    void write(int first, int end, gr_complex* const* antennas);

private:
    struct user_state {
        send_window window;
        frame_header header;
        volk::vector<gr_complex> cells, bins;
    };

    const gr_complex* precoded_bins(int slot, int user);
    void write_signed(const gr_complex* slot, int step);
    void write_training(int step);

    downlink_format& d_format;
    const bool d_adaptive;
    regularization d_kind;
    double d_power;
    const volk::vector<gr_complex> d_first_round;
    volk::vector<gr_complex> d_probe; //!< Every slot of a sweep.
    matrix<float> d_signs;            //!< Steps x antennas.
    float d_amplitude = 0;            //!< Of a chain, in this frame.
    csi_store d_reports;
    std::optional<beam_tracker> d_beam; //!< If there are phase shifters.
    shifter_plan d_shifting;
    scheduler d_scheduler;
    header_codec d_headers;
    packet_codec d_packets;
    ofdm_modulator d_modulator;
    std::vector<user_state> d_users;
    std::vector<grant> d_grants;
    std::vector<const gr_complex*> d_from;
    std::vector<gr_complex*> d_to;
    std::int64_t d_frame = 0; //!< The next to begin.
};

} // namespace gr::movant

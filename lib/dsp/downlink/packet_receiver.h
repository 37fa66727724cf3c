// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/downlink/downlink_estimator.h"
#include "dsp/downlink/link_report.h"
#include "dsp/downlink/loss_counter.h"
#include "dsp/downlink/payload_equaliser.h"

namespace gr::movant {

struct link_quality {
    double sinr_db = std::numeric_limits<double>::quiet_NaN();
    double packet_loss = std::numeric_limits<double>::quiet_NaN();
    double effective_sinr_db = std::numeric_limits<double>::quiet_NaN();
};

struct downlink_frame {
    std::optional<unsigned> served; //!< The number of a payload that is now in cells().
    std::optional<link_report> report; //!< If the training symbols were intact.
    //! Of the reported frame, if it served this user. Behind shifters, else the latest.
    link_quality quality;
    double cfo_cycles = 0;
};

//! What a receiver keeps from one run to the next.
struct delivery_state {
    receive_window window;
    loss_counter losses;
    std::uint64_t bytes_delivered = 0;
};

//! One user's whole receiver, from samples to packets, for one unbroken run.
class packet_receiver
{
public:
    packet_receiver(downlink_format& format, int user, delivery_state earlier = {});

    //! Takes samples until there is something for next_frame(), and says how many.
    int push(const gr_complex* samples, int count);

    //! Nothing if it needs more samples.
    std::optional<downlink_frame> next_frame(const packet_handler& deliver);

    //! The equalised symbols of the last frame that served this user.
    const volk::vector<gr_complex>& cells() const { return d_payload.cells(); }

    //! That frame's quality, until a few frames' time has passed without another.
    std::optional<link_quality> quality() const;

    const delivery_state& state() const { return d_state; }

private:
    std::optional<unsigned> read_payload(const gr_complex* frame,
                                         const packet_handler& deliver);

    const downlink_format& d_format;
    const int d_user;

    preamble_detector d_detector;
    frame_sync d_sync;
    channel_smoother d_smoother;
    downlink_estimator d_estimator;
    payload_equaliser d_payload;
    packet_codec d_codec;
    delivery_state d_state;
    sync_offsets d_offsets; //!< By the last training symbols.
    std::optional<unsigned> d_served;
    std::uint64_t d_unread_from = 0; //!< No payload that begins earlier is new.
    link_quality d_quality;
    std::int64_t d_samples_since_served = 0;
};

} // namespace gr::movant

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/downlink/downlink_estimator.h"
#include "dsp/downlink/loss_counter.h"
#include "dsp/downlink/packet_codec.h"
#include "dsp/downlink/payload_equaliser.h"

#include <functional>

namespace gr::movant {

struct link_quality {
    double sinr_db = std::numeric_limits<double>::quiet_NaN();
    double packet_loss = std::numeric_limits<double>::quiet_NaN();
};

struct downlink_frame {
    downlink_estimate estimate;
    std::optional<link_quality> quality; //!< If it served this user.
};

//! One user's whole receiver, from samples to packets, for one unbroken run.
class packet_receiver
{
public:
    using packet_handler = std::function<void(const packet&)>;

    packet_receiver(downlink_format& format, const packet_format& packets, int user);

    //! Takes samples until there is something for next_frame(), and says how many.
    int push(const gr_complex* samples, int count);

    //! Nothing if it needs more samples.
    std::optional<downlink_frame> next_frame(const packet_handler& deliver);

    //! The equalised symbols of the last frame that served this user.
    const volk::vector<gr_complex>& cells() const { return d_cells; }

    //! That frame's quality, until a few frames' time has passed without another.
    std::optional<link_quality> quality() const;

private:
    std::optional<link_quality> read_packets(const gr_complex* frame,
                                             const sync_offsets& offsets,
                                             const packet_handler& deliver);

    const downlink_format& d_format;

    preamble_detector d_detector;
    frame_sync d_sync;
    channel_smoother d_smoother;
    downlink_estimator d_estimator;
    payload_equaliser d_payload;
    packet_codec d_codec;
    loss_counter d_losses;
    volk::vector<gr_complex> d_cells;
    std::optional<link_quality> d_quality;
    std::int64_t d_samples_since_served = 0;
};

} // namespace gr::movant

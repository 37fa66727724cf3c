// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/downlink/header_reader.h"
#include "dsp/downlink/loss_counter.h"
#include "dsp/downlink/packet_codec.h"
#include "dsp/downlink/payload_reader.h"

#include <functional>

namespace gr::movant {

struct link_figures {
    double sinr_db = std::numeric_limits<double>::quiet_NaN();
    double packet_loss = std::numeric_limits<double>::quiet_NaN();
};

struct downlink_frame {
    downlink_header header;
    std::optional<link_figures> figures; //!< If it served this user.
};

//! One user's whole receiver, from samples to packets, for one unbroken run.
class downlink_listener
{
public:
    using packet_handler = std::function<void(const packet&)>;

    downlink_listener(downlink_format& format, const packet_format& packets, int user);

    //! Takes samples until there is something for next_frame(), and says how many.
    int hear(const gr_complex* samples, int count);

    //! Nothing if it needs more samples.
    std::optional<downlink_frame> next_frame(const packet_handler& deliver);

    //! The equalised symbols of the last frame that served this user.
    const volk::vector<gr_complex>& cells() const { return d_cells; }

    //! That frame's figures, until a few frames' time has passed without another.
    std::optional<link_figures> figures() const;

private:
    std::optional<link_figures> read_packets(const gr_complex* frame,
                                             const frame_shift& shift,
                                             const packet_handler& deliver);

    const downlink_format& d_format;

    frame_finder d_finder;
    frame_follower d_follower;
    smoother d_smoother;
    header_reader d_header;
    payload_reader d_payload;
    packet_codec d_codec;
    loss_counter d_losses;
    volk::vector<gr_complex> d_cells;
    std::optional<link_figures> d_figures;
    std::int64_t d_samples_since_served = 0;
};

} // namespace gr::movant

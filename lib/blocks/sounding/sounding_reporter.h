// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common/expiring.h"
#include "dsp/frame_aligner.h"
#include <gnuradio/block.h>

namespace gr::movant {

//! What the sounding receiver tells of its frames: its messages, and its latest SINRs.
class sounding_reporter
{
public:
    //! A user's SINR outlasts this many lost frames.
    static constexpr int frames_held = 4;

    sounding_reporter(gr::block& owner, const frame_format& format, std::size_t users);

    void start();
    void stop() { d_sinr_db.stop(); }

    //! Publishes a frame if every user has a report of it.
    void add(const aligned_frame& frame, gr::logger& log);

    //! Samples are still coming.
    void renew() { d_sinr_db.renew(); }

    //! No user is locked.
    void forget();

    //! For any thread.
    std::vector<double> sinr_db() const;

private:
    struct user_sinr {
        double sinr_db = 0;
        int frames_left = 0;
    };

    void publish(unsigned number,
                 const std::vector<const frame_report*>& reports,
                 gr::logger& log);

    const pmt::pmt_t d_csi_port = pmt::intern("csi");
    const pmt::pmt_t d_sinr_port = pmt::intern("sinr");
    gr::block& d_owner;
    const frame_format& d_format;
    std::vector<user_sinr> d_users;
    expiring<std::vector<double>> d_sinr_db;
    bool d_warned = false;
};

} // namespace gr::movant

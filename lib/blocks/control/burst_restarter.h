// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/movant/api.h>
#include <gnuradio/sync_block.h>

#include <mutex>
#include <optional>

namespace gr::movant {

//! Copies the stream to a USRP sink's input 0, and on request tags it so that the sink
//! ends its burst and begins another. No other block has to stop for that.
class MOVANT_API burst_restarter : public gr::sync_block
{
public:
    burst_restarter();

    //! The new burst begins at this device time. Any thread may call it.
    void restart_at(double time_s);

    bool start() override;
    int work(int items, gr_vector_const_void_star& in, gr_vector_void_star& out) override;

private:
    std::mutex d_mutex;
    std::optional<double> d_time_s;
    bool d_ended = false;
};

} // namespace gr::movant

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/streams.h"
#include <gnuradio/block.h>
#include <gnuradio/io_signature.h>

#include <algorithm>
#include <vector>

namespace gr::movant {

//! A port for each channel, or one port of vectors; \p groups times over.
inline gr::io_signature::sptr channel_ports(int channels, bool vector, int groups = 1)
{
    const int ports = groups * (vector ? 1 : channels);
    return gr::io_signature::make(
        ports, ports, sizeof(gr_complex) * (vector ? channels : 1));
}

//! GNU Radio's default buffers hold so little that waking the next block costs more than
//! our arithmetic, and much larger ones fall out of the cache. More threads need longer
//! calls. A user's own set_max_output_buffer() still wins, for a shorter latency.
inline void
enlarge_output_buffers(gr::block& owner, int channels, std::size_t threads = 1)
{
    constexpr std::size_t samples_for_a_thread = 1 << 19, max_shares = 8;
    const int samples_in_all = samples_for_a_thread * std::min(threads, max_shares);
    for (int port = 0; port < owner.output_signature()->min_streams(); ++port)
        owner.set_min_output_buffer(port,
                                    std::clamp(samples_in_all / channels, 1024, 1 << 17));
}

//! For stop(). GNU Radio 3.10.5, unlike 3.10.12, notes each buffer's size as its maximum,
//! and at the next start would take that for a user's wish for small buffers.
inline bool keep_buffers_large(gr::block& owner)
{
    for (int port = 0; port < owner.output_signature()->min_streams(); ++port)
        if (owner.max_output_buffer(port) >= owner.min_output_buffer(port))
            owner.set_max_output_buffer(port, -1);
    return true;
}

//! The buffers of channel_ports() by channel, whichever form they have.
template <typename Sample>
class port_view
{
public:
    port_view(std::size_t channels, bool vector) : d_channels(channels), d_vector(vector)
    {
    }

    std::size_t size() const { return d_channels.size(); }

    //! The streams from sample \p first on; valid until the next call.
    template <typename Buffers>
    streams<Sample> at(const Buffers& buffers, std::size_t first, std::size_t group = 0)
    {
        for (std::size_t c = 0; c < size(); ++c)
            d_channels[c] =
                d_vector ? static_cast<Sample*>(buffers[group]) + first * size() + c
                         : static_cast<Sample*>(buffers[group * size() + c]) + first;
        return { d_channels.data(), d_vector ? size() : 1 };
    }

private:
    std::vector<Sample*> d_channels;
    bool d_vector;
};

using input_view = port_view<const gr_complex>;
using output_view = port_view<gr_complex>;

} // namespace gr::movant

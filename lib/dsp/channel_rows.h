// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/streams.h"
#include "kernels/transpose.h"
#include <gnuradio/gr_complex.h>
#include <volk/volk_alloc.hh>

#include <algorithm>

namespace gr::movant {

//! A contiguous row of samples for each channel, for work that cannot take a stride.
class channel_rows
{
public:
    // A spare cache line, so that rows as long as a power of two fall into different
    // sets.
    channel_rows(std::size_t channels, std::size_t samples)
        : d_stride(samples + 8), d_values(channels * d_stride)
    {
        for (std::size_t c = 0; c < channels; ++c)
            d_rows.push_back(&d_values[c * d_stride]);
    }

    channel_rows(const channel_rows&) = delete;
    channel_rows& operator=(const channel_rows&) = delete;

    gr_complex* operator[](std::size_t channel) const { return d_rows[channel]; }
    gr_complex* const* rows() const { return d_rows.data(); }

    //! Copies \p samples of each stream to its row, from \p place on.
    void read(streams<const gr_complex> from, stretch samples, std::size_t place)
    {
        if (from.stride > 1)
            return kernels::transpose(&from.at(0, samples.first),
                                      from.stride,
                                      d_rows[0] + place,
                                      d_stride,
                                      samples.count,
                                      d_rows.size());
        for (std::size_t c = 0; c < d_rows.size(); ++c)
            std::copy_n(&from.at(c, samples.first), samples.count, d_rows[c] + place);
    }

    //! Copies \p samples of each row, from \p place on, to its stream.
    void write(streams<gr_complex> to, stretch samples, std::size_t place) const
    {
        if (to.stride > 1)
            return kernels::transpose(d_rows[0] + place,
                                      d_stride,
                                      &to.at(0, samples.first),
                                      to.stride,
                                      d_rows.size(),
                                      samples.count);
        for (std::size_t c = 0; c < d_rows.size(); ++c)
            std::copy_n(d_rows[c] + place, samples.count, &to.at(c, samples.first));
    }

private:
    std::size_t d_stride;
    volk::vector<gr_complex> d_values;
    std::vector<gr_complex*> d_rows;
};

} // namespace gr::movant

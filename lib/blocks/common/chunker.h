// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common/ports.h"
#include "kernels/transpose.h"

#include <volk/volk_alloc.hh>

namespace gr::movant {

//! Hands a kernel contiguous channels, in chunks that stay in cache, from either form of
//! port.
class chunker
{
public:
    static constexpr int longest_run = 512; //!< Samples in a chunk.

    chunker(std::size_t inputs,
            bool vector_input,
            std::size_t outputs,
            bool vector_output)
        : d_samples(
              vector_input || vector_output
                  ? std::clamp<int>(3072 / (inputs + outputs) / 64 * 64, 64, longest_run)
                  : longest_run),
          d_in(inputs, vector_input),
          d_out(outputs, vector_output),
          d_held_in(vector_input ? inputs : 0, d_samples),
          d_held_out(vector_output ? outputs : 0, d_samples)
    {
    }

    //! Calls process(inputs, outputs, length) for each chunk of the samples.
    template <typename Process>
    void run(const gr_vector_const_void_star& in,
             const gr_vector_void_star& out,
             int first,
             int count,
             const Process& process)
    {
        const bool vector_input = !d_held_in.rows.empty(),
                   vector_output = !d_held_out.rows.empty();
        // Chunks keep their places in the stream, which keeps the kernels' batches whole.
        for (int end = first + count, length = 0; first < end; first += length) {
            length = std::min(d_samples - d_place, end - first);
            d_place = (d_place + length) % d_samples;
            if (vector_input)
                kernels::transpose(static_cast<const gr_complex*>(in[0]) +
                                       first * d_in.size(),
                                   d_in.size(),
                                   d_held_in.rows[0],
                                   d_held_in.stride,
                                   length,
                                   d_in.size());
            process(vector_input ? d_held_in.rows.data() : d_in.at(in, first).channels,
                    vector_output ? d_held_out.rows.data()
                                  : d_out.at(out, first).channels,
                    length);
            if (vector_output)
                kernels::transpose(d_held_out.rows[0],
                                   d_held_out.stride,
                                   static_cast<gr_complex*>(out[0]) +
                                       first * d_out.size(),
                                   d_out.size(),
                                   d_out.size(),
                                   length);
        }
    }

private:
    struct held_channels {
        // One cache line more than a power of two, so that the rows fall into different
        // sets.
        held_channels(std::size_t channels, int samples)
            : stride(samples + 8), values(channels * stride)
        {
            for (std::size_t c = 0; c < channels; ++c)
                rows.push_back(&values[c * stride]);
        }

        std::size_t stride;
        volk::vector<gr_complex> values;
        std::vector<gr_complex*> rows;
    };

    int d_samples;
    int d_place = 0;
    input_view d_in;
    output_view d_out;
    held_channels d_held_in, d_held_out;
};

} // namespace gr::movant

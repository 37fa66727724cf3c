// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/live_block.h"
#include "blocks/common/ports.h"
#include "blocks/common/sounding_tag.h"
#include "blocks/common/tags.h"
#include "dsp/frame_format.h"
#include <gnuradio/movant/sounding_framer.h>

#include <atomic>

namespace gr::movant {
namespace {

class sounding_framer_impl : public live_block<sounding_framer>
{
public:
    sounding_framer_impl(const scenario& scenario,
                         architecture kind,
                         int pilot_samples,
                         int payload_samples)
        : gr::block("sounding_framer", ports(scenario, kind), ports(scenario, kind)),
          live_block(scenario),
          d_format(scenario, kind, pilot_samples, payload_samples),
          d_kind(kind),
          d_preamble(
              matrix<gr_complex>::Zero(d_format.streams, d_format.preamble_samples()))
    {
        set_relative_rate(d_format.frame_samples(), d_format.payload);
        follow_power();
    }

    std::uint64_t frames() const override { return d_frames; }

    bool start() override
    {
        d_frame_offset = 0;
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 1);
    }

    int general_work(int items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const int waiting = *std::min_element(available.begin(), available.end());
        int written = 0, taken = 0;
        while (written < items && taken < waiting) {
            const bool in_preamble = d_frame_offset < d_format.preamble_samples();
            const int count =
                in_preamble ? std::min(items - written,
                                       d_format.slot_samples() -
                                           d_frame_offset % d_format.slot_samples())
                            : std::min({ items - written,
                                         waiting - taken,
                                         d_format.frame_samples() - d_frame_offset });
            if (in_preamble && d_frame_offset % d_format.slot_samples() == 0)
                begin_slot(d_frame_offset / d_format.slot_samples(),
                           nitems_written(0) + written);
            for (int stream = 0; stream < d_format.streams; ++stream) {
                const gr_complex* from =
                    in_preamble ? &d_preamble(stream, d_frame_offset)
                                : static_cast<const gr_complex*>(in[stream]) + taken;
                std::copy_n(from, count, static_cast<gr_complex*>(out[stream]) + written);
            }
            if (!in_preamble)
                d_tags.pass(
                    taken, count, [&](std::uint64_t place) { return written + place; });
            written += count;
            taken += in_preamble ? 0 : count;
            d_frame_offset = (d_frame_offset + count) % d_format.frame_samples();
        }
        consume_each(taken);
        return written;
    }

private:
    static gr::io_signature::sptr ports(const scenario& scenario, architecture kind)
    {
        return channel_ports(kind == architecture::analog ? 1 : scenario.users.size(),
                             false);
    }

    void follow_power()
    {
        const std::lock_guard lock(d_mutex);
        // The precoder adds the power, but the beamformer's weights have unit norm.
        const float amplitude =
            d_kind == architecture::analog ? std::sqrt(d_held.scenario.tx_power_w()) : 1;
        if (std::exchange(d_amplitude, amplitude) == amplitude)
            return;
        for (int stream = 0; stream < d_format.streams; ++stream)
            for (int slot = stream == 0 ? 0 : 2 * d_format.steps;
                 slot < d_format.preamble_slots();
                 ++slot)
                write_slot(slot, stream, 0);
    }

    void write_slot(int slot, int stream, unsigned number)
    {
        d_format.synthesize(
            slot,
            stream,
            [&](int bin) { return d_amplitude * frame_format::number_sign(number, bin); },
            &d_preamble(stream, slot * d_format.slot_samples()));
    }

    void begin_slot(int slot, std::uint64_t item)
    {
        const int steps = d_format.steps;
        if (slot == 0) {
            ++d_frames;
            follow_power();
        }
        if (slot >= steps && slot < 2 * steps)
            write_slot(slot, 0, d_frames - 1);
        if (slot <= 2 * steps)
            add_item_tag(0,
                         item,
                         sounding_tag::key(),
                         sounding_tag{ slot < 2 * steps ? slot % steps : -1,
                                       slot == 0 ? d_format.frame_samples() : 0 }
                             .encoded(),
                         alias_pmt());
    }

    frame_format d_format;
    const architecture d_kind;
    float d_amplitude = 0;
    matrix<gr_complex> d_preamble;
    tag_carrier d_tags{ *this };
    int d_frame_offset = 0; //!< In the frame.
    std::atomic<std::uint64_t> d_frames = 0;
};

} // namespace

sounding_framer::sptr sounding_framer::make(const scenario& scenario,
                                            architecture kind,
                                            int pilot_samples,
                                            int payload_samples)
{
    return gnuradio::make_block_sptr<sounding_framer_impl>(
        with_single_antennas(scenario, "sounding_framer"),
        kind,
        pilot_samples,
        payload_samples);
}

} // namespace gr::movant

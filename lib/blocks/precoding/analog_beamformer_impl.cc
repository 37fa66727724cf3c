// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/change_schedule.h"
#include "blocks/common/live_block.h"
#include "blocks/common/ports.h"
#include "blocks/precoding/analog_beam.h"
#include "core/beamforming/phase_shifters.h"
#include "core/estimation/sounding_code.h"
#include "dsp/volk_calls.h"
#include <gnuradio/movant/analog_beamformer.h>

namespace gr::movant {
namespace {

//! VOLK rounds its scalar tail differently from its vector body, so it is given no tail.
void scale(gr_complex* out, const gr_complex* in, gr_complex factor, std::size_t count)
{
    constexpr std::size_t width = 16;
    const std::size_t body = count / width * width;
    multiply_by(out, in, factor, body);
    if (body == count)
        return;
    gr_complex held[width];
    std::copy(in + body, in + count, held);
    multiply_by(held, held, factor, width);
    std::copy_n(held, count - body, out + body);
}

class analog_beamformer_impl : public live_layout_block<analog_beamformer>
{
public:
    analog_beamformer_impl(const scenario& scenario,
                           int phase_bits,
                           bool vector_output,
                           const complex_matrix& phase_table)
        : gr::sync_block("analog_beamformer",
                         channel_ports(1, false),
                         channel_ports(scenario.array.antennas(), vector_output)),
          live_layout_block(scenario),
          d_phase_table(phase_table),
          d_designed{ phase_bits, shifters_of(phase_bits), { d_held, phase_bits } },
          d_loaded(d_designed),
          d_vector_output(vector_output),
          d_changes(*this, d_mutex, d_logger, [this](const message& change) {
              move_antennas(change);
          })
    {
        d_changes.listen("csi", [this](const message& change) {
            const complex_matrix& known = d_designed.beam.channel;
            d_designed.beam = { change.channel(known.rows(), known.cols()),
                                d_designed.bits };
            load();
        });
        d_changes.follow_sounding([this](int step) {
            d_sounding_step = step;
            load_shifters();
        });
        enlarge_output_buffers(*this, scenario.array.antennas());
        message_port_register_out(d_codes_port);
        load_shifters();
    }

    bool set_phase_bits(int bits) override
    {
        return setting([&] {
            check_phase_bits(bits);
            if (bits == d_designed.bits)
                return;
            d_designed = { bits, shifters_of(bits), { d_designed.beam.channel, bits } };
            d_changes.follow_setter(nullptr, [this] { load(); });
        });
    }

    bool start() override
    {
        d_changes.restart(); // which ends any sounding, and so publishes the codes
        return true;
    }

    bool stop() override { return keep_buffers_large(*this); }

    int work(int items, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        const auto* signal = static_cast<const gr_complex*>(in[0]);
        return d_changes.run(items, [&](int first, int count) {
            const std::size_t antennas = d_weights.size();
            if (d_vector_output)
                for (int t = first; t < first + count; ++t)
                    scale(static_cast<gr_complex*>(out[0]) + t * antennas,
                          d_weights.data(),
                          signal[t],
                          antennas);
            else
                for (std::size_t n = 0; n < antennas; ++n)
                    scale(static_cast<gr_complex*>(out[n]) + first,
                          signal + first,
                          d_weights[n],
                          count);
        });
    }

private:
    struct bank {
        int bits;
        phase_shifters shifters;
        analog_beam beam;
    };

    phase_shifters shifters_of(int bits) const
    {
        return { d_held.scenario.array.antennas(), bits, d_phase_table };
    }

    void move_antennas(const message& change)
    {
        try_with(d_held, d_held.after(change), [&] {
            d_designed.beam = { d_held, d_designed.bits, change };
        });
        load();
    }

    void adopt(const scenario_change& change) override
    {
        if (!change.channel())
            return;
        d_designed.beam = { d_held, d_designed.bits };
        d_changes.follow_setter(moved(change), [this] { load(); });
    }

    void load()
    {
        d_loaded = d_designed;
        load_shifters();
    }

    void load_shifters()
    {
        real_vector phases_rad = d_loaded.beam.phases_rad;
        if (d_sounding_step >= 0)
            phases_rad =
                sounding_signs(d_sounding_step, phases_rad.size()).array().acos();
        if (d_loaded.bits == 0) {
            d_weights = phase_weights(phases_rad).cast<gr_complex>();
            return;
        }
        const auto codes = d_loaded.shifters.codes(phases_rad);
        d_weights = d_loaded.shifters.weights(codes).cast<gr_complex>();
        message_port_pub(
            d_codes_port,
            make_dict({ { "codes", pmt::init_u16vector(codes.size(), codes) },
                        { "at_sample", pmt::from_uint64(d_changes.now()) } }));
    }

    const pmt::pmt_t d_codes_port = pmt::intern("codes");
    const complex_matrix d_phase_table;
    bank d_designed; //!< Ahead of d_loaded while a setting waits for a frame.
    bank d_loaded;
    int d_sounding_step = -1;
    const bool d_vector_output;
    Eigen::VectorXcf d_weights;
    change_schedule d_changes;
};

} // namespace

analog_beamformer::sptr analog_beamformer::make(const scenario& scenario,
                                                int phase_bits,
                                                bool vector_output,
                                                const complex_matrix& phase_table)
{
    check_phase_bits(phase_bits);
    return gnuradio::make_block_sptr<analog_beamformer_impl>(
        with_single_antennas(scenario, "analog_beamformer"),
        phase_bits,
        vector_output,
        phase_table);
}

} // namespace gr::movant

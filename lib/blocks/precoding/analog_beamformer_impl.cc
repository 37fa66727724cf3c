// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/change_schedule.h"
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

class analog_beamformer_impl : public analog_beamformer
{
public:
    analog_beamformer_impl(const scenario& scenario,
                           int phase_bits,
                           bool vector_output,
                           const complex_matrix& phase_table)
        : gr::sync_block("analog_beamformer",
                         channel_ports(1, false),
                         channel_ports(scenario.array.antennas(), vector_output)),
          d_scenario(scenario),
          d_phase_bits(phase_bits),
          d_shifters(scenario.array.antennas(), phase_bits, phase_table),
          d_vector_output(vector_output),
          d_changes(
              *this, d_logger, [this](const message& change) { move_antennas(change); })
    {
        d_changes.listen("csi", [this](const message& change) {
            set_phases(best_phases(
                change.channel(d_scenario.users.size(), d_scenario.array.antennas()),
                d_phase_bits));
        });
        d_changes.follow_sounding([this](int step) {
            d_sounding_step = step;
            load_shifters();
        });
        enlarge_output_buffers(*this, scenario.array.antennas());
        message_port_register_out(d_codes_port);
        set_phases(analog_beam(scenario, phase_bits).phases_rad);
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
        const std::size_t antennas = d_weights.size();
        return d_changes.run(items, [&](int first, int count) {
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
    void move_antennas(const message& change)
    {
        analog_beam beam(d_scenario, d_phase_bits, change);
        set_phases(beam.phases_rad);
        d_scenario.users = std::move(beam.users);
    }


    void set_phases(const real_vector& phases_rad)
    {

        d_phases_rad = phases_rad;
        load_shifters();
    }

    void load_shifters()
    {
        real_vector phases_rad = d_phases_rad;
        if (d_sounding_step >= 0)
            phases_rad =
                sounding_signs(d_sounding_step, phases_rad.size()).array().acos();
        if (d_phase_bits == 0) {
            d_weights = phase_weights(phases_rad).cast<gr_complex>();
            return;
        }
        const auto codes = d_shifters.codes(phases_rad);
        d_weights = d_shifters.weights(codes).cast<gr_complex>();
        message_port_pub(
            d_codes_port,
            make_dict({ { "codes", pmt::init_u16vector(codes.size(), codes) },
                        { "at_sample", pmt::from_uint64(d_changes.now()) } }));
    }

    const pmt::pmt_t d_codes_port = pmt::intern("codes");
    scenario d_scenario;
    const int d_phase_bits;
    const phase_shifters d_shifters;
    real_vector d_phases_rad;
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
    require_within("phase_bits", phase_bits, 0, limits::phase_bits);
    return gnuradio::make_block_sptr<analog_beamformer_impl>(
        completed(scenario), phase_bits, vector_output, phase_table);
}

} // namespace gr::movant

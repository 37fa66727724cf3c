// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/change_schedule.h"
#include "blocks/common/ports.h"
#include "blocks/precoding/analog_beam.h"
#include "dsp/ofdm.h"
#include <gnuradio/movant/ofdma_mapper.h>

namespace gr::movant {
namespace {

class ofdma_mapper_impl : public ofdma_mapper
{
public:
    ofdma_mapper_impl(const scenario& scenario,
                      int subcarriers,
                      bool vector_input,
                      int phase_bits)
        : gr::sync_decimator("ofdma_mapper",
                             channel_ports(scenario.users.size(), vector_input),
                             channel_ports(scenario.users.size() * subcarriers, true),
                             subcarriers),
          d_scenario(scenario),
          d_phase_bits(phase_bits),
          d_in(scenario.users.size(), vector_input),
          d_changes(*this,
                    d_logger,
                    [this](const message& change) { move_antennas(change); },
                    { subcarriers })
    {
        set_powers(fair_powers_w(analog_beam(scenario, phase_bits)));
    }

    bool start() override
    {
        d_changes.restart();
        return true;
    }

    int
    work(int symbols, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        const std::size_t subcarriers = decimation();
        auto* bin = static_cast<gr_complex*>(out[0]);
        return d_changes.run(symbols, [&](int first, int count) {
            for (int symbol = first; symbol < first + count; ++symbol) {
                const auto from = d_in.at(in, symbol * subcarriers);
                for (std::size_t k = 0; k < d_in.size(); ++k)
                    for (std::size_t t = 0; t < subcarriers; ++t)
                        *bin++ = d_amplitudes[k] * from.channels[k][t * from.stride];
            }
        });
    }

private:
    real_vector fair_powers_w(const analog_beam& beam) const
    {
        return equalizing_powers(beam_gains(beam.channel, beam.phases_rad),
                                 d_scenario.tx_power_w());
    }

    void move_antennas(const message& change)
    {
        analog_beam beam(d_scenario, d_phase_bits, change);
        set_powers(change.numbers("powers_w", d_in.size()).value_or(fair_powers_w(beam)));
        d_scenario.users = std::move(beam.users);
    }

    void set_powers(const real_vector& powers_w)
    {
        for (double power_w : powers_w)
            require_within("powers_w", power_w, 0, 1e20);
        d_amplitudes = (powers_w / decimation()).cwiseSqrt().cast<float>();
    }

    scenario d_scenario;
    const int d_phase_bits;
    input_view d_in;
    Eigen::VectorXf d_amplitudes;
    change_schedule d_changes;
};

} // namespace

ofdma_mapper::sptr ofdma_mapper::make(const scenario& given,
                                      int subcarriers,
                                      bool vector_input,
                                      int phase_bits)
{
    require_within("phase_bits", phase_bits, 0, limits::phase_bits);
    const scenario scenario = completed(given);
    check_subbands(scenario.users.size(), subcarriers);
    return gnuradio::make_block_sptr<ofdma_mapper_impl>(
        scenario, subcarriers, vector_input, phase_bits);
}

} // namespace gr::movant

// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/change_schedule.h"
#include "blocks/common/live_block.h"
#include "blocks/common/ports.h"
#include "blocks/precoding/analog_beam.h"
#include "dsp/ofdm.h"
#include <gnuradio/movant/ofdma_mapper.h>

namespace gr::movant {
namespace {

class ofdma_mapper_impl : public live_layout_block<ofdma_mapper>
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
          live_layout_block(scenario),
          d_phase_bits(phase_bits),
          d_in(scenario.users.size(), vector_input),
          d_changes(*this,
                    d_mutex,
                    d_logger,
                    [this](const message& change) { move_antennas(change); },
                    { subcarriers })
    {
        share_fairly();
    }

    bool set_phase_bits(int bits) override
    {
        return setting([&] {
            check_phase_bits(bits);
            if (bits != d_phase_bits)
                try_with(d_phase_bits, bits, [this] { share_fairly(); });
        });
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
                                 d_held.scenario.tx_power_w());
    }

    void share_fairly() { set_powers(fair_powers_w({ d_held, d_phase_bits })); }

    void move_antennas(const message& change)
    {
        try_with(d_held, d_held.after(change), [&] {
            const analog_beam beam(d_held, d_phase_bits, change);
            set_powers(
                change.numbers("powers_w", d_in.size()).value_or(fair_powers_w(beam)));
        });
    }

    // A new power keeps the shares, since the beamformer keeps its phases. They are
    // shares of their sum, for the optimizer's answer to this power may have come first.
    void adopt(const scenario_change& change) override
    {
        if (change.channel())
            share_fairly();
        else if (const double sum_w = d_powers_w.sum(),
                 total_w = d_held.scenario.tx_power_w();
                 total_w != d_total_w)
            set_powers(d_powers_w * (sum_w > 0 ? total_w / sum_w : 0));
        d_changes.follow_setter(moved(change));
    }

    void set_powers(const real_vector& powers_w)
    {
        for (double power_w : powers_w)
            require_within("powers_w", power_w, 0, 1e20);
        d_powers_w = powers_w;
        d_total_w = d_held.scenario.tx_power_w();
        d_amplitudes = (powers_w / decimation()).cwiseSqrt().cast<float>();
    }

    int d_phase_bits;
    input_view d_in;
    real_vector d_powers_w;
    double d_total_w = 0; //!< The scenario's, when those were set.
    Eigen::VectorXf d_amplitudes;
    change_schedule d_changes;
};

} // namespace

ofdma_mapper::sptr ofdma_mapper::make(const scenario& given,
                                      int subcarriers,
                                      bool vector_input,
                                      int phase_bits)
{
    check_phase_bits(phase_bits);
    const scenario scenario = with_single_antennas(given, "ofdma_mapper");
    check_subbands(scenario.users.size(), subcarriers);
    return gnuradio::make_block_sptr<ofdma_mapper_impl>(
        scenario, subcarriers, vector_input, phase_bits);
}

} // namespace gr::movant

// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/change_schedule.h"
#include "blocks/common/live_block.h"
#include "blocks/common/ports.h"
#include "core/base/check.h"
#include "core/beamforming/zero_forcing.h"
#include "dsp/ofdm.h"
#include <gnuradio/movant/ofdm_precoder.h>

namespace gr::movant {
namespace {

class ofdm_precoder_impl : public live_layout_block<ofdm_precoder>
{
public:
    ofdm_precoder_impl(const scenario& scenario,
                       double sample_rate_hz,
                       const ofdm_format& format,
                       bool vector_input,
                       bool vector_output)
        : gr::block("ofdm_precoder",
                    channel_ports(scenario.users.size(), vector_input),
                    channel_ports(scenario.array.antennas(), vector_output)),
          live_layout_block(scenario),
          d_spacing_hz(sample_rate_hz / format.fft_size),
          d_format(format),
          d_modulator(shape_of(format)),
          d_in(scenario.users.size(), vector_input),
          d_out(scenario.array.antennas(), vector_output),
          d_changes(*this,
                    d_mutex,
                    d_logger,
                    [this](const message& change) {
                        try_with(d_held, d_held.after(change), [this] { precode(); });
                    },
                    { format.subcarriers, symbol_samples(d_format) })
    {
        set_output_multiple(symbol_samples(d_format));
        set_relative_rate(symbol_samples(d_format), format.subcarriers);
        require_separable(scenario.users, scenario.array.antennas());
        precode();
    }

    bool start() override
    {
        d_changes.restart();
        return true;
    }

    void forecast(int items, gr_vector_int& required) override
    {
        std::fill(required.begin(),
                  required.end(),
                  items / symbol_samples(d_format) * d_format.subcarriers);
    }

    int general_work(int items,
                     gr_vector_int&,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const int symbols =
            d_changes.run(items / symbol_samples(d_format), [&](int first, int count) {
                for (int symbol = first; symbol < first + count; ++symbol)
                    d_modulator.modulate(
                        d_in.at(in, symbol * d_format.subcarriers),
                        d_out.at(out, symbol * symbol_samples(d_format)));
            });
        consume_each(symbols * d_format.subcarriers);
        return symbols * symbol_samples(d_format);
    }

private:
    void adopt(const scenario_change& change) override
    {
        unless_singular([this] { precode(); });
        d_changes.follow_setter(moved(change));
    }

    void precode()
    {
        std::vector<complex_matrix> channels;
        channels.reserve(d_format.subcarriers);
        for (int s = 0; s < d_format.subcarriers; ++s)
            channels.push_back(
                d_held.channel((lowest_subcarrier(d_format) + s) * d_spacing_hz));
        d_modulator.set_weights(zf_weights(channels, d_held.scenario.tx_power_w()));
    }

    const double d_spacing_hz;
    const ofdm_format d_format;
    ofdm_modulator d_modulator;
    input_view d_in;
    output_view d_out;
    change_schedule d_changes;
};

} // namespace

ofdm_precoder::sptr ofdm_precoder::make(const scenario& given,
                                        double sample_rate_hz,
                                        const ofdm_format& format,
                                        bool vector_input,
                                        bool vector_output)
{
    const scenario scenario = with_single_antennas(given, "ofdm_precoder");
    check_format(format);
    require_within("sample_rate_hz", sample_rate_hz, 1, scenario.carrier_hz);
    require_within("users x antennas x subcarriers",
                   1.0 * scenario.users.size() * scenario.array.antennas() *
                       format.subcarriers,
                   1,
                   3e7);
    return gnuradio::make_block_sptr<ofdm_precoder_impl>(
        scenario, sample_rate_hz, format, vector_input, vector_output);
}

} // namespace gr::movant

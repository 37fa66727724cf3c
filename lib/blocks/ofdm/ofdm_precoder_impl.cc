// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/change_schedule.h"
#include "blocks/common/ports.h"
#include "core/beamforming/zero_forcing.h"
#include "core/channel/channel_model.h"
#include "dsp/ofdm_bins.h"

#include <gnuradio/fft/fft.h>

namespace gr::movant {
namespace {

class ofdm_precoder_impl : public ofdm_precoder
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
          d_scenario(scenario),
          d_spacing_hz(sample_rate_hz / format.fft_size),
          d_format(format),
          d_fft(format.fft_size),
          d_in(scenario.users.size(), vector_input),
          d_out(scenario.array.antennas(), vector_output),
          d_changes(*this,
                    d_logger,
                    [this](const message& change) {
                        precode_for(change.users(d_in.size()).value_or(d_scenario.users),
                                    change.positions_m(d_scenario.array.subarrays));
                    },
                    { format.subcarriers, symbol_samples(), 0 })
    {
        set_output_multiple(symbol_samples());
        set_relative_rate(symbol_samples(), format.subcarriers);
        std::fill_n(d_fft.get_inbuf(), format.fft_size, 0);
        require_separable(scenario.users, scenario.array.antennas());
        precode_for(scenario.users, scenario.array.positions_m);
    }

    void forecast(int items, gr_vector_int& required) override
    {
        std::fill(required.begin(),
                  required.end(),
                  items / symbol_samples() * d_format.subcarriers);
    }

    int general_work(int items,
                     gr_vector_int&,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const int symbols =
            d_changes.run(items / symbol_samples(), [&](int first, int count) {
                for (int symbol = first; symbol < first + count; ++symbol)
                    modulate(d_in.at(in, symbol * d_format.subcarriers),
                             d_out.at(out, symbol * symbol_samples()));
            });
        consume_each(symbols * d_format.subcarriers);
        return symbols * symbol_samples();
    }

private:
    int symbol_samples() const { return d_format.fft_size + d_format.prefix_samples; }

    void precode_for(drop users, const layout& positions_m)
    {
        std::vector<complex_matrix> channels;
        channels.reserve(d_format.subcarriers);
        for (int s = 0; s < d_format.subcarriers; ++s)
            channels.push_back(
                channel_at(d_scenario,
                           users,
                           positions_m,
                           (lowest_subcarrier(d_format) + s) * d_spacing_hz));
        const std::vector<complex_matrix> weights =
            zf_weights(channels, d_scenario.tx_power_w());
        d_weights.resize(d_out.size() * weights.size(), d_in.size());
        for (std::size_t s = 0; s < weights.size(); ++s)
            for (std::size_t n = 0; n < d_out.size(); ++n)
                d_weights.row(n * weights.size() + s) =
                    weights[s].row(n).cast<gr_complex>();
        d_scenario.users = std::move(users);
    }

    void modulate(streams<const gr_complex> from, streams<gr_complex> to)
    {
        const int size = d_format.fft_size;
        const gr_complex* weight = d_weights.data();
        for (std::size_t n = 0; n < d_out.size(); ++n) {
            for (int s = 0; s < d_format.subcarriers; ++s) {
                gr_complex bin;
                for (std::size_t k = 0; k < d_in.size(); ++k)
                    bin += *weight++ * from.channels[k][s * from.stride];
                d_fft.get_inbuf()[(size + lowest_subcarrier(d_format) + s) % size] = bin;
            }
            d_fft.execute();
            const gr_complex* samples = d_fft.get_outbuf();
            for (int t = 0; t < symbol_samples(); ++t)
                to.channels[n][t * to.stride] =
                    samples[t < d_format.prefix_samples
                                ? t + size - d_format.prefix_samples
                                : t - d_format.prefix_samples];
        }
    }

    scenario d_scenario;
    const double d_spacing_hz;
    const ofdm_format d_format;
    gr::fft::fft_complex_rev d_fft;
    input_view d_in;
    output_view d_out;
    matrix<gr_complex> d_weights; //!< A row for each antenna and subcarrier.
    change_schedule d_changes;
};

} // namespace

ofdm_precoder::sptr ofdm_precoder::make(const scenario& given,
                                        double sample_rate_hz,
                                        const ofdm_format& format,
                                        bool vector_input,
                                        bool vector_output)
{
    const scenario scenario = completed(given);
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

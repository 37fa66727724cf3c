// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/live_block.h"
#include "blocks/common/ports.h"
#include "blocks/common/tags.h"
#include "dsp/ofdm.h"
#include <gnuradio/movant/ofdm_receiver.h>
#include <gnuradio/movant/ofdma_receiver.h>

namespace gr::movant {
namespace {

// One block for all users, since stock blocks would take five threads for each.
template <typename Interface>
class symbol_receiver : public live_block<Interface>
{
public:
    symbol_receiver(const char* name,
                    const scenario& scenario,
                    const ofdm_format& format,
                    bin_choice bins,
                    int skip_samples,
                    bool vector_input,
                    bool vector_output)
        : gr::block(name,
                    channel_ports(scenario.users.size(), vector_input),
                    channel_ports(scenario.users.size(), vector_output)),
          live_block<Interface>(scenario),
          d_format(format),
          d_skip_samples(skip_samples),
          d_demodulator(format, scenario.users.size(), bins),
          d_in(scenario.users.size(), vector_input),
          d_out(scenario.users.size(), vector_output)
    {
        this->set_output_multiple(format.subcarriers);
        this->set_relative_rate(format.subcarriers, symbol_samples(d_format));
    }

    // After a restart the first symbol is as late as it was at the first start.
    bool start() override
    {
        d_skip = d_skip_samples;
        return true;
    }

    void forecast(int items, gr_vector_int& required) override
    {
        std::fill(required.begin(),
                  required.end(),
                  items / d_format.subcarriers * symbol_samples(d_format));
    }

    int general_work(int items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        if (d_skip > 0) {
            const int skipped =
                std::min(d_skip, *std::min_element(available.begin(), available.end()));
            d_tags.pass(0, skipped, [](std::uint64_t) { return 0; });
            this->consume_each(skipped);
            d_skip -= skipped;
            return 0;
        }
        const int subcarriers = d_format.subcarriers, symbols = items / subcarriers;
        for (int symbol = 0; symbol < symbols; ++symbol)
            d_demodulator.demodulate(d_in.at(in, symbol * symbol_samples(d_format)),
                                     d_out.at(out, symbol * subcarriers));
        d_tags.pass(0, symbols * symbol_samples(d_format), [&](std::uint64_t place) {
            return place / symbol_samples(d_format) * subcarriers;
        });
        this->consume_each(symbols * symbol_samples(d_format));
        return symbols * subcarriers;
    }

private:
    const ofdm_format d_format;
    const int d_skip_samples;
    int d_skip = 0; //!< Still to come.
    ofdm_demodulator d_demodulator;
    input_view d_in;
    output_view d_out;
    tag_carrier d_tags{ *this };
};

} // namespace

ofdma_receiver::sptr ofdma_receiver::make(const scenario& given,
                                          int subcarriers,
                                          int prefix_samples,
                                          bool vector_input,
                                          bool vector_output)
{
    const scenario scenario = with_single_antennas(given, "ofdma_receiver");
    const int users = scenario.users.size();
    check_subbands(users, subcarriers);
    const ofdm_format format{ users * subcarriers, subcarriers, prefix_samples };
    check_format(format);
    return gnuradio::make_block_sptr<symbol_receiver<ofdma_receiver>>(
        "ofdma_receiver",
        scenario,
        format,
        bin_choice{ 0, subcarriers },
        0,
        vector_input,
        vector_output);
}

ofdm_receiver::sptr ofdm_receiver::make(const scenario& scenario,
                                        const ofdm_format& format,
                                        int skip_samples,
                                        bool vector_input,
                                        bool vector_output)
{
    check_format(format);
    require_within("skip_samples", skip_samples, 0, 1e9);
    return gnuradio::make_block_sptr<symbol_receiver<ofdm_receiver>>(
        "ofdm_receiver",
        with_single_antennas(scenario, "ofdm_receiver"),
        format,
        bin_choice{ lowest_subcarrier(format), 0 },
        skip_samples,
        vector_input,
        vector_output);
}

} // namespace gr::movant

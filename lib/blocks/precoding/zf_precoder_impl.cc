// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/precoding/transceiver_block.h"
#include "core/estimation/sounding_code.h"
#include <gnuradio/movant/zf_precoder.h>

namespace gr::movant {
namespace {

complex_matrix
precoding_matrix(const radio_link& ends, const complex_matrix&, beams designed)
{
    if (ends.direction == link::downlink)
        return std::move(designed.weights);
    complex_matrix all = complex_matrix::Zero(ends.rows(), ends.streams());
    for (std::size_t k = 0; k < ends.users.size(); ++k) {
        const radio_link::user_end& user = ends.users[k];
        all.block(user.first_row, user.first_stream, user.rows, user.streams) =
            designed.user_precoders[k];
    }
    return all;
}

class zf_precoder_impl : public transceiver_block<zf_precoder>
{
public:
    zf_precoder_impl(const scenario& scenario,
                     const options& options,
                     const link_end& end,
                     bool vector_input,
                     bool vector_output)
        : gr::sync_block("zf_precoder",
                         channel_ports(end.inputs, vector_input),
                         channel_ports(end.outputs, vector_output)),
          transceiver_block(scenario, options, end, vector_input, vector_output)
    {
        if (options.link == link::uplink)
            return;
        // Stream 0 goes to all antennas with the step's signs.
        follow_sounding([end](int step, double power_w) {
            complex_matrix weights = complex_matrix::Zero(end.outputs, end.inputs);
            weights.col(0) =
                sounding_signs(step, end.outputs) * std::sqrt(power_w / end.outputs);
            return weights;
        });
    }
};

} // namespace

zf_precoder::sptr zf_precoder::make(const scenario& given,
                                    const options& options,
                                    bool vector_input,
                                    bool vector_output)
{
    const scenario scenario = completed(given);
    const radio_link ends(scenario, scenario.users, options.link);
    return gnuradio::make_block_sptr<zf_precoder_impl>(
        scenario,
        options,
        link_end{ ends.streams(), ends.transmit_antennas(), precoding_matrix },
        vector_input,
        vector_output);
}

zf_precoder::sptr zf_precoder::make(const scenario& scenario,
                                    bool vector_input,
                                    bool vector_output,
                                    regularization kind,
                                    int threads)
{
    options chosen;
    chosen.regularization = kind;
    chosen.threads = threads;
    return make(scenario, chosen, vector_input, vector_output);
}

zf_precoder::sptr zf_precoder::make_weighted(const scenario& scenario,
                                             const std::vector<double>& user_weights,
                                             bool vector_input,
                                             bool vector_output,
                                             int threads)
{
    options chosen;
    chosen.regularization = regularization::sum_rate;
    chosen.user_weights = user_weights;
    chosen.threads = threads;
    return make(scenario, chosen, vector_input, vector_output);
}

} // namespace gr::movant

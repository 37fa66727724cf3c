// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/change_schedule.h"
#include "blocks/common/chunker.h"
#include "core/beamforming/precoding.h"
#include "core/beamforming/sum_rate.h"
#include "core/beamforming/zero_forcing.h"
#include "core/channel/channel_model.h"
#include "core/estimation/sounding_code.h"
#include "dsp/stream_matrix.h"
#include <gnuradio/movant/zf_precoder.h>

namespace gr::movant {
namespace {

class zf_precoder_impl : public zf_precoder
{
public:
    zf_precoder_impl(const scenario& scenario,
                     bool vector_input,
                     bool vector_output,
                     regularization kind,
                     std::vector<double> user_weights)
        : gr::sync_block("zf_precoder",
                         channel_ports(scenario.users.size(), vector_input),
                         channel_ports(scenario.array.antennas(), vector_output)),
          d_scenario(scenario),
          d_kind(kind),
          d_user_weights(std::move(user_weights)),
          d_chunks(scenario.users.size(),
                   vector_input,
                   scenario.array.antennas(),
                   vector_output),
          d_changes(
              *this, d_logger, [this](const message& change) { move_antennas(change); })
    {
        enlarge_output_buffers(*this, scenario.array.antennas());
        message_port_register_out(d_weights_port);
        d_changes.listen("csi", [this](const message& change) {
            precode_for(
                change.channel(d_scenario.users.size(), d_scenario.array.antennas()));
        });
        d_changes.follow_sounding([this](int step) {
            d_sounding_step = step;
            load_matrix();
        });
        check_user_weights(d_user_weights, scenario.users.size());
        if (kind == regularization::none)
            require_separable(scenario.users, scenario.array.antennas());
        precode_for(channel_at(scenario, scenario.users, scenario.array.positions_m));
    }

    bool start() override
    {
        d_changes.restart();
        publish_weights();
        return true;
    }

    bool stop() override { return keep_buffers_large(*this); }

    int work(int items, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        return d_changes.run(items, [&](int first, int count) {
            d_chunks.run(in, out, first, count, [this](auto from, auto to, int length) {
                d_matrix.apply(from, to, length);
            });
        });
    }

private:
    void move_antennas(const message& change)
    {
        drop users = change.users(d_scenario.users.size()).value_or(d_scenario.users);
        precode_for(channel_at(
            d_scenario, users, change.positions_m(d_scenario.array.subarrays)));
        d_scenario.users = std::move(users);
    }

    void precode_for(const complex_matrix& channel)
    {
        d_weights = precoder_weights(channel,
                                     d_kind,
                                     d_scenario.tx_power_w(),
                                     d_scenario.noise_w(),
                                     d_user_weights);
        load_matrix();
        publish_weights();
    }

    //! While sounding, stream 0 goes to all antennas with the step's signs.
    void load_matrix()
    {
        if (d_sounding_step < 0)
            return d_matrix.set(d_weights);
        complex_matrix weights = complex_matrix::Zero(d_weights.rows(), d_weights.cols());
        weights.col(0) = sounding_signs(d_sounding_step, weights.rows()) *
                         std::sqrt(d_scenario.tx_power_w() / weights.rows());
        d_matrix.set(weights);
    }

    void publish_weights()
    {
        if (!pmt::is_null(message_subscribers(d_weights_port)))
            message_port_pub(d_weights_port, encode_matrix(d_weights));
    }

    const pmt::pmt_t d_weights_port = pmt::intern("weights");
    scenario d_scenario;
    const regularization d_kind;
    const std::vector<double> d_user_weights;
    complex_matrix d_weights;
    int d_sounding_step = -1;
    stream_matrix d_matrix;
    chunker d_chunks;
    change_schedule d_changes;
};

} // namespace

zf_precoder::sptr zf_precoder::make(const scenario& scenario,
                                    bool vector_input,
                                    bool vector_output,
                                    regularization kind)
{
    return gnuradio::make_block_sptr<zf_precoder_impl>(
        completed(scenario), vector_input, vector_output, kind, std::vector<double>());
}

zf_precoder::sptr zf_precoder::make_weighted(const scenario& scenario,
                                             const std::vector<double>& user_weights,
                                             bool vector_input,
                                             bool vector_output)
{
    return gnuradio::make_block_sptr<zf_precoder_impl>(completed(scenario),
                                                       vector_input,
                                                       vector_output,
                                                       regularization::sum_rate,
                                                       user_weights);
}

} // namespace gr::movant

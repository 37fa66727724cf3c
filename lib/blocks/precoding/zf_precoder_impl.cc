// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/change_schedule.h"
#include "blocks/common/live_block.h"
#include "blocks/common/ports.h"
#include "core/base/check.h"
#include "core/beamforming/sum_rate.h"
#include "core/beamforming/transceiver.h"
#include "core/beamforming/zero_forcing.h"
#include "core/estimation/sounding_code.h"
#include "core/scene/team.h"
#include "dsp/stream_matrix.h"
#include <gnuradio/movant/zf_precoder.h>

namespace gr::movant {
namespace {

class zf_precoder_impl : public live_layout_block<zf_precoder>
{
public:
    zf_precoder_impl(const scenario& scenario,
                     bool vector_input,
                     bool vector_output,
                     regularization kind,
                     std::vector<double> user_weights,
                     int threads)
        : gr::sync_block("zf_precoder",
                         channel_ports(scenario.users.size(), vector_input),
                         channel_ports(scenario.array.antennas(), vector_output)),
          live_layout_block(scenario),
          d_kind(kind),
          d_user_weights(std::move(user_weights)),
          d_team(team_for(scenario, threads)),
          d_matrix(d_team),
          d_in(scenario.users.size(), vector_input),
          d_out(scenario.array.antennas(), vector_output),
          d_changes(*this, d_mutex, d_logger, [this](const message& change) {
              move_antennas(change);
          })
    {
        enlarge_output_buffers(*this, scenario.array.antennas(), d_team.thread_count());
        message_port_register_out(d_weights_port);
        d_changes.listen("csi", [this](const message& change) {
            design(change.channel(d_channel.rows(), d_channel.cols()));
            load();
        });
        d_changes.follow_sounding([this](int step) {
            d_sounding_step = step;
            load_matrix();
        });
        check_user_weights(d_user_weights, scenario.users.size());
        if (is_zero_forcing(kind))
            require_separable(scenario.users, scenario.array.antennas());
        design(d_held.channel());
        load();
    }

    bool set_regularization(regularization kind,
                            const std::vector<double>& user_weights) override
    {
        return setting([&] {
            if (kind != regularization::sum_rate && !user_weights.empty())
                throw bad_value("user_weights", "are used only for the sum rate");
            check_user_weights(user_weights, d_channel.rows());
            unless_singular(
                [&] { d_designed = weights_for(d_channel, kind, user_weights); });
            d_kind = kind;
            d_user_weights = user_weights;
            d_changes.follow_setter(nullptr, [this] { load(); });
        });
    }

    bool start() override
    {
        d_changes.restart();
        const std::lock_guard lock(d_mutex);
        publish_weights();
        return true;
    }

    bool stop() override { return keep_buffers_large(*this); }

    int work(int items, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        return d_changes.run(items, [&](int first, int count) {
            d_matrix.apply(d_in.at(in, first),
                           d_out.at(out, first),
                           { 0, static_cast<std::size_t>(count) });
        });
    }

private:
    void move_antennas(const message& change)
    {
        try_with(d_held, d_held.after(change), [this] { design(d_held.channel()); });
        load();
    }

    // A new power leaves a measured channel in use.
    void adopt(const scenario_change& change) override
    {
        try_with(d_channel, change.channel() ? d_held.channel() : d_channel, [this] {
            unless_singular([this] { design(d_channel); });
        });
        d_changes.follow_setter(moved(change), [this] { load(); });
    }

    complex_matrix weights_for(const complex_matrix& channel,
                               regularization kind,
                               const std::vector<double>& user_weights) const
    {
        options chosen;
        chosen.regularization = kind;
        chosen.user_weights = user_weights;
        return transceiver({ d_held.scenario, d_held.scenario.users }, chosen)
            .design(channel)
            .weights;
    }

    void design(complex_matrix channel)
    {
        d_designed = weights_for(channel, d_kind, d_user_weights);
        d_channel = std::move(channel);
    }

    void load()
    {
        d_weights = d_designed;
        d_power_w = d_held.scenario.tx_power_w();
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
                         std::sqrt(d_power_w / weights.rows());
        d_matrix.set(weights);
    }

    void publish_weights()
    {
        if (!pmt::is_null(message_subscribers(d_weights_port)))
            message_port_pub(d_weights_port, encode_matrix(d_weights));
    }

    const pmt::pmt_t d_weights_port = pmt::intern("weights");
    regularization d_kind;
    std::vector<double> d_user_weights;
    complex_matrix d_channel;
    complex_matrix d_designed; //!< Ahead of d_weights while a setting waits for a frame.
    complex_matrix d_weights;
    double d_power_w = 0;
    int d_sounding_step = -1;
    const thread_team d_team;
    stream_matrix d_matrix;
    input_view d_in;
    output_view d_out;
    change_schedule d_changes;
};

} // namespace

zf_precoder::sptr zf_precoder::make(const scenario& scenario,
                                    bool vector_input,
                                    bool vector_output,
                                    regularization kind,
                                    int threads)
{
    return gnuradio::make_block_sptr<zf_precoder_impl>(completed(scenario),
                                                       vector_input,
                                                       vector_output,
                                                       kind,
                                                       std::vector<double>(),
                                                       threads);
}

zf_precoder::sptr zf_precoder::make_weighted(const scenario& scenario,
                                             const std::vector<double>& user_weights,
                                             bool vector_input,
                                             bool vector_output,
                                             int threads)
{
    return gnuradio::make_block_sptr<zf_precoder_impl>(completed(scenario),
                                                       vector_input,
                                                       vector_output,
                                                       regularization::sum_rate,
                                                       user_weights,
                                                       threads);
}

} // namespace gr::movant

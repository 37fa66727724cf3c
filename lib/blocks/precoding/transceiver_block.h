// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common/change_schedule.h"
#include "blocks/common/live_block.h"
#include "blocks/common/ports.h"
#include "core/base/check.h"
#include "core/beamforming/analog.h"
#include "core/beamforming/sum_rate.h"
#include "core/beamforming/transceiver.h"
#include "core/beamforming/zero_forcing.h"
#include "core/optimizer/problem/option_checks.h"
#include "core/scene/team.h"
#include "dsp/stream_matrix.h"

namespace gr::movant {

//! What one end of a link does to its streams, as a matrix.
struct link_end {
    int inputs, outputs;
    std::function<complex_matrix(const radio_link&, const complex_matrix& channel, beams)>
        matrix;
};

/*!
 * One end of a digital link: a matrix from the transceiver, times the streams.
 *
 * The two ends never exchange weights. They agree since one channel always gives one
 * design, and a `positions` tag changes the channel of both on the same sample. It may
 * also give both the phases of a hybrid array.
 */
template <typename Interface>
class transceiver_block : public live_layout_block<Interface>
{
public:
    bool set_regularization(regularization kind,
                            const std::vector<double>& user_weights) override
    {
        return this->setting([&] {
            options next = d_options;
            next.regularization = kind;
            next.user_weights = user_weights;
            this->try_with(d_options, std::move(next), [this] {
                check();
                this->unless_singular([this] { design(d_channel, d_given_phases_rad); });
            });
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

protected:
    transceiver_block(const scenario& scenario,
                      const options& options,
                      const link_end& end,
                      bool vector_input,
                      bool vector_output)
        : live_layout_block<Interface>(scenario),
          d_options(options),
          d_end(end),
          d_team(team_for(scenario, options.threads.value_or(1))),
          d_matrix(d_team),
          d_in(end.inputs, vector_input),
          d_out(end.outputs, vector_output),
          d_changes(*this, d_mutex, this->d_logger, [this](const message& change) {
              move_antennas(change);
          })
    {
        enlarge_output_buffers(*this, end.outputs, d_team.thread_count());
        this->message_port_register_out(d_weights_port);
        d_changes.listen("csi", [this](const message& change) {
            design(change.channel(d_channel.rows(), d_channel.cols()));
            load();
        });
        check();
        if (needs_nulls(options))
            require_separable(scenario.users,
                              transceiver(scenario, scenario.users, options).chains());
        design(d_held.channel());
        load();
    }

    //! During a sounding framer's steps, \p pilots(step, power_w) replaces the matrix.
    void follow_sounding(std::function<complex_matrix(int, double)> pilots)
    {
        d_pilots = std::move(pilots);
        d_changes.follow_sounding([this](int step) {
            d_sounding_step = step;
            load_matrix();
        });
    }

private:
    using live_layout_block<Interface>::d_held;
    using live_layout_block<Interface>::d_mutex;

    void check() const
    {
        if (d_options.architecture == architecture::analog)
            throw bad_value("architecture",
                            "\"analog\" has its own block, analog_beamformer");
        check_options(d_options);
        check_user_weights(d_options.user_weights, d_held.scenario.users.size());
    }

    void move_antennas(const message& change)
    {
        real_vector phases_rad;
        if (d_options.architecture == architecture::hybrid)
            phases_rad =
                quantized(change.phases_rad(d_channel.cols()), d_options.phase_bits);
        this->try_with(
            d_held, d_held.after(change), [&] { design(d_held.channel(), phases_rad); });
        load();
    }

    // A new power leaves a measured channel in use.
    void adopt(const scenario_change& change) override
    {
        const real_vector phases_rad =
            change.channel() ? real_vector() : d_given_phases_rad;
        this->try_with(d_channel, change.channel() ? d_held.channel() : d_channel, [&] {
            this->unless_singular([&] { design(d_channel, phases_rad); });
        });
        d_changes.follow_setter(this->moved(change), [this] { load(); });
    }

    void design(complex_matrix channel, const real_vector& phases_rad = {})
    {
        const scenario& scenario = d_held.scenario;
        const transceiver both(scenario, scenario.users, d_options);
        if (needs_nulls(d_options))
            require_enough_chains(scenario.users, both.chains());
        d_designed = d_end.matrix(
            both.link(), channel, both.design(channel, d_held.positions_m, phases_rad));
        d_given_phases_rad = phases_rad;
        d_channel = std::move(channel);
    }

    void load()
    {
        d_weights = d_designed;
        d_power_w = d_held.scenario.tx_power_w();
        load_matrix();
        publish_weights();
    }

    void load_matrix()
    {
        if (d_sounding_step < 0)
            return d_matrix.set(d_weights);
        d_matrix.set(d_pilots(d_sounding_step, d_power_w));
    }

    void publish_weights()
    {
        if (!pmt::is_null(this->message_subscribers(d_weights_port)))
            this->message_port_pub(d_weights_port, encode_matrix(d_weights));
    }

    const pmt::pmt_t d_weights_port = pmt::intern("weights");
    options d_options;
    const link_end d_end;
    complex_matrix d_channel;
    real_vector d_given_phases_rad; //!< By a message, for this channel.
    complex_matrix d_designed; //!< Ahead of d_weights while a setting waits for a frame.
    complex_matrix d_weights;
    double d_power_w = 0;
    std::function<complex_matrix(int, double)> d_pilots;
    int d_sounding_step = -1;
    const thread_team d_team;
    stream_matrix d_matrix;
    input_view d_in;
    output_view d_out;
    change_schedule d_changes;
};

} // namespace gr::movant

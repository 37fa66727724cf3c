// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/change_schedule.h"
#include "blocks/common/chunker.h"
#include "blocks/emulator/radios.h"
#include "core/base/check.h"
#include "core/base/random.h"
#include "core/base/units.h"
#include "dsp/propagator.h"
#include "kernels/noise.h"
#include <gnuradio/movant/channel_emulator.h>

#include <atomic>

namespace gr::movant {
namespace {

static_assert(chunker::longest_run <= propagator::longest_run);

// A straight line across this much of a turn strays from the arc by -70 dB.
constexpr double turn_per_line_rad = 0.05;
constexpr double longest_line_samples = 1 << 20;

class channel_emulator_impl : public channel_emulator
{
public:
    channel_emulator_impl(const scenario& scenario, const emulator_options& options)
        : gr::sync_block("channel_emulator",
                         channel_ports(scenario.array.antennas(), options.vector_input),
                         channel_ports(scenario.users.size(), options.vector_output)),
          d_scenario(scenario),
          d_options(options),
          d_noise(options.noise),
          d_noise_w(scenario.noise_w() * options.subbands * from_db(options.gain_db)),
          d_state{ scenario.users,
                   scenario.array.positions_m,
                   scenario.array.positions_m,
                   options.antenna_speed_m_per_s,
                   scenario.wavelength_m() },
          d_air(
              (options.wideband ? make_wideband : make_narrowband)(d_scenario, options)),
          d_radios(scenario, options),
          d_chunks(scenario.array.antennas(),
                   options.vector_input,
                   scenario.users.size(),
                   options.vector_output),
          d_in(scenario.array.antennas()),
          d_out(scenario.users.size()),
          d_changes(*this,
                    d_logger,
                    [this](const message& change) { move_antennas(change); },
                    { 1, 1, d_air->latency_samples() + d_radios.latency_samples() })
    {
        enlarge_output_buffers(*this, scenario.users.size());
        random_source random(options.seed, purpose::noise);
        for (std::size_t k = 0; k < scenario.users.size(); ++k)
            d_noise_keys.push_back(random.bits());
        message_port_register_out(d_users_port);
        d_changes.listen("users", [this](const message& change) {
            moving_state state = present();
            state.users = change.required_users(state.users.size());
            adopt(std::move(state));
        });
        adopt(d_state);
    }

    void set_noise(bool noise) override { d_noise = noise; }
    int latency_samples() const override
    {
        return d_air->latency_samples() + d_radios.latency_samples();
    }

    bool start() override
    {
        d_changes.restart();
        return true;
    }

    bool stop() override { return keep_buffers_large(*this); }

    int work(int items, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        return d_changes.run(items, [&](int first, int count) {
            d_chunks.run(in, out, first, count, [this](auto from, auto to, int length) {
                propagate(d_radios.transmit(from, length), to, length);
                d_radios.receive(to, length);
                add_noise(to, length);
            });
        });
    }

private:
    moving_state present() const
    {
        return d_line_samples > 0 ? d_state.after(d_elapsed / d_options.sample_rate_hz)
                                  : d_state;
    }

    void move_antennas(const message& change)
    {
        moving_state state = present();
        state.send_to(change.positions_m(d_scenario.array.subarrays));
        if (const auto believed =
                d_options.follow_users ? change.users(state.users.size()) : std::nullopt)
            for (std::size_t k = 0; k < state.users.size(); ++k)
                if (!moves(state.users[k]))
                    state.users[k] = (*believed)[k];
        adopt(std::move(state));
    }

    void adopt(moving_state state)
    {
        if (d_options.sample_rate_hz == 0 &&
            std::any_of(state.users.begin(), state.users.end(), moves))
            throw bad_value(
                "sample_rate_hz",
                "is needed for users that have a velocity or a Doppler shift");
        if (!d_outrun && !d_air->holds(state.users))
            throw bad_value("users",
                            "a path's delay is beyond max_delay_s, or it is a plane wave "
                            "that comes too early for a block that was made without any");
        d_state = std::move(state);
        begin_line();
    }

    //! While anything moves, the channel is exact at the ends of short straight lines.
    void begin_line()
    {
        const double turn_hz = d_state.fastest_turn_hz(),
                     rate_hz = d_options.sample_rate_hz;
        d_elapsed = d_line_samples = 0;
        if (turn_hz == 0)
            return d_air->set(d_state, nullptr, 0);
        const double line_s = std::min({ turn_per_line_rad / (two_pi * turn_hz),
                                         d_state.next_arrival_s(),
                                         d_options.users_period_s });
        d_line_samples =
            std::clamp(std::ceil(line_s * rate_hz), 1.0, longest_line_samples);
        const moving_state later = d_state.after(d_line_samples / rate_hz);
        d_air->set(d_state, &later, d_line_samples);
    }

    void end_line(std::uint64_t sample)
    {
        d_state = present();
        begin_line();
        if (!d_air->holds(d_state.users) && !std::exchange(d_outrun, true))
            d_logger->error(
                "a moving path has passed max_delay_s, and is left out from now on");
        if (sample >= d_next_report &&
            std::any_of(d_state.users.begin(), d_state.users.end(), moves)) {
            message_port_pub(
                d_users_port,
                make_dict({ { "users", encode_users(d_state.users) },
                            { "time_s",
                              pmt::from_double(sample / d_options.sample_rate_hz) } }));
            d_next_report = sample + d_options.users_period_s * d_options.sample_rate_hz;
        }
    }

    void propagate(const gr_complex* const* in, gr_complex* const* out, int length)
    {
        for (int done = 0, count = 0; done < length; done += count) {
            count = d_line_samples > 0
                        ? std::min(length - done, d_line_samples - d_elapsed)
                        : length - done;
            std::transform(in, in + d_in.size(), d_in.begin(), [=](auto channel) {
                return channel + done;
            });
            std::transform(out, out + d_out.size(), d_out.begin(), [=](auto channel) {
                return channel + done;
            });
            d_air->process(d_in.data(), d_out.data(), count);
            if (d_line_samples > 0 && (d_elapsed += count) == d_line_samples)
                end_line(d_sample + done + count);
        }
    }

    void add_noise(gr_complex* const* received, int length)
    {
        if (d_noise)
            for (std::size_t k = 0; k < d_noise_keys.size(); ++k)
                kernels::add_noise(
                    received[k], length, d_noise_w, d_noise_keys[k], d_sample);
        d_sample += length;
    }

    const pmt::pmt_t d_users_port = pmt::intern("users");
    const scenario d_scenario;
    const emulator_options d_options;
    std::atomic<bool> d_noise;
    const float d_noise_w;
    std::vector<std::uint64_t> d_noise_keys;
    std::uint64_t d_sample = 0;
    std::uint64_t d_next_report = 0;
    moving_state d_state;   //!< At the start of the line.
    int d_line_samples = 0; //!< 0 while nothing moves.
    int d_elapsed = 0;
    bool d_outrun = false;
    const std::unique_ptr<propagator> d_air;
    radios d_radios;
    chunker d_chunks;
    std::vector<const gr_complex*> d_in;
    std::vector<gr_complex*> d_out;
    change_schedule d_changes;
};

} // namespace

channel_emulator::sptr channel_emulator::make(const scenario& scenario,
                                              const emulator_options& options)
{
    require_within("subbands", options.subbands, 1, 1 << 20);
    require_within("gain_db", options.gain_db, -150, 150);
    require_within(
        "antenna_speed_m_per_s", options.antenna_speed_m_per_s, 0, limits::speed_m_per_s);
    require_within("users_period_s", options.users_period_s, 1e-6, 1e6);
    if (options.sample_rate_hz != 0 || options.wideband ||
        options.antenna_speed_m_per_s > 0 || any_set(options.user_clocks_ppm) ||
        options.linewidth_hz > 0)
        require_within("sample_rate_hz", options.sample_rate_hz, 1, 1e12);
    return gnuradio::make_block_sptr<channel_emulator_impl>(completed(scenario), options);
}

} // namespace gr::movant

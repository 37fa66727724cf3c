// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/change_schedule.h"
#include "blocks/common/full_scale_tag.h"
#include "blocks/common/live_block.h"
#include "blocks/common/log.h"
#include "blocks/common/ports.h"
#include "blocks/emulator/emulated_air.h"
#include "blocks/emulator/emulator_keys.h"
#include "blocks/emulator/radio_impairments.h"
#include "blocks/emulator/receiver_noise.h"
#include "core/base/check.h"
#include "core/base/units.h"
#include "core/beamforming/link.h"
#include "core/scene/antenna_checks.h"
#include "core/scene/team.h"
#include "core/scene/user_end.h"
#include "core/scene/wires.h"
#include "dsp/propagator.h"
#include <gnuradio/movant/channel.h>
#include <gnuradio/movant/channel_emulator.h>

#include <atomic>

namespace gr::movant {
namespace {

// Linear interpolation across this much rotation of a phasor has an error of -70 dB.
constexpr double rotation_per_segment_rad = 0.05;
constexpr double max_segment_samples = 1 << 20;

void check_options(const emulator_options& options)
{
    check_ranges(options);
    if (options.wideband || options.antenna_speed_m_per_s > 0 ||
        any_set(options.user_clocks_ppm) || options.linewidth_hz > 0 ||
        options.switch_time_s > 0)
        require_within("sample_rate_hz",
                       options.sample_rate_hz,
                       min_emulator_rate_hz,
                       max_emulator_rate_hz);
}

class channel_emulator_impl : public live_layout_block<channel_emulator>,
                              public emulated_air
{
public:
    channel_emulator_impl(const scenario& scenario,
                          const radio_link& ends,
                          const emulator_options& options)
        : gr::sync_block(
              "channel_emulator",
              channel_ports(emulator_inputs(scenario, options), options.vector_input),
              channel_ports(ends.receive_antennas(), options.vector_output)),
          live_layout_block(scenario),
          d_options(options),
          d_noise(options.noise),
          d_state{ scenario.users, d_held.positions_m, d_held.positions_m },
          d_team(team_for(scenario, options.threads)),
          d_propagator(options.wideband
                           ? make_wideband(d_held.scenario, options, d_team)
                           : make_narrowband(d_held.scenario, options.link, d_team)),
          d_impairments(scenario, options, d_team),
          d_thermal(ends.receive_antennas(), options.seed, d_team),
          d_in(emulator_inputs(scenario, options), options.vector_input),
          d_out(ends.receive_antennas(), options.vector_output),
          d_changes(
              *this,
              d_mutex,
              d_logger,
              [this](const message& change) { move_antennas(change); },
              { 1, 1, d_propagator->latency_samples() + d_impairments.latency_samples() })
    {
        enlarge_output_buffers(*this, ends.receive_antennas(), d_team.thread_count());
        message_port_register_out(d_users_port);
        d_changes.listen("users", [this](const message& change) {
            moving_state state = state_now();
            state.replace_users(change.required_users(settled(state)));
            set_state(std::move(state));
        });
        d_changes.follow_tags(full_scale_tag::key(), [this](const message& scale) {
            set_full_scale(full_scale_tag::decoded(scale.value()));
        });
        if (d_impairments.has_shifters())
            d_changes.follow_tags(pmt::intern("codes"), [this](const message& tag) {
                if (!pmt::is_u16vector(tag.value()))
                    throw bad_value("codes", "must be a u16vector");
                latch(pmt::u16vector_elements(tag.value()), 0);
            });
        reconfigure(d_state);
    }

    void set_noise(bool noise) override { d_noise = noise; }
    bool set_gain_db(double value) override
    {
        return set_option(&emulator_options::gain_db, value);
    }
    bool set_follow_users(bool value) override
    {
        return set_option(&emulator_options::follow_users, value);
    }
    bool set_antenna_speed_m_per_s(double value) override
    {
        return set_option(&emulator_options::antenna_speed_m_per_s, value);
    }
    bool set_linewidth_hz(double value) override
    {
        return set_option(&emulator_options::linewidth_hz, value);
    }
    bool set_dc_power_w(double value) override
    {
        return set_option(&emulator_options::dc_power_w, value);
    }
    bool set_user_clocks_ppm(const std::vector<double>& value) override
    {
        return set_option(&emulator_options::user_clocks_ppm, value);
    }

    int latency_samples() const override
    {
        return d_propagator->latency_samples() + d_impairments.latency_samples();
    }

    bool start() override
    {
        d_changes.restart();
        const std::lock_guard lock(d_mutex);
        set_full_scale(1); // the inputs may have been connected anew
        return true;
    }

    bool stop() override { return keep_buffers_large(*this); }

    int work(int items, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        const std::uint64_t began = d_sample;
        std::uint64_t valid = 0;
        d_changes.run(items, [&](int first, int count) {
            carry(in, out, first, count);
            valid = std::clamp(d_end_sample.value_or(d_sample), began, d_sample) - began;
        });
        return valid > 0 ? static_cast<int>(valid) : WORK_DONE;
    }

private:
    bool carry(const gr_vector_const_void_star& in,
               const gr_vector_void_star& out,
               int first,
               int count) override
    {
        const int max_run = propagator::longest_run(d_team);
        for (const int end = first + count; first < end; first += max_run)
            propagate(
                d_in.at(in, first), d_out.at(out, first), std::min(max_run, end - first));
        return !d_end_sample;
    }

    void latch(const std::vector<std::uint16_t>& codes, int after_samples) override
    {
        d_impairments.shifters().latch(
            codes, after_samples, d_options.switch_time_s * d_options.sample_rate_hz);
    }

    template <typename Value>
    bool set_option(Value emulator_options::*member, const Value& value)
    {
        return setting([&] {
            try_with(d_options.*member, value, [this] {
                check_options(d_options);
                d_impairments.check(d_held.scenario, d_options);
                reconfigure(state_now());
            });
        });
    }

    // d_held has the users and the layout only as a scenario last set them.
    scene present() const override
    {
        moving_state state = state_now();
        scene now{ d_held.scenario, std::move(state.positions_m) };
        now.scenario.users = std::move(state.users);
        return now;
    }

    //! What a message leaves out stays so: a subarray on its way keeps its target.
    scenario settled(const moving_state& state) const
    {
        scenario then = d_held.scenario;
        then.users = state.settled_users();
        return then;
    }

    void adopt(const scenario_change& change) override
    {
        moving_state state = state_now();
        drop users = d_held.scenario.users;
        const drop heading = state.settled_users();
        for (std::size_t k = 0; k < users.size(); ++k)
            if (auto& next = users[k].array, &now = state.users[k].array;
                next && now && next->subarrays == now->subarrays &&
                next->positions_m == now->positions_m)
                next->positions_m = heading[k].array->positions_m;
        state.replace_users(std::move(users));
        if (change.layout)
            state.targets_m = d_held.positions_m;
        reconfigure(std::move(state));
        d_changes.follow_setter(moved(change));
    }

    //! Applies the present scenario and options.
    void reconfigure(moving_state state)
    {
        const scenario& scenario = d_held.scenario;
        state.wavelength_m = scenario.wavelength_m();
        state.antenna_speed_m_per_s = d_options.antenna_speed_m_per_s;
        state.send_to(state.targets_m);
        state.replace_users(state.settled_users());
        set_state(std::move(state));
        d_impairments.set(scenario, d_options);
        const int subbands =
            d_options.architecture == architecture::analog && d_options.subbands == 1
                ? scenario.users.size()
                : d_options.subbands;
        d_noise_w = scenario.noise_w() * subbands * from_db(d_options.gain_db);
    }

    void set_full_scale(double full_scale_w)
    {
        if (std::exchange(d_full_scale_w, full_scale_w) == full_scale_w)
            return;
        d_state = state_now();
        begin_segment();
    }

    moving_state state_now() const
    {
        return d_segment_samples > 0 ? d_state.after(d_elapsed / d_options.sample_rate_hz)
                                     : d_state;
    }

    void move_antennas(const message& change) override
    {
        moving_state state = state_now();
        state.send_to(change.positions_m(state.positions_m.rows()));
        scenario next = settled(state);
        if (const auto tagged_users =
                d_options.follow_users ? change.users(next) : std::nullopt)
            for (std::size_t k = 0; k < next.users.size(); ++k)
                if (!moves(next.users[k]))
                    next.users[k] = (*tagged_users)[k];
        change.user_layouts().apply_to(next);
        state.replace_users(std::move(next.users));
        // The propagator reads the orientations from the scenario, so turns take no time.
        antenna_array& array = d_held.scenario.array;
        try_with(array.orientations_rad, change.orientations_rad(array), [&] {
            require_clear_wires(d_held.scenario, state.targets_m);
            set_state(std::move(state));
        });
    }

    void set_state(moving_state state)
    {
        if (d_options.sample_rate_hz == 0 &&
            std::any_of(state.users.begin(), state.users.end(), moves))
            throw bad_value(
                "sample_rate_hz",
                "is needed for users that have a velocity or a Doppler shift");
        for (const user& each : state.users) {
            require_arrivals_for_antenna(each);
            require_known_doppler(each);
        }
        check_bands(state.users, d_held.scenario.carrier_hz);
        if (!d_propagator->holds(state.users))
            throw bad_value("users",
                            "a path's delay is beyond max_delay_s, or it is a plane wave "
                            "that comes too early for a block that was made without any");
        d_thermal.refer_through(d_options.link == link::uplink &&
                                        d_held.scenario.array.waveguides
                                    ? feed_matrix(d_held.scenario, state.targets_m)
                                    : complex_matrix());
        d_state = std::move(state);
        d_end_sample.reset();
        begin_segment();
    }

    //! While anything moves, the channel is exact at the ends of short segments, and
    //! interpolated linearly within them.
    void begin_segment()
    {
        const double doppler_hz = d_state.max_doppler_hz(),
                     rate_hz = d_options.sample_rate_hz;
        const double amplitude = std::sqrt(from_db(d_options.gain_db) * d_full_scale_w);
        d_elapsed = d_segment_samples = 0;
        if (doppler_hz == 0)
            return d_propagator->set(d_state, nullptr, 0, amplitude);
        const double segment_s =
            std::min({ rotation_per_segment_rad / (two_pi * doppler_hz),
                       d_state.next_arrival_s(),
                       d_options.users_period_s });
        d_segment_samples =
            std::clamp(std::ceil(segment_s * rate_hz), 1.0, max_segment_samples);
        const moving_state later = d_state.after(d_segment_samples / rate_hz);
        d_propagator->set(d_state, &later, d_segment_samples, amplitude);
    }

    void end_segment(std::uint64_t sample)
    {
        d_state = state_now();
        begin_segment();
        if (!d_end_sample && !d_propagator->holds(d_state.users)) {
            d_end_sample = sample;
            log_error(*d_logger,
                      "the stream ends here, since a moving path's delay has outgrown "
                      "the filter; give a larger max_delay_s");
        }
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

    void
    propagate(streams<const gr_complex> from, streams<gr_complex> to, std::size_t length)
    {
        const streams<const gr_complex> radiated = d_impairments.transmit(from, length);
        for (std::size_t done = 0, count = 0; done < length; done += count) {
            count =
                d_segment_samples > 0
                    ? std::min<std::size_t>(length - done, d_segment_samples - d_elapsed)
                    : length - done;
            d_propagator->process(radiated, to, { done, count });
            if (d_segment_samples > 0 && (d_elapsed += count) == d_segment_samples)
                end_segment(d_sample + done + count);
        }
        d_impairments.receive(to, length);
        if (d_noise)
            d_thermal.add(to, length, d_noise_w, d_sample);
        d_sample += length;
    }

    const pmt::pmt_t d_users_port = pmt::intern("users");
    emulator_options d_options;
    std::atomic<bool> d_noise;
    float d_noise_w = 0;
    std::uint64_t d_sample = 0;
    std::uint64_t d_next_report = 0;
    moving_state d_state;      //!< At the start of the segment.
    int d_segment_samples = 0; //!< 0 while nothing moves.
    int d_elapsed = 0;
    std::optional<std::uint64_t> d_end_sample; //!< From here a delay exceeds the filter.
    double d_full_scale_w = 1;
    const thread_team d_team;
    const std::unique_ptr<propagator> d_propagator;
    radio_impairments d_impairments;
    receiver_noise d_thermal;
    input_view d_in;
    output_view d_out;
    change_schedule d_changes;
};

} // namespace

channel_emulator::sptr channel_emulator::make(const scenario& given,
                                              const emulator_options& options)
{
    check_options(options);
    const scenario scenario = completed(given);
    return gnuradio::make_block_sptr<channel_emulator_impl>(
        scenario, radio_link(scenario, scenario.users, options.link), options);
}

} // namespace gr::movant

// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/propagator.h"
#include "dsp/qa/qa_support.h"

namespace gr::movant::qa {

BOOST_AUTO_TEST_CASE(overlap_add_gives_each_tone_its_paths_gains_however_it_is_cut)
{
    constexpr int count = 3000;
    constexpr std::array<double, 2> tone_cycles{ 0.11, -0.23 }; // one for each antenna
    scenario room = scenario_of(2, 1);
    room.carrier_hz = 3e9;
    room.array.region_m = { 1, 1 };
    room.users[0].line_of_sight = false;
    std::vector<path>& paths = room.users[0].paths;
    paths.resize(2);
    paths[0].source_m = { 1, 0, 20 };
    paths[0].gain = 1;
    paths[1].source_m = { -30, 5, 70 };
    paths[1].gain = { 0.3, -0.4 };
    room = completed(room);

    emulator_options options;
    options.sample_rate_hz = 50e6;
    moving_state state;
    state.users = room.users;
    state.positions_m = room.array.positions_m;
    const thread_team team;
    const waveforms sent{ with_cfo(waveform(count, 1), tone_cycles[0]),
                          with_cfo(waveform(count, 1), tone_cycles[1]) };
    const auto run = [&](std::size_t piece) {
        const auto air = make_wideband(room, options, team);
        air->set(state, nullptr, 0, 1);
        waveform received(count);
        for (std::size_t first = 0; first < count; first += piece) {
            const std::array from{ &sent[0][first], &sent[1][first] };
            gr_complex* to = &received[first];
            air->process({ from.data() }, { &to }, { 0, std::min(piece, count - first) });
        }
        return received;
    };
    const waveform received = run(900);
    BOOST_CHECK(received == run(7));

    const int latency = wideband_latency_samples(room, options.sample_rate_hz);
    const int first = latency + 100; // when all echoes have come
    waveform expected(count);
    for (int n = 0; n < 2; ++n)
        for (const path& each : room.users[0].paths) {
            const point& source_m = each.source_m;
            const double delay_s = std::hypot(source_m[0] - state.positions_m(n, 0),
                                              source_m[1] - state.positions_m(n, 1),
                                              source_m[2]) /
                                   speed_of_light_m_per_s;
            const double frequency_hz =
                room.carrier_hz + tone_cycles[n] * options.sample_rate_hz;
            add_delayed(expected,
                        sent[n],
                        latency,
                        gr_complex(each.gain) * phasor(-frequency_hz * delay_s));
        }
    BOOST_CHECK_LT(
        mean_squared_difference(&received[first], &expected[first], count - first), 1e-5);
}

} // namespace gr::movant::qa

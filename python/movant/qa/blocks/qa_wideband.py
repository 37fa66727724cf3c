# SPDX-License-Identifier: GPL-3.0-or-later
import unittest

import numpy as np
import pmt
from gnuradio import movant
from gnuradio.movant._radios.flowgraphs import Inbox, post
from support import Stream, TestCase, message, naive_channel, paper, qpsk, random_layout, room, tag

RATE = 400e6
LIGHT = 299_792_458


def delayed_room(seed=0, **changes):
    users = room(seed, users=3).users
    for k, user in enumerate(users):
        for index, path in enumerate(user.get("paths", [])):
            path["excess_delay_s"] = (37.3 * k + 101.9 * index) * 1e-9
    return room(seed, **changes).replace(users=users)


def wideband(scenario, **keywords):
    return movant.channel_emulator(
        scenario, **{"wideband": True, "sample_rate_hz": RATE, "noise": False, **keywords}
    )


def slope_hz(samples, rate_hz):
    return np.polyfit(np.arange(len(samples)) / rate_hz, np.unwrap(np.angle(samples)), 1)[0] / (
        2 * np.pi
    )


def worst_spur_dbc(samples):
    spectrum = abs(np.fft.fft(samples * np.kaiser(len(samples), 14)))
    spectrum = np.roll(spectrum, -spectrum.argmax())
    return 20 * np.log10(spectrum[12:-12].max() / spectrum[0])


class Wideband(TestCase):
    def test_tones_across_the_band_match_the_exact_response(self):
        worst, time = 0, np.arange(5000)
        for seed in range(3):
            scenario = delayed_room(seed)
            strengths = np.array(
                [
                    np.sqrt(
                        abs(
                            naive_channel(
                                scenario.replace(users=[{"position_m": u["position_m"]}]),
                                [[0, 0]] * 5,
                            )[0, 0]
                        )
                        ** 2
                        + sum(np.hypot(*p["gain"]) ** 2 for p in u.get("paths", []))
                    )
                    for u in scenario.users
                ]
            )
            for index, cycles in enumerate(np.linspace(-0.4, 0.4, 11)):
                emulator, antenna = wideband(scenario), np.eye(10)[:, index % 10]
                received = Stream(
                    [emulator], np.outer(antenna, np.exp(2j * np.pi * cycles * time))
                ).run()
                self.assertEqual(received.shape, (3, 5000))
                exact = naive_channel(scenario, scenario.positions_m, cycles * RATE)
                self.assertClose(
                    movant.downlink_matrix(scenario, scenario.positions_m, offset_hz=cycles * RATE),
                    exact,
                    1e-9,
                )
                expected = np.outer(
                    exact @ antenna,
                    np.exp(2j * np.pi * cycles * (time - emulator.latency_samples())),
                )
                worst = max(
                    worst, (abs(received - expected)[:, 2500:].max(axis=1) / strengths).max()
                )
        print(f"wideband error: {20 * np.log10(worst):.1f} dB")
        self.assertLess(worst, 0.01)

    def test_at_zero_offset_it_is_the_narrowband_emulator(self):
        scenario, steady = delayed_room(), np.outer(qpsk(10, 1), np.ones(4000))
        self.assertClose(
            Stream([wideband(scenario)], steady).run()[:, -1],
            Stream([movant.channel_emulator(scenario, noise=False)], steady).run()[:, -1],
        )

    def test_each_sample_meets_the_layout_of_its_moment_whatever_the_cuts(self):
        scenario, sent, moved = delayed_room(), qpsk(10, 6000), random_layout(room(), 1)
        change, before = [tag(1234, "positions", message(positions_m=moved))], np.arange(
            6000
        ) < 1234
        emulator = wideband(scenario)
        stream = Stream([emulator], sent, change)
        received = stream.run()
        self.assertClose(
            received,
            Stream([wideband(scenario)], sent * before).run()
            + Stream(
                [wideband(scenario.replace(array={"positions_m": moved}))], sent * ~before
            ).run(),
        )
        self.assertEqual(stream.tags(), [(1234 + emulator.latency_samples(), "positions")])
        np.testing.assert_array_equal(Stream([wideband(scenario)], sent, change).run(97), received)

    def test_the_beam_squints_as_the_closed_form_says(self):
        # Aimed at sin(angle) = 0.6, a beam points at 0.6 carrier / (carrier + offset).
        sines = np.linspace(0.595, 0.605, 41)
        scenario = room(subarrays=64, elements=(1, 1), array={"region_m": [1, 0]}).replace(
            users=[{"position_m": [1e3 * s, 0, 1e3 * np.sqrt(1 - s * s)]} for s in sines]
        )
        weights = movant.focus_weights(scenario, scenario.positions_m, [600, 0, 800])
        for cycles in (-0.35, 0.35):
            emulator = wideband(scenario, max_delay_s=3.4e-6, vector_input=True, vector_output=True)
            gains = abs(
                Stream(
                    [emulator], np.outer(weights, np.exp(2j * np.pi * cycles * np.arange(9000)))
                ).run()[:, -1]
            )
            self.assertAlmostEqual(
                sines[gains.argmax()], 0.6 * 28e9 / (28e9 + cycles * RATE), delta=1.3e-4
            )

    def test_options_that_cannot_work_are_refused(self):
        self.assertRaisesRegex(
            ValueError, "sample_rate_hz", movant.channel_emulator, room(), wideband=True
        )
        self.assertRaisesRegex(
            ValueError, "sample_rate_hz", movant.channel_emulator, paper("walkers")
        )
        self.assertRaisesRegex(ValueError, "max_delay_s", wideband, room(), max_delay_s=1e-9)


class Motion(TestCase):
    def tone(self, user, length=60000, target=None, **keywords):
        scenario = room(subarrays=1, elements=(1, 1)).replace(users=[user])
        emulator = movant.channel_emulator(scenario, noise=False, sample_rate_hz=1e6, **keywords)
        if target:
            post(emulator, "positions", message(positions_m=target))
        return Stream([emulator], np.ones((1, length))).run()[0, 1000:]

    def test_a_path_that_outgrows_the_filter_ends_the_stream_and_is_never_left_out(self):
        user = {"position_m": [0, 0, 150], "velocity_m_per_s": [0, 0, 1e5]}
        array = {"subarrays": 1, "elements": (1, 1), "region_m": [1, 1]}
        scenario = room().replace(carrier_hz=1e8, array=array, users=[user])

        def heard(max_items):
            air = movant.channel_emulator(scenario, noise=False, wideband=True, sample_rate_hz=1e8)
            return abs(Stream([air], np.ones((1, 200_000))).run(max_items)[0, 1000:])

        self.assertGreater(heard(100_000).min(), 0.9 * 3 / (4 * np.pi * 320))
        self.assertEqual(len(heard(100_000)), len(heard(777)))

    def test_doppler_comes_out_of_the_geometry_without_spurs(self):
        per_m_per_s = 28e9 / LIGHT
        echo = {
            "source_m": [0, 0, 900],
            "gain": [1e-4, 0],
            "velocity_m_per_s": [0, 0, 2],
            "doppler_hz": 500,
        }
        for wide in (False, True):
            for expected_hz, user, keywords in [
                (
                    10 * per_m_per_s,
                    {"position_m": [600, 0, 800], "velocity_m_per_s": [-6, 0, -8]},
                    {},
                ),
                (
                    500 - 2 * per_m_per_s,
                    {"position_m": [0, 0, 1], "line_of_sight": False, "paths": [echo]},
                    {},
                ),
                (
                    0.6 * 2 * per_m_per_s,
                    {"position_m": [600, 0, 800]},
                    {"target": [0.15, 0], "antenna_speed_m_per_s": 2},
                ),
            ]:
                samples = self.tone(user, wideband=wide, **keywords)
                print(
                    f"Doppler {slope_hz(samples, 1e6):.2f} Hz for {expected_hz:.2f}, worst spur"
                    f" {worst_spur_dbc(samples):.0f} dBc"
                )
                self.assertAlmostEqual(slope_hz(samples, 1e6), expected_hz, delta=0.05)
                self.assertLess(worst_spur_dbc(samples), -50)

    def test_antennas_stop_at_their_targets(self):
        user = {"position_m": [1, 0, 2]}
        samples = self.tone(user, target=[0.02, 0], antenna_speed_m_per_s=1)
        track = np.c_[np.minimum(np.arange(1000, 60000, 500) / 1e6, 0.02), np.zeros(118)]
        self.assertClose(
            samples[::500],
            naive_channel(room(elements=(1, 1)).replace(users=[user]), track)[0],
            1e-3,
        )

    def test_walkers_are_the_emulators_own_and_are_reported(self):
        def run(max_items):
            scenario, inbox = paper("walkers"), Inbox()
            emulator = movant.channel_emulator(
                scenario, sample_rate_hz=1e3, users_period_s=1, noise=False
            )
            stale = tag(
                2500, "positions", message(positions_m=scenario.positions_m, users=scenario.users)
            )
            stream = Stream([emulator], np.ones((8, 5000)), [stale])
            stream.top.msg_connect(emulator, "users", inbox, "in")
            return stream.run(max_items), [pmt.to_python(report) for report in inbox.drain()]

        received, reports = run(100_000)
        self.assertEqual(len(reports), 5)
        self.assertClose(
            reports[-1]["users"][0]["position_m"], [-12 + 0.2 * reports[-1]["time_s"], -3, 12], 1e-9
        )
        self.assertLess(abs(np.diff(received)).max(), 0.02 * abs(received).max())
        np.testing.assert_array_equal(run(7)[0], received)


class Amplitudes(TestCase):
    def test_falloff_and_pattern_match_a_naive_sum_and_stay_under_the_bound(self):
        users = [
            {
                "position_m": [0.3, 0.1, 0.2],
                "paths": [{"source_m": [-0.1, 0, 0.1], "gain": [1e-3, 0]}],
            }
        ]
        scenario = room(amplitude_falloff=True, array={"element_cosine_power": 3}).replace(
            users=users
        )
        positions = random_layout(scenario, 1)
        antennas = np.c_[movant.antenna_positions(scenario, positions), np.zeros(10)]
        direct, echo = (
            np.linalg.norm(antennas - source, axis=1)
            for source in ([0.3, 0.1, 0.2], [-0.1, 0, 0.1])
        )
        wavenumber = 2 * np.pi / scenario.wavelength_m
        expected = (
            np.exp(-1j * wavenumber * direct) / (2 * wavenumber * direct) * (0.2 / direct) ** 1.5
            + 1e-3 * np.exp(-1j * wavenumber * echo) * (np.hypot(0.1, 0.1) / echo) ** 2.5
        )
        self.assertClose(movant.downlink_matrix(scenario, positions)[0], expected, 1e-9)
        result = movant.optimize(scenario)
        self.assertTrue(
            movant.evaluate(scenario).min_sinr_db + 1 < result.min_sinr_db < result.bound_db
        )
        closest = np.hypot(0.3 - 15.25 * scenario.wavelength_m, 0.2)
        peak = (0.2 / closest) ** 1.5 / (2 * wavenumber * closest) + 1e-3 * np.sqrt(2) ** 2.5
        self.assertAlmostEqual(result.bound_db, 100 + 20 * np.log10(peak))


class Ofdm(TestCase):
    def test_zf_per_subcarrier_decodes_where_narrowband_zf_fails(self):
        scenario, sent = paper("room"), qpsk(3, 192 * 60)
        design = movant.optimize(scenario, bandwidth_hz=0.75 * RATE, frequencies=48)

        def errors(transmitter, samples, equalise):
            emulator = wideband(scenario, noise=True)
            post(transmitter, "positions", message(positions_m=design.positions))
            got = Stream(
                [
                    transmitter,
                    emulator,
                    movant.ofdm_receiver(scenario, skip_samples=emulator.latency_samples()),
                ],
                samples,
            ).run()
            got, wanted = got.reshape(3, -1, 192), sent[:, : got.shape[1]].reshape(3, -1, 192)
            gains = np.mean(got / wanted, axis=1 if equalise else None, keepdims=True)
            return np.mean(
                abs(np.angle(got / (gains if equalise else 1) / wanted)) > np.pi / 4
            ), -10 * np.log10(np.mean(abs(got / gains - wanted) ** 2))

        rate, sinr_db = errors(movant.ofdm_precoder(scenario, sample_rate_hz=RATE), sent, False)
        self.assertEqual(rate, 0)
        # The subcarriers collect only their share of the band's noise.
        self.assertAlmostEqual(sinr_db, design.min_sinr_db - 10 * np.log10(0.75), delta=0.2)

        bins = np.zeros((3, 60, 256), complex)
        bins[:, :, np.arange(-96, 96)] = sent.reshape(3, 60, 192)
        symbols = np.fft.ifft(bins) * 256 / np.sqrt(192)
        narrow_rate, _ = errors(
            movant.zf_precoder(scenario),
            np.dstack([symbols[:, :, -64:], symbols]).reshape(3, -1),
            True,
        )
        print(
            f"symbol errors: none per subcarrier at {sinr_db:.1f} dB; {narrow_rate:.1%} with"
            " narrowband ZF and an ideal equaliser"
        )
        self.assertGreater(narrow_rate, 0.01)

    def test_a_design_for_the_band_beats_one_for_the_carrier(self):
        scenario, band = paper("room"), {"bandwidth_hz": RATE, "frequencies": 16}
        result = movant.optimize(scenario, **band)
        offsets = RATE * ((np.arange(16) + 0.5) / 16 - 0.5)
        cost = np.mean(
            [
                np.sum(abs(np.linalg.pinv(naive_channel(scenario, result.positions, f))) ** 2)
                for f in offsets
            ]
        )
        self.assertAlmostEqual(result.min_sinr_db, 95 - 10 * np.log10(cost))
        self.assertGreater(
            result.min_sinr_db,
            movant.evaluate(scenario, movant.optimize(scenario).positions, **band).min_sinr_db
            + 0.2,
        )


if __name__ == "__main__":
    unittest.main()

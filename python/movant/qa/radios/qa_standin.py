# SPDX-License-Identifier: GPL-3.0-or-later
"""The stand-in's impairments, settings and timing, through gr-uhd's own blocks."""

from contextlib import contextmanager

import numpy as np
from fixtures import side_by_side
from gnuradio import uhd
from gnuradio.movant._radios.flowgraphs import running
from mocks.standin_bench import BINS, CARRIER_HZ, PERIOD, RATE_HZ, TONES, Bench, Gate
from support import TestCase, naive_channel, wait_until


def lines(heard, bins=BINS):
    """Users x tones, over the last period."""
    return np.fft.fft(heard[:, -PERIOD:])[:, bins] / PERIOD


class Impairments(TestCase):
    def setUp(self):
        self.plain = lines(Bench().hear())

    def test_delays_turn_each_tone(self):
        chains, users = np.array([0, 0.25, 1.5, 3.9]), np.array([0.6, 17])
        heard = Bench(chain_delays_samples=chains, user_delays_samples=users).hear()
        delays = 12 + chains + users[:, None]
        self.assertClose(
            lines(heard), self.plain * np.exp(-2j * np.pi * BINS / PERIOD * delays), 1e-3
        )

    def test_a_users_clock_moves_its_carrier_and_its_sampling(self):
        errors = np.array([[20e-6], [-7e-6]])
        heard = Bench(user_clocks_ppm=1e6 * errors[:, 0]).hear(100_000)
        time_s = np.arange(100, 100_000) / (RATE_HZ * (1 + errors))
        tones = np.exp(2j * np.pi * RATE_HZ / PERIOD * BINS[:, None] * time_s[:, None])
        expected = np.einsum("kn,knt->kt", self.plain, tones)
        self.assertClose(
            heard[:, 100:], expected * np.exp(-2j * np.pi * errors * CARRIER_HZ * time_s), 1e-3
        )

    def test_boards_drift_apart_unless_they_share_a_reference(self):
        for source, device, drift_hz in [
            ("internal", "", 10),
            ("external", "", 0),
            ("external", "never_locks=ref_locked", 10),
        ]:
            bench = Bench(device, board_clocks_ppm=[0, 1e7 / CARRIER_HZ])
            bench.sink.set_clock_source(source, uhd.ALL_MBOARDS)
            heard = bench.hear(13 * PERIOD)
            turn_rad = np.angle(lines(heard) / lines(heard[:, : 3 * PERIOD]))
            np.testing.assert_allclose(
                turn_rad / (2 * np.pi * 0.01), [[0, 0, drift_hz, drift_hz]] * 2, atol=0.05
            )

    def test_phase_noise_has_the_linewidth(self):
        heard = Bench(linewidth_hz=50).hear(50_000, TONES * [[1], [0], [0], [0]])
        steps_rad = np.angle(heard[:, 1:] / heard[:, :-1])
        self.assertClose(steps_rad.var(axis=1), [2 * np.pi * 50 / RATE_HZ] * 2, 0.03)

    def test_dc_follows_the_lo_and_the_signal_does_not(self):
        bench = Bench(dc_power_w=1e-9)
        # Four antennas at -15 dBFS radiate the scenario's power.
        sent_w = bench.scenario.tx_power_w / 4 * 0.1**2 / 10**-1.5
        received_w = sent_w * abs(naive_channel(bench.scenario, bench.scenario.positions_m)) ** 2
        dc_level = abs(self.plain[0, 0]) * np.sqrt(1e-9 / received_w[0, 0])
        bench.tune(bench.sink, uhd.tune_request(CARRIER_HZ, -3e6))
        for offset_hz, levels in [(0, [1, 0]), (200e3, [0, 1]), (1.2e6, [0, 0])]:
            bench.tune(bench.source, uhd.tune_request(CARRIER_HZ, offset_hz))
            heard = bench.hear()
            self.assertClose(lines(heard), self.plain, 1e-4)
            np.testing.assert_allclose(
                abs(lines(heard, [0, 200])) / dc_level, [levels] * 2, atol=1e-3
            )

    def test_a_fade_takes_one_users_samples(self):
        by_method = Bench()
        by_method.standin.fade(1, 1234, at_sample=777)
        expected = Bench().hear()
        expected[1, 777:2011] = 0
        for bench in by_method, Bench("fade_user=1,fade_at=777,fade_samples=1234"):
            self.assertClose(bench.hear(), expected)

    def test_a_rough_radio_is_rough_and_repeats_for_a_seed(self):
        sent = TONES * [[1], [0], [0], [0]]
        first, again, other = (
            Bench(rough=True, seed=seed).hear(20_000, sent) for seed in (1, 1, 2)
        )
        np.testing.assert_array_equal(first, again)
        self.assertGreater(abs(first - other).max(), 0.01)
        np.testing.assert_array_equal(first * 2048, np.round(first * 2048))
        self.assertClose(abs(first.mean(axis=1)), [0.01, 0.01], 0.05)
        offsets_hz = np.argmax(abs(np.fft.fft(first))[:, 1:], axis=1) * 50 - 50e3
        for ppm in -1e6 * offsets_hz / CARRIER_HZ * [1, -1]:
            self.assertTrue(0.48 < ppm < 1.52, ppm)


class Settings(TestCase):
    def setUp(self):
        self.bench = Bench()
        self.plain = lines(self.bench.hear())

    def test_gains_are_coerced_and_matter(self):
        sink, source = self.bench.sink, self.bench.source
        sink.set_gain(6.1, 2)
        sink.set_gain(-5, 3)
        source.set_gain(14, 1)
        self.assertEqual([sink.get_gain(2), sink.get_gain(3)], [6, 0])
        gains_db = np.add([[0], [-6]], [0, 0, 6, 0])
        self.assertClose(lines(self.bench.hear()), self.plain * 10 ** (gains_db / 20))
        source.set_gain(99, 0)
        self.assertEqual(source.get_gain(0), 60)
        self.assertEqual(abs(self.bench.hear()[0].real).max(), 1)

    def test_mistuning_shifts_the_signal_and_then_loses_it(self):
        self.bench.source.set_center_freq(CARRIER_HZ + 20e3, 0)
        self.bench.source.set_center_freq(CARRIER_HZ + 1e6, 1)
        heard = self.bench.hear()
        self.assertClose(lines(heard, BINS - 20)[0], self.plain[0], 1e-4)
        self.assertLess(abs(heard[1]).max(), 1e-5)

    def test_a_late_tuning_command_loses_the_phases(self):
        self.bench.sink.set_time_now(uhd.time_spec(50))
        self.bench.tune(self.bench.sink, CARRIER_HZ, after_s=-1)
        self.assertGreater(abs(np.angle(lines(self.bench.hear()) / self.plain)).max(), 0.5)
        self.bench.tune(self.bench.sink, CARRIER_HZ)
        self.assertClose(lines(self.bench.hear()), self.plain)

    def test_rates_divide_the_master_clock_and_matter(self):
        sink, source = self.bench.sink, self.bench.source
        sink.set_samp_rate(1.1e6)
        self.assertEqual(sink.get_samp_rate(), 1.1e6)
        sink.set_clock_rate(6e6)
        self.assertEqual([sink.get_samp_rate(), source.get_samp_rate()], [1.2e6, 1e6])
        self.assertClose(lines(self.bench.hear(), BINS * 6 // 5), self.plain, 1e-3)
        self.assertEqual(Bench("master_clock_rate=30.72e6").sink.get_samp_rate(), 30.72e6 / 31)

    def test_channels_and_subdevices_reorder_the_connectors(self):
        by_spec = Bench(rx=[0])
        by_spec.sink.set_subdev_spec("A:2 A:0 A:3 A:1", 0)
        by_spec.source.set_subdev_spec("A:1", 0)
        by_spec.source.set_gain(20, 0)
        for bench in by_spec, Bench(tx=[2, 0, 3, 1], rx=[1]):
            bench.sink.set_gain(20, 0)
            self.assertClose(
                lines(bench.hear(sent=TONES[[2, 0, 3, 1]] / 10)),
                self.plain[1:] * [0.1, 0.1, 1, 0.1],
            )

    def test_a_rough_radio_minds_its_antenna_port(self):
        bench = Bench(rough=True, dc_power_w=0, user_clocks_ppm=[0, 0])
        bench.source.set_antenna("TX/RX", 1)
        bench.source.set_gain(54, 1)
        self.assertClose(abs(lines(bench.hear())), abs(self.plain) * [[1], [0.5]], 0.01)
        self.assertRaisesRegex(RuntimeError, "RX2 or TX/RX", bench.source.set_antenna, "J1", 0)

    def test_sensors_take_polls_to_lock_or_never_do(self):
        for device, ref_locks, lo_locks in [
            ("", True, True),
            ("never_locks=ref_locked", False, True),
            ("never_locks=lo_locked", True, False),
        ]:
            bench = Bench(device)
            sink = bench.sink
            self.assertFalse(any(sink.get_sensor("lo_locked", 1).to_bool() for _ in range(9)))
            sink.set_clock_source("external", 0)
            sink.set_center_freq(CARRIER_HZ, 1)
            self.assertEqual(
                [sink.get_mboard_sensor("ref_locked", 0).to_bool() for _ in range(3)],
                [False, False, ref_locks],
            )
            self.assertEqual(
                [sink.get_sensor("lo_locked", 1).to_bool() for _ in range(3)],
                [False, False, lo_locks],
            )
            self.assertEqual(abs(bench.hear()).max() > 1e-3, lo_locks)

    def test_an_x410_takes_aliases_and_has_its_own_rates_and_no_timed_tuning(self):
        bench = Bench("product=x410", rough=True, dc_power_w=0, user_clocks_ppm=[0, 0])
        bench.source.set_antenna("RX2", 0)
        self.assertEqual(bench.source.get_antenna(0), "RX1")
        self.assertNotIn("RX2", bench.source.get_antennas(0))
        bench.sink.set_clock_rate(200e6)
        for wanted_hz, decimation in (1e3, 1020), (321e3, 764), (5e5, 492), (1e6, 246):
            bench.sink.set_samp_rate(wanted_hz)
            self.assertEqual(bench.sink.get_samp_rate(), 245.76e6 / decimation)
        first = lines(bench.hear())
        bench.tune(bench.sink, CARRIER_HZ)
        turned = lines(bench.hear()) / first
        self.assertGreater(abs(np.angle(turned / turned[:, :1])).max(), 0.5)

    def test_a_b210_fits_its_clock_to_its_rate_and_cannot_stream_three_channels(self):
        bench = Bench("product=b210", antennas=2, rx=[0])
        self.assertEqual(bench.sink.get_clock_rate(), 32e6)
        bench.sink.start()
        self.assertRaisesRegex(RuntimeError, "three channels", bench.source.start)

    def test_a_timed_digital_shift_waits_for_stamped_samples(self):
        for stamped, shift in (True, 0), (False, 200):
            bench = Bench(antennas=1, rx=[0], stamped=stamped)
            bench.tune(bench.sink, uhd.tune_request(CARRIER_HZ, 200e3))
            heard = bench.hear(sent=TONES[:1])
            self.assertEqual(np.argmax(abs(lines(heard, slice(None)))), BINS[0] + shift)

    def test_bad_input_is_named(self):
        for error, cause, keywords in [
            (ValueError, "3 values, but there are 2 users", {"user_clocks_ppm": [1, 2, 3]}),
            (ValueError, r"user_delays_samples\[1\]", {"user_delays_samples": [0, np.nan]}),
            (ValueError, "3 boards", {"board_clocks_ppm": [0, 0, 0]}),
            (TypeError, "linewidth_hz", {"linewidth_hz": "wide"}),
            (ValueError, "never_locks", {"device": "never_locks=gps"}),
            (ValueError, "master_clock_rate", {"device": "master_clock_rate=0"}),
            (ValueError, "x410 lacks", {"device": "product=x410,master_clock_rate=200e6"}),
            (ValueError, "product: is n210", {"device": "product=n210"}),
        ]:
            self.assertRaisesRegex(error, cause, Bench, **keywords)
        self.assertRaisesRegex(ValueError, "user: is 2", self.bench.standin.fade, 2, 10)
        self.assertRaisesRegex(ValueError, "samples: is -1", self.bench.standin.fade, 0, -1)
        self.assertRaisesRegex(RuntimeError, "A:3", self.bench.sink.set_subdev_spec, "B:0", 0)
        self.assertRaisesRegex(ValueError, "twice", Bench(tx=[0, 1, 2, 2]).sink.start)
        self.assertRaisesRegex(ValueError, "overflow_at", Bench("overflow_at=-1").source.start)


class Timing(TestCase):
    SLOW_HZ = 1e5  # so that the buffers hold 1.3 s, and a busy machine keeps up

    def in_real_time(self, device="", **keywords):
        bench = Bench(device, real_time=True, **keywords)
        bench.set_rate(self.SLOW_HZ)
        return bench

    def assertStampsHold(self, bench, rate_hz):
        """Every sample is the one that was sent at the time that its tag gives."""
        heard, period = bench.heard(), Bench().hear(PERIOD)
        sent = np.arange(heard.shape[1])
        for offset, time_s in bench.stamps():
            sent[offset:] += round(time_s * rate_hz) - sent[offset]
        self.assertClose(heard, period[:, sent % PERIOD], 1e-4)

    def test_an_overflow_comes_at_the_sample_asked_for(self):
        device = "overflow_at=2345,overflow_samples=12345"
        for bench, rate_hz in (Bench(device), RATE_HZ), (self.in_real_time(device), self.SLOW_HZ):
            bench.hear()
            self.assertClose(bench.stamps(), [(0, 0), (2345, (2345 + 12345) / rate_hz)], 1e-10)
            self.assertStampsHold(bench, rate_hz)

    def test_a_stalled_host_loses_samples_only_in_real_time(self):
        for real_time in False, True:
            bench, gate = Bench(real_time=real_time), Gate(1000)
            bench.set_rate(2e5)
            with running(bench.wire(160_000, rx_gate=gate)):
                wait_until(lambda: bench.elapsed_s() > 0.95)
                gate.limit = np.inf
                wait_until(lambda: bench.count() == 160_000)
            self.assertEqual(len(bench.stamps()) > 1, real_time)
            self.assertStampsHold(bench, 2e5)

    def test_a_rate_beyond_any_host_overflows_and_keeps_time(self):
        bench = Bench(real_time=True, user_clocks_ppm=[5, 5], dc_power_w=1e-9)
        bench.set_rate(1e9)
        bench.hear(600_000)
        offsets, times_s = np.transpose(bench.stamps())
        self.assertGreater(len(offsets), 1)
        self.assertTrue(all(np.diff(times_s) * 1e9 > np.diff(offsets)))
        self.assertLess(times_s[-1], bench.elapsed_s())

    @contextmanager
    def starved_and_fed_again(self, bench):
        gate = Gate(5000)
        with running(bench.wire(10**8, tx_gate=gate)):
            wait_until(lambda: "underflow" in bench.events() and bench.count() > 10_000)
            gate.limit = np.inf
            wait_until(lambda: "time_error" in bench.events())
            yield

    def is_heard_again(self, bench):
        """After listening for 40,000 samples more."""
        enough = bench.count() + 40_000
        wait_until(lambda: bench.count() > enough)
        loud = abs(bench.heard()[0]) > 1e-5
        self.assertTrue(loud[:5000].all() and not loud[5000:10_000].any())
        return loud[10_000:].any()

    def test_a_starved_sink_that_drops_its_burst_stays_late_until_it_is_restarted(self):
        bench = self.in_real_time(stream="underflow_policy=next_burst")
        with self.starved_and_fed_again(bench):
            self.assertFalse(self.is_heard_again(bench))
        bench.hear()
        self.assertStampsHold(bench, self.SLOW_HZ)

    def test_by_default_a_starved_sink_catches_up(self):
        bench = self.in_real_time()
        with self.starved_and_fed_again(bench):
            wait_until(lambda: self.is_heard_again(bench), 20)

    def test_a_packet_is_found_late_only_when_its_turn_comes(self):
        bench = self.in_real_time("underflow_at=50000")
        with running(bench.wire(10**8)):
            wait_until(lambda: "time_error" in bench.events())
            self.assertGreaterEqual(bench.elapsed_s(), 50_000 / self.SLOW_HZ)

    def test_a_start_time_that_has_passed_is_refused(self):
        bench = Bench(rough=True, dc_power_w=0, stream="underflow_policy=next_burst")
        top = bench.wire(10**8)
        bench.sink.set_start_time(uhd.time_spec(0))
        with running(top):
            wait_until(lambda: bench.count() > 5000 and "time_error" in bench.events())
        self.assertEqual(abs(bench.heard()).max(), 0)

        top = bench.wire(10**8)
        bench.source.set_start_time(uhd.time_spec(0))
        with running(top):
            wait_until(lambda: bench.sink.nitems_read(0) > 100_000)
            self.assertEqual(bench.count(), 0)


if __name__ == "__main__":
    side_by_side.main()

# SPDX-License-Identifier: GPL-3.0-or-later
"""The testbed with one moving antenna, fixed ones, or few stops."""

import unittest

import numpy as np
from fixtures.benches import FIXED, RAIL, TABLE, TestbedCase, bench, best_db, hidden_gains
from gnuradio import movant
from gnuradio.movant import movant_python as native
from gnuradio.movant._testbed.flowgraph import Testbed as Bench
from gnuradio.movant._testbed.single_subarray import ClockedScan
from gnuradio.movant._testbed.scan_log import ScanLog
from gnuradio.movant._testbed.surveyor import Surveyor
from mocks.odd_radios import JumpingRadio
from support import TestCase, naive_channel, paper

PITCH_M = 0.002


def assert_in_phase(scenario, scan, count):
    ratios = scan.values / naive_channel(scenario, scan.positions_m)[0]
    np.testing.assert_allclose(np.angle(ratios / ratios.sum()), np.zeros(count), atol=0.25)


class OneMovingAntenna(TestbedCase):
    def check(self, scenario, *options):
        result, gains = self.run_testbed(scenario, *options), hidden_gains(scenario, 0)
        self.assertEndsWithin(0.5, best_db(scenario, PITCH_M, gains), scenario, result, gains)
        self.assertAlmostEqual(result["predicted_db"], result["after_db"], delta=0.4)
        return result

    def test_with_a_fixed_reference_antenna(self):
        result = self.check(bench(RAIL, FIXED), "--stops", 30, "--out", "out")
        self.assertEqual(result["phases"], {"reference": "antenna", "slip": None})
        moves_m = np.diff([stop["targets_m"][0][0] for stop in self.journal()])
        self.assertEqual(np.count_nonzero(moves_m), 29)
        self.assertLess(result["fit"]["users"][0]["held_out_error_db"], -20)

    def test_by_power_alone(self):
        result = self.check(bench(TABLE), "--out", "out")
        self.assertEqual(result["phases"], {"reference": "none", "slip": None})
        self.assertFalse((self.folder / "out/scan.csv").exists())

    def test_with_a_shared_clock_through_a_resumed_scan(self):
        scenario, flags = bench(TABLE), ["--phases", "clock", "--out", "out"]
        self.run_testbed(scenario, "--stops", 16, *flags)
        result = self.check(scenario, "--stops", 36, *flags)
        self.assertEqual(result["phases"], {"reference": "clock", "slip": None})
        scan = movant.load_scan(self.folder / "out/scan.csv", scenario.carrier_hz)
        assert_in_phase(scenario, scan, 36)

    def test_a_clock_that_is_not_shared_is_named_and_the_power_is_searched(self):
        radios = ["--tx", "type=standin", "--rx", "type=standin", "--sample-rate-hz", 1e7]
        radios += ["--rx-gain-db", 10]  # or the ADC would clip at the best place
        scenario = bench(RAIL)
        result = self.run_testbed(scenario, "--phases", "clock", "--stops", 32, *radios)
        self.assertRegex(result["phases"]["slip"], r"turn by \d+ degrees")
        self.assertEqual(result["fit"]["users"], [])
        self.assertEndsWithin(0.5, best_db(scenario, PITCH_M), scenario, result)


class Restarts(TestCase):
    def test_a_shared_clock_keeps_its_phases_across_restarts_of_the_stream(self):
        scenario = bench(TABLE)
        radio = JumpingRadio(scenario, 1e6, 0, 1, shared_clock=True)
        stage = movant.stage(scenario, speed_m_per_s=100, settle_s=0)
        with Bench(scenario, radio, stage, 10) as running:
            survey = ClockedScan(Surveyor(running, scenario, ScanLog(None, {})), 0)
            survey.scan(16)
        survey.propose()
        self.assertEqual((survey.slip, radio.restarts), (None, 3))
        assert_in_phase(scenario, survey.samples, 16)


class Rails(TestbedCase):
    def test_rails_on_which_antennas_cannot_pass(self):
        rails = [{"x": [-0.12, 0.12], "y": [y_m, y_m]} for y_m in (-0.015, 0.015)]
        start_m = [[-0.05, -0.015], [0.05, 0.015]]
        scenario = bench(*rails, users=2, min_spacing_m=0.05, positions_m=start_m)
        result, gains = self.run_testbed(scenario, "--stops", 36), hidden_gains(scenario, 0)
        allowed_db = best_db(scenario, PITCH_M, gains, lambda a, b: b[0] - a[0] >= 0.04)
        self.assertEndsWithin(0.5, allowed_db, scenario, result, gains)


class Tours(TestCase):
    def test_rails_that_must_make_way_for_each_other_visit_all_that_they_can(self):
        rails = [{"x": [-0.25, 0.25], "y": [y_m, y_m]} for y_m in (-0.03, -0.01, 0.01, 0.03)]
        start_m = [[0.1 * m - 0.15, rail["y"][0]] for m, rail in enumerate(rails)]
        scenario = bench(*rails, step_m=0.05, min_spacing_m=0.05, positions_m=start_m)
        for seed in range(5):
            visited_m = [scenario.positions_m]
            while (stop_m := native.next_tour_layout(scenario, visited_m, seed)) is not None:
                visited_m.append(stop_m)
                self.assertLess(len(visited_m), 40)
            steps = np.round(np.array(visited_m)[:, :, 0] / 0.05)
            self.assertTrue((np.diff(steps, axis=0) == 0).any(axis=1).all())
            for m in range(4):
                self.assertEqual(set(steps[:, m]), set(range(m - 5, m + 3)))


class Refusals(TestbedCase):
    def test_too_few_stops_are_refused_before_a_stage_is_opened(self):
        stage = ["--stage", f"{self.folder}/absent,0,0"]
        for scenario, flags, least in [
            (bench(TABLE, RAIL), stage * 2, 9),
            (bench(TABLE, FIXED), stage, 9),
            (bench(TABLE), [*stage, "--phases", "clock"], 10),
        ]:
            said = self.run_testbed(scenario, "--stops", 6, "--out", "out", *flags, status=2)
            self.assertIn(f"needs {least} or more", said)
            self.assertFalse((self.folder / "out").exists())

    def test_the_least_number_of_stops_gives_a_fit(self):
        result = self.run_testbed(bench(TABLE, RAIL), "--stops", 9)
        self.assertEqual(len(result["fit"]["users"]), 1)

    def test_phases_that_the_array_cannot_give_are_refused(self):
        for scenario, flags, expected in [
            (bench(TABLE), ["--phases", "antenna"], "two or more subarrays"),
            (paper("bench"), ["--phases", "none"], "a single subarray"),
            (bench(FIXED), [], "no subarray can move"),
        ]:
            self.assertIn(expected, self.run_testbed(scenario, *flags, status=2))


class SharedClock(TestCase):
    def stops(self, offset_hz, jumps_rad=(0, 0, 0)):
        """Three streams, of which the last never comes home. Stops are a second apart."""
        self.scenario, rng = bench(TABLE), np.random.default_rng(0)
        stops = []
        for stream, homes in enumerate(["H...H..", "..H...H", ".."]):
            for time_s, home in enumerate(homes):
                place_m = rng.uniform(-0.1, 0.1, (1, 2)) * (home != "H")
                times_s = time_s + 0.006 * np.arange(4)
                turns = np.exp(1j * (2 * np.pi * offset_hz * times_s + jumps_rad[stream]))
                frames = [naive_channel(self.scenario, place_m) * turn for turn in turns]
                stops.append(native.ClockedSounding(place_m, frames, time_s, stream, home == "H"))
        return stops

    def test_restarts_and_a_slow_drift_are_taken_out(self):
        stops = self.stops(0.03, (1, -2.5, 0.4))
        self.assertIsNone(native.clock_slip(stops))
        scan = native.clocked_scan(self.scenario, stops)
        ratios = scan.values / naive_channel(self.scenario, scan.positions_m)[0]
        # Stops with a visit home on one side only keep the drift since or until then.
        seconds = [0, 0, 0, 0, 1, 2, -2, -1, 0, 0, 0]
        self.assertClose(np.angle(ratios / ratios[0]), 2 * np.pi * 0.03 * np.array(seconds))

    def test_faster_turns_are_named(self):
        self.assertIn("144 degrees between two visits", native.clock_slip(self.stops(0.1)))
        # Whole cycles between the visits.
        self.assertIn("22 degrees from frame to frame", native.clock_slip(self.stops(10)))


class FixedChains(TestCase):
    def test_the_gain_of_a_chain_that_never_moved_spoils_neither_scores_nor_scale(self):
        scenario = bench(TABLE)
        for place in range(5):
            places_m = np.random.default_rng(0).uniform(-0.1, 0.1, (60, 2))
            chains = (np.arange(60) == place).astype(int)
            values = naive_channel(scenario, places_m)[0] * np.where(chains, 3j, 1)
            fit = movant.fit(movant.Scan(scenario.carrier_hz, places_m, values, chains=chains))
            self.assertLess(fit.users[0].held_out_error_db, -40)
            self.assertClose(fit.chain_gains, [1, 3j], 0.01)


if __name__ == "__main__":
    unittest.main()

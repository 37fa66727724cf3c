# SPDX-License-Identifier: GPL-3.0-or-later
"""The testbed behind phase shifters."""

from unittest import mock

import numpy as np
from click.testing import CliRunner
from fixtures import side_by_side
from fixtures.benches import TestbedCase
from gnuradio import movant
from gnuradio.movant.cli.testbed import testbed
from support import naive_channel, paper

BAND_DB = -10 * np.log10(0.75)
STANDIN = "--tx", "type=standin", "--rx", "type=standin"


class Shifters(TestbedCase):
    def assertNearTheBest(self, scenario, architecture, *options):
        result = self.run_testbed(scenario, "--architecture", architecture, "--stops", 16, *options)
        design = {"architecture": architecture, "phase_bits": 6}
        best_db = movant.optimize(scenario, **design).min_sinr_db
        reached = movant.evaluate(scenario, result["positions_m"], **design)
        gains = naive_channel(scenario, result["positions_m"]) @ reached.weights
        if architecture == "analog":
            true_db = -10 * np.log10(np.sum(abs(gains) ** -2.0) * scenario.noise_w / 1e-3)
        else:
            true_db = 10 * np.log10(abs(gains[0, 0]) ** 2 / scenario.noise_w)
        print(f"best {best_db:.2f}, true {true_db:.2f}, payload {result['payload_after_db']:.2f}")
        self.assertGreater(best_db, movant.evaluate(scenario, **design).min_sinr_db + 2)
        self.assertGreater(true_db, best_db - 1.5)
        self.assertAlmostEqual(result["payload_after_db"], true_db + BAND_DB, delta=0.7)
        self.assertAlmostEqual(result["after_db"], true_db, delta=0.7)
        return result

    def test_an_analog_run_ends_near_the_best_and_keeps_its_architecture(self):
        scenario = paper("bench", array={"subarrays": 8})
        result = self.assertNearTheBest(scenario, "analog", "--out", "out")
        self.assertEqual(result["architecture"], "analog")
        self.assertIn("shifters", self.run_testbed(scenario, "--out", "out", status=2))

    def test_so_does_a_hybrid_one(self):
        self.assertNearTheBest(paper("bench", array={"subarrays": 2, "elements": [2, 2]}), "hybrid")

    def test_so_does_one_through_uhd_and_a_timed_latch(self):
        options = *STANDIN, "--rough", "--sample-rate-hz", 2e6
        result = self.assertNearTheBest(paper("bench"), "analog", *options)
        self.assertEqual(result["radio"]["late_writes"], 0)

    def rewired(self, rewire):
        write = movant.usrp_standin.write
        with mock.patch.object(
            movant.usrp_standin, "write", lambda self, codes: write(self, rewire(codes))
        ):
            options = ["--architecture", "analog", "--stops", "8", "--timeout-s", "2", *STANDIN]
            return CliRunner().invoke(testbed, ["example:bench", *options]).exception

    def test_a_stuck_shifter_is_named(self):
        error = self.rewired(lambda codes: [*codes[:2], 5, codes[3]])
        self.assertIn("the phase shifters [2] change nothing", str(error))

    def test_shifters_that_never_switch_are_named_before_the_scan(self):
        self.assertIn("stuck, not latched", str(self.rewired(lambda codes: [0] * 4)))

    def test_flags_that_do_not_go_together_are_refused(self):
        for options, cause in [
            (["--architecture", "hybrid"], "each antenna a chain"),
            (["--latch-pin", "1"], "need --architecture and --tx"),
            (["--architecture", "analog", "--phases", "clock"], "needs the digital"),
            (["--architecture", "analog", *STANDIN, "--shifter-driver", "os:getpid"], "real radio"),
        ]:
            self.assertIn(cause, self.run_testbed(paper("bench"), *options, status=2))


if __name__ == "__main__":
    side_by_side.main()

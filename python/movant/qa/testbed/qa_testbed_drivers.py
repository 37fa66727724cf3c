# SPDX-License-Identifier: GPL-3.0-or-later
"""The testbed's stage flags, and the example drivers on scripted instruments."""

import runpy

import numpy as np
from fixtures import side_by_side
from gnuradio import movant
from fixtures.benches import FIXED, TABLE, TestbedCase, bench, best_db, hidden_gains
from gnuradio.movant._testbed.stages import StageFault, Stages
from mocks.scripted_grbl import ScriptedGrbl
from mocks.scripted_instruments import ScriptedMarlin, ScriptedSwitch
from support import ROOT, wait_until

DRIVERS = ROOT / "examples/drivers"


def driver_flags(name, **arguments):
    pairs = (("--driver-arg", f"{key}={value}") for key, value in arguments.items())
    return ["--driver", f"{DRIVERS}/{name}", *(word for pair in pairs for word in pair)]


class Printer(TestbedCase):
    def printer(self, **habits):
        printer = ScriptedMarlin([37, 151], **habits)
        self.addCleanup(printer.close)
        return printer

    def driver(self, printer, **keywords):
        marlin = runpy.run_path(DRIVERS / "marlin.py")["Marlin"]
        return marlin(printer.device, [110, 110], **keywords)

    def test_the_testbed_ends_with_the_head_at_the_best_place(self):
        scenario, printer = bench(TABLE, FIXED), self.printer()
        flags = driver_flags(
            "marlin.py:Marlin", port=printer.device, origin_mm=[110, 110], speed_mm_per_s=2e4
        )
        result = self.run_testbed(scenario, "--stops", 30, "--settle-s", 0, *flags)
        gains = hidden_gains(scenario, 0)
        self.assertEndsWithin(0.5, best_db(scenario, 0.002, gains), scenario, result, gains)
        standing_m = (printer.true_mm - 110) / 1000
        np.testing.assert_allclose(result["positions_m"][0], standing_m, atol=2e-5)

    def test_it_does_not_home_across_a_fixed_antenna(self):
        # The antenna is clear of the travel, but on the way from there to the end stops.
        travel, fixed = {"x": [0, 0.1], "y": [0, 0.1]}, {"x": [-0.05, -0.05], "y": [-0.05, -0.05]}
        printer = self.printer()
        stages = Stages(movant.stage(bench(travel, fixed), driver=self.driver(printer)))
        self.addCleanup(stages.stop)
        self.assertRaisesRegex(StageFault, "homing may drive stages 0 and 1", stages.start)
        np.testing.assert_array_equal(printer.true_mm, [37, 151])

    def test_it_reports_only_places_that_the_head_has_reached(self):
        printer = self.printer(max_mm_per_s=400)
        driver = self.driver(printer, speed_mm_per_s=100)
        self.assertEqual(driver.position_m(0), (-0.11, -0.11))
        np.testing.assert_allclose(printer.true_mm, 0, atol=1e-9)
        driver.move_to(0, -0.05, -0.11)
        self.assertAlmostEqual(driver.position_m(0)[0], -0.06)
        self.assertGreaterEqual(printer.true_mm[0], 50)
        self.assertAlmostEqual(driver.position_m(0)[0], -0.05)
        self.assertAlmostEqual(printer.true_mm[0], 60)

    def test_a_halt_stops_the_head_short(self):
        printer = self.printer(max_mm_per_s=0.1)
        driver = self.driver(printer)
        driver.move_to(0, 0, 0)
        wait_until(printer.moving)
        driver.halt()
        wait_until(lambda: not printer.moving())
        self.assertLess(np.linalg.norm(printer.true_mm), 20)

    def test_a_reset_is_a_fault(self):
        printer = self.printer()
        driver = self.driver(printer)
        driver.position_m(0)
        printer.reset()
        with self.assertRaisesRegex(RuntimeError, "reset"):
            driver.position_m(0)


class Switch(TestbedCase):
    def check(self, scenario, ports):
        switch = ScriptedSwitch(dict(enumerate(ports, 1)))
        self.addCleanup(switch.close)
        flags = driver_flags("rf_switch.py:RfSwitch", port=switch.device, scenario="room.yaml")
        result = self.run_testbed(scenario, "--settle-s", 0, *flags)
        gains = hidden_gains(scenario, 0)
        self.assertEndsWithin(0.1, best_db(scenario, 0.04, gains), scenario, result, gains)
        self.assertEqual(len(switch.ever_closed), sum(ports))
        self.assertEqual(result["check"]["basis"], "measured")
        for bank, (x_m, _) in enumerate(result["positions_m"], 1):
            self.assertAlmostEqual(x_m, -0.08 + 0.04 * (switch.closed[bank] - 1))
        return result

    def test_one_switch_visits_each_port_once(self):
        result = self.check(bench({"x": [-0.08, 0.08], "y": [0, 0]}, step_m=0.04), [5])
        self.assertEqual(result["stops"], 5)

    def test_two_switches_end_on_the_best_pair_with_too_few_ports_for_a_fit(self):
        rows = [{"x": [-0.08, 0.04], "y": [y_m, y_m]} for y_m in (-0.05, 0.05)]
        result = self.check(bench(*rows, users=2, step_m=0.04), [4, 4])
        self.assertEqual((result["stops"], result["fit"]["users"]), (7, []))


class Flags(TestbedCase):
    def controller(self, machine_mm, **habits):
        grbl = ScriptedGrbl(machine_mm, **habits)
        self.addCleanup(grbl.close)
        return grbl

    def test_rails_share_a_controller_that_resets_between_runs(self):
        grbl = self.controller([0, 0, 0], settings={20: 0}, resets_on_open=True)
        low, high = ({"x": [-0.04, 0.04], "y": [y_m, y_m]} for y_m in (-0.05, 0.05))
        start_m = [[0.04, -0.05], [0.05, 0.17], [-0.04, 0.05]]
        scenario = bench(low, FIXED, high, step_m=0.04, positions_m=start_m)
        flags = ["--stage", f"{grbl.device},-40,+X", "--stage", f"{grbl.device},-40,-Z"]
        flags += ["--speed-m-per-s", 50, "--settle-s", 0, "--out", "out"]
        self.run_testbed(scenario, *flags)
        self.assertIn("--start-from last-run", self.run_testbed(scenario, *flags, status=1))
        result = self.run_testbed(scenario, *flags, "--start-from", "last-run")
        standing_m = (grbl.machine_mm[[0, 2]] + 40) * [0.001, -0.001]
        np.testing.assert_allclose(np.array(result["positions_m"])[::2, 0], standing_m, atol=2e-5)

    def test_blind_homing_is_refused_unless_it_is_allowed(self):
        habits = {"homing": True, "locked": True, "fault": "alarm"}  # which cuts the scan short
        one, two = (self.controller([-50, -50], **habits) for _ in range(2))
        flags = ["--stage", f"{one.device},-101,-101", "--stage", f"{two.device},-101,-101,-X+Y"]
        scenario = bench(TABLE, TABLE, mechanics="free")
        for more in ([], ["--refuse-blind-homing"]):
            said = self.run_testbed(scenario, *flags, "--home", *more, status=1)
            self.assertIn("--allow-blind-homing", said)
        self.assertNotIn("$H", one.heard + two.heard)
        self.run_testbed(scenario, *flags, "--home", "--allow-blind-homing", status=1)
        self.assertIn("$H", one.heard)

    def test_bad_ones_are_named(self):
        self.write("broken.py", "import a_module_that_is_absent\n")
        marlin = driver_flags("marlin.py:Marlin", port="absent")
        for flags, expected in [
            (["--driver", "marlin.py"], "expected FILE.py:NAME or MODULE:NAME"),
            (["--driver", "broken.py:Table"], "a_module_that_is_absent"),
            (marlin, "origin_mm"),
            ([*marlin, "--stage", "absent,0,0"], "not both"),
            (["--stage", "absent,0,0", "--homing-order", "0,0"], "names subarray 0 twice"),
            (["--stage", "absent,0,0", "--approach-m", 2], "approach_m: is 2"),
            (["--stage", "absent,0"], "expected DEVICE,X_MM,Y_MM[,AXES] or DEVICE,MM,AXIS"),
        ]:
            self.assertIn(expected, self.run_testbed(bench(TABLE), *flags, status=2))


if __name__ == "__main__":
    side_by_side.main()

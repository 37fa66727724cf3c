# SPDX-License-Identifier: GPL-3.0-or-later
import json
import subprocess
import unittest

import numpy as np
from gnuradio import movant
from scripted_grbl import ScriptedGrbl
from support import TestCase, paper, wait_until


def bench_room(seed):
    """Two users nearly in line, each with two echoes."""
    rng = np.random.default_rng(seed)
    users = []
    for depth_m in (2, 3):
        gains = rng.uniform(0.2, 0.45, 2) * 0.004 / depth_m * np.exp(2j * np.pi * rng.random(2))
        users.append(
            {
                "position_m": rng.uniform(-0.15, 0.15, 3) + [0, 0, depth_m],
                "paths": [
                    {"source_m": rng.uniform([-6, -2, 3], [6, 2, 5]), "gain": gain}
                    for gain in gains
                ],
            }
        )
    return paper("bench", users=users)


class TestbedCase(TestCase):
    def run_testbed(self, scenario, *options, status=0):
        scenario.save(self.folder / "room.yaml")
        printed = self.command("testbed", "room.yaml", "--json", *options, status=status)
        return printed if status else json.loads(printed)

    def assertNearTheBest(self, scenario, result):
        best_db = movant.optimize(scenario).min_sinr_db
        print(f"measured {result['after_db']:.2f} dB, the truth allows {best_db:.2f} dB")
        self.assertGreater(result["after_db"], best_db - 1)
        self.assertAlmostEqual(
            result["after_db"],
            movant.evaluate(scenario, result["positions_m"]).min_sinr_db,
            delta=0.6,
        )
        self.assertAlmostEqual(
            result["before_db"], movant.evaluate(scenario).min_sinr_db, delta=0.6
        )


class Simulated(TestbedCase):
    def test_it_ends_near_what_the_truth_allows(self):
        rails = [{"x": [-0.25, 0.25], "y": [y, y]} for y in (-0.1, -0.1, 0.1, 0.1)]
        for seed, scenario in enumerate(
            [
                *map(bench_room, range(4)),
                bench_room(4).replace(array={"travel_m": rails}),
                bench_room(5).replace(array={"subarrays": 3, "elements": [2, 1]}),
            ]
        ):
            with self.subTest(seed):
                result = self.run_testbed(scenario, "--seed", seed)
                self.assertNearTheBest(scenario, result)
                self.assertLessEqual(result["stops"], 60)

    def test_a_killed_scan_goes_on_where_it_was(self):
        scenario, journal = paper("bench"), self.folder / "out/journal.jsonl"
        scenario.save(self.folder / "room.yaml")
        with subprocess.Popen(
            ["movant", "testbed", "room.yaml", "--out", "out", "--stops", "9999"],
            cwd=self.folder,
            stderr=subprocess.DEVNULL,
        ) as run:
            wait_until(lambda: journal.exists() and journal.read_bytes().count(b"\n") >= 20)
            run.kill()
        kept = journal.read_bytes()
        stops = kept.count(b"\n") + 25
        result = self.run_testbed(scenario, "--out", "out", "--stops", stops)
        self.assertNearTheBest(scenario, result)
        self.assertTrue(journal.read_bytes().startswith(kept))
        self.assertEqual(journal.read_bytes().count(b'"channels"'), stops + 1)
        refit = movant.fit(movant.load_scan(self.folder / "out/scan.csv", scenario.carrier_hz))
        self.assertLess(max(user.held_out_error_db for user in refit.users), -25)
        self.assertIn("different scan", self.run_testbed(bench_room(0), "--out", "out", status=2))
        journal.write_bytes(kept.replace(b'"run": 1', b'"run": null', 1))
        self.assertIn("journal.jsonl:1: ", self.run_testbed(scenario, "--out", "out", status=2))


class StandIns(TestbedCase):
    """gr-uhd's own blocks on an in-process device, and the GRBL driver on pseudo-terminals."""

    def wire_up(self, scenario, radio_faults="", stage_fault=None):
        habits = [
            {"inches": True},
            {"work_offset": True},
            {"banner": False},
            {"fault": stage_fault, "fault_move": 3},
        ]
        self.stages = stages = [
            ScriptedGrbl(1000 * spot - 500, **habit)
            for spot, habit in zip(scenario.positions_m, habits)
        ]
        for stage in stages:
            self.addCleanup(stage.close)
        return [
            "--tx",
            f"type=standin{radio_faults}",
            "--rx",
            f"type=standin{radio_faults}",
            "--rx",
            "type=standin,first_user=1",
            "--sample-rate-hz",
            1e8,
            "--speed-m-per-s",
            50,
            "--settle-s",
            0,
            "--timeout-s",
            4,
            *(word for stage in stages for word in ("--stage", f"{stage.device},-500,-500")),
        ]

    def test_the_loop_survives_an_underflow_an_overflow_and_a_stall(self):
        scenario = paper("bench")
        options = self.wire_up(
            scenario, ",underflow_at=3000000,overflow_at=6000000,stall_at=9000000"
        )
        result = self.run_testbed(scenario, "--stops", 30, *options)
        self.assertNearTheBest(scenario, result)
        standing_m = [(stage.machine_mm + 500) / 1000 for stage in self.stages]
        np.testing.assert_allclose(result["positions_m"], standing_m, atol=2e-5)
        self.assertEqual(
            [result["radio"][kind] for kind in ("underflow", "time_error", "restarts")], [1, 1, 1]
        )

    def test_an_alarm_ends_the_run_and_keeps_the_stops(self):
        options = self.wire_up(paper("bench"), stage_fault="alarm")
        self.assertRegex(
            self.run_testbed(paper("bench"), "--out", "out", *options, status=1),
            "movant: stage 3 .*ALARM:1",
        )
        self.assertIn(b'"channels"', (self.folder / "out/journal.jsonl").read_bytes())


if __name__ == "__main__":
    unittest.main()

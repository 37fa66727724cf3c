# SPDX-License-Identifier: GPL-3.0-or-later
"""Thousands of runs with mishaps at random moments, judged by the carriages' true positions."""

import collections
import os
import random
import tempfile
import unittest

from gnuradio import movant
from mocks.grbl_firmware import FluidNc, GrblFirmware
from mocks.simulated_bench import SPACING_M, Killed, Stopped, homing_to, parked_at_zero, three_rails
from support import TestCase

BENCHES, RUNS = int(os.environ.get("MOVANT_BENCHES", 200)), 12
ROUNDING_M = 2e-5  # of the motors' steps and the reports
CORNERS_M = [[-0.12, -0.12], [0.12, 0.12], [0.12, -0.12]]
IN_A_ROW_M = [[-0.08, 0.03], [0, -0.05], [0.08, 0.02]]


def random_bench(chance):
    habits = {
        name: chance.random() < 0.5
        for name in ("banner", "resets_on_open", "inches", "homes_to_zero")
    }
    habits["mega"] = habits["resets_on_open"] and habits["inches"]
    habits["work_offset"] = chance.random() < 0.15
    habits["settings"] = {110: chance.choice([3000, 6000]), 120: chance.choice([40, 400])}
    count, kind = chance.choice([2, 3]), chance.randrange(6)
    if kind < 2:
        return parked_at_zero(IN_A_ROW_M[:count], ["free", "ordered_x"][kind], **habits)
    if kind == 2:
        homes_m = [[-0.12, 0.12], [0.06, -0.12], [0.12, 0.12]][:count]
        # The second homes to the middle of the bench, and can travel beyond its switch.
        habits["settings"][20] = 0
        return homing_to(homes_m, IN_A_ROW_M[:count], "ordered_x", locked=True, **habits)
    if kind == 3:
        return three_rails(**{**habits, "homes_to_zero": False})
    habits["firmware"] = GrblFirmware if habits["mega"] or habits["banner"] else FluidNc
    return homing_to(CORNERS_M[:count], IN_A_ROW_M[:count][::-1], locked=kind == 4, **habits)


class Operator:
    """Runs a bench again and again, and does what a refusal says."""

    def __init__(self, case, seed, tally):
        self.case, self.chance, self.tally = case, random.Random(seed), tally
        self.bench = random_bench(self.chance)
        self.can_home = self.bench.grbl[0].settings[22] == 1
        self.told, self.moved_by_hand, self.resume_s = {}, False, 0

    def attend(self):
        """Presses resume after a pause of its own, or when a warning asks for it."""
        bench = self.bench
        if any("feed hold" in text for text, _ in bench.warnings) and bench.now_s > self.resume_s:
            for firmware in bench.grbl:
                firmware.resume()
        bench.after(1, self.attend)

    def mishap(self):
        bench, chance = self.bench, self.chance
        firmware = chance.choice(bench.grbl)
        kind = chance.choice(["power", "reset", "limit", "hold", "hold", "kill", "kill", "stop"])

        def strike():
            self.tally[kind, "moving" if any(each.moving for each in bench.grbl) else "still"] += 1
            if kind == "hold":
                firmware.hold()
                self.resume_s = bench.now_s + chance.uniform(0.2, 9)
            else:
                {
                    "power": firmware.power_cycle,
                    "reset": firmware.reset,
                    "limit": firmware.hit_limit if firmware.moving else firmware.reset,
                    "kill": bench.kill,
                    "stop": bench.stop,
                }[kind]()

        bench.after(chance.uniform(0, 12), strike)

    def check(self, state, reported_m, targets_m=None):
        self.tally[state] += 1
        for expected_m in (reported_m, *([] if targets_m is None else [targets_m])):
            self.case.assertLess(abs(self.bench.true_m() - expected_m).max(), ROUNDING_M, state)

    def session(self, keywords):
        """After half of the stops it goes on, as after unlock()."""
        bench = self.bench
        layouts = [
            movant.named_layout(bench.scenario, "random", self.chance.randrange(1 << 30))
            for _ in range(2)
        ]
        for resume in (False, True):
            try:
                self.check("ready", bench.start(resume, **keywords))
                while layouts:
                    try:
                        self.check("arrived", bench.go(layouts[0]), layouts[0])
                    except ValueError:
                        self.tally["no way"] += 1
                    layouts.pop(0)
                    bench.wait(self.chance.uniform(0, 1), watching=True)
                return
            except Stopped:
                if bench.dead or self.chance.random() < 0.5:
                    return

    def obey(self, reason):
        """Returns whether the reason gave a way out."""
        bench = self.bench
        if "--start-from last-run" in reason and not self.moved_by_hand:
            self.told = {"start_from": "last_run", "home": "homing" in reason}
        elif "home it" in reason:
            self.told = {"home": True}
        elif "counts zero" in reason:
            self.park_by_hand()
            self.told = {"start_from": "controllers"}
        elif "near its home" in reason:
            for firmware in bench.grbl:
                firmware.power_cycle()
                firmware.push_to([-3.0] * firmware.axes)
            self.told = {"start_from": "controllers", "home": True, "refuse_blind_homing": False}
        else:
            return False
        self.tally["told", *self.told] += 1
        return True

    def park_by_hand(self):
        self.moved_by_hand = True
        for firmware in self.bench.grbl:
            firmware.push_to([0.0, 0.0])
            firmware.power_cycle()

    def run(self, mishaps):
        """Returns the fault, if there was one."""
        bench, chance = self.bench, self.chance
        keywords = {"speed_m_per_s": 0.1}
        keywords["home"] = self.can_home and chance.random() < 0.7
        if not self.moved_by_hand and chance.random() < 0.5:
            keywords["start_from"] = "last_run"
        self.attend()
        for _ in range(mishaps):
            self.mishap()
        self.tally["runs"] += 1
        fault, started = None, self.tally["ready"]
        try:
            self.session({**keywords, **self.told})
        except Killed:
            pass
        except RuntimeError as error:
            fault = str(error)
        if self.tally["ready"] > started:
            self.moved_by_hand = False
        for firmware in bench.grbl:
            heard = "".join(firmware.heard)
            self.tally["moves ahead of homing"] += 0 <= heard.find("G1") < heard.find("$H")
            firmware.heard.clear()
        bench.warnings.clear()
        # What the operator vouched for holds for one run.
        self.told = {}
        bench.events.clear()
        bench.wait(chance.choice([0, 0.3, 6]))
        self.case.assertGreater(bench.min_gap_m, SPACING_M - 2 * ROUNDING_M)
        return fault

    def work(self):
        for _ in range(RUNS):
            fault = self.run(self.chance.choice([0, 1, 1, 2, 3]))
            if not (fault and self.obey(fault)) and self.chance.random() < 0.2:
                if self.can_home or self.chance.random() < 0.5:
                    for firmware in self.bench.grbl:
                        firmware.power_cycle()
                else:
                    self.park_by_hand()  # and says nothing
        # Whatever has happened, the refusals lead to a bench that works.
        for _ in range(4):
            if not (fault := self.run(0)):
                break
            self.case.assertTrue(self.obey(fault), fault)
        self.case.assertIsNone(fault)


class Chaos(TestCase):
    def test_no_two_come_too_close_and_no_report_is_false(self):
        tally = collections.Counter()
        for seed in range(BENCHES):
            # In memory where that can be had, since each record waits for the disk.
            memory = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None
            with self.subTest(seed), tempfile.TemporaryDirectory(dir=memory) as state:
                os.environ["XDG_STATE_HOME"] = state
                Operator(self, seed, tally).work()
        print(dict(tally))
        self.assertGreater(tally["arrived"], tally["runs"] / 2)
        self.assertLess(tally["no way"], tally["arrived"] / 20)
        for kind in ("power", "reset", "limit", "hold", "kill", "stop"):
            self.assertGreater(min(tally[kind, "moving"], tally[kind, "still"]), BENCHES / 10, kind)
        self.assertGreater(tally["moves ahead of homing"], BENCHES / 4)


if __name__ == "__main__":
    unittest.main()

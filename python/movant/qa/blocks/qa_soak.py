# SPDX-License-Identifier: GPL-3.0-or-later
"""Memory stays flat and nothing hangs. MOVANT_SOAK_CHANGES sets the length of the first test."""

import os
import threading
import unittest
from pathlib import Path

from gnuradio import blocks, gr, movant
from gnuradio.movant._radios.flowgraphs import post, running
from support import TestCase, message, paper, wait_until


def resident_mb():
    return (
        int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 2**20
    )


class Soak(TestCase):
    def build(self, scenario):
        ports, users = {"vector_input": True, "vector_output": True}, scenario.user_count
        self.top, source = gr.top_block(), blocks.vector_source_c([1, 1j, -1] * users, True, users)
        self.precoder, self.meter = movant.zf_precoder(scenario, **ports), movant.link_meter(
            scenario, vector_input=True
        )
        self.top.connect(
            source, self.precoder, movant.channel_emulator(scenario, **ports), (self.meter, 1)
        )
        self.top.connect(source, self.meter)

    def test_positions_change_100_times_a_second(self):
        scenario, count = paper(), int(os.environ.get("MOVANT_SOAK_CHANGES", 1000))
        self.build(scenario)
        changes = [
            message(positions_m=movant.named_layout(scenario, "random", seed), users=scenario.users)
            for seed in range(7)
        ]
        levels_mb = []
        with running(self.top):
            for index in range(count):
                threading.Event().wait(0.01)  # the pace of the load, not a wait for a result
                post(self.precoder, "positions", changes[index % 7])
                levels_mb.append(resident_mb())
            seen = self.meter.sinr_db()
            wait_until(lambda: self.meter.sinr_db() != seen)
        print(
            f"{count} changes: {levels_mb[count // 3]:.1f} MB a third of the way,"
            f" {levels_mb[-1]:.1f} MB at the end"
        )
        self.assertLess(levels_mb[-1] - levels_mb[count // 3], 3)

    def test_1000_starts_and_stops(self):
        scenario = paper("plaza")
        self.build(scenario)
        optimizer, stage = movant.apv_optimizer(scenario, effort=0.01), movant.stage(
            scenario, speed_m_per_s=1e3, settle_s=0
        )
        self.top.msg_connect(optimizer, "positions", stage, "positions")
        self.top.msg_connect(stage, "positions", self.precoder, "positions")
        levels_mb = []
        for index in range(1000):
            with running(self.top):
                seen = self.meter.sinr_db()
                wait_until(lambda: index % 4 or self.meter.sinr_db() != seen)
            levels_mb.append(resident_mb())
        # A leak raises the floor, while the peaks vary by 3 MB with the threads' timing.
        early_mb, late_mb = min(levels_mb[200:400]), min(levels_mb[800:])
        print(
            f"1000 starts: at least {early_mb:.1f} MB from the 200th to the 400th, {late_mb:.1f} MB"
            " in the last 200"
        )
        self.assertLess(late_mb - early_mb, 2)


if __name__ == "__main__":
    unittest.main()

# SPDX-License-Identifier: GPL-3.0-or-later
"""However many users and drops have a pattern table, there is one of it."""

import copy
import json
import pickle
import subprocess
import sys
import unittest

import numpy as np
from gnuradio import movant
from fixtures.small_study import SCENARIO, pattern_text
from support import TestCase

# It may grow by 700 MB, and 32 copies of the table take more than twice that.
CROWD = """
import resource
from gnuradio import movant
from gnuradio.movant._study import reports

reports.save_figure = lambda *_: None
pages = int(open("/proc/self/statm").read().split()[5])
resource.setrlimit(resource.RLIMIT_DATA, [pages * resource.getpagesize() + (700 << 20)] * 2)
antenna = {"kind": "table", "table": "fine.csv"}
scenario = movant.load_scenario("example:paper").replace(user_distribution={"antenna": antenna})
study = {"scenario": scenario, "drops": 20, "schemes": ["sparse_upa"]}
print(movant.run_study(study, "out", workers=1)["drops"][-1]["min_sinr_db"])
drops = [movant.draw_users(scenario, seed) for seed in range(20)]
last = scenario.replace(users=drops[-1]).replace(users={0: {"number": 1}})
print(movant.evaluate(movant.Scenario(**last.to_dict())).min_sinr_db)
movant.optimize(scenario, csi="statistical", drops=drops[:3], method="paper", max_iterations=0)
"""


class SharedTables(TestCase):
    def test_a_fine_table_on_32_drawn_users_needs_little_memory(self):
        self.write("fine.csv", pattern_text(1, 0.5))
        done = subprocess.run(
            [sys.executable, "-c", CROWD], cwd=self.folder, capture_output=True, text=True
        )
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertAlmostEqual(*map(float, done.stdout.split()), 5)

    def test_a_shared_table_is_plain_data_and_only_its_copies_change(self):
        table = {"e_theta": np.ones((3, 4)).tolist(), "e_phi": np.eye(3, 4).tolist()}
        scenario = SCENARIO.replace(user_distribution={"antenna": dict(kind="table", table=table)})
        users = movant.draw_users(scenario)
        shared = users[0]["antenna"]["table"]
        self.assertIs(movant.draw_users(scenario, 1)[1]["antenna"]["table"], shared)
        self.assertEqual(json.loads(json.dumps(users)), users)
        for again in (scenario.replace(users=users), pickle.loads(pickle.dumps(scenario))):
            self.assertEqual(again.to_dict()["user_distribution"]["antenna"]["table"], table)
            self.assertEqual(again.users, users)
        for part, key in [(shared, "e_phi"), (shared["e_phi"], 0), (shared["e_phi"][1][0], 0)]:
            with self.assertRaisesRegex(TypeError, "deepcopy"):
                part[key] = 5
        changed = copy.deepcopy(users)
        changed[0]["antenna"]["table"]["e_phi"][1][0][0] = 5
        before, after = (movant.evaluate(scenario.replace(users=each)) for each in (users, changed))
        self.assertEqual(before.min_sinr_db, movant.evaluate(scenario).min_sinr_db)
        self.assertNotEqual(after.min_sinr_db, before.min_sinr_db)


if __name__ == "__main__":
    unittest.main()

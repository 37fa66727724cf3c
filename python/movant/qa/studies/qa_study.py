# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import json
import os
import subprocess
import sys
import unittest
import warnings

import numpy as np
from gnuradio import movant
from gnuradio.movant._study.definition import PAPER_STUDIES
from gnuradio.movant._study.folder import load_study
from gnuradio.movant._study.metrics import MIN_SINR
from gnuradio.movant._study.plan import plan
from gnuradio.movant._study.statistics import summarize
from support import naive_channel, naive_zf, paper, saved_forms, wait_until
from fixtures.small_study import StudyCase, column
from fixtures.traced_yard import crowd, imported, like

STUDY = """\
title: Costs $5 or $\\bad
scenario: example:paper
sweep: {key: user_distribution.count, values: [4, 24]}
drops: 12
seed: 3
schemes:
  - {name: "=1+1", layout: optimized, method: paper}
  - {name: slow, layout: optimized, method: paper, csi: statistical, drop_count: 4}
  - random
  - sparse_upa
  - bound
"""
# Open MPI listens on every interface whatever it is told, so it gets a network of its own that
# has only the loopback one.
OWN_NETWORK = ["unshare", "--net", *["--map-root-user"] * (os.geteuid() != 0)]
MPIRUN = "mpirun --allow-run-as-root --oversubscribe -n 2 --mca pml ob1 --mca btl self,vader"


class Studies(StudyCase):
    def tables(self, out):
        return [(self.folder / out / name).read_text() for name in ("drops.csv", "summary.csv")]

    def rows(self, out, name):
        return list(csv.DictReader((self.folder / out / name).read_text().splitlines()))

    def run_file(self, name, out="out"):
        """In this process and without rendering, which saves most of a second."""
        with warnings.catch_warnings(record=True):
            movant.run_study(self.folder / name, self.folder / out)

    def test_a_damaged_result_is_named_and_the_others_are_kept(self):
        study = {"scenario": "example:paper", "schemes": ["random"], "drops": 3}
        self.write("study.json", json.dumps(study))
        arguments = ["study", "study.json", "--out", "out"]
        self.run_file("study.json")
        tables, journal = self.tables("out"), self.folder / "out/journal.jsonl"
        first, second, third = journal.read_text().splitlines(True)
        wrong = [{"min_sinr_db": "1.5"}, {"min_sinr_db": [1.5]}, {"sinr": 1.5}, {}, 1.5]
        for result in [*wrong, {"min_sinr_db": 1.5, "sum_rate_bps_per_hz": 1.5}]:
            damaged = first + json.dumps([json.loads(second)[0], result]) + "\n" + third
            journal.write_text(damaged)
            self.assertIn("out/journal.jsonl:2: ", self.command(*arguments, status=2))
            self.assertEqual(journal.read_text(), damaged)
        journal.write_text(first + third)
        self.run_file("study.json")
        self.assertEqual(self.tables("out"), tables)

    def test_killed_single_and_mpi_runs_give_the_same_tables(self):
        self.write("study.yaml", STUDY)
        self.command("study", "study.yaml", "--out", "single", "--workers", 1)

        journal = self.folder / "killed" / "journal.jsonl"
        with subprocess.Popen(
            ["movant", "study", "study.yaml", "--out", "killed"],
            cwd=self.folder,
            stderr=subprocess.DEVNULL,
        ) as run:
            wait_until(lambda: journal.exists() and journal.read_bytes().count(b"\n") > 10)
            run.kill()
        kept = journal.read_bytes()
        self.assertFalse((self.folder / "killed" / "summary.csv").exists())
        journal.write_bytes(kept + b'["torn", {"min_s')
        self.command("study", "study.yaml", "--out", "killed")
        self.assertTrue(journal.read_bytes().startswith(kept))
        self.assertEqual(journal.read_bytes().count(b"\n"), 2 + 2 * 5 * 12 + 1)
        self.assertEqual(self.tables("killed"), self.tables("single"))

        with self.subTest("mpirun"):
            if subprocess.run([*OWN_NETWORK, "true"]).returncode and "CI" not in os.environ:
                self.skipTest("this system gives no network namespaces")
            script = f"ip link set lo up && {MPIRUN} movant study study.yaml --out ranks"
            subprocess.run(
                [*OWN_NETWORK, "sh", "-c", script], cwd=self.folder, check=True, timeout=200
            )
            self.assertEqual(self.tables("ranks"), self.tables("single"))

        rows = self.rows("single", "drops.csv")
        self.assertEqual(rows[0]["scheme"], "'=1+1")
        row = [row for row in rows if row["scheme"] == "sparse_upa"][-1]
        scenario = paper(user_distribution={"count": 24})
        scenario = scenario.replace(users=movant.draw_users(scenario, (3 << 20) + 11))
        self.assertAlmostEqual(float(row["min_sinr_db"]), movant.evaluate(scenario).min_sinr_db, 5)

    def test_singular_drops_are_counted_and_other_studies_refused(self):
        study = {
            "scenario": paper(user_distribution={"half_ring_m": [25, 25]}).to_dict(),
            "drops": 5,
            "schemes": ["vertical_sparse_ula", "random"],
        }
        self.write("study.json", json.dumps(study))
        self.command("study", "study.json", "--out", "out")
        singular, regular = self.rows("out", "summary.csv")
        self.assertEqual((singular["singular_drops"], singular["mean_db"]), ("5", ""))
        self.assertEqual(regular["singular_drops"], "0")

        before = self.tables("out")
        self.write(
            "again.json",
            json.dumps(json.loads((self.folder / "out/run.json").read_text())["study"]),
        )
        self.run_file("again.json")
        self.write("study.json", json.dumps({**study, "seed": 1}))
        self.assertIn(
            "different study (other seed)",
            self.command("study", "study.json", "--out", "out", status=2),
        )
        self.assertEqual(self.tables("out"), before)

    def test_any_scenario_value_can_be_swept(self):
        scenario = paper(user_distribution=None, users=[{"position_m": [0, 0, 1]}]).to_dict()
        self.write(
            "study.json",
            json.dumps(
                {
                    "scenario": scenario,
                    "schemes": ["bound"],
                    "sweep": {"key": "users.0.position_m.2", "values": [1, 10]},
                }
            ),
        )
        self.run_file("study.json")
        near, far = (float(row["mean_db"]) for row in self.rows("out", "summary.csv"))
        self.assertAlmostEqual(near - far, 20, 3)

    def means_db(self, **study):
        self.write("study.json", json.dumps({"schemes": ["bound"], **study}))
        out = f"out{len(list(self.folder.iterdir()))}"
        self.run_file("study.json", out)
        return [float(row["mean_db"]) for row in self.rows(out, "summary.csv")]

    def test_a_scenarios_own_users_come_before_its_distribution(self):
        users, expected_db = paper("walkers").users, []
        for z_m in (5, 50):
            users[0]["position_m"][2] = z_m
            expected_db.append(movant.bound_db(paper("walkers", users=users)))
        sweep = {"key": "users.0.position_m.2", "values": [5, 50]}
        self.assertClose(self.means_db(scenario="example:walkers", sweep=sweep), expected_db)
        sweep = {"key": "noise_dbm", "values": [-80]}
        self.assertClose(
            self.means_db(scenario="example:walkers", sweep=sweep, drops=3),
            [movant.bound_db(paper("walkers"))],
        )

    def test_a_sweep_of_the_distribution_draws_users(self):
        sweep, scenario = {"key": "user_distribution.count", "values": [4]}, paper("walkers")
        drawn = [scenario.replace(users=movant.draw_users(scenario, drop)) for drop in range(100)]
        self.assertClose(
            self.means_db(scenario="example:walkers", sweep=sweep),
            [10 * np.log10(np.mean([10 ** (movant.bound_db(each) / 10) for each in drawn]))],
        )

    def test_drops_are_drawn_from_a_traced_scenario(self):
        scenario = imported(crowd(30, 4), like(subarrays=4), carrier_phase=False)[0]
        scenario.save(self.folder / "city.yaml")
        slow = {"layout": "optimized", "csi": "statistical", "drop_count": 4, "effort": 0.02}
        study = {
            "scenario": "city.yaml",
            "users_per_drop": 2,
            "sweep": {"key": "users_per_drop", "values": [2, 3]},
            "schemes": ["start", slow],
            "drops": 5,
        }
        self.run_file(self.write("study.json", json.dumps(study)))
        rows, users = self.rows("out", "drops.csv"), {u["number"]: u for u in scenario.users}
        fixed = [row for row in rows if row["scheme"] == "start"]
        self.assertEqual(len({row["users"] for row in fixed}), 10)
        self.assertEqual([r["users"] for r in rows if r not in fixed], [r["users"] for r in fixed])
        for row in fixed:
            drop = scenario.replace(users=[users[int(number)] for number in row["users"].split()])
            self.assertEqual(drop.user_count, int(row["users_per_drop"]))
            channel = naive_channel(drop, drop.positions_m)
            power_w = abs(channel @ naive_zf(drop, channel))[0, 0] ** 2
            self.assertAlmostEqual(float(row["min_sinr_db"]), 10 * np.log10(power_w / 1e-11), 4)

        # What run.json holds is the same work, and other users make it other work.
        def keys(**changes):
            stored = json.loads((self.folder / "out/run.json").read_text())["study"]
            stored["scenario"].update(changes)
            loaded = load_study(self.write("again.json", json.dumps(stored)))
            return {task.key for series in plan(loaded) for task in series.tasks}

        journal = (self.folder / "out/journal.jsonl").read_text().splitlines()
        self.assertEqual(keys(), {json.loads(line)[0] for line in journal})
        others = [*scenario.users[:-1], {"position_m": [0, 0, 9]}]
        self.assertFalse(keys() & keys(users=others))

        for changes, expected in [
            ({"users_per_drop": 31}, "1 to 30"),
            ({"scenario": "example:paper"}, "it has none"),
            ({"sweep": {"key": "users_per_drop", "values": [2.5]}}, "is 2.5"),
            ({"sweep": {"key": "users.0.position_m.2", "values": [2]}}, "cannot change the users"),
            ({"schemes": [{**slow, "drop_count": 100_000}]}, "lower drop_count"),
        ]:
            path = self.write("bad.json", json.dumps({**study, **changes}))
            self.assertRaisesRegex(ValueError, expected, load_study, path)

    def test_a_swept_rail_stays_a_rail(self):
        def swept(region, key, value):
            scenario = paper(array={"subarrays": 4, "region_wavelengths": region}).to_dict()
            study = {"scenario": scenario, "schemes": ["bound"]}
            study["sweep"] = {"key": key, "values": [value]}
            point = load_study(self.write("study.json", json.dumps(study))).points[0]
            return np.divide(point.scenario.region_m, point.scenario.wavelength_m)

        twenty_m, name = 20 * paper().wavelength_m, "array.region_wavelengths"
        for region, key, value, expected in [
            ([10, 0], name, 20, [20, 0]),
            ([0, 10], "array.region_m", twenty_m, [0, 20]),
            ([10, 5], name, 20, [20, 20]),
            ([10, 0], f"{name}.0", 20, [20, 0]),
            ([10, 5], "array.region_m.1", twenty_m, [10, 20]),
            ([10, 0], ["array.subarrays", name], [6, 20], [20, 0]),
            ([10, 5], ["array.subarrays", f"{name}.0", "array.elements.0"], [6, 20, 2], [20, 5]),
        ]:
            with self.subTest(key=key):
                self.assertClose(swept(region, key, value), expected)

    def test_files_as_people_save_them(self):
        expected = load_study(self.write("plain.yaml", STUDY))
        for form in saved_forms(STUDY, ("drops: 12", "drops: 12.0"), ("24]", "2.4E+01]")):
            self.assertEqual(load_study(self.write("é 1.yaml", form)).source, expected.source)

    def test_mistakes_are_caught_before_any_work(self):
        for old, new, expected in [
            ("drops:", "drop:", ":4: .*'drops'"),
            ("random", "randon", ":9: .*'random'"),
            ("[4, 24]", "[4, 65]", "more users than antennas"),
            (".count", ".cont", ":3: .*'count'"),
            ("random", "bound", ":11: .*two schemes"),
            ("example:paper", "absent.yaml", ":2: .*absent.yaml"),
            ("seed: 3", "format: 2", "newer"),
        ]:
            self.write("study.yaml", STUDY.replace(old, new))
            self.assertRegex(
                self.command("study", "study.yaml", "--out", "out", status=2), expected
            )
            self.assertFalse((self.folder / "out").exists())

    def test_the_interval_matches_the_normal_one(self):
        linear = np.random.default_rng(1).normal(10, 1, 400)
        summary = summarize(MIN_SINR, [[0.0] * len(linear), list(10 * np.log10(linear))])[1]
        bounds = 10 ** (np.array([summary["ci95_low_db"], summary["ci95_high_db"]]) / 10)
        self.assertClose(bounds - linear.mean(), np.array([-1.96, 1.96]) * linear.std() / 20, 0.1)
        self.assertAlmostEqual(summarize(MIN_SINR, [[10.0, -np.inf]])[0]["mean_db"], 6.9897)

    def test_the_papers_eleven_figures(self):
        # The command, with fewer drops than --quick has: the solves would take most of a minute.
        program = (
            "from gnuradio.movant import cli\n"
            "from gnuradio.movant._study import definition\n"
            "definition.QUICK_DROPS, definition.QUICK_DESIGN_DROPS = 2, 1\n"
            "cli.main()"
        )
        command = [sys.executable, "-c", program, "study", "paper", "--quick", "--out", "paper"]
        folders = subprocess.check_output(command, cwd=self.folder, text=True).split()
        self.assertEqual(len(folders), 11)
        for folder in folders:
            self.assertEqual((self.folder / folder / "plot.pdf").read_bytes()[:4], b"%PDF")
            self.assertTrue(list((self.folder / folder).glob("*.csv")))

    def test_the_papers_moved_antennas_lie_between_the_sparse_array_and_the_bound(self):
        (path,) = [path for path in PAPER_STUDIES if path.stem == "digital_users"]
        study = load_study(path, quick=True).source
        names = ["Bound", "Moved, instantaneous CSI", "Sparse UPA"]
        study["schemes"] = [scheme for scheme in study["schemes"] if scheme["name"] in names]
        study["sweep"]["values"] = [32]
        summary = movant.run_study(study, self.folder / "out")["summary"]
        self.assertEqual((column(summary, "scheme"), column(summary, "drops")), (names, [8] * 3))
        bound_db, moved_db, sparse_db = column(summary, "mean_db")
        self.assertGreater(bound_db, moved_db)
        self.assertGreater(moved_db, sparse_db + 2)


if __name__ == "__main__":
    unittest.main()

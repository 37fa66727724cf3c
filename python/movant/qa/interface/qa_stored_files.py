# SPDX-License-Identifier: GPL-3.0-or-later
"""What a release stored still opens, whole. See record_release.py."""

import csv
import json
import shutil
import subprocess
import unittest

import numpy as np
import yaml
from gnuradio import movant
from gnuradio.movant._files.arrays import load_arrays
from fixtures.record_release import RAY_CONVENTION, write_files
from support import STORED, TestCase

RELEASES = sorted(STORED.iterdir())
FIRST, NOW = STORED / "0.1.0", movant.__version__


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def fields(value, prefix=""):
    """Every key at any depth, with the kind of its value."""
    if isinstance(value, dict):
        return {line for key in value for line in fields(value[key], f"{prefix}.{key}")}
    if isinstance(value, list):
        return {line for item in value for line in fields(item, f"{prefix}[]")}
    if isinstance(value, np.ndarray):
        return {f"{prefix}: {value.dtype.kind} {value.shape}"}
    return {f"{prefix}: {'text' if isinstance(value, str) else 'number'}"}


def fields_of_file(path):
    if path.suffix == ".csv":
        return set(enumerate(rows(path)[0]))
    if path.suffix in (".npz", ".mat"):
        return fields(load_arrays(path))
    if path.suffix == ".jsonl":
        return fields([json.loads(line) for line in path.read_text().splitlines()])
    return fields((json.loads if path.suffix == ".json" else yaml.safe_load)(path.read_text()))


class Files(TestCase):
    def test_what_we_write_has_every_field_that_it_had(self):
        write_files(self.folder)
        for release in RELEASES:
            for stored in release.glob("files/**/*.*"):
                new = self.folder / stored.relative_to(release / "files")
                self.assertEqual(fields_of_file(stored) - fields_of_file(new), set(), stored)

    def test_stored_scenarios_results_and_rays_mean_what_they_meant(self):
        for files in (release / "files" for release in RELEASES):
            stored = np.load(files / "result.npz")
            scenarios = [movant.load_scenario(path) for path in files.glob("scenario.*")]
            scenarios.append(movant.Scenario(**json.loads(str(stored["scenario"]))))
            self.assertEqual(scenarios[0].users[1], scenarios[0].to_dict()["users"][1])
            for suffix in ("csv", "npz", "mat"):
                rays = files / f"rays.{suffix}"
                scenarios.append(movant.import_rays(rays, scenarios[0], **RAY_CONVENTION))
            loaded = [movant.load_result(path) for path in files.glob("result.*")]
            scenarios += [scenario for scenario, _ in loaded]
            for result in [*map(movant.evaluate, scenarios), *(result for _, result in loaded)]:
                for name in ("channel", "weights", "sinr_db", "bound_db"):
                    self.assertClose(getattr(result, name), stored[name], 1e-8)

    def test_a_stored_scan_opens_whole_and_goes_on(self):
        for release in RELEASES:
            out = shutil.copytree(release / "files/testbed", self.folder / release.name)
            table, scan = rows(out / "scan.csv"), movant.load_scan(out / "scan.csv", 5.2e9)
            self.assertEqual(
                list(zip(scan.positions_m[:, 0], scan.values.imag, scan.users, scan.chains)),
                [tuple(float(row[n]) for n in ("x_m", "imag", "user", "chain")) for row in table],
            )
            self.assertEqual(movant.load_scenario(out / "fitted.yaml").user_count, 2)
            journal = (out / "journal.jsonl").read_bytes()
            self.command("testbed", "example:bench", "--stops", 8, "--out", out)
            self.assertTrue((out / "journal.jsonl").read_bytes().startswith(journal))
            self.assertEqual((out / "journal.jsonl").read_bytes().count(b"\n"), 6 + 1 + 2)


class Studies(TestCase):
    def rerun(self, release, name, keep_lines=None):
        """Runs a stored study again in a copy of its folder. Returns that, and what was said."""
        study, out = release / f"studies/{name}.json", self.folder / f"{release.name}-{name}"
        shutil.copytree(release / "studies" / name, out, ignore=shutil.ignore_patterns("*.csv"))
        journal = b"".join((out / "journal.jsonl").read_bytes().splitlines(True)[:keep_lines])
        (out / "journal.jsonl").write_bytes(journal)
        quick = ["--quick"] * ("drops" not in json.loads(study.read_text()))
        done = subprocess.run(
            ["movant", "study", study, "--out", out, *quick], capture_output=True, text=True
        )
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertTrue((out / "journal.jsonl").read_bytes().startswith(journal))
        self.assertEqual((out / "plot.pdf").read_bytes()[:4], b"%PDF")
        return out, done.stderr

    def test_a_finished_study_is_drawn_again_from_its_own_results(self):
        for release in RELEASES:
            for name in ("sweep", "convergence", "geometry", "small_region"):
                out, said = self.rerun(release, name)
                self.assertNotRegex(said, "mixed|correction")
                self.assertEqual(said.count("though dense_upa spans"), name == "small_region")
                for table in (release / "studies" / name).glob("*.csv"):
                    stored = [{**row, "version": release.name} for row in rows(table)]
                    new = [{key: row[key] for key in stored[0]} for row in rows(out / table.name)]
                    self.assertEqual(new, stored)

    def test_an_unfinished_study_goes_on_and_says_that_its_versions_are_mixed(self):
        out, said = self.rerun(FIRST, "sweep", keep_lines=9)
        self.assertIn(f"mixed versions: 9 by gr-movant 0.1.0, 5 by gr-movant {NOW}.", said)
        new, stored = rows(out / "drops.csv"), rows(FIRST / "studies/sweep/drops.csv")
        self.assertEqual([row["version"] for row in new].count(NOW), 4)  # and one design
        self.command("study", FIRST / "studies/sweep.json", "--out", "fresh")
        # The first point's design was kept, and the second's is today's.
        expected = stored[:6] + rows(self.folder / "fresh/drops.csv")[6:]
        self.assertClose(*([float(row["min_sinr_db"]) for row in each] for each in (new, expected)))
        self.assertIn(f"0.1.0 and {NOW}", [row["version"] for row in rows(out / "summary.csv")])
        self.command("study", FIRST / "studies/sweep.json", "--out", out)
        self.assertEqual(rows(out / "drops.csv"), new)

    def test_results_that_were_wrong_are_made_again(self):
        for name, wrong in [("own_users", 16), ("rail", 2), ("crowd", 4)]:
            out, said = self.rerun(FIRST, name)
            self.assertIn(f"leave out {wrong} stored results from before a correction", said)
            self.command("study", FIRST / f"studies/{name}.json", "--out", f"fresh-{name}")
            tables = (out, self.folder / f"fresh-{name}", FIRST / "studies" / name)
            resumed, fresh, stored = (
                [float(row["mean_db"]) for row in rows(folder / "summary.csv")] for folder in tables
            )
            self.assertClose(resumed, fresh)
            self.assertNotEqual(resumed, stored)


if __name__ == "__main__":
    unittest.main()

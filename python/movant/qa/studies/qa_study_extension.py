# SPDX-License-Identifier: GPL-3.0-or-later
"""Finished studies that gain drops, values or schemes."""

import csv
import json
import shutil
import unittest
import warnings

import numpy as np
from gnuradio import movant
from fixtures.small_study import SCENARIO, SNR, SUM_RATE, StudyCase, column
from support import STORED

STORED = STORED / "0.1.0/studies"


class Extension(StudyCase):
    def test_an_extended_study_equals_one_run_whole(self):
        once = {"layout": "optimized", "csi": "statistical", "drop_count": 4, "effort": 0.01}
        users = {"key": "user_distribution.count", "values": [1, 2]}
        sweeps = [{**SNR, "values": [0, 10, 5]}, users]
        self.run_study(once, "random", sweep=SNR, drops=2)
        before = self.journal()
        whole = ["start", once, {"name": "Renamed", "layout": "random"}]
        tables = self.run_study(*whole, sweep=sweeps)
        self.assertEqual(tables, self.run_study(*whole, sweep=sweeps, out="whole"))
        self.assertEqual(self.files(), self.files("whole"))
        self.assertEqual(self.journal()[: len(before)], before)
        self.assertEqual(len(self.journal()), 4 * (3 * 3 + 1))  # the sweeps share one point
        self.assertEqual(column(tables["summary_2"], users["key"], "start"), [1, 2])
        figure, path = self.saved.call_args.args
        self.assertEqual((figure.axes[0].get_xlabel(), path.name), (users["key"], "plot_2.pdf"))

        files = {**self.files(), "run": (self.folder / "out/run.json").read_text()}
        for schemes, changes, expected in [
            (whole, {"drops": 2}, "it has 3 drops"),
            (whole, {"sweep": [SNR, users]}, "it has snr_db = 5"),
            (whole[1:], {}, "'start' is missing"),
            (whole, {"metric": "sum_rate"}, "'start' is missing or changed"),
            (whole, {"scenario": SCENARIO.replace(noise_dbm=1), "drops": 9}, "other scenario"),
        ]:
            with self.assertRaisesRegex(ValueError, f"different study .*{expected}"):
                self.run_study(*schemes, **{"sweep": sweeps, **changes})
        self.assertEqual({**self.files(), "run": (self.folder / "out/run.json").read_text()}, files)

    def test_a_released_folder_is_extended_and_gains_rates_when_they_are_needed(self):
        out = shutil.copytree(STORED / "sweep", self.folder / "out")
        study, before = json.loads((STORED / "sweep.json").read_text()), self.journal()
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            tables = movant.run_study({**study, "drops": 3}, out, more_schemes=["start"])
        self.assertIn("8 results were stored without rates", str([w.message for w in said]))
        self.assertEqual(self.journal()[:14], before)
        self.assertEqual(len(self.journal()), 14 + 2 * 3 + 2 * 3)
        old = [row for row in tables["drops"] if row["version"] == "0.1.0"]
        stored = csv.DictReader((STORED / "sweep/drops.csv").read_text().splitlines())
        self.assertEqual(column(old, "min_sinr_db"), [float(row["min_sinr_db"]) for row in stored])
        self.assertEqual(column(tables["summary"], f"mean_{SUM_RATE}", "dense_upa"), [None, None])

        # The same folder, had it held no scheme that a plot of the sum rate cannot have.
        record = json.loads((out / "run.json").read_text())
        record["study"]["schemes"] = record["study"]["schemes"][1:2]
        (out / "run.json").write_text(json.dumps(record))
        fixed = {"layout": "dense_upa", "objective": "min_sinr"}
        study.update(drops=3, metric="sum_rate", schemes=[fixed])
        with self.assertWarns(UserWarning):
            rows = movant.run_study(study, out)
        self.assertEqual(len(self.journal()), 26 + 2 * 2)
        sinr = 10 ** (np.array(column(tables["drops"], "min_sinr_db", "dense_upa")) / 10)
        self.assertClose(column(rows["drops"], SUM_RATE), 2 * np.log2(1 + sinr))


if __name__ == "__main__":
    unittest.main()

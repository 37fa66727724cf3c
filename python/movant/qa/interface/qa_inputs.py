# SPDX-License-Identifier: GPL-3.0-or-later
"""No command writes over a file that it was given, however the two are named."""

import json
import os
import unittest

import numpy as np
from gnuradio import movant
from model.qa_pattern_files import plain_text
from fixtures.scanned_fields import field, square, table
from support import TestCase

POINTS = square(7, 0.005)
VALUES = field(POINTS, [([0, 0.01, 0.3], 1e-3)])
SCENE = {
    "carrier_hz": 28e9,
    "tx_power_dbm": 0,
    "noise_dbm": -80,
    "array": {"subarrays": 2, "region_m": [0.1, 0.1]},
    "users": [{"position_m": [0, 0, 1]}],
}
FIT = "fit scan.csv --carrier-hz 28e9 --like like.json"
IMPORT = "import-rays rays.csv --like like.json --axes +y+z+x --carrier-phase absent"


def with_table(name):
    return {**SCENE, "array": {**SCENE["array"], "antenna": {"kind": "table", "table": name}}}


class Inputs(TestCase):
    def setUp(self):
        super().setUp()
        self.write("scan.csv", table(POINTS, VALUES))
        self.write("like.json", json.dumps(SCENE))
        self.write("rays.csv", "user,azimuth_deg,zenith_deg,delay_ns,real,imag\n0,9,90,21,1e-4,0")

    def contents(self):
        return {path: path.read_bytes() for path in self.folder.rglob("*") if path.is_file()}

    def assertRefused(self, *commands):
        """Nothing is printed or written, so the refusal came before the work."""
        before = self.contents()
        for words in commands:
            with self.subTest(words):
                try:
                    self.assertIn("is an input", self.command(*words.split(), status=2))
                    self.assertEqual(self.contents(), before)
                finally:
                    for path, content in before.items():
                        path.write_bytes(content)

    def test_by_any_name(self):
        (self.folder / "soft.yaml").symlink_to("scan.csv")
        os.link(self.folder / "scan.csv", self.folder / "hard.yaml")
        names = ("scan.csv", "soft.yaml", "hard.yaml", f"{self.folder}/absent/../scan.csv")
        self.assertRefused(*(f"{FIT} --out {name}" for name in names))

    def test_by_any_option(self):
        np.savez(self.folder / "scan.npz", positions_m=POINTS, values=VALUES)
        (self.folder / "like.png").symlink_to("like.json")
        self.assertRefused(
            f"{FIT} --out like.json",
            f"{FIT} --out new.yaml --plot like.png",
            f"{IMPORT} --out rays.csv",
            "optimize like.json --scan scan.npz --out scan.npz",
            "optimize like.json --out new.npz --picture like.png",
            "demo like.json --picture like.png",
        )

    def test_files_that_an_input_names(self):
        self.write("pattern.csv", plain_text())
        self.write("like.json", json.dumps(with_table("pattern.csv")))
        rows = ["x_m,y_m,z_m,file", "0,0,1,other_plane.s1p"]
        self.write("other_plane.s1p", "# GHz S RI R 50\n28 1 0\n")
        for index, ((x_m, y_m), value) in enumerate(zip(POINTS, VALUES)):
            self.write(f"{index}.s1p", f"# GHz S RI R 50\n28 {value.real} {value.imag}\n")
            rows.append(f"{x_m},{y_m},0,{index}.s1p")
        self.write("scan.csv", "\n".join(rows))
        fit = f"{FIT} --parameter S11 --plane-z-m 0"
        self.assertRefused(f"{IMPORT} --out pattern.csv", f"{fit} --out other_plane.s1p")

    def test_in_a_folder_of_results(self):
        for path in self.folder.glob("*.csv"):
            path.unlink()
        movant.load_scenario("example:bench").save(self.folder / "fitted.yaml")
        before = (self.folder / "fitted.yaml").read_bytes()
        said = self.command("testbed", "fitted.yaml", "--stops", 6, "--out", ".", status=2)
        self.assertIn("is an input", said)
        self.assertEqual((self.folder / "fitted.yaml").read_bytes(), before)
        self.assertFalse((self.folder / "scan.csv").exists(), "it was refused only after the scan")

    def test_an_earlier_result_is_replaced_and_a_program_may_edit_its_scenario(self):
        path = self.write("traced.yaml", "an earlier result")
        self.command(*IMPORT.split(), "--out", path)
        movant.load_scenario(path).replace(tx_power_dbm=7).save(path)
        self.assertEqual(movant.load_scenario(path).tx_power_dbm, 7)


if __name__ == "__main__":
    unittest.main()

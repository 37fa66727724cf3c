# SPDX-License-Identifier: GPL-3.0-or-later
import itertools
import unittest

import numpy as np
import scipy.io
from gnuradio import movant
from support import TestCase, naive_channel, paper, room, saved_forms

LIGHT = 299_792_458
TABLE = """\
user,azimuth_deg,elevation_deg,delay_ns,real,imag,range_m
7,90,0,20,1e-4,0,
7,0,30,40,0,1e-5,2
7,0,0,-1,0,0,
"""


class Rays(TestCase):
    def test_a_scene_comes_back_with_the_same_channel(self):
        scenario = paper("room")
        for suffix, phase, axes in itertools.product(
            (".csv", ".npz", ".mat"), (False, True), ("+y+z+x", "-x+z+y")
        ):
            path = self.folder / f"rays é{suffix}"
            movant.export_rays(path, scenario, axes=axes, carrier_phase=phase)
            back = movant.import_rays(path, scenario, axes=axes, carrier_phase=phase)
            for offset_hz in (0, 2e8):
                self.assertClose(
                    naive_channel(back, scenario.positions_m, offset_hz),
                    naive_channel(scenario, scenario.positions_m, offset_hz),
                    1e-9,
                )

    def test_a_table_means_what_the_docs_say(self):
        self.write("rays.csv", TABLE)
        room(elements=(1, 1)).save(self.folder / "like.yaml")
        for word, turn in [("included", 0), ("absent", -2j * np.pi * 28e9)]:
            self.command(
                "import-rays",
                "rays.csv",
                "--like",
                "like.yaml",
                "--axes",
                "+y+z+x",
                "--carrier-phase",
                word,
                "--out",
                "out.yaml",
            )
            scenario = movant.load_scenario(self.folder / "out.yaml")
            first, second = scenario.users[0]["paths"]
            self.assertClose(first["source_m"], [20e-9 * LIGHT, 0, 0], 1e-12)
            self.assertClose(
                [*second["source_m"], second["excess_delay_s"] * 1e8],
                [0, 1, np.sqrt(3), 4 - 2e8 / LIGHT],
                1e-12,
            )
            self.assertClose(
                naive_channel(scenario, [[0, 0]]),
                [[1e-4 * np.exp(turn * 20e-9) + 1e-5j * np.exp(turn * 40e-9)]],
                1e-9,
            )

    def test_forms_and_mistakes(self):
        def read(name, content=None, axes="+y+z+x"):
            return movant.import_rays(
                self.write(name, content) if content else self.folder / name,
                room(),
                axes=axes,
                carrier_phase=True,
            ).users

        forms = saved_forms(TABLE, ("7,", "7.0,"), ("1e-4", "1.0E-04"))
        for form in [*forms, TABLE.replace(",", ";").upper()]:
            self.assertEqual(read("é 1.csv", form), read("b.csv", TABLE))
        for old, new, expected in [
            ("20,", "0,", ":2: .*relative"),
            ("0,30", "0,120", ":3: .*zenith"),
            (",2\n", ",99\n", "range of 99"),
            ("user", "rx", "no column user"),
        ]:
            self.assertRaisesRegex(ValueError, expected, read, "bad.csv", TABLE.replace(old, new))
        self.assertRaisesRegex(ValueError, "axes", read, "b.csv", axes="+x+x+z")
        for name in ("bad.npz", "bad.mat"):
            self.assertRaisesRegex(ValueError, name, read, name, "not arrays")
        np.savez(self.folder / "new.npz", format=2)
        self.assertRaisesRegex(ValueError, "newer", read, "new.npz")
        np.savez(self.folder / "short.npz", user=[0, 0, 0], gain=[1j, 1j])
        self.assertRaisesRegex(ValueError, "equally long", read, "short.npz")


class Results(TestCase):
    def test_npz_and_mat_hold_a_link_that_adds_up(self):
        for name, load in [("out.npz", np.load), ("out.mat", scipy.io.loadmat)]:
            self.command("optimize", "example:room", "--out", name)
            saved = dict(load(self.folder / name))
            self.assertClose(
                saved["channel"], naive_channel(paper("room"), saved["positions_m"]), 1e-9
            )
            gain = np.sqrt(1e-11 * 10 ** (saved["min_sinr_db"].item() / 10))
            self.assertClose(saved["channel"] @ saved["weights"], gain * np.eye(3), 1e-9)
        self.assertIn(
            ".npz or .mat", self.command("optimize", "example:room", "--out", "x.txt", status=2)
        )


if __name__ == "__main__":
    unittest.main()

# SPDX-License-Identifier: GPL-3.0-or-later
"""Scans as labs save them. lib/io/qa has more cases of tables, units and Touchstone."""

import itertools
import os
import sys
import unittest
from unittest import mock

import h5py
import numpy as np
import scipy.io
from gnuradio import movant
from gnuradio.movant._files import isolation
from gnuradio.movant._files.arrays import load_arrays
from fixtures.scan_samples import UNITS_HZ, save_v73, touchstone
from support import TestCase, saved_forms

GOOD = "x_mm,y_mm,real,imag\n1.5,2,0,-0.1\n3,4,10,0\n"
FORMATS = "CSV.*Touchstone.*npz.*mat"


class ScanCase(TestCase):
    def read(self, content, **keywords):
        return movant.load_scan(self.write("scan.csv", content), 28e9, **keywords)

    def assertRefused(self, expected, *arguments, **keywords):
        with self.subTest(expected), self.assertRaisesRegex(ValueError, expected):
            self.read(*arguments, **keywords)


class Tables(ScanCase):
    def test_files_as_spreadsheets_save_them(self):
        for content in [
            GOOD,
            GOOD.upper(),
            *saved_forms(GOOD, ("3,4", "3.0,4"), ("10", "1.0E+01")),
            GOOD + "# a note, with a comma\n#7,8,9,0\n#-7,8,9,0\n#end\n",
            GOOD.replace(",", "\t").encode("utf-16"),
            GOOD.replace(",", ";").replace(".", ",").replace("\n", ";\r\n"),
            ("Caf\xe9, scan 3,,\n\n" + GOOD.replace("\n", "\n,,,\n")).encode("latin-1"),
            '# x_mm, y_mm, real, imag, note\n"1,5",2,0,"-0,1","a, ""b""\nc"\n3,4.0E+0,10,0\n'
            .replace("4.0", "4"),
            "phase_deg,magnitude_db,y_m,x_m\n-90,-20,0.002,0.0015\n0,20,4e-3,0.003\n",
            (
                "x_mm,y_mm,magnitude,phase_rad,frequency_hz\n"
                "1.5,2,0.1,-1.5707963,2.8E+10\n9,9,9,9,3e10\n3,4,10,0,28000000000"
            ),
        ]:
            with self.subTest(content):
                scan = movant.load_scan(self.write("é 1.csv", content), 28e9)
                self.assertClose(scan.positions_m, [[0.0015, 0.002], [0.003, 0.004]], 1e-12)
                self.assertClose(scan.values, [-0.1j, 10], 1e-7)

    def test_failed_points_are_skipped_and_counted(self):
        failed = ["5,6,,", "5,6", "5,6,NaN,nan", "5,6,-nan,0", "5,6,1,#N/A", "nan,nan,NA,NA"]
        scan = self.read(GOOD.replace("\n3,4", "\n".join(["", *failed, "3,4"])), conjugate=True)
        self.assertEqual(scan.skipped, len(failed))
        self.assertClose(scan.positions_m, [[0.0015, 0.002], [0.003, 0.004]])
        self.assertClose(scan.values, [0.1j, 10])
        head = "x_m,y_m,user,frequency_hz,real,imag\n"
        scan = self.read(head + "0,0,4,28e9,,\n0,0,4,29e9,,\n1,0,4,28e9,1,0\n2,0,7,28e9,1,0\n3,0")
        self.assertEqual((scan.skipped, scan.users), (2, [4, 7]))
        self.assertRefused("every point failed", head + "0,0,4,28e9,,")
        self.assertRefused(":3: .*user 7", head + "0,0,4,28e9,1,0\n0,0,7,28e9,,")
        self.assertRefused(":3: frequency_hz", head + "0,0,4,28e9,1,0\n0,0,4,,1,0")
        self.assertRefused(":4: x_mm.*Total", GOOD + "Total\n")

    def test_a_file_of_another_kind_is_told_what_we_read(self):
        for name, content in [
            ("a.xlsx", b"PK\x03\x04\0\0"),
            ("a.s2p", "# GHz S RI\n1 0 0 1 0 1 0 0 0\n"),
            ("a.npz", GOOD),
            ("a.mat", GOOD),
            ("a.mat", ""),
        ]:
            with self.subTest(name), self.assertRaisesRegex(ValueError, f"{name}.*{FORMATS}"):
                movant.load_scan(self.write(name, content), 28e9)


def in_planes(name, heights, points=None):
    lines = [f"{i % (points or len(heights))},0,{z},{i + 1},0" for i, z in enumerate(heights)]
    return "\n".join([f"x_mm,y_mm,{name},real,imag", *lines])


class Planes(ScanCase):
    def test_several_are_refused_until_one_is_picked(self):
        jitter_m = np.random.default_rng(0).uniform(-2e-4, 2e-4, 8)
        for name, per_m in [("z_m", 1), ("Z (mm)", 1e3), ("z_cm", 100), ("z_in", 1 / 0.0254)]:
            for apart_m in (-0.105, 0.0027):  # a quarter of a wavelength is common
                content = in_planes(name, (np.repeat([0, apart_m], 4) + jitter_m) * per_m, 4)
                self.assertRefused(r"2 planes.*\(4 points\).*--plane-z-m", content)
                for plane_z_m, values in [(0, [1, 2, 3, 4]), (apart_m, [5, 6, 7, 8])]:
                    self.assertClose(self.read(content, plane_z_m=plane_z_m).values, values)
                for plane_z_m in (0.05, np.nan, np.inf):
                    self.assertRefused("no plane at z", content, plane_z_m=plane_z_m)

    def test_the_picked_plane_gives_the_one_true_source(self):
        places = np.random.default_rng(0).uniform(-0.04, 0.04, (120, 3))
        places[:, 2] = np.tile([0, -0.1], 60)
        values = np.exp(-2j * np.pi * 28 / 0.299792458 * np.hypot.reduce(places - [0, 0, 0.2], 1))
        np.savez(self.folder / "scan.npz", positions_m=places, values=values)
        for plane_z_m in (0, -0.1):
            scan = movant.load_scan(self.folder / "scan.npz", 28e9, plane_z_m=plane_z_m)
            (path,) = movant.fit(scan, max_paths=1).users[0].paths
            self.assertClose(path["source_m"], [0, 0, 0.2 - plane_z_m], 1e-3)

    def test_one_plane_may_be_anywhere_and_a_little_rough(self):
        for name, heights in [("z_mm", [300.2, 299.7, 300]), ("z", [5] * 3), ("z_m", [""] * 3)]:
            self.assertClose(self.read(in_planes(name, heights)).values, [1, 2, 3])
        for name, points in [("z_ohm", 3), ("f", 3), ("temp_f", 1)]:
            self.assertClose(self.read(in_planes(name, [49, 50, 51], points)).values, [1, 2, 3])
        self.assertEqual(len(self.read(GOOD, plane_z_m=0).values), 2)

    def test_what_is_no_plane_is_refused(self):
        self.assertRefused("not flat", in_planes("z_mm", np.arange(9) * 0.3))
        self.assertRefused("not flat", in_planes("z_mm", np.arange(9) * 0.3), plane_z_m=0)
        self.assertRefused(r"50 planes.*\.\.\.", in_planes("z_mm", range(50)))
        self.assertRefused(":3: z_mm.*nothing", in_planes("z_mm", [0, "", 0]))
        self.assertRefused("z may hold several planes.*z_mm", in_planes("z", [0, 0, 0.1]))
        for name in ("z_steps", "pos_z", "z (ft)"):
            self.assertRefused("several planes", in_planes(name, [0, 0, 1, 1], 2))
        self.assertRefused("no z_mm", GOOD, plane_z_m=0.1)


SWEEP_HZ = [27e9, 28e9, 29e9]
ONE_POINT = "x_mm,y_mm,file\n1,2,{}\n"
FIRST = "# GHz S RI R 50\n27 0 0 0 0 0 0 0 0\n28 11 0 21 1 12 0 22 0\n"
SECOND = """[Version] 2.0
# GHz S RI R 50
[Number of Ports] 2
[Two-Port Data Order] 12_21
[Number of Frequencies] 1
[Network Data]
28 11 0 12 0 21 1 22 0
[End]
"""


class Touchstone(ScanCase):
    def read(self, content, name="p.s2p", **keywords):
        self.write(name, content)
        return super().read(ONE_POINT.format(name), **keywords)

    def test_every_form_and_port_pair(self):
        rng = np.random.default_rng(0)
        spellings = itertools.cycle(itertools.product(["RI", "MA", "DB"], UNITS_HZ))
        layouts = [(1, "21_12", ""), (2, "21_12", ""), (2, "12_21", "")]
        layouts += [(2, "12_21", "Lower"), (2, "21_12", "Upper")]
        for ports, (version, order, part) in itertools.product([1, 2, 3, 4, 5, 10], layouts):
            matrices = rng.normal(size=(3, ports, ports, 2)) @ [1, 1j]
            if part:
                matrices += matrices.transpose(0, 2, 1)
            content = touchstone(SWEEP_HZ, matrices, *next(spellings), version, order, part)
            for name in (f"p.S{ports}P", "p.ts"):
                self.read(content, name, parameter="s11")
                found = [
                    movant.load_scan(self.folder / "scan.csv", 28e9, parameter=f"S{i},{j}").values
                    for i, j in itertools.product(range(1, ports + 1), repeat=2)
                ]
                self.assertClose(np.reshape(found, (ports, ports)), matrices[1], 1e-10)

    def test_the_list(self):
        (self.folder / "raw data").mkdir()
        self.write("raw data/é,1.s2p", FIRST)
        self.write("nan.s2p", FIRST.replace("21 1", "NaN NaN"))
        self.write("empty.s2p", "")
        cells = ['"raw data\\é,1.s2p"', "", "NaN", "nan.s2p", "empty.s2p", self.write("b", SECOND)]
        rows = [f"{i},0,0,{cell}" for i, cell in enumerate(cells)] + ["0,0,50,other plane.s2p"]
        scan = super().read("\n".join(["x_m,y_m,z_m,file", *rows]), plane_z_m=0, parameter="S12")
        self.assertEqual((list(scan.positions_m[:, 0]), scan.skipped), ([0, 3, 5], 3))
        self.assertClose(scan.values, [12] * 3)
        scan = movant.load_scan(self.folder / "scan.csv", 28e9, plane_z_m=0)
        self.assertEqual((list(scan.positions_m[:, 0]), scan.skipped), ([0, 5], 4))
        with self.assertRaisesRegex(ValueError, ":8: there is no file .*other plane"):
            movant.load_scan(self.folder / "scan.csv", 28e9, plane_z_m=50)
        self.assertClose(super().read("x_m,y_m,real,imag,file\n0,0,5,0,gone.s2p").values, [5])
        self.assertRaisesRegex(ValueError, "no column file", super().read, GOOD, parameter="S11")


SAVERS = {
    "a.npz": lambda path, arrays: np.savez_compressed(path, **arrays),
    "a.mat": scipy.io.savemat,
    "v73.mat": save_v73,
}
X_MM, Y_MM = np.arange(5.0), np.arange(3.0) + 10
X, Y = np.meshgrid(X_MM, Y_MM)
FIELD = X + 1j * Y  # each value tells where it belongs
CUBE = FIELD[..., None] * [7, 1]


class Arrays(ScanCase):
    def read(self, arrays, name="a.npz", **keywords):
        SAVERS[name](self.folder / name, arrays)
        return movant.load_scan(self.folder / name, 28e9, **keywords)

    def test_grids_and_columns(self):
        vectors, grids = {"x_mm": X_MM, "y_mm": Y_MM}, {"X_mm": X, "Y_mm": Y}
        columns = {"x_m": X.ravel() / 1e3, "y_cm": Y.reshape(-1, 1) / 10}
        flat = FIELD.ravel()
        notes = {"format": "RI", "user": "Ann", "x_range": [0, 4], "z_mm": 300, "none": []}
        for arrays, keywords in [
            ({**vectors, "values": FIELD, **notes}, {}),
            ({**vectors, "E": FIELD.T}, {}),
            ({**vectors, **grids, "real": X, "imag": -Y}, {"conjugate": True}),
            ({**grids, "S11": FIELD * 2, "S21": FIELD}, {}),
            ({**grids, "S12": FIELD, "S21": FIELD * 2}, {"parameter": "s12"}),
            ({**grids, "values": CUBE, "freq_GHz": [27, 28]}, {}),
            ({**vectors, "values": CUBE.T, "z_mm": [0, 50]}, {"plane_z_m": 0.05}),
            ({**columns, "values": CUBE.reshape(15, 2), "frequency_hz": [29e9, 28e9]}, {}),
            ({**columns, "magnitude": abs(flat), "phase_rad": np.angle(flat)}, {}),
            ({"positions_mm": np.stack([X, Y], -1), "values": FIELD}, {}),
        ]:
            for name in SAVERS:
                with self.subTest(name, arrays=list(arrays)):
                    scan = self.read(arrays, name, **keywords)
                    self.assertClose(scan.values, scan.positions_m @ [1e3, 1e3j], 1e-12)
                    self.assertEqual(len(set(scan.values)), FIELD.size)

    def test_users_failed_points_and_a_long_sweep(self):
        for name in SAVERS:
            values = np.where(CUBE == 1 + 11j, np.nan, CUBE)
            scan = self.read({"x_mm": X, "y_mm": Y, "values": values, "user": [7, 1]}, name)
            self.assertEqual((scan.skipped, len(scan.values)), (1, 29))
            self.assertClose(scan.values, scan.positions_m @ [1e3, 1e3j] * scan.users)
        sweep = {"f_mhz": np.arange(70_000), "values": np.zeros((3, 5, 70_000), "c8")}
        sweep["values"][..., 28_000] = FIELD
        self.assertClose(self.read({"x_mm": X, "y_mm": Y, **sweep}).values, FIELD.ravel())

    def test_shapes_are_never_guessed(self):
        good = {"x_mm": X_MM, "y_mm": Y_MM, "values": FIELD}
        square = {"x_mm": X[:1, :3], "y_mm": Y[:, :1], "values": FIELD[:, :3]}
        for expected, changes in [
            ("x_mm.*more than one axis.*meshgrid", square),
            ("x_mm.*does not fit", {"x_mm": X.T}),
            ("x_mm.*does not fit", {"x_mm": X.ravel("F"), "y_mm": Y.ravel("F")}),
            ("does not fit", {"values": FIELD.ravel()}),
            ("same shape", {"real": X, "imag": Y.T}),
            ("axis of length 2.*frequency_hz", {"values": CUBE, "x_range": [0, 4], "f": [1, 2]}),
            ("2 planes", {"values": CUBE, "z_m": [0, 1]}),
            ("several planes", {"z": Y}),
            ("nearest frequency_hz is 2.7e", {"f_ghz": 27}),
            ("--parameter: (A, B|B, A)", {"values": 0, "A": FIELD, "B": FIELD}),
            ("no complex array", {"values": X}),
            ("no array y_mm", {"y_mm": [], "y": Y_MM}),
            ("letter case", {"X_MM": -X_MM}),
            ("x_mm must hold real", {"x_mm": FIELD}),
        ]:
            for name in SAVERS:
                self.assertRefused(f"{name}.*{expected}", {**good, **changes}, name)

    def test_version_7_3_gives_what_version_7_gives(self):
        arrays = {"cube": CUBE, "single": FIELD.astype("c8"), "row": X_MM, "one": 2.0, "text": "RI"}
        scipy.io.savemat(self.folder / "old.mat", {**arrays, "struct": {"a": 1}})
        save_v73(path := self.folder / "new.mat", arrays)
        with h5py.File(path, "r+") as file:
            file.create_group("struct").attrs["MATLAB_class"] = np.bytes_("struct")
        old, new = load_arrays(self.folder / "old.mat"), load_arrays(path)
        self.assertEqual(set(new), set(arrays))
        for name in arrays:
            np.testing.assert_array_equal(new[name], old[name], strict=True)
        with mock.patch.dict(sys.modules, h5py=None):
            self.assertRaisesRegex(ValueError, "needs h5py.*-v7", load_arrays, path)
        with h5py.File(path, "r+") as file:
            file.create_dataset("huge", (10**5,) * 2, "f8", chunks=True)
            file["huge"].attrs["MATLAB_class"] = np.bytes_("double")
        self.assertRaisesRegex(ValueError, "limit", load_arrays, path)
        with h5py.File(path, "r+") as file:
            file["other"] = h5py.ExternalLink(str(self.folder / "old.mat"), "cube")
        self.assertRaisesRegex(ValueError, "other is a link", load_arrays, path)

    def test_a_reader_that_crashes_or_spins_is_survived(self):
        with mock.patch.object(isolation, "_MAX_CPU_S", 0.05):
            for read in (os.abort, lambda: all(itertools.repeat(True))):
                self.assertRaisesRegex(ValueError, "damaged", isolation.isolated, read)

    @mock.patch.object(isolation, "_MAX_CPU_S", 1)
    def test_damaged_files_are_read_or_refused(self):
        rng = np.random.default_rng(0)
        for name in SAVERS:
            self.read({"x_mm": X, "y_mm": Y, "values": CUBE, "f_ghz": [27, 28]}, name)
            whole, refused = (self.folder / name).read_bytes(), 0
            for _ in range(100):
                content = np.frombuffer(whole, "u1").copy()
                content[rng.choice(np.flatnonzero(content), 2)] = rng.integers(0, 256, 2)
                end = rng.integers(len(whole)) if rng.random() < 0.1 else None
                try:
                    scan = movant.load_scan(self.write(name, content[:end].tobytes()), 28e9)
                    self.assertTrue(np.isfinite(np.c_[scan.values, scan.positions_m]).all())
                except ValueError as error:
                    self.assertIn(name, str(error))
                    refused += 1
            self.assertGreater(refused, 10)


if __name__ == "__main__":
    unittest.main()

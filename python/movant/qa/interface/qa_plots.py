# SPDX-License-Identifier: GPL-3.0-or-later
"""What a picture shows at a user is what a naive sum says that this user receives."""

import subprocess
import sys
import unittest

import numpy as np
from fixtures import pattern_formats as formats
from fixtures.antenna_scenes import towards
from gnuradio import movant
from matplotlib.figure import Figure
from matplotlib.markers import MarkerStyle
from support import TestCase, fading_drop, naive_channel, paper, random_layout, room


def db(amplitude):
    return 20 * np.log10(abs(amplitude) + 1e-50)


def maps(figure):
    return [axes for axes in figure.axes if axes.images]


def bars(figure):
    """For each beam, the top of each user's bar."""
    return [
        {round(bar.get_center()[0]): bar.get_y() + bar.get_height() for bar in axes.patches}
        for axes in figure.axes
        if axes.get_xlabel() == "user"
    ]


def marks(axes):
    """The marker and the value at each place."""

    def marker(dots):
        for name in "oDs":
            outline = MarkerStyle(name).get_path().transformed(MarkerStyle(name).get_transform())
            if np.array_equal(outline.vertices, dots.get_paths()[0].vertices):
                return name

    return {
        tuple(place): (marker(dots), value)
        for dots in axes.collections
        for place, value in zip(dots.get_offsets().tolist(), dots.get_array())
    }


def pixels(axes):
    """Each pixel's two coordinates and its value."""
    values = axes.images[0].get_array()
    left, right, bottom, top = axes.images[0].get_extent()
    rows, columns = (np.indices(values.shape) + 0.5) / np.reshape(values.shape, (2, 1, 1))
    return left + columns * (right - left), bottom + rows * (top - bottom), values


def words(figure):
    key = figure.legends[0]
    titles = [axes.get_title() for axes in figure.axes]
    return "\n".join([*titles, *(text.get_text() for text in [key.get_title(), *key.texts])])


class Truth(TestCase):
    def test_the_map_is_the_real_beam_with_nulls_on_the_others(self):
        scenario = paper("plaza")
        result = movant.optimize(scenario)
        figure = movant.plot(scenario, result, users=[3])
        (axes,), beam = maps(figure), result.weights[:, 3] / np.linalg.norm(result.weights[:, 3])
        x_m, z_m, shown_db = pixels(axes)
        field = sum(
            weight * np.exp(-2j * np.pi * distance_m / scenario.wavelength_m)
            for weight, (x, y) in zip(beam, result.positions)
            for distance_m in [np.sqrt((x_m - x) ** 2 + (3 + y) ** 2 + z_m**2)]
        )
        self.assertClose(10 ** (shown_db / 20), abs(field), 1e-6)
        for user, keys in enumerate(scenario.users):
            x, _, z = keys["position_m"]
            marker, mark_db = marks(axes)[x, z]
            pixel_db = shown_db.flat[np.hypot(x_m - x, z_m - z).argmin()]
            self.assertEqual(marker, "o")
            self.assertTrue(pixel_db > 9 if user == 3 else pixel_db < -12, (user, pixel_db))
            self.assertTrue(mark_db > 9 if user == 3 else mark_db < -100, (user, mark_db))
        self.assertIn([[8, 17]], [drawn.get_xydata().tolist() for drawn in axes.lines])
        self.assertEqual(list(bars(figure)[0]), [3])

    def test_marks_and_bars_hold_with_echoes_and_off_the_plane(self):
        scenario = room(noise_dbm=-62)  # user 0 alone has no echo, and each has its own height
        result = movant.evaluate(scenario, random_layout(scenario, 0), regularization="mmse")
        channel = naive_channel(scenario, result.positions)
        figure = movant.plot(scenario, result)
        spots_m = np.array([user["position_m"] for user in scenario.users])
        leaks = 0
        for served, (axes, tops_db) in enumerate(zip(maps(figure), bars(figure))):
            beam = result.weights[:, served]
            heard_db = db(channel @ beam / scenario.noise_w**0.5)
            self.assertClose(list(tops_db.values()), heard_db[list(tops_db)])
            self.assertIn(f"It receives {heard_db[served]:.1f} dB", axes.get_title())
            self.assertIn(f"up to {np.delete(heard_db, served).max():.1f} dB", axes.get_title())
            self.assertIn(f"y = {spots_m[served, 1].round(4):g} m", axes.get_xlabel())
            leaks += len(tops_db) - 1
            for user, row in enumerate(channel):
                one_antenna = np.sqrt(np.mean(abs(row) ** 2)) * np.linalg.norm(beam)
                marker, mark_db = marks(axes)[tuple(spots_m[user, [0, 2]])]
                self.assertAlmostEqual(mark_db, db(row @ beam / one_antenna), 5)
                self.assertEqual(marker, "o" if user == served == 0 else "D")
        self.assertGreater(leaks, 0)

    def test_the_analog_beam_is_one_and_gives_each_user_its_snr(self):
        scenario = paper("plaza")
        result = movant.evaluate(scenario, architecture="analog")
        (tops_db,) = bars(movant.plot(scenario, result))
        self.assertClose(list(tops_db.values()), result.sinr_db)

    def test_plane_waves_get_a_map_of_directions(self):
        ways = [[0.6, 0, 0.8], [-0.48, 0.6, 0.64]]
        users = [
            {"line_of_sight": False, "paths": [{"direction": way, "gain": [1, 0]}]} for way in ways
        ]
        scenario = fading_drop(6, 2, 10).replace(users=users)
        result = movant.evaluate(scenario, random_layout(scenario, 1))
        (axes,), beam = maps(movant.plot(scenario, result, users=[0])), result.weights[:, 0]
        across, up, shown_db = pixels(axes)
        cycles = np.stack([across, up], -1) @ result.positions.T / scenario.wavelength_m
        field = abs(np.exp(2j * np.pi * cycles) @ beam) / np.linalg.norm(beam)
        real = np.hypot(across, up) < 1
        self.assertClose(10 ** (shown_db[real] / 20), field[real], 1e-3)
        self.assertTrue(shown_db.mask[np.hypot(across, up) > 1.02].all())
        self.assertEqual(marks(axes)[-0.48, 0.6][0], "s")
        self.assertLess(marks(axes)[-0.48, 0.6][1], -100)

    def test_a_channel_that_is_not_the_scenarios_gets_no_map(self):
        result = movant.evaluate(room(seed=1))
        figure = movant.plot(room(), result, users=[1])
        self.assertEqual(maps(figure), [])
        self.assertAlmostEqual(bars(figure)[0][1], result.sinr_db[1])
        self.assertIn("no maps", words(figure))

    def test_a_user_without_power_is_said_to_be(self):
        result = movant.evaluate(room(), weights=movant.evaluate(room()).weights * [1, 0, 1])
        self.assertIn("given no power", words(movant.plot(room(), result, users=[1])))

    def test_the_layout_shows_rails_and_both_places(self):
        rails = [{"x": [-9, 9], "y": [y, y]} for y in (-4, 0, 4)]
        scenario = room(users=2, subarrays=3, elements=(1, 1)).replace(
            array={"travel_wavelengths": rails}
        )
        result = movant.optimize(scenario)
        axes = movant.plot(scenario, result, users=[0]).axes[0]
        drawn = {each.get_label(): each.get_xydata() * scenario.wavelength_m for each in axes.lines}
        self.assertClose(drawn["before"], scenario.positions_m)
        self.assertClose(drawn["after"], result.positions)
        ends = [{*map(tuple, patch.get_xy())} for patch in axes.patches[1:]]
        self.assertEqual(ends, [{(-9, y), (9, y)} for y in (-4, 0, 4)])

    def test_a_compact_layout_is_drawn_close_up(self):
        for name, width_at_most in [("dense_upa", 8), ("sparse_upa", 120)]:
            layout_m = movant.named_layout(paper(), name)
            result = movant.evaluate(paper(), layout_m, regularization="mmse")
            figure = movant.plot(paper(), result, users=[0])
            figure.draw_without_rendering()
            left, right = figure.axes[0].get_xlim()
            self.assertLess(right - left, width_at_most)
            self.assertLess(left, result.positions[:, 0].min() / paper().wavelength_m)
            self.assertGreater(right, result.positions[:, 0].max() / paper().wavelength_m)

    def test_the_layout_shows_where_a_fit_is_trusted(self):
        patch_m = {"x": [-0.02, 0.05], "y": [-0.03, 0.04]}
        scenario = room().replace(users=dict.fromkeys(range(3), {"trusted_m": [patch_m]}))
        axes = movant.plot(scenario, movant.optimize(scenario), users=[0]).axes[0]
        (outline,) = axes.patches[1:]
        corners_m = outline.get_xy() * scenario.wavelength_m
        self.assertClose([corners_m.min(0), corners_m.max(0)], [[-0.02, -0.03], [0.05, 0.04]])


class Use(TestCase):
    def test_a_crowd_gets_some_beams_and_every_mark(self):
        figure = movant.plot(paper(), movant.evaluate(paper()))
        self.assertEqual([len(marks(axes)) for axes in maps(figure)], [32] * 5)
        front = maps(figure)[2].collections[-1]  # no neighbour may hide the user that is served
        self.assertEqual(front.get_offsets().tolist(), [paper().users[2]["position_m"][::2]])
        self.assertIn("5 of the 32 users", words(figure))

    def test_it_saves_draws_in_a_given_figure_and_shows_in_a_notebook(self):
        scenario, own = room(users=1), Figure()
        result = movant.evaluate(scenario)
        self.assertIs(movant.plot(scenario, result, self.folder / "a.pdf", figure=own), own)
        self.assertEqual((self.folder / "a.pdf").read_bytes()[:4], b"%PDF")
        self.assertEqual(movant.plot(scenario, result)._repr_png_()[:4], b"\x89PNG")

    def test_bad_input_is_named(self):
        scenario, result = room(), movant.evaluate(room())
        for words, keywords in [
            ("no user 3", {"users": [3]}),
            ("no user -1", {"users": [-1]}),
            ("must be a list", {"users": 1}),
            ("holds 1 to", {"users": []}),
            ("no image's name", {"path": self.folder / "a.npz"}),
            ("is not empty", {"figure": movant.plot(scenario, result, users=[0])}),
        ]:
            self.assertRaisesRegex(ValueError, words, movant.plot, scenario, result, **keywords)
        self.assertRaisesRegex(ValueError, "scenario has 8", movant.plot, room(subarrays=4), result)
        self.assertRaisesRegex(TypeError, "evaluate", movant.plot, scenario, result.positions)

    def test_the_command_draws_and_refuses_before_it_solves(self):
        plain = ["optimize", "example:bench"]
        drawn = self.command(*plain, "--picture", "a.svg", "--picture-users", "1")
        self.assertEqual(drawn, self.command(*plain))
        picture = (self.folder / "a.svg").read_text()
        self.assertEqual(["User 0's" in picture, "User 1's" in picture], [False, True])
        endless = ["optimize", "example:paper", "--effort", "1e5", "--picture"]
        self.assertIn("cannot write", self.command(*endless, "absent/a.png", status=2))
        self.assertIn("no user 32", self.command(*endless, "a.png", "--picture-users=32", status=2))

    def test_importing_loads_no_matplotlib(self):
        program = "import sys, gnuradio.movant.cli; sys.exit('matplotlib' in sys.modules)"
        self.assertEqual(subprocess.run([sys.executable, "-c", program]).returncode, 0)


class Antennas(TestCase):
    def test_a_slanted_dipoles_map_and_cuts_are_its_formula(self):
        figure = movant.plot({"kind": "dipole", "axis": [0.6, 0.8, 0]}, self.folder / "dipole.png")
        self.assertEqual((self.folder / "dipole.png").read_bytes()[:4], b"\x89PNG")
        self.assertIn("2.15 dBi, at azimuth 0° and elevation 0°", figure.texts[0].get_text())
        cosine = towards(40, -20) @ [0.6, 0.8, 0]
        expected_db = 2.151 + db(np.cos(np.pi / 2 * cosine) / np.sqrt(1 - cosine**2))
        self.assertAlmostEqual(maps(figure)[0].images[0].get_array()[70, 220], expected_db, 3)
        for cut in [axes for axes in figure.axes if axes.name == "polar"]:
            fronts_db = [np.interp(0, *line.get_data()) for line in cut.lines]
            np.testing.assert_allclose(fronts_db, 2.151 + db(np.array([1, 0.8, 0.6])), 0, 1e-3)

    def test_a_file_at_a_carrier_or_a_scenarios_antenna(self):
        by_hz = {1e9: formats.OTHER, room().carrier_hz: formats.huygens(1, 1j)}
        file = self.write("horn.ffs", formats.cst_source(by_hz))
        horn = {"kind": "table", "table": file, "facing": towards(30, -10)}
        scenario = room().replace(array={"antenna": horn}, users={0: {"antenna": horn}})
        for figure in (
            movant.plot(horn, carrier_hz=scenario.carrier_hz),
            movant.plot(scenario),
            movant.plot(scenario.users[0]["antenna"]),
        ):
            self.assertIn("0.79 dBi, at azimuth 30° and elevation -10°", figure.texts[0].get_text())
        self.assertRaisesRegex(ValueError, "no carrier_hz", movant.plot, horn)
        self.assertRaisesRegex(ValueError, "has its own", movant.plot, scenario, carrier_hz=1e9)
        self.assertRaisesRegex(ValueError, "table: is needed", movant.plot, {"kind": "table"})
        self.assertRaisesRegex(TypeError, "an antenna's keys", movant.plot, room())


class GainMaps(TestCase):
    def test_a_map_has_each_users_gain_where_it_is(self):
        scenario = room(array={"region_wavelengths": [6, 4]})
        result = movant.optimize(scenario, effort=0.01)
        figure = movant.plot(scenario, result, users=[2, 0], gain_map=True)
        for user, axes in zip([2, 0], maps(figure), strict=True):
            self.assertEqual(list(axes.images[0].get_extent()), [-3, 3, -2, 2])
            corners_m = np.array([[-3, -2], [3, -2], [-3, 2]]) * scenario.wavelength_m
            single = scenario.replace(array={"elements": [1, 1]})
            drawn_db = axes.images[0].get_array()[[0, 0, -1], [0, -1, 0]]
            self.assertClose(drawn_db, db(naive_channel(single, corners_m)[user]))
            marked_m = axes.lines[0].get_xydata() * scenario.wavelength_m
            self.assertClose(marked_m, movant.antenna_positions(scenario, result.positions))

    def test_on_a_rail_it_is_a_curve(self):
        scenario = fading_drop(2, 1, 0).replace(array={"region_wavelengths": [0, 5]})
        y, gains_db = movant.plot(scenario, gain_map=True).axes[0].lines[0].get_data()
        points_m = np.outer(y, [0, scenario.wavelength_m])
        self.assertClose(gains_db, db(naive_channel(scenario, points_m)[0]))


if __name__ == "__main__":
    unittest.main()

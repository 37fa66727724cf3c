# SPDX-License-Identifier: GPL-3.0-or-later
"""Stages that cannot pass each other, against a flood fill of all their joint positions."""
import itertools
import unittest
from types import SimpleNamespace

import numpy as np
import pmt
from fixtures.antenna_scenes import COSINE, DIPOLE, SECTOR, scene
from gnuradio import gr, movant
from gnuradio.movant._radios.flowgraphs import Inbox, post, running
from gnuradio.movant._study.corrections import corrections
from scipy import ndimage
from support import TestCase, message, naive_channel, room

STEP_M, SPACING_M = 0.01, 0.05
QUICK = {"settle_s": 0, "speed_m_per_s": 100}


def box(x, y):
    return {"x": [np.min(x), np.max(x)], "y": [np.min(y), np.max(y)]}


LONG = (-0.12, 0.12)
BENCHES = {
    "parallel rails": {
        "travel_m": [box(LONG, y) for y in (-0.03, 0, 0.03)],
        "positions_m": [[0.08, -0.03], [0, 0], [-0.08, 0.03]],
    },
    "shared rail": {
        "travel_m": [box(LONG, 0)] * 3,
        "positions_m": [[0, 0], [0.08, 0], [-0.08, 0]],
    },
    "narrow boxes": {
        "travel_m": [box(x, (-0.08, 0.08)) for x in [(-0.02, 0), (-0.01, 0.01), 0.02]],
        "positions_m": [[0, -0.06], [0, 0.06], [0.02, 0]],
    },
    "blocked rail": {
        "travel_m": [box(LONG, 0), box(0.02, 0.02), box(LONG, 0)],
        "positions_m": [[-0.1, 0], [0.02, 0.02], [-0.04, 0]],
    },
    "crossing rails": {
        "travel_m": [box(LONG, 0), box(0, (-0.03, 0.04)), box(-0.07, LONG)],
        "positions_m": [[0.1, 0], [0, 0], [-0.07, 0.1]],
    },
    "gantries": {
        "region_m": [0.16, 0.02],
        "mechanics": "ordered_x",
        "positions_m": [[-0.06, 0], [0, 0], [0.06, 0]],
    },
}


def bench(seed=0, **array):
    keys = {"region_wavelengths": None, "step_m": STEP_M, "min_spacing_m": SPACING_M, **array}
    subarrays = keys.pop("subarrays", 3)
    return room(seed, users=2, subarrays=subarrays, elements=(1, 1), array=keys, carrier_hz=6e9)


class Flood:
    """Every layout on the steps, and those to which single steps lead from the start."""

    def __init__(self, scenario):
        array = scenario.to_dict()["array"]
        whole = box(*np.outer(scenario.region_m, [-0.5, 0.5]))
        self.start = scenario.positions_m
        self.lines = [
            np.arange(stage[axis][0], stage[axis][1] + STEP_M / 2, STEP_M)
            for stage in array.get("travel_m", [whole] * 3)
            for axis in "xy"
        ]
        grids = np.meshgrid(*self.lines, indexing="ij", sparse=True)
        self.places = [x + 1j * y for x, y in zip(grids[::2], grids[1::2])]
        self.apart = True
        for a, b in itertools.combinations(self.places, 2):
            gap = (b - a).real if "mechanics" in array else abs(b - a)
            self.apart = self.apart & (gap > SPACING_M - 1e-9)
        parts, _ = ndimage.label(self.apart)
        self.reached = parts == parts[self.index(self.start)]
        self.points = np.unique(np.concatenate([p.ravel() for p in self.places]).round(9))
        self.points = np.column_stack([self.points.real, self.points.imag])

    def index(self, layout):
        return tuple(abs(line - value).argmin() for line, value in zip(self.lines, layout.ravel()))

    def reaches(self, layout):
        index = self.index(layout)
        on_steps = np.allclose([line[i] for line, i in zip(self.lines, index)], layout.ravel())
        return on_steps and self.reached[index]

    def best_db(self, scenario, max_move_m=np.inf):
        """Two users' ZF SINR is the determinant of D D^H over its trace."""
        first = second = cross = 0
        allowed = self.reached
        for place, start in zip(self.places, self.start):
            points = np.column_stack([place.real.ravel(), place.imag.ravel()])
            a, b = naive_channel(scenario, points).reshape(2, *place.shape)
            first, second, cross = first + abs(a) ** 2, second + abs(b) ** 2, cross + a * b.conj()
            allowed = allowed & (abs(place - complex(*start)) < max_move_m + 1e-9)
        gain = ((first * second - abs(cross) ** 2) / (first + second))[allowed].max()
        return 10 * np.log10(gain * scenario.tx_power_w / scenario.noise_w)


def answers(scenario, layouts):
    """What stages that start at the scenario's positions say to each layout."""
    for layout in layouts:
        top, stage, status = gr.top_block(), movant.stage(scenario, **QUICK), Inbox()
        top.msg_connect(stage, "status", status, "in")
        with running(top):
            status.take()
            post(stage, "positions", message(positions_m=layout))
            yield pmt.to_python(status.take())["state"]


class ReachableLayouts(TestCase):
    def each_bench(self, seeds):
        for name, array in BENCHES.items():
            flood = Flood(bench(**array))
            for seed in seeds:
                yield f"{name}, seed {seed}", bench(seed, **array), flood

    def test_the_search_finds_the_best_that_can_be_reached(self):
        for name, scenario, flood in self.each_bench(range(3)):
            with self.subTest(name):
                values = naive_channel(scenario, flood.points).ravel()
                users = np.repeat([0, 1], len(flood.points))
                scan = movant.Scan(6e9, np.tile(flood.points, (2, 1)), values, users)
                best_db = flood.best_db(scenario)
                for result in movant.optimize(scenario), movant.choose_points(scenario, scan):
                    self.assertTrue(flood.reaches(result.positions), result.positions)
                    self.assertAlmostEqual(result.min_sinr_db, best_db, delta=0.1)

    def test_a_limit_on_the_move_keeps_the_order_too(self):
        for name in ("parallel rails", "shared rail", "blocked rail", "crossing rails"):
            with self.subTest(name):
                scenario = bench(4, **BENCHES[name])
                flood, result = Flood(scenario), movant.optimize(scenario, max_move_m=0.11)
                self.assertTrue(flood.reaches(result.positions))
                best_db = flood.best_db(scenario, 0.11)
                self.assertAlmostEqual(result.min_sinr_db, best_db, delta=0.1)

    def test_the_stages_follow_every_solver(self):
        ring = {"count": 2, "ground_y_m": -2, "half_ring_m": [3, 9]}
        solvers = [
            {"architecture": architecture, **method, **more}
            for architecture in ("digital", "analog")
            for method in ({"effort": 0.1}, {"method": "paper"})
            for more in ({}, {"csi": "statistical", "drop_count": 4})
        ]
        for name, scenario, flood in self.each_bench([5]):
            with self.subTest(name):
                scenario = scenario.replace(user_distribution=ring)
                layouts = [movant.optimize(scenario, **s).positions for s in solvers]
                self.assertEqual([flood.reaches(layout) for layout in layouts], [True] * 8)
                self.assertEqual(set(answers(scenario, layouts)), {"arrived"})

    def test_random_layouts_are_uniform_among_the_reachable(self):
        for name, scenario, flood in self.each_bench([0]):
            with self.subTest(name):
                drawn = np.array([movant.named_layout(scenario, "random", s) for s in range(400)])
                self.assertTrue(all(map(flood.reaches, drawn)))
                every = np.array(
                    [line[i] for line, i in zip(flood.lines, flood.reached.nonzero())]
                ).T
                # Four standard errors of the mean of 400, and more of their deviation.
                slack_m = 0.2 * every.std(axis=0) + 1e-9
                for moment in np.mean, np.std:
                    error_m = moment(drawn, axis=0).ravel() - moment(every, axis=0)
                    np.testing.assert_array_less(abs(error_m), slack_m)

    def test_subarrays_that_are_all_fixed_stay(self):
        places = [[0.003, 0], [0.1, 0.017], [-0.1, 0]]
        scenario = bench(travel_m=[box(*place) for place in places])
        for architecture, method in itertools.product(("digital", "analog"), ("auto", "paper")):
            result = movant.optimize(scenario, architecture=architecture, method=method)
            self.assertEqual(result.positions.tolist(), places)
        self.assertEqual(movant.named_layout(scenario, "random").tolist(), places)
        fixed_db = movant.evaluate(scenario, places).min_sinr_db
        self.assertAlmostEqual(movant.ceiling_db(scenario), fixed_db, 3)

    def test_stored_results_on_stages_are_made_again(self):
        for layout, changed in [("optimized", True), ("random", True), ("bound", False)]:
            scheme = SimpleNamespace(layout=layout, keywords={})
            self.assertEqual(corrections(room(), scheme, True), ())
            on_rails = corrections(bench(**BENCHES["parallel rails"]), scheme, True)
            self.assertEqual(bool(on_rails), changed)


class BareRegions(TestCase):
    """Scenarios that name no stages, though their region leaves little room to pass."""

    def test_a_rail_keeps_its_order(self):
        rng = np.random.default_rng(0)
        unlike = {"antenna": [SECTOR, COSINE, {"kind": "isotropic"}, SECTOR]}
        solvers = [{}, {"method": "paper"}, {"method": "paper", "architecture": "analog"}]
        solvers.append({"objective": lambda _, places_m: places_m[0, 0] - places_m[1, 0]})
        for height_m, array in itertools.product((0, 0.3), (unlike, {})):
            users = rng.uniform([-8, -1, 4], [8, 1, 9], (3, 3))
            scenario = scene(users, 4, region_m=[10, height_m], **array)
            layouts = [movant.optimize(scenario, **keywords).positions for keywords in solvers]
            layouts += [movant.named_layout(scenario, "random", seed) for seed in range(4)]
            with self.subTest(height_m=height_m, unlike=bool(array)):
                self.assertTrue((np.diff(np.array(layouts)[:, :, 0]) > 0).all())
                self.assertEqual(set(answers(scenario, layouts)), {"arrived"})

    def test_a_crowded_region_has_only_layouts_with_a_way(self):
        rng = np.random.default_rng(1)
        for count, region_m, array in [
            (16, [3, 3], {}),
            (6, [2, 0.7], {"antenna": [SECTOR, COSINE] * 3}),
            (8, [2, 2], {"antenna": DIPOLE}),
            (4, [4, 4], {"elements": [4, 4]}),
        ]:
            users = rng.uniform([-8, -6, 4], [8, 6, 9], (3, 3))
            scenario = scene(users, count, region_m=region_m, **array)
            layouts = [movant.optimize(scenario, effort=0.2).positions]
            layouts += [movant.named_layout(scenario, "random", seed) for seed in range(3)]
            with self.subTest(count):
                self.assertEqual(set(answers(scenario, layouts)), {"arrived"})


class MechanicsKey(TestCase):
    def test_gantries_start_in_an_even_line(self):
        scenario = bench(region_m=[0.2, 0.3], mechanics="ordered_y")
        self.assertClose(scenario.positions_m, [[0, -0.1], [0, 0], [0, 0.1]])
        scenario = bench(travel_m=[box(LONG, LONG)] * 3, mechanics="ordered_x")
        self.assertClose(scenario.positions_m, [[-0.05, 0], [0, 0], [0.05, 0]])

    def test_free_mechanics_change_nothing(self):
        stated, unstated = room(array={"mechanics": "free"}), room()
        self.assertClose(movant.optimize(stated).positions, movant.optimize(unstated).positions)

    def test_mistakes_are_named(self):
        for keys, reason in [
            ({"mechanics": "ordered"}, "mechanics.*free.*ordered_x.*ordered_y"),
            ({"region_m": [0.09, 1]}, "cannot fit 3 .* in order along x"),
            ({"positions_m": [[0, 0], [-0.06, 0], [0.06, 0]]}, r"positions_m\[1\].*ordered_x"),
            ({"positions_m": [[-0.1, 0], [0, 0], [0.04, 0.1]]}, r"\[2\].*0.05 m above subarray 1"),
        ]:
            with self.assertRaisesRegex(ValueError, reason):
                bench(**{"region_m": [0.3, 0.3], "mechanics": "ordered_x", **keys})


if __name__ == "__main__":
    unittest.main()

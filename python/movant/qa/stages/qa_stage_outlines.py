# SPDX-License-Identifier: GPL-3.0-or-later
"""Subarrays and dipoles take up room on their way, judged by points all over them."""

import itertools
import unittest

import numpy as np
from fixtures.antenna_scenes import DIPOLE
from gnuradio import movant
from mocks.positioners import Table
from support import TestCase


def grid_m(columns, rows):
    xs_m, ys_m = ((np.arange(count) - (count - 1) / 2) / 2 for count in (columns, rows))
    return np.array(list(itertools.product(xs_m, ys_m)))


def wire_m(x, y):
    return np.outer(np.linspace(-0.25, 0.25, 51), [x, y]) / np.hypot(x, y)


class Outlines(TestCase):
    def test_elements_stay_half_a_wavelength_apart(self):
        for elements, spacing_m in (((4, 4), 2), ((4, 1), 0.3)):
            table = Table([grid_m(*elements)] * 4, elements=elements, min_spacing_m=spacing_m)
            with self.subTest(elements):
                for seed in range(10):
                    table.go(movant.named_layout(table.scenario, "random", seed))
                table.go(movant.named_layout(table.scenario, "dense_upa"))
                table.go(table.scenario.positions_m[::-1])
                self.assertAlmostEqual(table.min_gap_m, 0.5)

    def test_dipoles_go_round_each_others_tips(self):
        for axes, spacing_m in [
            ([(0, 1), (0, 1)], 0.5),
            ([(0, 1), (0, 1)], 0.1),
            ([(1, 2), (-1, 3)], 0.1),
        ]:
            table = Table(
                [wire_m(*axis) for axis in axes],
                antenna=[{**DIPOLE, "axis": [*axis, 0]} for axis in axes],
                coupling=False,
                min_spacing_m=spacing_m,
                positions_m=[[-1, 0], [0, 0]],
            )
            with self.subTest(axes, spacing_m=spacing_m):
                for first_m in ([1, 0], [-1, 0.51], [1, 0.51], [-0.5, 0], [0.5, 0]):
                    table.go([first_m, [0, 0]])
                self.assertGreater(table.min_gap_m, 0.05 - 1e-9)

    def test_dipoles_that_turn_keep_room_for_any_angle(self):
        array = {"antenna": DIPOLE, "max_turn_deg": 90, "min_spacing_m": 0.1}
        table = Table([grid_m(1, 1)] * 2, positions_m=[[-1, 0], [0, 0]], **array)
        table.go([[1, 0], [0, 0]])
        self.assertGreater(table.min_gap_m, 0.55 - 1e-9)

    def test_a_layout_may_be_tight_but_not_overlap(self):
        array = {"min_spacing_m": 0.1, "positions_m": [[-3, 0], [0, 0]]}
        wires = Table([wire_m(0, 1)] * 2, antenna=DIPOLE, coupling=False, **array)
        squares = Table([grid_m(4, 4)] * 2, elements=[4, 4], **array)
        for table, tight_m, overlapping_m in (
            (wires, [0, 0.5], [0, 0.4]),
            (squares, [2, 1.5], [1.5, 1.5]),
        ):
            with self.assertRaisesRegex(ValueError, "subarrays 0 and 1 would overlap"):
                table.go([overlapping_m, [0, 0]])
            table.go([tight_m, [0, 0]])
            table.go(array["positions_m"])


if __name__ == "__main__":
    unittest.main()

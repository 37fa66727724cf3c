# SPDX-License-Identifier: GPL-3.0-or-later
"""Fixed arrays in regions that are not the paper's square."""

import collections
import itertools
import unittest
import warnings

import numpy as np
from gnuradio import movant
from support import TestCase, naive_channel, paper

GRIDS = [(columns, -(-8 // columns)) for columns in range(1, 9)]
# The columns and rows that eight subarrays may form, and whether x and y are sparse.
SHAPES = {
    "dense_upa": (GRIDS, (False, False)),
    "sparse_upa": (GRIDS, (True, True)),
    "horizontal_sparse_upa": (GRIDS, (True, False)),
    "vertical_sparse_upa": (GRIDS, (False, True)),
    "horizontal_sparse_ula": ([(8, 1)], (True, False)),
    "vertical_sparse_ula": ([(1, 8)], (False, True)),
    "dense_ula": ([(8, 1), (1, 8)], (False, False)),
}
LINE = np.column_stack([np.arange(8) / 2 - 1.75, np.zeros(8)])


def eight(**array):
    return paper(array={"subarrays": 8, **array}, user_distribution={"count": 3})


def in_wavelengths(scenario, name):
    return movant.named_layout(scenario, name) / scenario.wavelength_m


class Rails(TestCase):
    def test_the_dense_array_on_a_rail_is_the_half_wavelength_line(self):
        across, up = eight(region_wavelengths=[10, 0]), eight(region_wavelengths=[0, 10])
        for name in ("dense_upa", "dense_ula"):
            self.assertClose(in_wavelengths(across, name), LINE, 1e-12)
            self.assertClose(in_wavelengths(up, name), LINE[:, ::-1], 1e-12)
        channel = naive_channel(across, LINE * across.wavelength_m)
        sinr = across.tx_power_w / across.noise_w / np.sum(abs(np.linalg.pinv(channel)) ** 2)
        dense = movant.evaluate(across, movant.named_layout(across, "dense_upa"))
        self.assertAlmostEqual(dense.min_sinr_db, 10 * np.log10(sinr), 5)

    def test_a_rail_that_the_stages_share_holds_the_fixed_arrays_too(self):
        scenario = eight(
            region_wavelengths=None, travel_wavelengths=[{"x": [-5, 5], "y": [3, 3]}] * 8
        )
        self.assertClose(in_wavelengths(scenario, "dense_upa"), LINE + [0, 3], 1e-12)
        self.assertClose(in_wavelengths(scenario, "sparse_upa"), 2.5 * LINE + [0, 3], 1e-12)

    def test_a_strip_gets_the_squarest_grid_that_fits(self):
        layout = in_wavelengths(eight(region_wavelengths=[10, 0.6]), "dense_upa")
        self.assertClose(np.ptp(layout, axis=0), [1.5, 0.5], 1e-12)
        self.assertClose(in_wavelengths(eight(), "dense_ula"), LINE, 1e-12)

    def test_a_rail_that_is_too_short_gets_the_whole_line_and_a_warning(self):
        scenario = eight(region_wavelengths=[2, 0], min_spacing_wavelengths=0.05)
        line, rail = (f"{length * scenario.wavelength_m:g} x 0 m" for length in (3.5, 2))
        for name in ("dense_upa", "dense_ula"):
            with self.assertWarnsRegex(UserWarning, f"{name}: spans {line}.* {rail}"):
                self.assertClose(in_wavelengths(scenario, name), LINE, 1e-12)

    def test_an_array_that_cannot_be_on_the_shared_rail_stands_in_the_region_with_a_warning(self):
        scenario = eight(
            region_wavelengths=[10, 10], travel_wavelengths=[{"x": [-5, 5], "y": [3, 3]}] * 8
        )
        with self.assertWarnsRegex(UserWarning, "vertical_sparse_ula: spans 0 x "):
            layout = in_wavelengths(scenario, "vertical_sparse_ula")
        self.assertClose(layout, 2.5 * LINE[:, ::-1], 1e-12)


class AnyRegion(TestCase):
    def test_an_array_leaves_the_region_only_if_no_shape_fits_and_then_says_so(self):
        outcomes = collections.Counter()
        for sides in itertools.product([0, 0.6, 1.2, 3, 10], repeat=2):
            if max(sides) == 0:
                continue
            scenario = eight(region_wavelengths=sides, min_spacing_wavelengths=0.05)
            for name, (shapes, sparse) in SHAPES.items():
                # Each shape's axes, as whether it is sparse and whether it fits.
                axes = [
                    [
                        (wide, n == 1 or (n if wide else n - 1) / 2 <= side)
                        for n, wide, side in zip(shape, sparse, sides)
                    ]
                    for shape in shapes
                ]
                if not any(all(fits for wide, fits in each if wide) for each in axes):
                    outcomes["refused"] += 1
                    with self.assertRaisesRegex(ValueError, f"{name}: needs a region of at least"):
                        in_wavelengths(scenario, name)
                    continue
                with warnings.catch_warnings(record=True) as said:
                    warnings.simplefilter("always")
                    layout = in_wavelengths(scenario, name)
                inside = (abs(layout) <= np.divide(sides, 2) + 1e-9).all()
                outcomes[inside] += 1
                possible = any(all(fits for _, fits in each) for each in axes)
                self.assertEqual((inside, not said), (possible, possible), (name, sides))
        self.assertGreater(min(outcomes[each] for each in ("refused", True, False)), 10)


if __name__ == "__main__":
    unittest.main()

# SPDX-License-Identifier: GPL-3.0-or-later
"""Fixed arrays in regions that are not the paper's square."""

import itertools
import unittest

import numpy as np
from gnuradio import movant
from support import TestCase, naive_channel, paper

FIXED = [name for name in movant.layout_names() if name.endswith(("_upa", "_ula"))]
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

    def test_each_fixed_array_lies_in_the_region_or_is_refused(self):
        made = 0
        for sides in itertools.product([0, 0.6, 1.2, 3, 10], repeat=2):
            if max(sides) == 0:
                continue
            scenario = eight(region_wavelengths=sides, min_spacing_wavelengths=0.05)
            for name in FIXED:
                try:
                    layout = in_wavelengths(scenario, name)
                except ValueError as error:
                    self.assertRegex(str(error), f"{name}: needs a region of at least")
                    continue
                made += 1
                self.assertTrue((abs(layout) <= np.divide(sides, 2) + 1e-9).all(), (name, sides))
        self.assertGreater(made, 50)


if __name__ == "__main__":
    unittest.main()

# SPDX-License-Identifier: GPL-3.0-or-later
"""evaluate() scores any layout, and warns of one that breaks the scenario's rules."""

import unittest
import warnings

import numpy as np
from gnuradio import movant
from fixtures.small_study import SCENARIO, SPREAD, StudyCase
from support import paper

CORNERS = np.array([[-0.25, -0.2], [0.25, -0.2], [-0.25, 0.2], [0.25, 0.2]])


def bench(**array):
    return paper("bench", array={"min_spacing_m": 0.05, **array})


class LayoutWarning(StudyCase):
    def said(self, call, *arguments, **keywords):
        with warnings.catch_warnings(record=True) as self.caught:
            warnings.simplefilter("always")
            call(*arguments, **keywords)
        return [str(each.message) for each in self.caught if each.category is UserWarning]

    def test_it_names_the_subarrays_the_distances_and_the_callers_line(self):
        layout = [[0, 0], [0.28, 0.24], [0.018, 0.024], [-0.25, 0.2]]
        for keywords in ({}, {"architecture": "analog"}, {"weights": np.full((4, 2), 1e-3)}):
            self.assertEqual(
                self.said(movant.evaluate, bench(), layout, **keywords),
                [
                    "positions: subarray 1 is outside the region by 0.05 m; subarrays 0 and 2 "
                    "fall short of the minimum spacing of 0.05 m by 0.02 m"
                ],
            )
            self.assertEqual(self.caught[0].filename, __file__)

    def test_rounding_is_allowed_for_and_no_more(self):
        for by_m, count in ((1e-6, 0), (1e-4, 1)):
            for layout in (CORNERS + by_m, [[0, 0], [0.05 - by_m, 0], *CORNERS[:2]]):
                self.assertEqual(len(self.said(movant.evaluate, bench(), layout)), count)

    def test_travel_and_the_order_of_gantries_count(self):
        line = np.array([[x_m, 0] for x_m in (-0.2, -0.1, 0.1, 0.2)])
        rails = bench(travel_m=[{"x": [x - 0.02, x + 0.02], "y": [0, 0]} for x, _ in line])
        gantries = bench(mechanics="ordered_x")
        for scenario in (rails, gantries):
            self.assertEqual(self.said(movant.evaluate, scenario, line), [])
        swapped = line[[1, 0, 2, 3]]
        self.assertRegex(*self.said(movant.evaluate, rails, swapped), "1 .* its travel by 0.08 m")
        self.assertRegex(*self.said(movant.evaluate, gantries, swapped), "0 and 1 .* by 0.15 m$")

    def test_many_breaches_make_one_short_warning(self):
        line = [[0.25 + 0.1 * n, 0] for n in range(1, 9)]
        (text,) = self.said(movant.evaluate, bench(subarrays=8), line)
        self.assertRegex(text, "2 is outside the region by 0.3 m, and 5 more by up to 0.8 m$")

    def test_a_study_does_not_repeat_it_for_each_drop_of_a_fixed_array(self):
        stages = [{"x": [x - 0.1, x + 0.1], "y": [y - 0.1, y + 0.1]} for x, y in SPREAD]
        staged = SCENARIO.replace(array={"travel_m": stages})
        dense = movant.named_layout(staged, "dense_upa")
        self.assertEqual(len(self.said(movant.evaluate, staged, dense)), 1)
        self.assertEqual(self.said(self.run_study, "dense_upa", scenario=staged), [])


if __name__ == "__main__":
    unittest.main()

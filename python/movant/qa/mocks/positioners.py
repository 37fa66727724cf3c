# SPDX-License-Identifier: GPL-3.0-or-later
"""Drivers of a user's own, for the stage block."""

import numpy as np
from fixtures.antenna_scenes import scene
from gnuradio.movant import movant_python as native
from scipy.spatial.distance import cdist

# After so many moves it is knocked aside, which it notices only when it is next sent off.
KNOCKED_TABLE = """
import os

class Table:
    place_m, moves = (0, 0), 0

    def position_m(self, subarray):
        return self.place_m

    def move_to(self, subarray, x_m, y_m):
        if self.moves == 5 and os.path.exists("knock"):
            raise RuntimeError("knocked aside while parked")
        self.place_m, self.moves = (x_m, y_m), self.moves + 1

    def halt(self):
        pass
"""


class Slider:
    """A driver whose stages come part of the way each time that they are asked."""

    def __init__(self, start_m, nearer=0.8):
        self.at, self.goal, self.nearer, self.halts = start_m.copy(), start_m.copy(), nearer, 0

    def position_m(self, subarray):
        self.at[subarray] += self.nearer * (self.goal[subarray] - self.at[subarray])
        return self.at[subarray]

    def move_to(self, subarray, x_m, y_m):
        self.goal[subarray] = x_m, y_m

    def halt(self):
        self.goal, self.halts = self.at.copy(), self.halts + 1


class Table:
    """A driver that notes the least gap on each way, and the environment of its stages."""

    stopping, handover, now_s = False, None, 0.0

    def __init__(self, bodies_m, **array):
        keys = {"mechanics": "free", **array}
        self.scenario = scene([[0, 0, 50]], len(bodies_m), **keys)
        self.bodies_m, self.places_m = bodies_m, self.scenario.positions_m.copy()
        self.min_gap_m = np.inf
        self.stages = native.StageSet(self, driver=self, settle_s=0)

    def sleep(self):
        self.now_s += 0.1

    def position_m(self, subarray):
        return self.places_m[subarray]

    def move_to(self, subarray, *goal_m):
        placed_m = [body_m + place_m for body_m, place_m in zip(self.bodies_m, self.places_m)]
        others_m = np.vstack(placed_m[:subarray] + placed_m[subarray + 1 :])
        way_m = np.linspace(self.places_m[subarray], goal_m, 100)[:, None] + self.bodies_m[subarray]
        self.min_gap_m = min(self.min_gap_m, cdist(way_m.reshape(-1, 2), others_m).min())
        self.places_m[subarray] = goal_m

    def halt(self):
        pass

    def go(self, targets_m):
        np.testing.assert_allclose(self.stages.go_to(np.array(targets_m, float)), targets_m)

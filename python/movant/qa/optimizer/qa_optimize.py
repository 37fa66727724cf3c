# SPDX-License-Identifier: GPL-3.0-or-later
import json
import os
import re
import signal
import threading
import unittest

import numpy as np
from gnuradio import movant
from support import TestCase, naive_channel, naive_zf, paper, random_layout, room


class Model(TestCase):
    def test_the_channel_matches_a_naive_sum(self):
        users = room(users=4).users
        users[1]["line_of_sight"] = False
        users[2]["gain"] = [1e-4, -2e-4]
        scenario = room(elements=(3, 2)).replace(users=users)
        positions = random_layout(scenario, 1)
        self.assertClose(
            movant.downlink_matrix(scenario, positions), naive_channel(scenario, positions), 1e-10
        )

    def test_zero_forcing_matches_the_pseudo_inverse(self):
        scenario = room()
        channel, result = naive_channel(scenario, scenario.positions_m), movant.evaluate(scenario)
        self.assertClose(result.weights, naive_zf(scenario, channel), 1e-9)
        sinr = 1e9 / np.sum(np.linalg.svd(channel, compute_uv=False) ** -2.0)
        self.assertAlmostEqual(result.min_sinr_db, 10 * np.log10(sinr))

    def test_a_lone_user_gets_the_friis_figure_and_the_array_gain(self):
        scenario = room().replace(users=[{"position_m": [3, 0, 4]}])
        expected_db = 90 + 20 * np.log10(scenario.wavelength_m / (4 * np.pi * 5)) + 10
        for architecture in ("digital", "analog"):
            result = movant.evaluate(scenario, architecture=architecture)
            self.assertAlmostEqual(result.min_sinr_db, expected_db)
            self.assertAlmostEqual(result.bound_db, expected_db)

    def test_analog_phases_match_an_exhaustive_search(self):
        phases = np.exp(2j * np.pi * np.arange(200) / 200)
        weights = np.array([[1, a, b] for a in phases for b in phases]).T / np.sqrt(3)
        for seed in range(8):
            scenario = room(seed, subarrays=3, elements=(1, 1))
            field = naive_channel(scenario, scenario.positions_m) @ weights
            best_db = 90 - 10 * np.log10(np.sum(abs(field) ** -2.0, axis=0).min())
            self.assertAlmostEqual(
                movant.evaluate(scenario, architecture="analog").min_sinr_db, best_db, delta=0.01
            )

    def test_a_singular_channel_names_its_users(self):
        # A planar array cannot tell front from back.
        users = [{"position_m": spot} for spot in ([1, 0, 5], [2, 1, 3], [1, 0, -5])]
        with self.assertRaisesRegex(movant.SingularChannelError, "users 0 and 2") as caught:
            movant.optimize(room().replace(users=users))
        self.assertEqual(caught.exception.users, [0, 2])

    def test_auto_leaves_a_singular_start(self):
        line = [[x, 0] for x in (-0.1, 0, 0.1)]
        scenario = room(subarrays=3, elements=(1, 1), array={"positions_m": line}).replace(
            users=[{"position_m": [0, y, 5]} for y in (-1, 1)]
        )
        self.assertRaises(movant.SingularChannelError, movant.evaluate, scenario)
        result = movant.optimize(scenario)
        self.assertGreater(result.min_sinr_db, result.bound_db - 0.1)


class Solvers(TestCase):
    def test_the_papers_algorithms_approach_the_bound(self):
        for name, architecture, gap_db in [("paper", "digital", 1.6), ("hotspots", "analog", 0.6)]:
            result = movant.optimize(paper(name), architecture=architecture, method="paper")
            self.assertGreater(result.min_sinr_db, result.bound_db - gap_db)
            self.assertAlmostEqual(result.objective_history[-1], result.min_sinr_db, places=6)

    def test_the_papers_constants_are_options(self):
        short = movant.optimize(paper(), method="paper", max_iterations=3)
        self.assertEqual((len(short.objective_history), short.stop_reason), (4, "iteration limit"))
        loose = movant.optimize(paper(), method="paper", tolerance=100)
        self.assertEqual((len(loose.objective_history), loose.stop_reason), (2, "converged"))

    def test_the_papers_method_climbs_the_precoders_own_figure_where_zf_has_none(self):
        crowd = room(users=4, subarrays=3, elements=(1, 1))
        for kind in ("max_min", "mmse"):
            start = movant.evaluate(crowd, regularization=kind)
            result = movant.optimize(crowd, method="paper", regularization=kind)
            self.assertGreater(result.min_sinr_db, start.min_sinr_db + 0.01, kind)
            self.assertAlmostEqual(result.objective_history[0], start.min_sinr_db, 5)
            self.assertAlmostEqual(result.objective_history[-1], result.min_sinr_db, 5)

        # Under max-min it ends on a summit: no small move of one coordinate gains.
        result = movant.optimize(
            crowd, method="paper", regularization="max_min", tolerance=0, max_iterations=3000
        )
        for nudge_m in 1e-4 * np.vstack([np.eye(6), -np.eye(6)]).reshape(12, 3, 2):
            nudged = movant.evaluate(crowd, result.positions + nudge_m, regularization="max_min")
            self.assertLess(nudged.min_sinr_db, result.min_sinr_db + 1e-4)

    def test_a_method_that_cannot_step_does_not_claim_to_have_converged(self):
        jammed = room(subarrays=4, elements=(1, 1), array={"region_wavelengths": [0.5, 0.5]})
        # Users that mirror each other about a line of antennas put it on a saddle.
        saddle = room(subarrays=3, elements=(1, 1)).replace(
            array={"positions_m": [[-0.1, 0], [0, 0], [0.1, 0]]},
            users=[{"position_m": [1, y, 5]} for y in (-1, 1)],
        )
        for scenario, kind in [(jammed, "none"), (saddle, "max_min")]:
            result = movant.optimize(scenario, method="paper", regularization=kind)
            self.assertEqual(result.stop_reason, "found no step")
            self.assertAlmostEqual(result.objective_history[-1], result.min_sinr_db, 5)

    def test_bad_arguments_say_what_is_allowed(self):
        for keywords, expected in [
            ({"architecture": "optical"}, "'optical'.*'digital', 'analog'"),
            ({"metod": "paper"}, "'method'"),
            ({"seed": -1}, "seed"),
            ({"step_shrink": 1}, "step_shrink"),
            ({"csi": "statistical"}, "user_distribution"),
        ]:
            self.assertRaisesRegex(ValueError, expected, movant.optimize, room(), **keywords)
        for positions in ([[0, 0]], np.full((5, 2), np.nan), np.zeros((5, 3)), "here"):
            self.assertRaisesRegex(ValueError, "positions", movant.evaluate, room(), positions)

    def test_a_long_solve_frees_the_gil_and_answers_ctrl_c(self):
        signal.signal(signal.SIGINT, signal.default_int_handler)
        scenario = paper()
        with self.assertRaises(KeyboardInterrupt):
            threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
            movant.optimize(
                scenario, method="paper", csi="statistical", max_iterations=10**9, tolerance=0
            )


class Commands(TestCase):
    def test_optimize_prints_what_the_library_returns(self):
        room().save(self.folder / "room.yaml")
        printed = json.loads(
            self.command("optimize", "room.yaml", "--json", "--architecture", "analog")
        )
        result = movant.optimize(room(), architecture="analog")
        self.assertEqual(printed["positions_m"], result.positions.tolist())
        self.assertEqual(printed["bound_db"], result.bound_db)
        self.assertIn(
            f"{movant.optimize(room()).min_sinr_db:.2f} dB", self.command("optimize", "room.yaml")
        )

    def test_bad_input_exits_with_2(self):
        self.write("bad.yaml", "carrier: 1\n")
        self.assertIn("absent.yaml", self.command("optimize", "absent.yaml", status=2))
        self.assertIn("bad.yaml:1", self.command("demo", "bad.yaml", status=2))
        self.assertIn("--method", self.command("optimize", "x", "--method", "y", status=2))

    def test_the_demo_measures_what_theory_promises(self):
        start, moved = np.reshape(re.findall(r"(\S+) dB", self.command("demo")), (2, 3)).astype(
            float
        )
        self.assertAlmostEqual(start[0], start[1], delta=0.2)
        self.assertAlmostEqual(moved[0], moved[1], delta=0.2)
        self.assertGreater(moved[1], start[1] + 1)
        self.assertEqual((self.folder / "movant_demo.png").read_bytes()[1:4], b"PNG")


if __name__ == "__main__":
    unittest.main()

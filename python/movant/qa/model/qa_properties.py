# SPDX-License-Identifier: GPL-3.0-or-later
"""What must hold for any mix of features, on seeded scenes that are degenerate on purpose."""

import copy
import unittest

import numpy as np
from gnuradio import movant
from fixtures.random_scenes import random_keys, random_keywords
from support import TestCase, naive_channel

ISOTROPIC = {"kind": "isotropic"}


def echoes(keys):
    return [echo for user in keys["users"] for echo in user["paths"]]


def channel(keys, positions_m):
    return movant.downlink_matrix(movant.Scenario(**keys), positions_m)


def some(rng, items):
    return [item for item in items if rng.random() < 0.6]


class Properties(TestCase):
    def scenes(self, count, **kinds):
        """Each seed's generator, keys and layout. One subarray stands at the origin."""
        for seed in range(count):
            rng = np.random.default_rng(seed)
            keys = random_keys(rng, **kinds)
            positions_m = movant.Scenario(**keys).positions_m
            yield seed, rng, keys, positions_m - positions_m[0]

    def assertNear(self, actual, expected, within, seed):
        # Every path has a gain of about 1, so that this is relative even in a null.
        self.assertLess(abs(actual - expected).max(), within, f"seed {seed}")

    def test_upright_isotropic_antennas_are_the_plain_model(self):
        for seed, rng, keys, positions_m in self.scenes(400, antennas=False):
            keys["amplitude_falloff"] = False
            expected = naive_channel(movant.Scenario(**keys), positions_m)
            for end in some(rng, [keys["array"], *keys["users"]]):
                end["antenna"] = ISOTROPIC
            for echo in some(rng, echoes(keys)):
                echo["polarization"] = np.eye(2)
            self.assertNear(channel(keys, positions_m), expected, 1e-8, seed)

    def test_a_neutral_setting_changes_nothing(self):
        for seed, rng, keys, positions_m in self.scenes(300):
            expected, array = channel(keys, positions_m), keys["array"]
            for end in some(rng, [array, *keys["users"]]):
                end.setdefault("antenna", ISOTROPIC)
            for echo in some(rng, echoes(keys)):
                echo.setdefault("polarization", np.eye(2))
                echo["excess_delay_s"] = 1e-7
            for user in some(rng, keys["users"]):
                user["paths"].append({"source_m": user["position_m"], "gain": 0})
                user["velocity_m_per_s"] = [1, 2, 3]
            if isinstance(array.get("antenna"), dict):
                array["antenna"] = [array["antenna"]] * array["subarrays"]
            if "antenna" in array:
                array.setdefault("orientations_deg", np.zeros((array["subarrays"], 3)))
            self.assertNear(channel(keys, positions_m), expected, 1e-8, seed)

    def test_a_tiny_displacement_changes_little(self):
        for seed, rng, keys, positions_m in self.scenes(600):
            moved = copy.deepcopy(keys)
            for holder in moved["users"] + echoes(moved):
                for key in sorted({"position_m", "source_m", "direction", "arrival"} & set(holder)):
                    holder[key] = holder[key] + 1e-7 * rng.normal(size=3)
            nudged_m = positions_m + 1e-7 * rng.normal(size=positions_m.shape)
            self.assertNear(channel(moved, nudged_m), channel(keys, positions_m), 1e-3, seed)

    def test_a_result_keeps_its_own_scenarios_rules(self):
        solved = 0
        for seed, rng, keys, _ in self.scenes(150):
            scenario, (scoring, search) = movant.Scenario(**keys), random_keywords(rng)
            try:
                result = movant.optimize(scenario, **scoring, **search)
            except ValueError as refusal:
                self.assertRegex(str(refusal), "singular|zero forcing", f"seed {seed}")
                continue
            solved += 1
            with self.subTest(seed=seed):
                self.assertKeepsRules(scenario, result, scoring, search)
        self.assertGreater(solved, 100)

    def assertKeepsRules(self, scenario, result, scoring, search):
        array, positions_m = scenario.to_dict()["array"], result.positions
        # This refuses a layout that breaks the reach, spacing, order, ports or turning limits.
        placed = scenario.replace(
            array={"positions_m": positions_m, "orientations_rad": result.orientations_rad}
        )
        moves_m = np.linalg.norm(positions_m - scenario.positions_m, axis=1)
        self.assertLessEqual(moves_m.max(), search.get("max_move_m", np.inf) + 1e-9)
        if "step_m" in array:
            steps = positions_m / array["step_m"]
            self.assertLess(abs(steps - steps.round()).max(), 1e-6)
        antennas_m = movant.antenna_positions(scenario, positions_m)
        gaps_m = np.linalg.norm(antennas_m[:, None] - antennas_m, axis=2)
        self.assertGreater((gaps_m + np.eye(len(gaps_m))).min(), 0.5 - 1e-6)
        self.assertClose(result.channel, movant.downlink_matrix(placed, positions_m), 1e-9)
        self.assertAlmostEqual(result.powers_w.sum() / scenario.tx_power_w, 1)
        self.assertLessEqual(result.min_sinr_db, result.bound_db + 1e-6)
        if result.architecture == "digital":  # the search may know better phases
            again = movant.evaluate(placed, **scoring)
            self.assertAlmostEqual(again.objective_value, result.objective_value, places=6)

    def test_a_keyword_has_an_effect_or_is_refused(self):
        def outcome(call, keywords):
            found = call(scenario, **keywords)
            parts = found.positions, found.weights, found.sinr_db, found.objective_history
            return [np.ravel(part).tolist() for part in parts], found.stop_reason

        scenario = movant.Scenario(
            carrier_hz=299_792_458,
            tx_power_dbm=10,
            noise_dbm=-30,
            array={"subarrays": 3, "region_m": [4, 4]},
            user_distribution={"count": 2, "ground_y_m": -2, "half_ring_m": [5, 20]},
        ).replace(user_distribution={"multipath": {"paths": 4, "rician_factor": 1}})
        changes = {
            "architecture": "analog",
            "link": "uplink",
            "objective": "sum_rate",
            "user_weights": [1, 3],
            "csi": "statistical",
            "method": "paper",
            "regularization": "mmse",
            "bandwidth_hz": 2e7,
            "frequencies": 2,
            "phase_bits": 1,
            "user_error_m": [0.2, 0, 0.2],
            "position_error_m": 0.1,
            "effort": 0.02,
            "time_limit_s": 0,
            "max_move_m": 1e-3,
            "min_gain_db": 1000,
            "drop_count": 3,
            "drops": [movant.draw_users(scenario, seed) for seed in range(5)],
            "max_iterations": 0,
            "tolerance": 1e9,
            "initial_step_wavelengths": 1e-3,
            "step_shrink": 0.1,
            "armijo_fraction": 0.9,
        }
        # These promise no effect of their own: the same bits, or a mere permission.
        neutral = {"seed", "threads", "extrapolate", "move"}
        self.assertEqual({*changes, *neutral}, set(movant.movant_python.option_keys()))
        rng, effective = np.random.default_rng(0), set()
        fixed = [{}, {"architecture": "analog"}, {"csi": "statistical", "effort": 0.01}]
        contexts = [(movant.optimize, context) for context in fixed]
        for _ in range(10):
            scoring, search = random_keywords(rng)
            search.pop("max_move_m", None)
            contexts += [(movant.evaluate, scoring), (movant.optimize, {**scoring, **search})]
        for call, context in contexts:
            before = outcome(call, context)
            for name in sorted(changes.keys() - context.keys()):
                try:
                    after = outcome(call, {**context, name: changes[name]})
                except ValueError:
                    continue
                self.assertNotEqual(after, before, f"{name} beside {context}")
                effective.add(name)
        self.assertEqual(effective, set(changes))


if __name__ == "__main__":
    unittest.main()

# SPDX-License-Identifier: GPL-3.0-or-later
"""Over random features, keys and values, a sweep gives what `evaluate` gives for that scenario."""

import copy
import json
import random
import unittest
from unittest import mock

import numpy as np
from gnuradio import movant
from gnuradio.movant._study import reports, statistics
from fixtures.small_study import SUM_RATE, StudyCase, pattern_text

CASES = 120
KINDS = ["isotropic", "dipole", "cosine", "tr38901"]


def random_choices(rng):
    """A value for everything that may be swept, under the sweep's key."""

    def slant():
        return [rng.choice([0, 1, rng.uniform(-1, 1)]), rng.uniform(0.2, 1), 0]

    return {
        "carrier_hz": rng.uniform(3e8, 6e8),
        "noise_dbm": rng.uniform(-70, -50),
        "tx_power_dbm": rng.uniform(0, 20),
        "amplitude_falloff": rng.random() < 0.5,
        "array.subarrays": rng.randint(3, 5),
        "array.elements.0": rng.randint(1, 2),
        "array.region_wavelengths.0": rng.uniform(9, 14),
        "array.antenna.kind": rng.choice(KINDS),
        "array.antenna.axis": slant(),
        "array.antenna.table": rng.choice(["a.csv", "b.csv"]),
        "array.coupling": rng.random() < 0.5,
        "users.0.position_m.0": rng.choice([0, rng.uniform(-3, 3)]),
        "users.0.paths.0.source_m": rng.choice([[0, -4, 9], [0, 1, 9], [2, 5, rng.uniform(1, 9)]]),
        "users.1.antenna.kind": rng.choice(KINDS),
        "users.1.antenna.axis.0": rng.uniform(-1, 1),
        "user_distribution.count": rng.randint(1, 3),
        "user_distribution.multipath.paths": rng.randint(1, 4),
        "user_distribution.antenna.kind": rng.choice(KINDS),
    }


def built(features, chosen):
    """The scenario's keys, written out with no merging. Also the keys that it makes use of."""
    used = set()

    def take(key):
        used.add(key)
        return copy.deepcopy(chosen[key])

    keys = {key: take(key) for key in chosen if "." not in key}
    keys["array"] = array = {
        "subarrays": take("array.subarrays"),
        "elements": [take("array.elements.0"), 1],
        "region_wavelengths": [take("array.region_wavelengths.0"), features["height"]],
    }
    if features["antenna"] == "named":
        array["antenna"] = {"kind": take("array.antenna.kind"), "axis": take("array.antenna.axis")}
        array["coupling"] = False
    elif features["antenna"] == "dipoles":
        array.update(antenna={"kind": "dipole"}, coupling=take("array.coupling"))
    elif features["antenna"] == "table":
        array["antenna"] = {"kind": "table", "table": take("array.antenna.table"), "gain_dbi": 2}
    if features["drawn"]:
        keys["user_distribution"] = {
            "count": take("user_distribution.count"),
            "ground_y_m": -2,
            "half_ring_m": [4, 9],
            "multipath": {"paths": take("user_distribution.multipath.paths")},
            "antenna": {"kind": take("user_distribution.antenna.kind"), "axis": [1, 1, 0]},
        }
    else:
        echo = {"source_m": take("users.0.paths.0.source_m"), "gain": 0.003}
        held = {"kind": take("users.1.antenna.kind")}
        held["axis"] = [take("users.1.antenna.axis.0"), 1, 0]
        keys["users"] = [
            {"position_m": [take("users.0.position_m.0"), 1, 9], "paths": [echo]},
            {"position_m": [-4, 2, 7], "antenna": held},
        ]
    return keys, sorted(used)


class Sweeps(StudyCase):
    def scenario(self, keys):
        return movant.load_scenario(self.write("alone.json", json.dumps(keys)))

    def check(self, seed):
        rng = random.Random(seed)
        features = {
            "antenna": rng.choice([None, "named", "named", "dipoles", "table"]),
            "drawn": rng.random() < 0.5,
            "height": rng.choice([0, 6]),
        }
        base, others = random_choices(rng), [random_choices(rng) for _ in range(2)]
        keys, sweepable = built(features, base)
        swept = rng.sample(sweepable, rng.randint(1, 3))
        others = list({str(other[swept[0]]): other for other in others}.values())
        layout = rng.choice(["start", "random", "sparse_upa" if features["height"] else "start"])
        keywords = rng.choice(
            [
                {},
                {"regularization": rng.choice(["none", "mmse", "max_min"])},
                {"objective": "sum_rate"},
                {"architecture": "analog", "phase_bits": rng.choice([0, 2])},
                {"bandwidth_hz": 1e7, "frequencies": 2},
                {"user_error_m": [0.1, 0, 0.1], "drop_count": 3},
            ]
        )
        study = {
            "scenario": keys,
            "sweep": {"key": swept, "values": [[other[key] for key in swept] for other in others]},
            "schemes": [{"layout": layout, **keywords}],
            "drops": 1,
            "seed": seed,
        }
        path = self.write("study.json", json.dumps(study))
        rows = movant.run_study(path, self.folder / str(seed), workers=1)["drops"]
        self.assertEqual(len(rows), len(others))
        for row, other in zip(rows, others):
            keys = built(features, {**base, **{key: other[key] for key in swept}})[0]
            if features["drawn"]:
                keys["users"] = movant.draw_users(self.scenario(keys), seed << 20)
            scenario = self.scenario(keys)
            held = None if layout == "start" else movant.named_layout(scenario, layout, seed << 20)
            try:
                result = movant.evaluate(scenario, held, seed=seed << 20, **keywords)
            except movant.SingularChannelError:
                self.assertEqual(row["singular"], 1, study)
                continue
            got = [row["min_sinr_db"] or -1000, row[SUM_RATE]]
            expected = [result.min_sinr_db, result.sum_rate_bps_per_hz]
            np.testing.assert_allclose(got, expected, rtol=0, atol=1e-5, err_msg=str(study))

    def test_a_sweeps_value_is_that_of_the_scenario_written_out(self):
        for slant, name in enumerate(["a.csv", "b.csv"]):
            self.write(name, pattern_text(45, slant))
        self.enterContext(mock.patch.object(reports.curves, "sweep"))
        self.enterContext(mock.patch.object(reports.plots, "finish"))
        self.enterContext(mock.patch.object(statistics, "_RESAMPLES", 100))
        for seed in range(CASES):
            with self.subTest(seed):
                self.check(seed)


if __name__ == "__main__":
    unittest.main()

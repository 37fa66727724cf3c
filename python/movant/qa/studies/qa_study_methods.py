# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's own layouts and functions as a study's schemes."""

import functools
import importlib
import json
import os
import subprocess
import sys
import unittest
from unittest import mock

import numpy as np
from gnuradio import movant
from gnuradio.movant._study.functions import Function
from fixtures.small_study import SNR, SPREAD, SUM_RATE, StudyCase, column, drop, rates


class OwnMethods(StudyCase):
    def test_a_method_sees_every_schemes_drops_and_is_scored_by_us(self):
        def matched(scenario):
            weights = movant.downlink_matrix(scenario, SPREAD).conj().T
            return SPREAD, weights * np.sqrt(scenario.tx_power_w) / np.linalg.norm(weights)

        ports = {"name": "ports", "scenario": {"array": {"ports": [3, 3], "region_m": [4, 2]}}}
        on_ports = [[-2, -1], [0, 1], [2, 0]]
        rows = self.run_study(matched, {**ports, "layout": lambda _: on_ports}, sweep=SNR)["drops"]
        drops = [drop(number, snr_db) for snr_db in SNR["values"] for number in range(3)]
        self.assertClose(
            column(rows, SUM_RATE, "matched"), [rates(each, *matched(each)).sum() for each in drops]
        )
        self.assertClose(
            column(rows, SUM_RATE, "ports"), [rates(each, on_ports).sum() for each in drops]
        )

    def test_an_own_objective_places_the_antennas(self):
        def corner(_, positions_m):
            return positions_m.sum(axis=1).max()

        scheme = {"layout": "optimized", "objective": corner, "effort": 0.1}
        rows = self.run_study(scheme, kind="geometry")["positions"]
        self.assertAlmostEqual(max(row["x_m"] + row["y_m"] for row in rows), 2, 2)

    def test_a_method_cannot_cheat(self):
        rails = [{"x": [-1, 1], "y": [y_m, y_m]} for y_m in (-1, 0, 1)]
        blocked = {
            "travel_m": [rails[1], {"x": [0, 0], "y": [0, 0]}, rails[1]],
            "positions_m": [[-1, 0], [0, 0], [1, 0]],
        }
        for number, (answer, array, expected) in enumerate(
            [
                ([[-1, -1], [0, 1], [1.01, 0]], {}, "outside"),
                ([[-1, -1], [0, 1], [0.4, 1]], {}, "spacing"),
                (SPREAD, {"travel_m": rails}, "outside"),
                ([[-1, -1], [0, 1], [0.9, 0]], {"ports": [3, 3]}, "port"),
                ([[-1, -1], [0, 1], [0.9, 0]], {"step_m": 0.25}, "steps"),
                ([[-1, -1], [0, 1], [np.nan, 0]], {}, "finite"),
                ([[0.5, 0], [0, 0], [1, 0]], blocked, "no way"),
                (None, {}, "no positions"),
                ([], {}, "no positions"),
                ((SPREAD, np.ones((3, 2))), {}, "power"),
                ((SPREAD, np.zeros((2, 3))), {}, "weights"),
            ]
        ):
            scheme = {"name": "mine", "layout": lambda _: answer, "scenario": {"array": array}}
            with self.subTest(expected):
                with self.assertRaisesRegex(ValueError, f"'mine', drop 0: .*{expected}"):
                    self.run_study(scheme, out=str(number), drops=1)
                self.assertEqual(self.journal(str(number)), [])

    def test_rounding_in_a_methods_positions_is_forgiven(self):
        rounded = [[-1 - 1e-6, -1], [-0.5 - 2e-6, -1], [1, 1 + 1e-6]]
        rows = self.run_study({"layout": lambda _: rounded}, drops=1)["drops"]
        self.assertClose(column(rows, SUM_RATE, "<lambda>"), [rates(drop(0), rounded).sum()], 1e-4)

    def test_a_method_keeps_to_the_trusted_places_and_the_largest_move(self):
        scenario = drop(0)
        users = [{**user, "trusted_m": [{"x": [-1, 0.5], "y": [-1, 1]}]} for user in scenario.users]
        own = {"layout": lambda _: [[-1, -1], [0, 1], [1, 0]]}
        for out, keys, more in [("a", {"users": users}, {}), ("b", {}, {"max_move_m": 0.1})]:
            with self.assertRaisesRegex(ValueError, "trusted places, or beyond max_move_m"):
                self.run_study({**own, **more}, out=out, scenario=scenario.replace(**keys), drops=1)

    def test_a_failure_is_named_and_only_a_changed_function_runs_again(self):
        unlucky = drop(1).to_dict()

        def fragile(scenario):
            return {}["gap"] if scenario.to_dict() == unlucky else SPREAD

        self.run_study("random", sweep=SNR)
        journal, files = self.journal(), self.files()
        with self.assertRaisesRegex(
            ValueError, "scheme 'fragile' at snr_db = 10, drop 1: KeyError: 'gap'"
        ) as caught:
            self.run_study("random", fragile, sweep=SNR)
        self.assertIsInstance(caught.exception.__cause__, KeyError)
        self.assertEqual((self.journal()[:6], self.files()), (journal, files))

        for scale, added in [(1, 6), (0.5, 6), (1, 0)]:
            stored, layout = len(self.journal()), np.multiply(SPREAD, scale)
            with self.assertWarnsRegex(UserWarning, "another function"):
                rows = self.run_study("random", lambda _: layout, sweep=SNR)["drops"]
            self.assertEqual(len(self.journal()) - stored, added)
            self.assertClose(rows[-1][SUM_RATE], rates(drop(2), layout).sum())

        # No file can stand in for the function, or take its rows out of the tables.
        study, files = json.loads((self.folder / "out/run.json").read_text())["study"], self.files()
        for schemes in (study["schemes"], ["random"]):
            path = self.write("study.json", json.dumps({**study, "schemes": schemes}))
            self.assertIn("movant.run_study", self.command("study", path, "--out", "out", status=2))
        self.assertEqual(self.files(), files)

    def test_a_fingerprint_follows_all_that_a_function_uses_and_nothing_else(self):
        script = (
            "import dataclasses, functools, threading, numpy as np\n"
            "from numpy import exp, zeros\n"
            "from gnuradio.movant import optimize\n"
            "GRID, LOCK, size = np.arange(11), threading.Lock(), 12\n"
            "@functools.cache\n"
            "def helper(n): return 13 if n in {'a', 'b', 'c'} else helper(exp(zeros(n)))\n"
            "@dataclasses.dataclass\n"
            "class Method:\n"
            "    gain: int\n"
            "    def solve(self, scenario, rounds=14):\n"
            "        with LOCK: return [helper(15) for _ in GRID], optimize, scenario.size\n"
            "method = functools.partial(Method(16).solve, rounds=17)\n"
        )

        def fingerprint(text):
            space = {"__name__": "__main__"}
            exec(text, space)
            return Function.of(space["method"]).fingerprint

        usual = fingerprint(script)
        for number in range(11, 18):
            changed = fingerprint("\n" + script.replace(str(number), "99"))
            self.assertEqual(changed == usual, number == 12, number)
        script += "from gnuradio.movant._study.functions import Function\n"
        elsewhere = subprocess.check_output(
            [sys.executable, "-c", script + "print(Function.of(method).fingerprint)"],
            env={**os.environ, "PYTHONHASHSEED": "1"},
        )
        self.assertEqual(elsewhere.decode().strip(), usual)
        results = [movant.evaluate(drop(0), layout) for layout in (SPREAD, None)]
        opaque = {Function.of(lambda _, held=each: held.positions).fingerprint for each in results}
        self.assertEqual(len(opaque), 2)

    def test_a_fingerprint_sees_values_wherever_they_are_kept(self):
        modules = "collections", "functools", "types", "typing"
        imports = "".join(f"from {module} import *\n" for module in modules)
        for script in [
            "def method(s): return method.k\nmethod.k = K",
            "def method(s):\n class Local: k = K\n return Local.k",
            "method = update_wrapper(partial(max, K), max)",
            "class Scaled:\n def __init__(self, f): update_wrapper(self, f).k = K\n"
            "method = Scaled(max)",
            "class Method:\n @cache\n def solve(self, s): return self.k\n"
            "one = Method()\none.k = K\nmethod = one.solve",
            "class Method(dict):\n def __call__(self, s): return K\nmethod = Method()",
            "class Method(NamedTuple):\n def __call__(self, s): return K\nmethod = Method()",
            "table = defaultdict(lambda: K)\ndef method(s): return table[0]",
            "mine = ModuleType('mine')\nmine.k = K\ndef method(s, m=mine): return m.k",
        ]:
            fingerprints = []
            for value in "112":
                space = {"__name__": "__main__"}
                exec(imports + script.replace("K", value), space)
                fingerprints.append(Function.of(space["method"]).fingerprint)
            with self.subTest(script):
                self.assertEqual(fingerprints[0], fingerprints[1])
                self.assertNotEqual(fingerprints[0], fingerprints[2])

    def test_a_fingerprint_follows_calls_into_other_modules(self):
        self.enterContext(mock.patch.object(sys, "path", [str(self.folder), *sys.path]))
        self.enterContext(mock.patch.object(sys, "dont_write_bytecode", True))
        (self.folder / "lab").mkdir()
        self.write("lab/__init__.py", "")
        self.write("lab/front.py", "def scale():\n from . import back\n return back.scale()")
        for script in [
            "import lab.back\ndef method(s): return lab.back.scale()",
            "def method(s):\n import lab.back\n return lab.back.scale()",
            "def method(s):\n from lab.back import scale\n return scale()",
            "from lab.front import scale\ndef method(s): return scale()",
            "from lab import back\ndef method(s): return getattr(back, 'scale')()",
            "from lab import back\ndef run(m): return m.scale()\ndef method(s): return run(back)",
            "from lab import back\nways = [back]\ndef method(s): return ways[0].scale()",
            "import importlib\ndef method(s): return importlib.import_module('lab.back').scale()",
        ]:
            fingerprints = []
            for value in (1, 1, 2):
                self.write("lab/back.py", f"def scale(): return {value}")
                importlib.invalidate_caches()
                with mock.patch.dict(sys.modules):
                    space = {"__name__": "__main__"}
                    exec(script, space)
                    fingerprints.append(Function.of(space["method"]).fingerprint)
                    self.assertEqual(space["method"](None), value)
                    self.assertEqual(Function.of(space["method"]).fingerprint, fingerprints[-1])
            with self.subTest(script):
                self.assertEqual(fingerprints[0], fingerprints[1])
                self.assertNotEqual(fingerprints[0], fingerprints[2])

    def test_two_settings_of_one_method_are_two_curves(self):
        def scaled(_, scale):
            return np.multiply(SPREAD, scale)

        methods = [functools.partial(scaled, scale=scale) for scale in (1, 0.5)]
        named = [functools.update_wrapper(method, scaled) for method in methods]
        schemes = [{"name": name, "layout": method} for name, method in zip("ab", named)]
        rows = self.run_study(*schemes, drops=1)["drops"]
        self.assertClose(column(rows, SUM_RATE), [rates(drop(0), f(0)).sum() for f in methods])


if __name__ == "__main__":
    unittest.main()

# SPDX-License-Identifier: GPL-3.0-or-later
"""The slowest solves, against those of the first release, which is built from git's history.

As a script it does one solve, with whichever release is on its path.
"""

import json
import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import movant
from machine import BUILD
from measure import header, median_and_range, row, seconds, sized_scenario

FIRST_RELEASE = "b07d07a"
GIT = ["git", "-C", str(Path(__file__).parents[1])]
SEEDS = range(3)
STATISTICAL = {"csi": "statistical"}


def _spread(users: dict[str, Any]) -> movant.Scenario:
    return movant.load_scenario("example:paper").replace(user_distribution=users)


CASES: dict[str, tuple[Callable[[int], movant.Scenario], dict[str, Any]]] = {
    "Statistical, 64 x 32": (lambda _: _spread({}), STATISTICAL),
    "The same, on a thin ring": (lambda _: _spread({"half_ring_m": [24.9, 25.1]}), STATISTICAL),
    "640 x 320": (lambda seed: sized_scenario(640, 320, 1, seed), {}),
    "640 x 320, 20 paths": (lambda seed: sized_scenario(640, 320, 20, seed), {}),
}


def _solve(case: str, seed: int, **more: Any) -> tuple[float, float]:
    """Seconds, and dB. With one seed, both releases score a design on the same unseen drops."""
    scenario, results = CASES[case][0](seed), []
    keywords: dict[str, Any] = {"seed": seed, **CASES[case][1], **more}
    solve_s = seconds(lambda: results.append(movant.optimize(scenario, **keywords)))
    return solve_s, results[0].min_sinr_db


def _built_peer() -> Path:
    """The first release's program that runs a command with it on the path."""
    folder = BUILD / "first-release"
    if not (folder / "tools/run").exists():
        packed = subprocess.check_output([*GIT, "archive", FIRST_RELEASE])
        folder.mkdir(exist_ok=True)
        subprocess.run(["tar", "-x", "-C", folder], input=packed, check=True)
    own_tree = {**os.environ, "MOVANT_BUILD_DIR": str(folder / "build")}
    subprocess.run([folder / "tools/run", "true"], env=own_tree, check=True)
    return folder / "build/in-tree"


def report() -> None:
    if subprocess.run([*GIT, "cat-file", "-e", FIRST_RELEASE], capture_output=True).returncode:
        return print("This section needs a clone with the whole history.")
    peer = [str(_built_peer()), "python3", "-B", __file__]
    header("Solve", "On one thread", "Against the first release", "On all cores", "Gain")
    for case in CASES:
        runs = [
            (
                json.loads(subprocess.check_output([*peer, case, str(seed)])),
                _solve(case, seed),
                _solve(case, seed, threads=0),
            )
            for seed in SEEDS
        ]
        (first_s, one_s, all_s), (first_db, one_db, _) = np.transpose(runs)
        row(
            case,
            median_and_range(one_s, " s"),
            median_and_range(first_s / one_s),
            median_and_range(first_s / all_s),
            median_and_range(one_db - first_db, " dB"),
        )


if __name__ == "__main__":
    print(json.dumps(_solve(sys.argv[1], int(sys.argv[2]))))

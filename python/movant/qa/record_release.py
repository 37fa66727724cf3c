# SPDX-License-Identifier: GPL-3.0-or-later
"""Records a release's names, examples and files, for qa_promises to hold later ones to.

Usage: tools/run python3 python/movant/qa/record_release.py [CHECKOUT_OF_THE_RELEASE]
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

from gnuradio import movant
from public_names import header_names, public_names
from support import RELEASED, ROOT

RAY_CONVENTION = {"axes": "+y+z+x", "carrier_phase": True}
EVERY_KEY = {
    "carrier_hz": 28e9,
    "tx_power_dbm": 10,
    "noise_dbm": -80,
    "amplitude_falloff": True,
    "array": {
        "subarrays": 2,
        "elements": [2, 1],
        "region_wavelengths": [30, 20],
        "min_spacing_wavelengths": 2,
        "positions_m": [[-0.05, 0.01], [0.08, -0.02]],
        "travel_m": [{"x": [-0.1, 0], "y": [-0.1, 0.1]}, {"x": [0, 0.1], "y": [-0.02, -0.02]}],
        "step_m": 0.001,
        "element_cosine_power": 2,
    },
    "user_distribution": {
        "count": 2,
        "ground_y_m": -2,
        "hotspots": [{"x_m": 1, "z_m": 6, "radius_m": 2}],
    },
    "users": [
        {"position_m": [1, -1, 5], "gain": [1e-4, -2e-4], "velocity_m_per_s": [0.5, 0, 0]},
        {
            "position_m": [-2, 0, 4],
            "line_of_sight": False,
            "paths": [
                {
                    "source_m": [3, 1, 6],
                    "gain": [5e-5, 2e-5],
                    "excess_delay_s": 1e-8,
                    "velocity_m_per_s": [0, 0.1, 0],
                    "doppler_hz": 3,
                }
            ],
        },
    ],
}
SMALL = {
    "carrier_hz": 28e9,
    "tx_power_dbm": 10,
    "noise_dbm": -80,
    "array": {"subarrays": 4, "region_wavelengths": [10, 10]},
    "user_distribution": {"count": 2, "ground_y_m": -2, "half_ring_m": [3, 9]},
}
PAPER_METHOD = {"layout": "optimized", "method": "paper", "max_iterations": 3}
STUDIES = {
    "sweep": {
        "scenario": SMALL,
        "drops": 2,
        "sweep": {"key": "array.region_wavelengths", "values": [5, 10]},
        "schemes": [
            {"layout": "optimized", "csi": "statistical", "drop_count": 4, "effort": 0.01},
            "dense_upa",
            "bound",
        ],
    },
    "convergence": {
        "kind": "convergence",
        "scenario": SMALL,
        "drops": 2,
        "schemes": [PAPER_METHOD],
    },
    "geometry": {"kind": "geometry", "scenario": "example:plaza", "schemes": [PAPER_METHOD]},
    "small_region": {
        "scenario": {
            **SMALL,
            "array": {"subarrays": 9, "region_wavelengths": [2, 2], "min_spacing_wavelengths": 0.1},
        },
        "drops": 2,
        "sweep": {"key": "array.region_wavelengths", "values": [0.5, 2]},
        "schemes": ["dense_upa", "bound"],
    },
    # In the rest, the first release wrote wrong figures.
    "own_users": {
        "scenario": "example:walkers",
        "sweep": {"key": "users.0.position_m.2", "values": [5, 50]},
        "schemes": ["bound"],
    },
    "rail": {
        "scenario": {**SMALL, "array": {"subarrays": 4, "region_wavelengths": [10, 0]}},
        "drops": 2,
        "schemes": ["dense_upa", "bound"],
    },
    "crowd": {
        "scenario": {**SMALL, "array": {"subarrays": 2, "region_wavelengths": [10, 10]}},
        "sweep": {"key": "user_distribution.count", "values": [2, 3]},
        "drops": 2,
        "schemes": [{**PAPER_METHOD, "regularization": "max_min"}, "bound"],
    },
}


def command(folder, *arguments):
    return subprocess.run(
        ["movant", *arguments], cwd=folder, check=True, capture_output=True, text=True
    ).stdout


def write_files(folder):
    """One small file of each kind, and what the commands print as JSON."""
    scenario = movant.Scenario(**EVERY_KEY)
    for suffix in ("yaml", "json"):
        scenario.save(folder / f"scenario.{suffix}")
    for suffix in ("npz", "mat"):
        movant.save_result(folder / f"result.{suffix}", scenario, movant.evaluate(scenario))
    for suffix in ("csv", "npz", "mat"):
        movant.export_rays(folder / f"rays.{suffix}", scenario, **RAY_CONVENTION)
    command(folder, "testbed", "example:bench", "--stops", "6", "--out", "testbed")
    for name, *arguments in [
        ("optimize", "scenario.yaml", "--ceiling"),
        ("fit", "testbed/scan.csv", "--carrier-hz", "5.2e9", "--max-paths", "1"),
    ]:
        (folder / f"{name}.json").write_text(command(folder, name, *arguments, "--json"))


def record(root, folder):
    folder.mkdir()
    (folder / "names.txt").write_text("\n".join(sorted(public_names(root))) + "\n")
    headers = {header: " ".join(names) for header, names in header_names(root).items()}
    (folder / "headers.json").write_text(json.dumps(headers, indent=0, sort_keys=True) + "\n")
    (folder / "examples").mkdir()
    for example in root.glob("examples/*.grc"):
        shutil.copy(example, folder / "examples")

    (folder / "files").mkdir()
    write_files(folder / "files")

    (folder / "studies").mkdir()
    for name, study in STUDIES.items():
        (folder / f"studies/{name}.json").write_text(json.dumps(study) + "\n")
        quick = ["--quick"] * ("drops" not in study)
        command(folder / "studies", "study", f"{name}.json", "--out", name, *quick)
        for plot in (folder / "studies" / name).glob("plot.*"):
            plot.unlink()


if __name__ == "__main__":
    record(Path(sys.argv[1]) if sys.argv[1:] else ROOT, RELEASED / movant.__version__)

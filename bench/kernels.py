# SPDX-License-Identifier: GPL-3.0-or-later
"""The matrix and noise kernels against OpenBLAS, Eigen and GNU Radio's noise source."""

import os
import subprocess
from collections import defaultdict
from pathlib import Path

import numpy as np
from measure import header, median_and_range, row

FOLDER = Path(os.environ.get("MOVANT_BUILD_DIR", "build"), "bench")
Rates = dict[str, dict[str, list[float]]]


def _run(peer: str, blas_kernel: str | None) -> Rates:
    environment = {
        key: value
        for key, value in os.environ.items()
        if key not in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")
    }
    if blas_kernel:
        environment["OPENBLAS_CORETYPE"] = blas_kernel
    command = [
        str(FOLDER / "bench_kernels"),
        str(FOLDER / f"libpeer_{peer}.so"),
        *(["avx2"] * (peer == "avx2")),
    ]
    rates: Rates = defaultdict(lambda: defaultdict(list))
    for line in subprocess.check_output(command, env=environment, text=True).splitlines():
        work, contender, rate = line.split(",")
        rates[work][contender].append(float(rate))
    return rates


def _table(title: str, runs: list[Rates]) -> None:
    header(title, "Ours, MS/s", "Faster peer", "Ratio", "Of the FMA peak")
    for work in runs[0]:
        rates, peer = max(
            (
                (run[work], peer)
                for run in runs
                for peer in run[work]
                if peer not in ("ours", "peak")
            ),
            key=lambda pair: float(np.median(pair[0][pair[1]])),
        )
        ours = np.array(rates["ours"])
        peak = f"{100 * np.median(ours / rates['peak']):.0f}%" if "peak" in rates else ""
        row(work, f"{np.median(ours) / 1e6:.4g}", peer, median_and_range(ours / rates[peer]), peak)


def report() -> None:
    # An older OpenBLAS does not know newer CPUs, so each kernel that could be its best is tried.
    flags = Path("/proc/cpuinfo").read_text().split()
    avx2: list[str | None] = ["Haswell", "Zen"] if "avx2" in flags else []
    avx512: list[str | None] = ["SkylakeX"] if "avx512vl" in flags else []
    _table("Outputs x inputs", [_run("native", kernel) for kernel in [None, *avx512, *avx2[:1]]])
    if avx2:
        print()
        _table("Held to AVX2", [_run("avx2", kernel) for kernel in avx2])

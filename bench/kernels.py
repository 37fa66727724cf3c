# SPDX-License-Identifier: GPL-3.0-or-later
"""The matrix and noise kernels against OpenBLAS, Eigen and GNU Radio's noise source."""

import os
import subprocess
from collections import defaultdict

import numpy as np
from machine import BUILD, FLAGS, HAS_AVX512, BASELINE
from measure import header, median_and_range, row

Rates = dict[str, dict[str, list[float]]]


def _run(blas_kernel: str | None) -> Rates:
    environment = {
        key: value
        for key, value in os.environ.items()
        if key not in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")
    }
    if blas_kernel:
        environment["OPENBLAS_CORETYPE"] = blas_kernel
    command = [BUILD / "bench/bench_kernels", BASELINE]
    rates: Rates = defaultdict(lambda: defaultdict(list))
    for line in subprocess.check_output(command, env=environment, text=True).splitlines():
        work, contender, rate = line.split(",")
        rates[work][contender].append(float(rate))
    return rates


def _table(runs: list[Rates]) -> None:
    header("Outputs x inputs", "Ours, MS/s", "Faster baseline", "Ratio", "Of the FMA peak", "Error")
    for work in runs[0]:
        rates, baseline = max(
            (
                (run[work], baseline)
                for run in runs
                for baseline in run[work]
                if baseline not in ("ours", "peak", "error")
            ),
            key=lambda pair: float(np.median(pair[0][pair[1]])),
        )
        ours = np.array(rates["ours"])
        peak = f"{100 * np.median(ours / rates['peak']):.0f}%" if "peak" in rates else ""
        error = f"{10 * np.log10(max(rates['error'])):.0f} dB" if "error" in rates else ""
        ratio = median_and_range(ours / rates[baseline])
        row(work, f"{np.median(ours) / 1e6:.4g}", baseline, ratio, peak, error)


def report() -> None:
    # An older OpenBLAS does not know newer CPUs, so each kernel that could be its best is tried.
    tried: list[str | None] = ["Haswell", "Zen"] if "avx2" in FLAGS else [None]
    _table([_run(kernel) for kernel in ([None, "SkylakeX", "Haswell"] if HAS_AVX512 else tried)])

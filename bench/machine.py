# SPDX-License-Identifier: GPL-3.0-or-later
"""The instruction set that is measured, and the most that this machine can do with it."""

import ctypes
import os
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

BUILD = Path(os.environ.get("MOVANT_BUILD_DIR", "build"))
CORES = len(os.sched_getaffinity(0))
FLAGS = Path("/proc/cpuinfo").read_text().split()
# In the environment, so that the processes which a section starts are held too.
HOLD = "MOVANT_BENCH_AVX2"
HAS_AVX512 = "avx512vl" in FLAGS and HOLD not in os.environ
BASELINE = BUILD / "bench" / f"libbaseline_{'avx2' if HOLD in os.environ else 'native'}.so"

_baseline = ctypes.CDLL(str(BASELINE))
_baseline.hold_kernels.restype = ctypes.c_char_p
_baseline.multiply_adds.restype = ctypes.c_double
INSTRUCTION_SET = _baseline.hold_kernels().decode().replace("AVX3", "AVX-512")


def peak_samples_per_s(weights: int, cores: int) -> float:
    """If these cores did nothing but four multiply-adds for each weight and sample."""

    def operations_per_s(_: int) -> float:
        began = time.perf_counter()
        return _baseline.multiply_adds(200_000_000) / (time.perf_counter() - began)

    with ThreadPoolExecutor(cores) as pool:
        return sum(pool.map(operations_per_s, range(cores))) / (8 * weights)

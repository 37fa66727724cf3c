# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints each section of the benchmark as a Markdown table; with AVX-512, then again for AVX2."""

import os
import platform
import subprocess
import sys
from pathlib import Path

import antennas
import downlink
import fitting
import growth
import kernels
import machine
import own_functions
import solvers
import streams
import study
import threads
import wideband
from gnuradio.movant._progress import mute
from gnuradio.movant.movant_python import become_worker

SECTIONS = {
    "kernels": kernels.report,
    "links": streams.report_links,
    "threads": threads.report,
    "wideband": wideband.report,
    "downlink": downlink.report,
    "messages": streams.report_messages,
    "solver": solvers.report_speed,
    "study": study.report,
    "objectives": solvers.report_objectives,
    "own-functions": own_functions.report,
    "antennas": antennas.report,
    "growth": growth.report,
    "quality": solvers.report_quality,
    "fit-speed": fitting.report_speed,
    "fit-quality": fitting.report_quality,
}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(SECTIONS):
        sys.exit(f"no section {unknown.pop()}; there are {', '.join(SECTIONS)}")
    mute()
    become_worker()  # a solve has one core, unless it asks for more
    models = [
        line for line in Path("/proc/cpuinfo").read_text().splitlines() if "model name" in line
    ]
    print(f"CPU: {len(models)} x {models[0].split(': ')[1]}" if models else platform.machine())
    for name in names or SECTIONS:
        print(f"\n## {name}, {machine.INSTRUCTION_SET}\n", flush=True)
        SECTIONS[name]()
    if machine.HAS_AVX512:
        print("\n# Held to AVX2\n", flush=True)
        held = {**os.environ, machine.HOLD: "1"}
        subprocess.run([sys.executable, "-B", *sys.argv], env=held, check=True)


if __name__ == "__main__":
    main(sys.argv[1:])

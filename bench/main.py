# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints each section of the benchmark as a Markdown table."""

import platform
import sys
from pathlib import Path

import downlink
import kernels
import solvers
import streams
import wideband

SECTIONS = {
    "kernels": kernels.report,
    "links": streams.report_links,
    "wideband": wideband.report,
    "downlink": downlink.report,
    "messages": streams.report_messages,
    "solver": solvers.report_speed,
    "objectives": solvers.report_objectives,
    "growth": solvers.report_growth,
    "quality": solvers.report_quality,
}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(SECTIONS):
        sys.exit(f"no section {unknown.pop()}; there are {', '.join(SECTIONS)}")
    models = [
        line for line in Path("/proc/cpuinfo").read_text().splitlines() if "model name" in line
    ]
    print(f"CPU: {len(models)} x {models[0].split(': ')[1]}" if models else platform.machine())
    for name in names or SECTIONS:
        print(f"\n## {name}\n", flush=True)
        SECTIONS[name]()


if __name__ == "__main__":
    main(sys.argv[1:])

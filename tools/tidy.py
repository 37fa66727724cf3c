# SPDX-License-Identifier: GPL-3.0-or-later
"""For tools/lint: shows that each file compiles alone, and runs clang-tidy on its unity file.

Usage: python3 tools/tidy.py BUILD_FOLDER FILE...
"""

import functools
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# Most of the time would go to parsing these again. A file gets just those that it includes.
PRECOMPILED = ("Eigen/Core", "boost/test/unit_test.hpp", "gnuradio/block.h", "pybind11/eigen.h")
Flags = tuple[str, ...]


@functools.cache
def includes(file: Path) -> frozenset[str]:
    """What a file includes, itself or through our own headers."""
    names = set(re.findall(r'^#include [<"](.*?)[>"]', file.read_text(), re.M))
    folders = file.parent, ROOT / "lib", ROOT / "include"
    ours = {folder / name for folder in folders for name in names if (folder / name).is_file()}
    return frozenset(names.union(*map(includes, ours)))


@functools.cache
def precompile(folder: Path, flags: Flags, headers: Flags) -> Flags:
    """The flags that bring these headers in."""
    if not headers:
        return ()
    source = folder / f"{hash((flags, headers))}.h"
    source.write_text("".join(f"#include <{header}>\n" for header in headers))
    header = ["-x", "c++-header", "-fpch-instantiate-templates", str(source)]
    subprocess.run(["clang++", *flags, *header, "-o", f"{source}.pch"], check=True)
    return "-include-pch", f"{source}.pch"


def compile_alone(file: Path, flags: Flags, scratch: Path) -> list[str]:
    headers = tuple(header for header in PRECOMPILED if header in includes(file))
    flags = (*flags, *precompile(scratch, flags, headers), "-x", "c++", "-w")
    # An unused using-declaration is seen only in the main file.
    if re.search(r"^\s*using (?!namespace)[^=]*;", file.read_text(), re.M):
        only = "--checks=-*,misc-unused-using-decls"
        return ["clang-tidy", "--quiet", only, str(file), "--", *flags]
    return ["clang++", "-fsyntax-only", *flags, str(file)]


def commands(build: Path, files: set[Path], scratch: Path) -> list[list[str]]:
    tidied, flags_of = set(files), {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        if (unity := Path(entry["file"])).parent.name == "Unity":
            words = shlex.split(entry["command"])
            flags = tuple(words[1 : words.index("-o")])
            names = re.findall(r'#include "(.*)"', unity.read_text())
            members = files & {Path(name).resolve() for name in names}
            flags_of.update(dict.fromkeys(members, flags))
            if members:
                tidied = tidied - members | {unity}
            if "movant_blocks" in str(unity):  # the layer that sees every public header
                flags_of.update({file: flags for file in files if file.suffix == ".h"})
    tidy = ["clang-tidy", "--quiet", f"-p={build}", f"--config-file={ROOT}/.clang-tidy"]
    # Templates that nothing instantiates, which is most of Eigen, would take 40% of the time.
    tidy.append("--extra-arg=-fdelayed-template-parsing")
    return [
        *([*tidy, str(file)] for file in tidied if file.suffix != ".h"),
        *(compile_alone(file, flags, scratch) for file, flags in flags_of.items()),
    ]


def passes(command: list[str]) -> bool:
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if done.returncode:
        print(done.stdout, flush=True)
    return done.returncode == 0


def main(build: str, *names: str) -> None:
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(os.cpu_count()) as pool:
        files = {Path(name).resolve() for name in names}
        sys.exit(not all([*pool.map(passes, commands(Path(build), files, Path(scratch)))]))


if __name__ == "__main__":
    main(*sys.argv[1:])

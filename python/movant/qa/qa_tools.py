# SPDX-License-Identifier: GPL-3.0-or-later
"""The build on systems that are not this one."""

import os
import subprocess
import unittest

from support import ROOT, TestCase


class OtherSystems(TestCase):
    def shell(self, script, *arguments, **environment):
        return subprocess.run(
            ["bash", "-ec", script, "-", *arguments],
            cwd=ROOT,
            env={**os.environ, "MOVANT_BUILD_DIR": str(self.folder / "build"), **environment},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def program(self, name, body):
        (self.folder / "bin").mkdir(exist_ok=True)
        self.write(f"bin/{name}", f"#!/bin/sh\n{body}\n").chmod(0o755)

    def test_apt_is_not_used_beside_condas_gnu_radio(self):
        for name in ("gnuradio-config-info", "dpkg-query", "python3"):
            self.program(name, "exit 1")
        self.program("apt-get", "echo apt was called")
        self.program("sudo", 'exec "$@"')
        path = f"{self.folder}/bin:{os.environ['PATH']}"
        done = self.shell("source tools/setup.sh; need_packages gnuradio", PATH=path, CXX="absent")
        self.assertNotIn("apt was called", done.stdout)
        self.assertRegex(done.stdout, f"GNU Radio is in {self.folder}, .*\n  absent")
        self.assertEqual(done.returncode, 1)

    def test_an_old_highway_is_named(self):
        self.write("hwy-config.cmake", "")
        self.write("hwy-config-version.cmake", "set(PACKAGE_VERSION 0.16.0)")
        done = self.shell('cmake -S . -B "$1/build" -G Ninja -Dhwy_DIR="$1"', self.folder)
        self.assertRegex(" ".join(done.stdout.split()), "Highway 1.0 or later.* Ubuntu 22.04")
        self.assertEqual(done.returncode, 1)


if __name__ == "__main__":
    unittest.main()

# SPDX-License-Identifier: GPL-3.0-or-later
"""What the build asks of a system."""

import shutil
import subprocess
import unittest

from support import ROOT, TestCase

VERSION_FILE = """
set(PACKAGE_VERSION 3.10.1.1)
if(NOT PACKAGE_VERSION VERSION_LESS PACKAGE_FIND_VERSION)
    set(PACKAGE_VERSION_COMPATIBLE TRUE)
endif()
"""


class Configure(TestCase):
    def test_a_gnu_radio_without_the_crc_header_is_refused(self):
        (self.folder / "old").mkdir()
        self.write("old/GnuradioConfigVersion.cmake", VERSION_FILE)
        self.write("old/GnuradioConfig.cmake", 'message(FATAL_ERROR "3.10.1 was accepted")')
        only_the_old_one = [
            f"-DCMAKE_PREFIX_PATH={self.folder}/old",
            f"-DCMAKE_FIND_ROOT_PATH={self.folder}",
            "-DCMAKE_FIND_ROOT_PATH_MODE_PACKAGE=ONLY",
        ]
        cmake = ["cmake", "-GNinja"] if shutil.which("ninja") else ["cmake"]  # make may be absent
        done = subprocess.run(
            [*cmake, "-S", ROOT, "-B", self.folder / "build", *only_the_old_one],
            capture_output=True,
            text=True,
        )
        self.assertRegex(done.stderr, r'(?s)"3\.10\.2".*version: 3\.10\.1\.1')


if __name__ == "__main__":
    unittest.main()

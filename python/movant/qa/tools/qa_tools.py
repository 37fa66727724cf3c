# SPDX-License-Identifier: GPL-3.0-or-later
"""The first run, and the build on systems that are not this one."""

import os
import pty
import select
import signal
import subprocess
import unittest
from contextlib import suppress

from support import ROOT, TestCase

WARNING = "/src/a.cc:7:9: warning: unused variable 'x' [-Wunused-variable]\n    7 |     int x;"
# As noisy as the real ones. The one named in FAIL fails, and with HANG Ninja waits for Ctrl-C.
FAKES = {
    "dpkg-query": """[ -f "$FOLDER/installed" ] && shift 3 && printf 'installed %s \\n' "$@" """,
    "id": 'echo "${USER_ID:-0}"',
    "python3": "",
    "sudo": """printf 'Password: ' >/dev/tty; read -r word </dev/tty
        [ "$word" = sesame ] && exec "$@"; echo 'sudo: 1 incorrect password attempt' >&2; exit 1""",
    "apt-get": """[ "$1" = update ] && echo 'Hit:1 stable InRelease' && exit
        for n in $(seq 400); do
            echo "Get:$n stable/main lib$n"
            echo "dlstatus:$n:$((n / 4)).0000:Retrieving file $n of 400"
        done
        for n in $(seq 400); do
            echo "pmstatus:lib$n:amd64:$((n / 4)).0000:Unpacking lib$n (amd64)"
            echo "Unpacking lib$n:amd64 (1.0-1) ..."
        done
        echo 'update-alternatives: warning: skip creation of a.1.gz' >&2
        [ "$FAIL" = apt-get ] && echo 'E: No space left on device' >&2 && exit 100
        touch "$FOLDER/installed" """,
    "cmake": """seq -f '-- Found package %g' 90
        [ "$FAIL" = cmake ] && printf 'CMake Error at a:1:\\n  No Eigen\\n' >&2 && exit 1
        touch "$4/build.ninja"
        printf '#!/bin/sh\\nexec "$@"' >"$4/in-tree"; chmod +x "$4/in-tree" """,
    "ninja": """echo "ninja: Entering directory '$2'"
        echo '[0/2] Re-checking globbed directories...'
        [ -f "$2/built" ] && echo 'ninja: no work to do.' && exit
        seq -f '[%g/200] Building CXX object a.cc.o' 120
        [ -z "$WARNING" ] || echo "$WARNING"
        if [ -n "$HANG" ]; then
            trap 'echo "ninja: build stopped: interrupted by user."; exit 2' INT
            echo '[121/200] Building CXX object b.cc.o'; read -r _ </dev/tty
        fi
        [ "$FAIL" = ninja ] && printf 'FAILED: b.o\\nb.cc:1:2: error: no\\n' && exit 1
        seq -f '[%g/200] Building CXX object b.cc.o' 121 200; touch "$2/built" """,
}


class Tools(TestCase):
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


class FirstRun(Tools):
    COMMAND = "tools/run echo result"

    def setUp(self):
        super().setUp()
        for name, body in FAKES.items():
            self.program(name, body)
        self.build = self.folder / "build"
        self.fakes = {"PATH": f"{self.folder}/bin:/usr/bin:/bin", "FOLDER": str(self.folder)}

    def run_tool(self, command=COMMAND, **environment):
        return self.shell(command, **self.fakes, **environment)

    def on_a_terminal(self, answers, **environment):
        """Types each answer once its cue has appeared. Returns the status and all that appeared."""
        terminal, its_end = pty.openpty()
        tool = subprocess.Popen(
            f"setsid --ctty env --default-signal {self.COMMAND}".split(),
            cwd=ROOT,
            env={**self.fakes, "MOVANT_BUILD_DIR": str(self.build), **environment},
            **dict.fromkeys(("stdin", "stdout", "stderr"), its_end),
        )
        os.close(its_end)
        shown = ""
        with open(terminal, "r+b", buffering=0) as screen, suppress(OSError):  # as the tool ends
            while select.select([screen], [], [], 60)[0] and (more := screen.read(4096)):
                shown += more.decode()
                for cue in [cue for cue in answers if cue in shown]:
                    screen.write(answers.pop(cue).encode())
        return tool.wait(60), shown

    def test_it_prints_a_few_lines_and_keeps_the_rest_and_the_next_prints_none(self):
        printed = self.run_tool().stdout
        self.assertRegex(
            printed,
            r"(?s)gnuradio-dev.*\nInstalling: download 200 of 400\n.*\nInstalling: 50% set up\n"
            r".*\nConfiguring\n.*\nBuilding: step 150 of 200\nresult\n$",
        )
        self.assertLessEqual(len(printed.splitlines()), 15, printed)
        self.assertNotRegex(printed, "[\r\x1b]")
        self.assertEqual(self.run_tool().stdout, "result\n")
        for name, lines in [("install", 1602), ("configure", 90), ("build", 200)]:
            self.assertEqual((self.build / f"{name}.log").read_text().count("\n"), lines)

    def test_progress_stays_out_of_the_commands_own_output(self):
        self.assertEqual(self.run_tool(f"{self.COMMAND} 2>/dev/null").stdout, "result\n")

    def test_a_failure_shows_its_cause_and_its_log(self):
        for program, cause, log in [
            ("apt-get", "E: No space left on device", "install"),
            ("cmake", "CMake Error at a:1:\n  No Eigen", "configure"),
            ("ninja", f"{WARNING}\nFAILED: b.o\nb.cc:1:2: error: no", "build"),
        ]:
            done = self.run_tool(FAIL=program, WARNING=WARNING)
            self.assertNotEqual(done.returncode, 0)
            self.assertIn(cause, done.stdout)
            self.assertTrue(done.stdout.endswith(f"{self.build}/{log}.log\n"), done.stdout)
            self.assertLess(len(done.stdout.splitlines()), 40)

    def test_a_compiler_warning_is_shown_and_fails_the_check_on_a_new_debian(self):
        self.program("git", "")
        self.program(
            "debootstrap",
            'mkdir -p "$3/etc/dpkg/dpkg.cfg.d" "$3/usr/sbin"; echo 13 >"$3/etc/debian_version"',
        )
        self.program("unshare", "tools/run echo tests passed")
        done = self.run_tool("tools/check-debian", WARNING=WARNING)
        self.assertIn(WARNING, done.stdout)
        self.assertEqual(done.returncode, 1)
        (self.build / "built").unlink()
        self.assertEqual(self.run_tool("tools/check-debian").returncode, 0)

    def test_on_a_terminal_sudo_can_ask_and_each_phase_has_one_line(self):
        status, shown = self.on_a_terminal({"Password: ": "sesame\n"}, USER_ID="1000")
        self.assertEqual(status, 0, shown)
        self.assertIn("\rBuilding: step 77 of 200", shown)
        lines = [line.split("\r")[-1].replace("\x1b[K", "") for line in shown.split("\r\n")]
        self.assertEqual(lines[1:3], ["Password: sesame", "Installing: 100% set up"])
        self.assertEqual(lines[4:], ["Configuring", "Building: step 200 of 200", "result", ""])

    def test_a_wrong_password_is_named(self):
        status, shown = self.on_a_terminal({"Password: ": "barley\n"}, USER_ID="1000")
        self.assertEqual(status, 1)
        self.assertIn("incorrect password", shown)

    def test_ctrl_c_stops_it(self):
        for cue in ("Password: ", "step 121 of"):
            answers = {"Password: ": "sesame\n", cue: "\x03"}
            status, shown = self.on_a_terminal(answers, USER_ID="1000", HANG="1")
            self.assertIn(status, (130, -signal.SIGINT), shown)
            self.assertNotRegex(shown, "result|failed")
        self.assertIn("interrupted by user", (self.build / "build.log").read_text())


class OtherSystems(Tools):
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

# SPDX-License-Identifier: GPL-3.0-or-later
"""A Marlin printer and a SCPI switch on pseudo-terminals, with the flaws of real ones."""

import os
import re
import select
import threading
import time
import tty

import numpy as np

TICK_S = 0.002


class Instrument:
    """It obeys whole lines in turn, and notices when its port is opened."""

    def __init__(self):
        self.heard, self._closing, self._open, self._unread = [], False, False, b""
        self._master, slave = os.openpty()
        tty.setraw(slave)
        self.device = os.ttyname(slave)
        os.close(slave)
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def close(self):
        self._closing = True
        self._thread.join()
        os.close(self._master)

    def _say(self, text):
        os.write(self._master, text.encode() + b"\n")

    def _serve(self):
        poller = select.poll()
        poller.register(self._master, select.POLLIN)
        while not self._closing:
            events = sum(event for _, event in poller.poll(1000 * TICK_S))
            was_open, self._open = self._open, not events & select.POLLHUP
            if self._open and not was_open:
                self._opened()
            if events & select.POLLIN:
                self._unread += os.read(self._master, 256)
            elif not self._open:
                time.sleep(TICK_S)
            while self._listens() and b"\n" in self._unread:
                line, self._unread = self._unread.split(b"\n", 1)
                self.heard.append(line.decode())
                self._obey(line.decode())

    def _opened(self):
        pass

    def _listens(self):
        return True


class ScriptedMarlin(Instrument):
    """`true_mm` is where the head is. It has no emergency parser, and a bed of 220 mm."""

    BOOT_S, BUSY_S, HOMING_S, STEPS_PER_MM = 0.2, 0.02, 0.05, 80

    def __init__(self, true_mm, max_mm_per_s=1e5):
        self.true_mm, self._max_mm_per_s = np.array(true_mm, float), max_mm_per_s
        self._lock, self._moves, self._planned_mm = threading.Lock(), [], np.zeros(2)
        self._booted_at = self._busy_at = self._began = None
        self._owed = False
        super().__init__()

    def moving(self):
        return bool(self._moves)

    def reset(self):
        with self._lock:
            self._moves, self._owed, self._planned_mm = [], False, np.zeros(2)
            self._booted_at = time.monotonic() + self.BOOT_S

    def _opened(self):
        self.reset()

    def _listens(self):
        now = time.monotonic()
        with self._lock:
            if self._booted_at:
                self._unread = b""
                if now > self._booted_at:
                    self._booted_at = None
                    self._say("start\necho:Marlin 2.1.2\necho:  M92 X80.00 Y80.00 Z400.00 E93.00")
            if self._moves:
                step_mm, seconds = self._moves[0]
                self._began = self._began or (now, self.true_mm)
                share = min((now - self._began[0]) / seconds, 1)
                self.true_mm = self._began[1] + share * step_mm
                if share == 1:
                    self._moves, self._began = self._moves[1:], None
            else:
                self._began = None
            if self._owed and not self._moves:
                self._owed = False
                self._say("ok")
            elif self._owed and now > self._busy_at:
                self._busy_at = now + self.BUSY_S
                self._say("echo:busy: processing")
            return not self._owed

    def _obey(self, line):
        code, *words = line.split()
        if code == "G28":
            self._moves.append((-self.true_mm, self.HOMING_S))
            self._planned_mm = np.zeros(2)
        elif code == "G1":
            given = {word[0]: float(word[1:]) for word in words}
            target_mm = np.clip([given["X"], given["Y"]], 0, 220)  # software endstops are silent
            step_mm = (self._steps(target_mm) - self._steps(self._planned_mm)) / self.STEPS_PER_MM
            speed = min(given["F"] / 60, self._max_mm_per_s)
            self._moves.append((step_mm, np.linalg.norm(step_mm) / speed + 1e-6))
            self._planned_mm = target_mm
        elif code == "M114":
            place = "X:{:.2f} Y:{:.2f} Z:0.00 E:0.00".format(*self._planned_mm)
            self._say(place + " Count X:{:.0f} Y:{:.0f} Z:0".format(*self._steps(self._planned_mm)))
        elif code == "M410":
            self._moves, self._began = [], None
        elif code not in ("G21", "G90", "M84", "M400"):
            self._say(f'echo:Unknown command: "{line}"')
        self._owed, self._busy_at = code in ("G28", "M400"), time.monotonic() + self.BUSY_S
        if not self._owed:
            self._say("ok")

    def _steps(self, mm):
        return np.round(mm * self.STEPS_PER_MM)


class ScriptedSwitch(Instrument):
    """All ports are open at first. It answers only queries, and no channel that it lacks."""

    def __init__(self, ports):
        self.closed, self.ever_closed, self._ports = {}, set(), ports
        super().__init__()

    def _obey(self, line):
        words = re.fullmatch(r"ROUT:CLOS(\??) \(@([\d,]+)\)", line)
        channels = [divmod(int(each), 100) for each in words[2].split(",")] if words else []
        if not channels or not all(1 <= port <= self._ports.get(b, 0) for b, port in channels):
            return
        if words[1]:
            self._say(",".join(str(int(self.closed.get(b) == port)) for b, port in channels) + "\r")
        else:
            self.closed.update(channels)
            self.ever_closed.update(channels)

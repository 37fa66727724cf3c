# SPDX-License-Identifier: GPL-3.0-or-later
"""The scripted GRBL controller on a pseudo-terminal, in real time."""

import os
import select
import threading
import time
import tty

import numpy as np
from mocks.grbl_firmware import GrblFirmware


class ScriptedGrbl(GrblFirmware):
    """Hold `lock` to act on it from another thread."""

    def __init__(self, machine_mm, **habits):
        super().__init__(machine_mm, **habits)
        self.lock, self.is_open, self._closing = threading.Lock(), False, False
        self._master, slave = os.openpty()
        tty.setraw(slave)
        self.device = os.ttyname(slave)
        os.close(slave)  # so that the host's opening and closing can be seen
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    @property
    def machine_mm(self):
        """Where the carriage really is."""
        return np.array(self.true_mm[: self.axes])

    def close(self):
        self._closing = True
        self._thread.join()

    def _serve(self):
        poller, before_s = select.poll(), time.monotonic()
        poller.register(self._master, select.POLLIN)
        while not (self._closing or self.unplugged):
            events = sum(event for _, event in poller.poll(4))
            is_open, now_s = not events & select.POLLHUP, time.monotonic()
            with self.lock:
                if is_open and not self.is_open:
                    self.opened()
                self.is_open = is_open
                self.advance(now_s - before_s)
                if events & select.POLLIN:
                    self.take(os.read(self._master, 256).decode())
                if self.said and is_open:
                    os.write(self._master, "".join(f"{line}\r\n" for line in self.said).encode())
                self.said.clear()
            before_s = now_s
            if not is_open:
                time.sleep(0.004)  # poll() returns at once while nobody has the port
        os.close(self._master)

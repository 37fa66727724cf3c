# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts a USRP sink's errors, and restarts it when it is late."""

from __future__ import annotations

import time
from typing import Any

import pmt
from gnuradio import gr

from .. import movant_python as native

# Time for the late samples that are on their way to be thrown out.
_RESTART_AFTER_S = 0.15


class SinkWatch(gr.basic_block):
    """Takes the sink's `async_msgs`. `restarter` must feed the sink's input 0.

    A sink with several channels stamps every send with its first time plus the samples sent. Once
    starved it stays late, until a new burst gives it a new time.
    """

    def __init__(self, sink: Any) -> None:
        super().__init__("sink_watch", None, None)
        self.restarter = native.burst_restarter()
        self.counts = dict.fromkeys(("underflow", "time_error", "seq_error", "restarts"), 0)
        self._sink, self._restarting_until_s = sink, 0.0
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.handle)

    def handle(self, message: Any) -> None:
        text = pmt.write_string(message)
        for kind in ("underflow", "time_error", "seq_error"):
            self.counts[kind] += kind in text
        # Every late packet of the old burst is reported, and one restart answers them all.
        if "time_error" in text and time.monotonic() > self._restarting_until_s:
            self._restarting_until_s = time.monotonic() + _RESTART_AFTER_S
            self.restarter.restart_at(self._sink.get_time_now().get_real_secs() + _RESTART_AFTER_S)
            self.counts["restarts"] += 1

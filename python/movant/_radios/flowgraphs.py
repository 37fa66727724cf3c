# SPDX-License-Identifier: GPL-3.0-or-later
"""Small helpers for running flowgraphs without a display."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pmt
from gnuradio import gr


class Inbox(gr.basic_block):
    """Hands the messages on port `in` to another thread. It keeps the latest `keep`."""

    def __init__(self, keep: int = 100_000) -> None:
        super().__init__("inbox", None, None)
        self._messages: deque[Any] = deque(maxlen=keep)
        self._arrival = threading.Condition()
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.handle)

    def handle(self, message: Any) -> None:
        with self._arrival:
            self._messages.append(message)
            self._arrival.notify()

    def take(self, timeout_s: float | None = 60) -> Any:
        with self._arrival:
            if not self._arrival.wait_for(lambda: self._messages, timeout_s):
                raise TimeoutError(f"no message came within {timeout_s} s")
            return self._messages.popleft()

    def drain(self) -> list[Any]:
        with self._arrival:
            return [self._messages.popleft() for _ in range(len(self._messages))]


@contextmanager
def running(top: gr.top_block, max_items: int = 100_000_000) -> Iterator[None]:
    top.start(max_items)
    try:
        yield
    finally:
        top.stop()
        top.wait()


def post(block: Any, port: str, message: Any) -> None:
    block.to_basic_block()._post(pmt.intern(port), message)

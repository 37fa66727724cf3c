# SPDX-License-Identifier: GPL-3.0-or-later
"""A block that puts a downlink receiver's packets back together in a file."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import pmt
from gnuradio import gr


class packet_file_sink(gr.basic_block):
    """A block that puts a downlink_receiver's `packets` back together in a file.

    Each is written at its offset, so that a lost one leaves zeros in its place.

    path: The file. It is emptied when the block is made, as a stock file sink's is.

    >>> receiver = movant.downlink_receiver(movant.load_scenario("example:bench"))
    >>> sink = movant.packet_file_sink("received.bin")
    >>> gr.top_block().msg_connect(receiver, "packets", sink, "packets")
    >>> sink.bytes_written()
    0
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        super().__init__("packet_file_sink", None, None)
        self._path, self._log = Path(path).absolute(), gr.logger(self.alias())
        self._path.write_bytes(b"")
        self._written = self._missing = self._end = 0
        self.message_port_register_in(pmt.intern("packets"))
        self.set_msg_handler(pmt.intern("packets"), self.handle)

    def bytes_written(self) -> int:
        """Those of all packets so far."""
        return self._written

    def bytes_missing(self) -> int:
        """Those that were skipped before the latest packet. Nothing shows a lost end."""
        return self._missing

    def handle(self, message: Any) -> None:
        """Write the packet in `message`. GNU Radio calls it for each on the port."""
        try:
            offset, content = _unpacked(message)
            with self._path.open("r+b") as file:
                file.seek(offset)
                file.write(content)
        except (ValueError, OSError) as error:
            self._log.warn(f"dropped a 'packets' message: {error}")
            return
        self._missing += max(offset - self._end, 0)
        self._end = offset + len(content)
        self._written += len(content)


def _unpacked(message: Any) -> tuple[int, bytes]:
    if not pmt.is_pdu(message) or not pmt.is_u8vector(pmt.cdr(message)):
        raise ValueError("it is not a PDU of bytes")
    offset = pmt.dict_ref(pmt.car(message), pmt.intern("offset"), pmt.PMT_NIL)
    if not (pmt.is_uint64(offset) or pmt.is_integer(offset) and pmt.to_long(offset) >= 0):
        raise ValueError("offset: must be a whole number from 0")
    return pmt.to_uint64(offset), bytes(pmt.u8vector_elements(pmt.cdr(message)))

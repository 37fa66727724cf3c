# SPDX-License-Identifier: GPL-3.0-or-later
"""Follows the receivers' reports for transmit chains that drift apart."""

from __future__ import annotations

import warnings
from typing import Any

import pmt
from gnuradio import gr

from .. import movant_python as native

FRAME_NUMBERS = 65536
# Slower drift costs a precoder little, and a moving stage looks the same.
_MIN_HZ = 0.5
_REPORTS_PER_LOOK = 8


class DriftWatch(gr.basic_block):
    """Takes `csi` or `reports`. `finding` describes the latest drift, and is empty without one."""

    def __init__(self, users: int, chains: int, sample_rate_hz: float) -> None:
        super().__init__("drift_watch", None, None)
        self.finding = ""
        self._drift = native.ChainDrift(users, chains, _MIN_HZ)
        self._sample_rate_hz, self._log = sample_rate_hz, gr.logger(self.alias())
        self._frames: dict[int, int] = {}
        self._reports, self._warned = 0, False
        self.message_port_register_in(pmt.intern("csi"))
        self.set_msg_handler(pmt.intern("csi"), self.handle)

    def handle(self, message: Any) -> None:
        try:
            self._add(message)
        except (ValueError, TypeError, RuntimeError) as error:
            self._log.warn(f"dropped a 'csi' message: {error}")
            return
        self._reports += 1
        if self._reports % _REPORTS_PER_LOOK == 0:
            found = self._drift.find()
            self.finding = found.describe() if found else ""
            if found and not self._warned:
                self._warned = True
                warnings.warn(self.finding)

    def _add(self, message: Any) -> None:
        def value(key: str) -> Any:
            if not (pmt.is_dict(message) and pmt.dict_has_key(message, pmt.intern(key))):
                raise ValueError(f"it has no {key}")
            return pmt.dict_ref(message, pmt.intern(key), pmt.PMT_NIL)

        frame_s = pmt.to_long(value("frame_samples")) / self._sample_rate_hz
        number = pmt.to_long(value("frame"))
        if pmt.dict_has_key(message, pmt.intern("channel")):  # one user's, on each subcarrier
            by_antenna = _vectors(value("channel"))
            rows = {pmt.to_long(value("user")): [each[len(each) // 2] for each in by_antenna]}
        else:
            rows = dict(enumerate(_vectors(value("csi"))))
        for user, row in rows.items():
            last = self._frames.get(user, 0)
            self._frames[user] = last + (number - last) % FRAME_NUMBERS
            self._drift.add(user, row, self._frames[user] * frame_s)


def _vectors(rows: Any) -> list[list[complex]]:
    return [pmt.c32vector_elements(pmt.vector_ref(rows, row)) for row in range(pmt.length(rows))]

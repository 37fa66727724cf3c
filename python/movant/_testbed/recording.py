# SPDX-License-Identifier: GPL-3.0-or-later
"""What one user receives, as a SigMF recording."""

from __future__ import annotations

import itertools
import json
import threading
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import __version__
from .._files.writing import naming, write_atomically

_SAMPLE = np.dtype("<c8")
_SIGMF_VERSION = "1.2.2"


class Recorder(gr.sync_block):
    """Writes STEM.sigmf-data and STEM.sigmf-meta. Each gap and each start begins a capture."""

    def __init__(self, stem: Path, sample_rate_hz: float, carrier_hz: float, hardware: str) -> None:
        super().__init__("recorder", [np.complex64], None)
        self.samples = 0
        self._data_path, self._meta_path = (Path(f"{stem}.sigmf-{end}") for end in ("data", "meta"))
        self._sample_rate_hz, self._carrier_hz = sample_rate_hz, carrier_hz
        self._about = {
            "core:datatype": "cf32_le",
            "core:version": _SIGMF_VERSION,
            "core:sample_rate": sample_rate_hz,
            "core:hw": hardware,
            "core:recorder": f"gr-movant {__version__}",
        }
        self._captures: dict[int, dict[str, Any]] = {}
        self._annotations: list[dict[str, Any]] = []
        self._first_time: tuple[int, float] | None = None
        self._starting, self._failed, self._lock = True, False, threading.Lock()
        with naming(self._data_path):
            self._data = open(self._data_path, "xb", buffering=0)
        self._describe()

    def start(self) -> bool:
        self._starting = True
        return True

    def work(self, input_items: Sequence[np.ndarray], _: Any) -> int:
        received = input_items[0]
        if not self._failed:
            try:
                self._append(received)
            except OSError as error:
                self._give_up(error)
        return len(received)

    def annotate(self, first: int, label: str, comment: str) -> None:
        """Marks the samples from `first` until now."""
        if not self._failed:
            self._annotations.append(
                {
                    "core:sample_start": first,
                    "core:sample_count": self.samples - first,
                    "core:label": label,
                    "core:comment": comment,
                }
            )
            self._describe_or_give_up()

    def close(self) -> None:
        self._data.close()
        self._describe_or_give_up()

    def _append(self, received: np.ndarray) -> None:
        data = memoryview(received.astype(_SAMPLE, copy=False).view(np.uint8).data)
        with naming(self._data_path):
            try:
                while data:
                    data = data[self._data.write(data) :]
            except OSError:
                self._data.truncate(self.samples * _SAMPLE.itemsize)
                raise
        with self._lock:
            if self._starting:
                self._starting = False
                self._begin_capture(self.samples)
            for tag in self.get_tags_in_window(0, 0, len(received), pmt.intern("rx_time")):
                capture = self._begin_capture(self.samples + tag.offset - self.nitems_read(0))
                capture["core:global_index"] = self._index_at(pmt.to_python(tag.value))
            self.samples += len(received)

    def _begin_capture(self, start: int) -> dict[str, Any]:
        self._captures[start] = {"core:sample_start": start, "core:frequency": self._carrier_hz}
        return self._captures[start]

    def _index_at(self, time: tuple[int, float]) -> int:
        """How many samples the radio has taken since the first, lost ones included."""
        first = self._first_time = self._first_time or time
        return max(round((time[0] - first[0] + time[1] - first[1]) * self._sample_rate_hz), 0)

    def _describe(self) -> None:
        with self._lock:
            captures = [self._captures[start] for start in sorted(self._captures)]
        meta = {"global": self._about, "captures": captures, "annotations": self._annotations}
        write_atomically(self._meta_path, json.dumps(meta, indent=2) + "\n")

    def _describe_or_give_up(self) -> None:
        try:
            self._describe()
        except OSError as error:
            self._give_up(error)

    def _give_up(self, error: OSError) -> None:
        """A scan is worth more than its recording, so it goes on."""
        self._failed = True
        warnings.warn(f"the recording ends early: {error.strerror}")


def open_recorders(
    folder: Path, sample_rate_hz: float, users: Sequence[tuple[float, str]]
) -> list[Recorder]:
    """One for each user's carrier and hardware, under the first number that is still free."""
    with naming(folder):
        folder.mkdir(parents=True, exist_ok=True)
    take = next(n for n in itertools.count(1) if not any(folder.glob(f"take{n}-user*")))
    return [
        Recorder(folder / f"take{take}-user{user}", sample_rate_hz, carrier_hz, hardware)
        for user, (carrier_hz, hardware) in enumerate(users)
    ]

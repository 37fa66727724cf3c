# SPDX-License-Identifier: GPL-3.0-or-later
"""The testbed's architecture, as each block and solver takes it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Link:
    architecture: str = "digital"
    switch_time_s: float = 2e-3
    phase_bits: int = 6

    @property
    def has_shifters(self) -> bool:
        return self.architecture != "digital"

    @property
    def sending(self) -> dict[str, Any]:
        return vars(self) if self.has_shifters else {}

    @property
    def receiving(self) -> dict[str, Any]:
        return {key: value for key, value in self.sending.items() if key != "phase_bits"}

    @property
    def design(self) -> dict[str, Any]:
        return {key: value for key, value in self.sending.items() if key != "switch_time_s"}

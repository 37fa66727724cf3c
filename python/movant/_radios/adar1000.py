# SPDX-License-Identifier: GPL-3.0-or-later
"""A driver for the transmit phases of Analog Devices' ADAR1000 beamformer."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

# A write is 16 bits of address and 8 of data, the highest first. Bits 13 and 14 pick the chip.
_CHIP_SHIFT, _ALL_CHIPS, _CHIPS, _CHANNELS = 13, 0x800, 4, 4
_SCRATCHPAD, _TX_PHASE_I, _LD_WRK_REGS, _MEM_CTRL = 0x00A, 0x020, 0x028, 0x038
_LOAD_TX, _BYPASS_RAM, _POSITIVE = 0x02, 0x60, 0x20
# The vector modulator's gains, within a step of the data sheet's table.
_MAX_I, _MAX_Q = 31.2, 29.3


class adar1000:
    """A driver for phase_shifters: up to four ADAR1000s on one SPI bus, with four antennas each.

    Antenna n is channel n % 4 + 1 of the chip with the address n // 4. It sets their phases
    alone, since a wrong bias can destroy an amplifier: bring up the bias, the gains and the
    transmit mode as your board's maker says. It has not met hardware.

    spi: A function that sends some bytes in SPI mode 0, within one chip select.
    phase_bits: The transmitter's, up to 7.

    >>> sent = []
    >>> movant.adar1000(sent.append).write([0, 16, 32, 48])
    >>> [transfer.hex() for transfer in sent[1:3]]
    ['00203f', '002120']
    """

    def __init__(self, spi: Callable[[bytes], object], *, phase_bits: int = 6) -> None:
        if phase_bits not in range(1, 8):
            raise ValueError(f"phase_bits: is {phase_bits!r}, but an ADAR1000 has from 1 to 7")
        self._spi, self._states, self._has_begun = spi, 1 << phase_bits, False

    def write(self, codes: Sequence[int]) -> None:
        """Load the holding registers with `codes`, a state for each antenna."""
        if len(codes) > _CHIPS * _CHANNELS or not all(0 <= code < self._states for code in codes):
            raise ValueError(f"one bus takes up to 16 codes, each below {self._states}")
        if not self._has_begun:  # not as it is made, which GRC's editor does too
            self._send(_ALL_CHIPS | _MEM_CTRL, _BYPASS_RAM)
            self._has_begun = True
        for antenna, code in enumerate(codes):
            chip, channel = divmod(antenna, _CHANNELS)
            address, phase_rad = chip << _CHIP_SHIFT, math.tau * code / self._states
            levels = round(_MAX_I * math.cos(phase_rad)), round(_MAX_Q * math.sin(phase_rad))
            for axis, level in enumerate(levels):
                register = _TX_PHASE_I + 2 * channel + axis
                self._send(address | register, abs(level) | _POSITIVE * (level >= 0))
        self._send(_SCRATCHPAD, 0)  # the maker's driver sends clock cycles before a TX_LOAD pulse

    def latch(self) -> None:
        """Switch all chips to what was written, as a pulse on their TX_LOAD pins does."""
        self._send(_ALL_CHIPS | _LD_WRK_REGS, _LOAD_TX)

    def _send(self, address: int, value: int) -> None:
        self._spi(address.to_bytes(2, "big") + bytes([value]))

# SPDX-License-Identifier: GPL-3.0-or-later
"""One USRP sink or source, set up step by step, with each setting read back."""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

_POLL_S = 0.02
_SAME_RATE = 1e-6
_SAME_GAIN_DB = 0.01
_B210_TWO_CHANNEL_CLOCK_HZ = 30.72e6


def same_rate(first_hz: float, second_hz: float) -> bool:
    return math.isclose(first_hz, second_hz, rel_tol=_SAME_RATE)


@dataclass(frozen=True)
class DeviceOptions:
    """Empty text and a master clock of 0 leave the device's own choice."""

    side: str
    channels: Sequence[int]
    gain_db: float
    antenna: str
    subdev: str
    clock_source: str
    time_source: str
    master_clock_hz: float
    lo_offset_hz: float

    def __post_init__(self) -> None:
        if len(set(self.channels)) != len(self.channels) or min(self.channels, default=0) < 0:
            raise ValueError(
                f"{self.side}_channels: is {list(self.channels)}, but must be different numbers"
                " from 0 up"
            )
        for name in ("gain_db", "lo_offset_hz", "master_clock_hz"):
            if not math.isfinite(value := getattr(self, name)):
                raise ValueError(f"{self.side}_{name}: is {value}, but must be finite")
        if self.master_clock_hz < 0:
            raise ValueError(f"{self.side}_master_clock_hz: must not be negative")


class Device:
    def __init__(self, arguments: str, options: DeviceOptions, lock_timeout_s: float) -> None:
        from gnuradio import uhd

        self.options, self.arguments, self._lock_timeout_s = options, arguments, lock_timeout_s
        self.own_references = ""  # a warning, if the boxes do not share one
        sends = options.side == "tx"
        self.name = f"the {'transmitter' if sends else 'receiver'} {arguments!r}"
        if options.master_clock_hz:  # an X310 takes it only as it is opened
            arguments += f",master_clock_rate={options.master_clock_hz:f}"
        self.block = (uhd.usrp_sink if sends else uhd.usrp_source)(
            arguments, uhd.stream_args("fc32", channels=list(options.channels))
        )
        self._boards = range(self.block.get_num_mboards())
        self._channels = range(len(options.channels))

    def choose_ports(self) -> None:
        subdevs = self._shared_out("subdev", len(self._boards), "boards")
        for board, subdev in enumerate(subdevs):
            try:
                self.block.set_subdev_spec(subdev, board)
            except RuntimeError as error:
                raise ValueError(f"{self.name} refuses the subdevice {subdev!r}: {error}") from None
        antennas = self._shared_out("antenna", len(self._channels), "channels")
        for channel, number in enumerate(self.options.channels):
            try:
                offered = self.block.get_antennas(channel)
            except (RuntimeError, LookupError):
                raise ValueError(f"{self.name} has no channel {number}") from None
            if antennas:
                self._require_offered("antenna", antennas[channel], offered)
                self.block.set_antenna(antennas[channel], channel)

    def choose_references(self) -> None:
        for kind in ("clock_source", "time_source"):
            for board, source in enumerate(self._shared_out(kind, len(self._boards), "boards")):
                self._require_offered(kind, source, getattr(self.block, f"get_{kind}s")(board))
                try:
                    getattr(self.block, f"set_{kind}")(source, board)
                except RuntimeError as error:  # an X310 waits for the lock itself
                    raise RuntimeError(
                        f"{self.name} cannot use the {kind} {source!r} on board {board}: {error}"
                    ) from None
        clocks = [self.block.get_clock_source(board) for board in self._boards]
        if self.options.side == "tx" and clocks.count("internal") > 1:
            self.own_references = (
                f"the boxes of {self.name} run on their own references, so its chains will drift"
                " apart; give them one 10 MHz and PPS, and choose the external sources"
            )
            warnings.warn(self.own_references)
        for board, clock in enumerate(clocks):
            sensor = "mimo_locked" if clock == "mimo" else "ref_locked"
            if clock != "internal" and sensor in self.block.get_mboard_sensor_names(board):
                self._await_lock(
                    lambda: self.block.get_mboard_sensor(sensor, board),
                    f"board {board} of {self.name} did not lock to its {clock} reference",
                    "check the 10 MHz cable and its level",
                )

    def set_rate(self, rate_hz: float) -> None:
        """Also pins the master clock, which a B210 would change as its stream starts."""
        self.block.set_samp_rate(rate_hz)
        clock_hz, wanted_hz = self.block.get_clock_rate(0), self.options.master_clock_hz
        if wanted_hz and not same_rate(clock_hz, wanted_hz):
            self._coerced("a master clock of", clock_hz, wanted_hz, "Hz")
        if not wanted_hz and self._model().startswith("B2"):
            # Having no stream yet, it chose for one channel, and two could not run that fast.
            if len(self._channels) > 1 and clock_hz > _B210_TWO_CHANNEL_CLOCK_HZ:
                clock_hz /= 2
            self.block.set_clock_rate(clock_hz, 0)
            self.block.set_samp_rate(rate_hz)
        if not same_rate(reached_hz := self.block.get_samp_rate(), rate_hz):
            self._coerced("a sample rate of", reached_hz, rate_hz, "S/s")

    def needs_pps(self) -> bool:
        return len(self._boards) > 1 or self.options.time_source not in ("", "internal")

    def align_time(self) -> None:
        from gnuradio import uhd

        try:
            self.block.set_time_unknown_pps(uhd.time_spec(0))
        except RuntimeError as error:
            raise RuntimeError(f"{self.name} gets no PPS; check its cable ({error})") from None

    def set_gains(self) -> None:
        for channel in self._channels:
            self.block.set_gain(self.options.gain_db, channel)
        for reached_db in sorted({self.block.get_gain(channel) for channel in self._channels}):
            if abs(reached_db - self.options.gain_db) > _SAME_GAIN_DB:
                self._coerced("a gain of", reached_db, self.options.gain_db, "dB")

    def require_in_range(self, carrier_hz: float) -> None:
        for reach in map(self.block.get_freq_range, self._channels):
            if not reach.start() <= carrier_hz <= reach.stop():
                raise ValueError(
                    f"carrier_hz: is {carrier_hz:g}, but {self.name} tunes from"
                    f" {reach.start():g} to {reach.stop():g} Hz"
                )

    def await_oscillators(self) -> None:
        for channel, number in enumerate(self.options.channels):
            if "lo_locked" in self.block.get_sensor_names(channel):
                self._await_lock(
                    lambda: self.block.get_sensor("lo_locked", channel),
                    f"the LO of channel {number} of {self.name} did not lock",
                    "check the carrier, the LO offset and the reference",
                )

    def settings(self) -> dict[str, Any]:
        """As the device reports them."""
        block, boards, channels = self.block, self._boards, self._channels
        return {
            "device": self.arguments,
            "channels": list(self.options.channels),
            "sample_rate_hz": block.get_samp_rate(),
            "carriers_hz": [block.get_center_freq(channel) for channel in channels],
            "gains_db": [block.get_gain(channel) for channel in channels],
            "antennas": [block.get_antenna(channel) for channel in channels],
            "subdevs": [block.get_subdev_spec(board) for board in boards],
            "clock_sources": [block.get_clock_source(board) for board in boards],
            "time_sources": [block.get_time_source(board) for board in boards],
            "master_clocks_hz": [block.get_clock_rate(board) for board in boards],
        }

    def _model(self) -> str:
        try:
            return self.block.get_usrp_info(0)["mboard_id"]
        except RuntimeError:  # a device without an EEPROM's entries
            return ""

    def _shared_out(self, name: str, count: int, things: str) -> list[str]:
        """An option holds one value for all, or one for each with commas between."""
        text = getattr(self.options, name)
        values = [value.strip() for value in text.split(",")] if text else []
        if len(values) not in (0, 1, count):
            raise ValueError(
                f"{self.options.side}_{name}: has {len(values)} values, but {self.name} has"
                f" {count} {things}"
            )
        return values * count if len(values) == 1 else values

    def _require_offered(self, name: str, value: str, offered: Sequence[str]) -> None:
        if value not in offered:
            raise ValueError(
                f"{self.options.side}_{name}: is {value!r}, but {self.name} offers"
                f" {', '.join(offered)}"
            )

    def _coerced(self, what: str, reached: float, wanted: float, unit: str) -> None:
        warnings.warn(f"{self.name} has {what} {reached:.9g} {unit}, and not {wanted:.9g}")

    def _await_lock(self, sensor: Callable[[], Any], failure: str, advice: str) -> None:
        deadline_s = time.monotonic() + self._lock_timeout_s
        while not sensor().to_bool():
            if time.monotonic() > deadline_s:
                raise TimeoutError(f"{failure} within {self._lock_timeout_s:g} s; {advice}")
            time.sleep(_POLL_S)

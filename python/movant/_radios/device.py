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
# Wide enough for an X410's 20.48 MS/s in place of 20.
_MAX_RATE_ERROR = 0.03
_SAME_GAIN_DB = 0.01
_SAME_TIME_S = 1e-6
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
    def __init__(
        self, arguments: str, options: DeviceOptions, lock_timeout_s: float, strict: bool
    ) -> None:
        """Unless `strict`, it takes the nearest rate and gain, however far off they are."""
        from gnuradio import uhd

        self.options, self.arguments, self._lock_timeout_s = options, arguments, lock_timeout_s
        self._strict = strict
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
        subdevs = self._one_for_each("subdev", len(self._boards), "boards")
        for board, subdev in enumerate(subdevs):
            try:
                self.block.set_subdev_spec(subdev, board)
            except RuntimeError as error:
                raise ValueError(f"{self.name} refuses the subdevice {subdev!r}: {error}") from None
        antennas = self._one_for_each("antenna", len(self._channels), "channels")
        for channel, number in enumerate(self.options.channels):
            try:
                offered = self.block.get_antennas(channel)
            except (RuntimeError, LookupError):
                raise ValueError(f"{self.name} has no channel {number}") from None
            if antennas:
                # An X410 takes names that it does not list, and reports its own for them.
                try:
                    self.block.set_antenna(antennas[channel], channel)
                    taken = self.block.get_antenna(channel) in offered
                except (RuntimeError, ValueError):
                    taken = False
                if not taken:
                    raise self._not_offered("antenna", antennas[channel], offered)

    def choose_references(self) -> None:
        for kind in ("clock_source", "time_source"):
            self._set_sources(kind, self._one_for_each(kind, len(self._boards), "boards"))

    def share_references(self, clock: bool, pps: bool) -> None:
        """UHD leaves each box on its own `clock` and `pps`, which no coherent array can use."""
        if clock and self._sources("clock_source").count("internal") > 1:
            self._set_sources("clock_source", ["external" for _ in self._boards])
        if pps and self._sources("time_source").count("internal") > 1:
            self._set_sources("time_source", self._sources("clock_source"))

    def await_references(self) -> None:
        clocks = self._sources("clock_source")
        if self.options.side == "tx" and clocks.count("internal") > 1:
            warnings.warn(
                f"the boxes of {self.name} run on their own references, so its chains will drift"
                " apart; give them one 10 MHz and PPS, and choose the external sources"
            )
        for board, clock in enumerate(clocks):
            sensor = "mimo_locked" if clock == "mimo" else "ref_locked"
            if clock != "internal" and sensor in self.block.get_mboard_sensor_names(board):
                self._await_lock(
                    lambda: self.block.get_mboard_sensor(sensor, board),
                    f"board {board} of {self.name} did not lock to its {clock} reference",
                    "check the 10 MHz cable and its level",
                )

    def follows_any_rate(self) -> bool:
        """A B200 or B210 fits its master clock to the first rate that it is given."""
        return self.b200_serial() is not None and not self.options.master_clock_hz

    def set_rate(self, rate_hz: float) -> float:
        """Gives the rate reached. Pins a B210's master clock, which would change at the start."""
        self.block.set_samp_rate(rate_hz)
        clock_hz, wanted_hz = self.block.get_clock_rate(0), self.options.master_clock_hz
        if wanted_hz and not same_rate(clock_hz, wanted_hz):
            raise ValueError(
                f"{self.options.side}_master_clock_hz: is {wanted_hz:g}, but {self.name} runs at"
                f" {clock_hz:.9g} Hz"
            )
        if self.follows_any_rate():
            clock_hz = rate_hz * max(round(clock_hz / rate_hz), 1)  # it rounds rates to 1 Hz
            # Having no stream yet, it chose for one channel, and two could not run that fast.
            if len(self._channels) > 1 and clock_hz > _B210_TWO_CHANNEL_CLOCK_HZ:
                clock_hz /= 2
            self.block.set_clock_rate(clock_hz, 0)
            self.block.set_samp_rate(rate_hz)
        return self.block.get_samp_rate()

    def require_rate_near(self, wanted_hz: float) -> None:
        reached_hz = self.block.get_samp_rate()
        if self._strict and abs(reached_hz / wanted_hz - 1) > _MAX_RATE_ERROR:
            raise ValueError(
                f"sample_rate_hz: is {wanted_hz:g}, but the nearest that {self.name} offers is"
                f" {reached_hz:.9g}"
            )
        if not same_rate(reached_hz, wanted_hz):
            self._coerced("a sample rate of", reached_hz, wanted_hz, "S/s")

    def needs_pps(self) -> bool:
        return len(self._boards) > 1 or self.options.time_source not in ("", "internal")

    def align_time(self) -> None:
        from gnuradio import uhd

        try:
            self.block.set_time_unknown_pps(uhd.time_spec(0))
        except RuntimeError as error:
            raise RuntimeError(f"{self.name} gets no PPS; check its cable ({error})") from None
        # UHD looks for the PPS on board 0 alone, and only logs another board's time.
        for board in self._boards[1:]:
            before_s, board_s, after_s = (
                self.block.get_time_now(each).get_real_secs() for each in (0, board, 0)
            )
            if not before_s - _SAME_TIME_S <= board_s <= after_s + _SAME_TIME_S:
                raise RuntimeError(
                    f"board {board} of {self.name} is {board_s - before_s:.3g} s from board 0's"
                    " time, so it gets no PPS or another one; check its cable and its time source"
                )

    def require_gain_in_range(self, gain_db: float) -> None:
        for limits in map(self.block.get_gain_range, self._channels):
            if self._strict and not limits.start() <= gain_db <= limits.stop():
                raise ValueError(
                    f"{self.options.side}_gain_db: is {gain_db:g}, but {self.name} has gains from"
                    f" {limits.start():g} to {limits.stop():g} dB"
                )

    def set_gains(self) -> None:
        self.require_gain_in_range(self.options.gain_db)
        for channel in self._channels:
            self.block.set_gain(self.options.gain_db, channel)
        for reached_db in sorted({self.block.get_gain(channel) for channel in self._channels}):
            if abs(reached_db - self.options.gain_db) > _SAME_GAIN_DB:
                self._coerced("a gain of", reached_db, self.options.gain_db, "dB")

    def require_in_range(self, carrier_hz: float) -> None:
        for limits in map(self.block.get_freq_range, self._channels):
            if not limits.start() <= carrier_hz <= limits.stop():
                raise ValueError(
                    f"carrier_hz: is {carrier_hz:g}, but {self.name} tunes from"
                    f" {limits.start():g} to {limits.stop():g} Hz"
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
            "clock_sources": self._sources("clock_source"),
            "time_sources": self._sources("time_source"),
            "master_clocks_hz": [block.get_clock_rate(board) for board in boards],
        }

    def b200_serial(self) -> str | None:
        """None for any other series."""
        try:
            about = self.block.get_usrp_info(0)
        except RuntimeError:  # a device without an EEPROM's entries
            return None
        return about["mboard_serial"] if about["mboard_id"].startswith("B2") else None

    def _sources(self, kind: str) -> list[str]:
        return [getattr(self.block, f"get_{kind}")(board) for board in self._boards]

    def _set_sources(self, kind: str, sources: Sequence[str]) -> None:
        for board, source in enumerate(sources):
            if source not in (offered := getattr(self.block, f"get_{kind}s")(board)):
                raise self._not_offered(kind, source, offered)
            try:
                getattr(self.block, f"set_{kind}")(source, board)
            except RuntimeError as error:  # an X310 waits for the lock itself
                raise RuntimeError(
                    f"{self.name} cannot use the {kind} {source!r} on board {board}: {error}"
                ) from None

    def _one_for_each(self, name: str, count: int, things: str) -> list[str]:
        """An option holds one value for all, or one for each with commas between."""
        text = getattr(self.options, name)
        values = [value.strip() for value in text.split(",")] if text else []
        if len(values) not in (0, 1, count):
            raise ValueError(
                f"{self.options.side}_{name}: has {len(values)} values, but {self.name} has"
                f" {count} {things}"
            )
        return values * count if len(values) == 1 else values

    def _not_offered(self, name: str, value: str, offered: Sequence[str]) -> ValueError:
        return ValueError(
            f"{self.options.side}_{name}: is {value!r}, but {self.name} offers {', '.join(offered)}"
        )

    def _coerced(self, what: str, reached: float, wanted: float, unit: str) -> None:
        warnings.warn(f"{self.name} has {what} {reached:.9g} {unit}, and not {wanted:.9g}")

    def _await_lock(self, sensor: Callable[[], Any], failure: str, advice: str) -> None:
        deadline_s = time.monotonic() + self._lock_timeout_s
        while not sensor().to_bool():
            if time.monotonic() > deadline_s:
                raise TimeoutError(f"{failure} within {self._lock_timeout_s:g} s; {advice}")
            time.sleep(_POLL_S)

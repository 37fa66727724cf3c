# SPDX-License-Identifier: GPL-3.0-or-later
"""Takes the transmitter's `codes` tags to phase shifters, at the time of their samples."""

from __future__ import annotations

import math
import threading
import time
from collections import deque
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pmt
from gnuradio import gr

from .. import movant_python as native
from .._scenario import Scenario

_START_AFTER_S = 0.3  # gr-uhd begins a burst of its own 0.15 s ahead
_DRAIN_S = 1  # for the samples that a radio still holds when the stream ends
_PULSE_S = 1e-5
_MIN_WAIT_S = 1e-4


class ShifterDriver(Protocol):
    def write(self, codes: list[int]) -> None:
        """Loads a state for each antenna, and leaves the phases as they are."""

    def latch(self) -> None:
        """Switches all shifters to what was written."""


@dataclass
class _Change:
    codes: list[int]
    time_s: float | None = None  # the radio's; None for at once
    written: bool = False
    failed: bool = False


class phase_shifters(gr.sync_block):
    """A block that sets phase shifters as the `codes` tags on the first RF chain say.

    Give it to usrp_radios as `shifters`. It then writes each state ahead, and latches it when
    the tag's sample is sent. In any other stream it does both as the tag passes, and passes on
    the tags that succeeded. A message on `codes` acts at once. It has not met hardware.

    driver: An object with write(codes), which loads a state for each antenna, and latch(),
        which switches to them. If its hardware queues several writes, and takes the next at
        each pulse, its `depth` says how many.
    architecture: "analog" or "hybrid".
    switch_time_s: As for the downlink. A state that is latched later than this counts as late.
    latch_pin: The transmitter's GPIO pin that a timed command pulses in place of latch().
    gpio_bank: That pin's bank, on the first box.

    >>> scenario = movant.load_scenario("example:bench")
    >>> standin = movant.usrp_standin(scenario, architecture="analog", serial="9")
    >>> shifters = movant.phase_shifters(scenario, driver=standin, latch_pin=0)
    >>> radios = movant.usrp_radios(scenario, tx="type=standin,serial=9", rx=[], shifters=shifters)
    >>> shifters.counts()
    {'writes': 0, 'late_writes': 0, 'failed_writes': 0}
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        driver: ShifterDriver,
        architecture: str = "analog",
        switch_time_s: float = 2e-3,
        latch_pin: int | None = None,
        gpio_bank: str = "FP0",
    ) -> None:
        super().__init__("phase_shifters", [np.complex64], [np.complex64])
        if architecture not in ("analog", "hybrid"):
            raise ValueError(f"architecture: is {architecture!r}, but must be analog or hybrid")
        if not 0 <= switch_time_s < math.inf:
            raise ValueError(f"switch_time_s: is {switch_time_s}, but must be finite, from 0 up")
        if latch_pin not in (None, *range(32)):
            raise ValueError(f"latch_pin: is {latch_pin!r}, but must be None or from 0 to 31")
        for method in ("write",) if latch_pin is not None else ("write", "latch"):
            if not callable(getattr(driver, method, None)):
                raise TypeError(f"driver: has no method {method}()")
        self._chains: int = native.rf_chains(scenario, architecture)
        self._driver, self._antennas = driver, scenario.antenna_count
        self._switch_time_s, self._pin, self._bank = switch_time_s, latch_pin, gpio_bank
        self._log = gr.logger(self.alias())
        self._sink: Any = None
        self._rate_hz, self._zero_s = 1.0, 0.0  # the radio's time at sample 0
        self._ahead_s = self._pulsing_until_s = 0.0  # of the host's clock, and by it
        self._waiting: deque[_Change] = deque()
        self._pulse_ends_s: deque[float] = deque(maxlen=getattr(driver, "depth", 1))
        self._counts = dict.fromkeys(("writes", "late_writes", "failed_writes"), 0)
        self._trouble = ""
        self._changed, self._running = threading.Condition(), False
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.message_port_register_in(pmt.intern("codes"))
        self.set_msg_handler(pmt.intern("codes"), self._handle)

    def counts(self) -> dict[str, int]:
        """The `writes` that were asked for, and of those the `late_writes` and `failed_writes`."""
        return dict(self._counts)

    def status(self) -> str:
        """Text to display: the counts, and the latest trouble."""
        return "{} writes, {} late, {} failed".format(*self._counts.values()) + self._trouble

    def _attach(self, sink: Any) -> None:
        """Its output must be the sink's input 0."""
        if self._pin is not None:
            if self._bank not in (banks := sink.get_gpio_banks(0)):
                raise ValueError(f"gpio_bank: is {self._bank!r}, but the transmitter has {banks}")
            # Low before it drives, and by hand in place of the radio's own state machine.
            for register, level in ("OUT", 0), ("CTRL", 0), ("DDR", 1):
                sink.set_gpio_attr(self._bank, register, level << self._pin, 1 << self._pin)
        self._sink, self._rate_hz = sink, sink.get_samp_rate()

    def start(self) -> bool:
        """Called by GNU Radio."""
        self._running = True
        self._thread = threading.Thread(target=self._keep_time, daemon=True)
        self._thread.start()
        return True

    def stop(self) -> bool:
        """Called by GNU Radio. The states of samples that are still on their way are set first."""
        with self._changed:
            was_running, self._running = self._running, False
            self._changed.notify()
        if was_running:
            self._thread.join(_DRAIN_S)
            with self._changed:
                self._waiting.clear()
                self._pulse_ends_s.clear()
                self._changed.notify()
            self._thread.join()
        return True

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        """Called by GNU Radio, to copy the `inputs` to the `outputs`."""
        first, count = self.nitems_written(0), len(outputs[0])
        # Only a burst that was given its time says when each sample is sent.
        if self._sink and first == 0:
            count = 1
            self.add_item_tag(0, 0, pmt.intern("tx_eob"), pmt.PMT_T)
        elif self._sink and first == 1:
            part_s, whole_s = math.modf(self._now_s() + _START_AFTER_S)
            stamp = pmt.make_tuple(pmt.from_uint64(int(whole_s)), pmt.from_double(part_s))
            self.add_item_tag(0, 1, pmt.intern("tx_sob"), pmt.PMT_T)
            self._pass_time(1, stamp)
        for tag in sorted(self.get_tags_in_window(0, 0, count), key=lambda tag: tag.offset):
            if str(tag.key) == "tx_time" and self._sink:
                self._pass_time(tag.offset, tag.value)
            elif str(tag.key) != "codes" or self._ask(tag.value, tag.offset):
                self.add_item_tag(0, tag.offset, tag.key, tag.value, tag.srcid)
        outputs[0][:count] = inputs[0][:count]
        return count

    def _pass_time(self, sample: int, stamp: Any) -> None:
        self._zero_s = sum(pmt.to_python(stamp)) - sample / self._rate_hz
        self.add_item_tag(0, sample, pmt.intern("tx_time"), stamp)

    def _handle(self, message: Any) -> None:
        if pmt.is_dict(message):
            message = pmt.dict_ref(message, pmt.intern("codes"), message)
        self._ask(message, None)

    def _ask(self, codes: Any, sample: int | None) -> bool:
        """Does at once what need not wait. False if that has failed."""
        if not pmt.is_u16vector(codes) or pmt.length(codes) != self._antennas:
            self._log.warn(f"dropped 'codes': they must be a u16vector of {self._antennas} states")
            return False
        change = _Change(list(pmt.u16vector_elements(codes)))
        if self._sink and sample is not None:
            change.time_s = self._zero_s + sample / self._rate_hz
        with self._changed:
            self._waiting.append(change)
            self._counts["writes"] += 1
            if self._advance() is not None:
                self._changed.notify()
        return not change.failed

    def _keep_time(self) -> None:
        with self._changed:
            while (wait_s := self._advance()) or self._running:
                self._changed.wait(wait_s)

    def _advance(self) -> float | None:
        """Returns how long the next step must wait; None if there is none."""
        while self._waiting:
            change = self._waiting[0]
            try:
                if (wait_s := self._carry_out(change)) > 0:
                    return max(wait_s, _MIN_WAIT_S)
            except Exception as error:  # the user's driver may raise anything
                change.failed = True
                self._count("failed_writes", f"the driver failed: {type(error).__name__}: {error}")
            self._waiting.popleft()
        return None

    def _carry_out(self, change: _Change) -> float:
        """Returns how long to wait before going on with it, or 0 once it is done."""
        now_s = self._now_s()
        if not change.written:
            # A write before the last pulse has ended would be latched by that.
            if len(self._pulse_ends_s) == self._pulse_ends_s.maxlen:
                if (wait_s := self._pulse_ends_s[0] - now_s) > 0:
                    return wait_s
            if len(self._waiting) > 1 and (self._waiting[1].time_s or math.inf) < now_s:
                self._count_late()  # and left out, so that a slow driver catches up
                return 0
            self._driver.write(change.codes)
            change.written, now_s = True, self._now_s()
        due_s = now_s if change.time_s is None else change.time_s
        if self._pin is not None:
            self._pulse(due_s, now_s)
        elif due_s > now_s:
            return due_s - now_s
        else:
            self._driver.latch()
            now_s = self._now_s()
        if now_s > due_s + self._switch_time_s:
            self._count_late()
        return 0

    def _pulse(self, due_s: float, now_s: float) -> None:
        from gnuradio import uhd

        if not self._sink:
            raise ValueError("latch_pin needs this block to be the `shifters` of usrp_radios")
        assert self._pin is not None
        try:
            for level, time_s in (1, due_s), (0, due_s + _PULSE_S):
                self._sink.set_command_time(uhd.time_spec(time_s), 0)
                self._sink.set_gpio_attr(self._bank, "OUT", level << self._pin, 1 << self._pin)
        finally:
            self._sink.clear_command_time(0)
        self._pulse_ends_s.append(max(due_s, now_s) + _PULSE_S)
        self._pulsing_until_s = self._pulse_ends_s[-1] - self._ahead_s

    def _now_s(self) -> float:
        if not self._sink:
            return 0
        # A B210 answers only once its timed commands are done, which would starve the stream.
        if (host_s := time.monotonic()) < self._pulsing_until_s:
            return host_s + self._ahead_s
        now_s = self._sink.get_time_now().get_real_secs()
        self._ahead_s = now_s - time.monotonic()
        return now_s

    def _count_late(self) -> None:
        self._count("late_writes", "the driver or the host is slower than switch_time_s")

    def _count(self, kind: str, cause: str) -> None:
        if not self._counts[kind]:
            self._log.warn(cause)
        self._counts[kind] += 1
        self._trouble = f"; {cause}"

# SPDX-License-Identifier: GPL-3.0-or-later
"""What lies between the precoder and the sounding receiver: a simulation, or USRPs."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pmt
from gnuradio import blocks, gr

from ... import movant
from .._radios.flowgraphs import Inbox, post

Port = tuple[Any, int]


class Radio(Protocol):
    def connect(self, top: gr.top_block, antennas: list[Port]) -> list[Port]:
        """Takes a port for each antenna, and gives one for each user."""

    def antennas_moved(self, message: Any) -> None:
        """Tells a simulation what a real room knows by itself."""

    def counts(self) -> dict[str, int]:
        """What went wrong so far, by kind."""


class SimulatedRadio:
    """The scenario's users, behind chains, oscillators and delays that nothing else knows."""

    def __init__(self, truth: movant.Scenario, seed: int, run: int) -> None:
        self._emulator = movant.channel_emulator(truth, seed=1000 * seed + run, follow_users=False)
        antennas, users = int(truth.antenna_count), int(truth.user_count)
        gains_db = np.random.default_rng(seed).uniform(-0.5, 0.5, antennas)
        random = np.random.default_rng([seed, run])
        self._chain_gains = 10 ** (gains_db / 20) * np.exp(
            2j * np.pi * random.random(len(gains_db))
        )
        self._offsets_cycles = random.uniform(-0.01, 0.01, users)
        self._delays_samples = random.integers(0, 3000, users)

    def connect(self, top: gr.top_block, antennas: list[Port]) -> list[Port]:
        for index, (port, gain) in enumerate(zip(antennas, self._chain_gains)):
            top.connect(port, blocks.multiply_const_cc(gain), (self._emulator, index))
        users = []
        for index, (cycles, delay) in enumerate(zip(self._offsets_cycles, self._delays_samples)):
            oscillator = blocks.rotator_cc(2 * np.pi * cycles)
            top.connect(
                (self._emulator, index), blocks.delay(gr.sizeof_gr_complex, int(delay)), oscillator
            )
            users.append((oscillator, 0))
        return users

    def antennas_moved(self, message: Any) -> None:
        post(self._emulator, "positions", message)

    def counts(self) -> dict[str, int]:
        return {}


@dataclass(frozen=True)
class UsrpOptions:
    tx: str
    rx: tuple[str, ...]
    sample_rate_hz: float
    tx_gain_db: float
    rx_gain_db: float
    backoff_db: float
    external_clock: bool

    @property
    def rehearsal(self) -> bool:
        return "type=standin" in self.tx.replace(" ", "").split(",")


class UsrpRadio:
    """One transmitter with a channel per antenna, and receivers that share out the users."""

    def __init__(self, scenario: movant.Scenario, options: UsrpOptions, seed: int) -> None:
        if not all(arguments.strip(" ,") for arguments in (options.tx, *options.rx)):
            raise ValueError(
                "empty UHD device arguments would search the network; name each device"
            )
        if not options.rx or scenario.user_count % len(options.rx):
            raise ValueError(
                f"{len(options.rx)} --rx devices cannot share {scenario.user_count} users evenly"
            )
        from gnuradio import uhd

        def channels(count: int) -> Any:
            return uhd.stream_args("fc32", channels=list(range(count)))

        self._carrier_hz = scenario.carrier_hz
        self._standin = (
            movant.usrp_standin(scenario, backoff_db=options.backoff_db, seed=seed)
            if options.rehearsal
            else None
        )
        self._scaler = movant.dac_scaler(scenario, backoff_db=options.backoff_db)
        self._users_each = scenario.user_count // len(options.rx)
        self._sink = uhd.usrp_sink(options.tx, channels(scenario.antenna_count))
        self._sources = [
            uhd.usrp_source(device, channels(self._users_each)) for device in options.rx
        ]
        self._events, self._counts = Inbox(), Counter[str]()
        if options.external_clock:
            self._sink.set_clock_source("external", uhd.ALL_MBOARDS)
            self._sink.set_time_source("external", uhd.ALL_MBOARDS)
            self._sink.set_time_unknown_pps(uhd.time_spec(0))
        for device, count, gain_db in [
            (self._sink, scenario.antenna_count, options.tx_gain_db)
        ] + [(source, self._users_each, options.rx_gain_db) for source in self._sources]:
            device.set_samp_rate(options.sample_rate_hz)
            if abs(device.get_samp_rate() / options.sample_rate_hz - 1) > 1e-6:
                raise ValueError(
                    f"a USRP offers {device.get_samp_rate():g} S/s, and not"
                    f" {options.sample_rate_hz:g}"
                )
            for channel in range(count):
                device.set_gain(gain_db, channel)

    def connect(self, top: gr.top_block, antennas: list[Port]) -> list[Port]:
        for index, port in enumerate(antennas):
            top.connect(port, (self._scaler, index))
            top.connect((self._scaler, index), (self._sink, index))
        top.msg_connect(self._sink, "async_msgs", self._events, "in")
        movant.schedule_usrps(self._carrier_hz, self._sink, *self._sources)
        return [
            (source, channel) for source in self._sources for channel in range(self._users_each)
        ]

    def antennas_moved(self, message: Any) -> None:
        if self._standin:
            self._standin.move(message)

    def counts(self) -> dict[str, int]:
        for event in self._events.drain():
            self._counts.update(
                kind
                for kind in ("underflow", "time_error", "seq_error")
                if kind in pmt.write_string(event)
            )
        return {"clips": self._scaler.clips(), **self._counts}

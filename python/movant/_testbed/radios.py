# SPDX-License-Identifier: GPL-3.0-or-later
"""What lies between the precoder and the sounding receiver: a simulation, or USRPs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from gnuradio import blocks, gr

from ... import movant
from .. import movant_python as native
from .._progress import as_step
from .._radios.flowgraphs import post
from .link import Link

Port = tuple[Any, int]

# CFO in cycles per sample. A shared clock leaves the synthesisers' rounding: 0.01 Hz at 1 MS/s.
_FREE_CFO, _SHARED_CFO = 0.01, 1e-8
# Its phase noise: 1.4 degrees in a second at 1 MS/s, growing with the root of time.
_SHARED_LINEWIDTH = 1e-10
_SHIFTER_ERROR_RAD = 0.05


class Radio(Protocol):
    sample_rate_hz: float
    link: Link

    def connect(self, top: gr.top_block, antennas: list[Port]) -> list[Port]:
        """Takes a port for each RF chain, and gives one for each user."""

    def antennas_moved(self, message: Any) -> None:
        """Tells a simulation what a real room knows by itself."""

    def counts(self) -> dict[str, int]:
        """What went wrong so far, by kind."""

    def settings(self) -> dict[str, Any] | None:
        """What real devices said once they were set up."""

    def receivers(self) -> list[tuple[float, str]]:
        """Each user's carrier in Hz, and its hardware in words."""


@dataclass(frozen=True)
class Rig:
    """What a measurement builds its blocks into."""

    top: gr.top_block
    belief: movant.Scenario
    radio: Radio
    connect_radio: Callable[[list[Port]], list[Port]]  # as Radio.connect, with any recorders


class SimulatedRadio:
    """The scenario's users, behind chains, oscillators and delays that nothing else knows."""

    def __init__(
        self,
        truth: movant.Scenario,
        sample_rate_hz: float,
        seed: int,
        run: int,
        shared_clock: bool = False,
        link: Link = Link(),
    ) -> None:
        self.sample_rate_hz, self._carrier_hz, self.link = sample_rate_hz, truth.carrier_hz, link
        chains, users = native.rf_chains(truth, link.architecture), int(truth.user_count)
        gains_db = np.random.default_rng(seed).uniform(-0.5, 0.5, chains)
        random = np.random.default_rng([seed, run])
        self._chain_gains = 10 ** (gains_db / 20) * np.exp(
            2j * np.pi * random.random(len(gains_db))
        )
        max_cfo = _SHARED_CFO if shared_clock else _FREE_CFO
        self._cfos_cycles = random.uniform(-max_cfo, max_cfo, users)
        self._delays_samples = random.integers(0, 3000, users)
        # A reference antenna cancels these, so only a shared clock is worth their cost.
        impairments = {
            "linewidth_hz": _SHARED_LINEWIDTH * sample_rate_hz,
            "user_delays_samples": random.random(users).tolist(),
        }
        self._emulator = movant.channel_emulator(
            truth,
            seed=1000 * seed + run,
            follow_users=False,
            sample_rate_hz=sample_rate_hz,
            phase_error_rad=_SHIFTER_ERROR_RAD,
            **link.sending,
            **(impairments if shared_clock else {}),
        )
        # Each scan position waits for the frames in flight, of which its usual buffers hold 17.
        self._emulator.set_max_output_buffer(8192)

    def connect(self, top: gr.top_block, antennas: list[Port]) -> list[Port]:
        for index, (port, gain) in enumerate(zip(antennas, self._chain_gains)):
            top.connect(port, blocks.multiply_const_cc(gain), (self._emulator, index))
        users = []
        for index, (cycles, delay) in enumerate(zip(self._cfos_cycles, self._delays_samples)):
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

    def settings(self) -> None:
        return None

    def receivers(self) -> list[tuple[float, str]]:
        return [(self._carrier_hz, "simulated")] * len(self._cfos_cycles)


def is_standin(device: str) -> bool:
    return "type=standin" in device.replace(" ", "").split(",")


class _ResumedRadios(movant.usrp_radios):
    """For a stored scan, which a release up to 0.2.0 may have begun at the radio's nearest rate
    and gains, however far off."""

    _strict = False


class UsrpRadio:
    """One transmitter with a channel per antenna, and receivers that share out the users."""

    @as_step("opening the radios")
    def __init__(
        self,
        scenario: movant.Scenario,
        seed: int,
        impaired: bool,
        backoff_db: float,
        shared_clock: bool = False,
        resumed: bool = False,
        link: Link = Link(),
        shifter_driver: Any = None,
        latch_pin: int | None = None,
        gpio_bank: str = "FP0",
        **options: Any,
    ) -> None:
        self._users, self.link = scenario.user_count, link
        if (channels := len(options["rx_channels"]) * len(options["rx"])) not in (0, self._users):
            raise ValueError(f"--rx-channels names {channels} in all, for {self._users} users")
        # The simulated USRP's receivers, like real ones, run free unless they are told otherwise.
        locked = shared_clock and options["rx_clock_source"] == "external"
        clocks_ppm = [0] * self._users if locked else None
        self._standin = (
            movant.usrp_standin(
                scenario,
                backoff_db=backoff_db,
                seed=seed,
                rough=impaired,
                user_clocks_ppm=clocks_ppm,
                **link.design,
            )
            if is_standin(options["tx"])
            else None
        )
        if link.has_shifters:
            driver: Any = shifter_driver or self._standin
            options["shifters"] = movant.phase_shifters(
                scenario,
                driver=driver,
                latch_pin=latch_pin if shifter_driver else latch_pin or 0,
                gpio_bank=gpio_bank,
                **link.receiving,
            )
        architecture: Any = link.architecture
        self._scaler = movant.dac_scaler(scenario, backoff_db=backoff_db, architecture=architecture)
        self._radios = (_ResumedRadios if resumed else movant.usrp_radios)(scenario, **options)
        self.sample_rate_hz = self._radios.settings()["sample_rate_hz"]

    def connect(self, top: gr.top_block, antennas: list[Port]) -> list[Port]:
        for index, port in enumerate(antennas):
            top.connect(port, (self._scaler, index))
            top.connect((self._scaler, index), (self._radios, index))
        return [(self._radios, user) for user in range(self._users)]

    def antennas_moved(self, message: Any) -> None:
        if self._standin:
            self._standin.move(message)

    def counts(self) -> dict[str, int]:
        return {"clips": self._scaler.clips(), **self._radios.counts()}

    def settings(self) -> dict[str, Any]:
        return self._radios.settings()

    def receivers(self) -> list[tuple[float, str]]:
        return [
            (carrier_hz, f"{each['device']}, channel {channel}, {antenna}, gain {gain_db:g} dB")
            for each in self.settings()["rx"]
            for carrier_hz, channel, antenna, gain_db in zip(
                each["carriers_hz"], each["channels"], each["antennas"], each["gains_db"]
            )
        ]

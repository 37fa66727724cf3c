# SPDX-License-Identifier: GPL-3.0-or-later
"""A bench's USRPs as one block, which the examples and the testbed share."""

from __future__ import annotations

import dataclasses
import math
import textwrap
import time
from collections.abc import Sequence
from typing import Any

from gnuradio import gr

from .._live import ScenarioHolder
from .._scenario import Scenario
from ..movant_python import require_single_antennas
from ..movant_python import overflow_counter
from .device import Device, DeviceOptions, same_rate
from .drift_watch import DriftWatch
from .shifters import phase_shifters
from .sink_watch import SinkWatch
from .usrp import TUNE_AFTER_S, tune_together

_STATUS_COLUMNS = 100


def _users_each(scenario: Scenario, receivers: int, channels: Sequence[int]) -> int:
    users = scenario.user_count
    if receivers * len(channels) > users:
        raise ValueError(
            f"rx_channels: {len(channels)} on each of {receivers} receivers are more than the"
            f" {users} users"
        )
    if receivers and not channels and users % receivers:
        raise ValueError(f"{receivers} rx devices cannot share {users} users evenly")
    return len(channels) or users // max(receivers, 1)


def _refuse_three_channels_on_a_b210(devices: Sequence[Device]) -> None:
    """UHD would refuse them only as the flowgraph starts, on a block's own thread."""
    for serial in {device.b200_serial() for device in devices} - {None}:
        box = [device.options for device in devices if device.b200_serial() == serial]
        tx, rx = (sum(len(o.channels) for o in box if o.side == side) for side in ("tx", "rx"))
        if tx + rx == 3:
            raise ValueError(
                f"the B210 {serial!r} cannot run {tx} transmit and {rx} receive channels; receive"
                " on another radio, or use both its channels on each side"
            )


def _set_rates(devices: Sequence[Device], wanted_hz: float) -> None:
    """Radios with a fixed master clock choose the rate, and the others follow."""
    fixed = [device for device in devices if not device.follows_any_rate()]
    offers_hz = [device.set_rate(wanted_hz) for device in fixed]
    offers_hz.sort(key=lambda hz: abs(hz - wanted_hz))
    shared_hz = (hz for hz in offers_hz if all(same_rate(each.set_rate(hz), hz) for each in fixed))
    chosen_hz = next(shared_hz, wanted_hz)
    rates_hz = [device.set_rate(chosen_hz) for device in devices]
    for device, rate_hz in zip(devices, rates_hz):
        if not same_rate(rate_hz, rates_hz[0]):
            raise ValueError(
                f"{devices[0].name} runs at {rates_hz[0]:.9g} S/s, but {device.name} at"
                f" {rate_hz:.9g}; choose a rate that divides both master clocks, or other clocks"
            )
    devices[0].require_rate_near(wanted_hz)


def _bring_up(devices: Sequence[Device], carrier_hz: float, sample_rate_hz: float) -> None:
    # Each step is done on all before the next, since a sink and a source may be one box, where a
    # change of reference or master clock upsets the time and the tuning.
    for device in devices:
        device.choose_ports()
        device.choose_references()
    _refuse_three_channels_on_a_b210(devices)
    for device in devices:
        sides = [each.options for each in devices if each.arguments == device.arguments]
        device.share_references(
            clock=not any(side.clock_source for side in sides),
            pps=not any(side.time_source for side in sides),
        )
        device.await_references()
    _set_rates(devices, sample_rate_hz)
    # Once for a device that both sends and receives, since it takes up to two seconds.
    for device in {each.arguments: each for each in devices if each.needs_pps()}.values():
        device.align_time()
    _tune(devices, carrier_hz)


def _tune(devices: Sequence[Device], carrier_hz: float) -> None:
    offsets_hz = [device.options.lo_offset_hz for device in devices]
    # gr-uhd does not stamp a lone transmit channel's samples, and an RFNoC radio carries out a
    # timed digital shift only on stamped ones. Such a channel has no other to keep in phase with.
    untimed = [
        device.block
        for device in devices
        if device.options.side == "tx" and len(device.options.channels) == 1
    ]
    tune_together(carrier_hz, [device.block for device in devices], offsets_hz, untimed)
    time.sleep(TUNE_AFTER_S)  # until then a lock would be the old frequency's
    for device in devices:
        device.await_oscillators()
        device.set_gains()  # their range may depend on the frequency


class usrp_radios(ScenarioHolder, gr.hier_block2):
    """Opens a transmitter and receivers through gr-uhd, sets them up, and keeps them running.

    It takes DAC values on a port for each antenna, and gives each user's samples. Reports on
    `csi`, from the sounding receiver or from downlink receivers, let it name transmit chains that
    drift apart. An empty text, or a master clock of 0, leaves the choice to the radio. It has not
    been tried on a real one.

    tx: The transmitter's UHD device arguments, or None for no transmitter. Empty ones are
        refused, because UHD would search the network.
    rx: The same for a receiver, or a list of any number, which share the users evenly.
    sample_rate_hz: The rate to ask of all devices. They may take one up to 3% away, which
        settings() gives.
    tx_gain_db, rx_gain_db: The gain of every channel on that side, within its range.
    tx_channels, rx_channels: The device's channel for each antenna, or for each of a receiver's
        users; by default 0, 1 and so on.
    tx_antenna, rx_antenna: The socket's name, or one for each channel with commas between.
    tx_subdev, rx_subdev: One specification, or one for each box with commas between.
    tx_clock_source, rx_clock_source, tx_time_source, rx_time_source: Such as "external" or
        "gpsdo": one, or one for each box. By default several boxes take the external ones.
    tx_master_clock_hz, rx_master_clock_hz: The master clock. A B200's or B210's own choice is
        pinned, at a rate that its channels can run at.
    tx_lo_offset_hz, rx_lo_offset_hz: Moves the local oscillator, and its leakage, off the carrier.
    lock_timeout_s: How long to wait for each reference and oscillator to lock.
    shifters: A phase_shifters block. There is then a port for each RF chain, and the `codes` tags
        on the first take effect as their samples are sent.

    >>> scenario = movant.load_scenario("example:bench")
    >>> standin = movant.usrp_standin(scenario, serial="8")
    >>> radios = movant.usrp_radios(scenario, tx="type=standin,serial=8", rx=[])
    >>> radios.status()
    '1 MS/s; no errors'
    """

    _strict = True  # see Device

    def __init__(
        self,
        scenario: Scenario,
        *,
        tx: str | None = "type=standin",
        rx: str | Sequence[str] = "type=standin",
        sample_rate_hz: float = 1e6,
        tx_gain_db: float = 0,
        rx_gain_db: float = 20,
        tx_channels: Sequence[int] = (),
        rx_channels: Sequence[int] = (),
        tx_antenna: str = "",
        rx_antenna: str = "",
        tx_subdev: str = "",
        rx_subdev: str = "",
        tx_clock_source: str = "",
        rx_clock_source: str = "",
        tx_time_source: str = "",
        rx_time_source: str = "",
        tx_master_clock_hz: float = 0,
        rx_master_clock_hz: float = 0,
        tx_lo_offset_hz: float = 0,
        rx_lo_offset_hz: float = 0,
        lock_timeout_s: float = 5,
        shifters: phase_shifters | None = None,
    ) -> None:
        transmitters, receivers = [] if tx is None else [tx], [rx] if isinstance(rx, str) else rx
        if not transmitters and not receivers:
            raise ValueError("name a transmitter, a receiver or both")
        if not all(each.replace(",", "").strip() for each in (*transmitters, *receivers)):
            raise ValueError(
                "empty UHD device arguments would search the network; name each device"
            )
        for name, value in (("sample_rate_hz", sample_rate_hz), ("lock_timeout_s", lock_timeout_s)):
            if not 0 < value < math.inf:
                raise ValueError(f"{name}: is {value}, but must be positive and finite")
        require_single_antennas(scenario, "usrp_radios")
        chains = shifters._chains if shifters else scenario.antenna_count
        if len(tx_channels) not in (0, chains):
            fed = "RF chains" if shifters else "antennas"
            raise ValueError(f"tx_channels: has {len(tx_channels)}, for {chains} {fed}")
        users_each = _users_each(scenario, len(receivers), rx_channels)
        tx_options = DeviceOptions(
            side="tx",
            channels=list(tx_channels) or range(chains),
            gain_db=tx_gain_db,
            antenna=tx_antenna,
            subdev=tx_subdev,
            clock_source=tx_clock_source,
            time_source=tx_time_source,
            master_clock_hz=tx_master_clock_hz,
            lo_offset_hz=tx_lo_offset_hz,
        )
        rx_options = DeviceOptions(
            side="rx",
            channels=list(rx_channels) or range(users_each),
            gain_db=rx_gain_db,
            antenna=rx_antenna,
            subdev=rx_subdev,
            clock_source=rx_clock_source,
            time_source=rx_time_source,
            master_clock_hz=rx_master_clock_hz,
            lo_offset_hz=rx_lo_offset_hz,
        )
        ports = (chains * len(transmitters), users_each * len(receivers))
        super().__init__(
            "usrp_radios", *(gr.io_signature(n, n, gr.sizeof_gr_complex if n else 0) for n in ports)
        )

        sinks = [Device(each, tx_options, lock_timeout_s, self._strict) for each in transmitters]
        sources = [Device(each, rx_options, lock_timeout_s, self._strict) for each in receivers]
        _bring_up([*sinks, *sources], scenario.carrier_hz, sample_rate_hz)
        self._hold(scenario)
        self._sinks, self._sources, self._shifters = sinks, sources, shifters
        self._read_settings()
        self._sink_watch = self._connect_sink(sinks[0].block, chains) if sinks else None
        self._gaps = [
            self._connect_source(source.block, place * users_each, users_each)
            for place, source in enumerate(sources)
        ]
        rate_hz = self._settings["sample_rate_hz"]
        self._drift_watch = DriftWatch(scenario.user_count, chains, rate_hz)
        self.message_port_register_hier_in("csi")
        self.msg_connect(self, "csi", self._drift_watch, "csi")

    def _read_settings(self) -> None:
        self._settings: dict[str, Any] = {
            "sample_rate_hz": (self._sinks or self._sources)[0].block.get_samp_rate(),
            "tx": self._sinks[0].settings() if self._sinks else None,
            "rx": [source.settings() for source in self._sources],
        }

    def _adopt(self, scenario: Scenario, positions_m: Any, layouts_m: Any) -> None:
        old_hz, new_hz = self._given.carrier_hz, scenario.carrier_hz
        if new_hz == old_hz:
            return
        devices = [*self._sinks, *self._sources]
        for device in devices:  # or it would send at the end of its range, even if briefly
            device.require_in_range(new_hz)
        try:
            _tune(devices, new_hz)
        except (ValueError, RuntimeError, TimeoutError):
            _tune(devices, old_hz)
            raise
        self._read_settings()

    def _set_gains(self, devices: Sequence[Device], gain_db: float) -> None:
        for device in devices:
            device.require_gain_in_range(gain_db)
        for device in devices:
            device.options = dataclasses.replace(device.options, gain_db=gain_db)
            device.set_gains()
        self._read_settings()

    def set_tx_gain_db(self, tx_gain_db: float) -> bool:
        """Set every transmit channel's gain in dB. False, and a line in the log, if refused."""
        return self._setting(lambda: self._set_gains(self._sinks, tx_gain_db))

    def set_rx_gain_db(self, rx_gain_db: float) -> bool:
        """Set every receive channel's gain in dB. False, and a line in the log, if refused."""
        return self._setting(lambda: self._set_gains(self._sources, rx_gain_db))

    def _connect_sink(self, sink: Any, chains: int) -> SinkWatch:
        watch = SinkWatch(sink)
        if self._shifters:  # behind the restarter, whose new times it needs
            self._shifters._attach(sink)
            self.connect((self, 0), watch.restarter, self._shifters, (sink, 0))
        else:
            self.connect((self, 0), watch.restarter, (sink, 0))
        for chain in range(1, chains):
            self.connect((self, chain), (sink, chain))
        self.msg_connect(sink, "async_msgs", watch, "in")
        return watch

    def _connect_source(self, source: Any, first_user: int, users: int) -> Any:
        for channel in range(users):
            self.connect((source, channel), (self, first_user + channel))
        counter = overflow_counter(source.get_samp_rate())
        self.connect(source, counter)
        return counter

    def settings(self) -> dict[str, Any]:
        """`sample_rate_hz`, and under `tx` and `rx` all that the devices say of themselves."""
        return self._settings

    def counts(self) -> dict[str, int]:
        """What went wrong so far, by kind."""
        shifted = self._shifters.counts() if self._shifters else {}
        return {
            **(self._sink_watch.counts if self._sink_watch else {}),
            **{kind: count for kind, count in shifted.items() if kind != "writes"},
            "overflow": sum(counter.overflows() for counter in self._gaps),
        }

    def status(self) -> str:
        """Text to display: the real sample rate, the counts, and any drift."""
        troubles = ", ".join(f"{kind} {count}" for kind, count in self.counts().items() if count)
        line = f"{self._settings['sample_rate_hz'] / 1e6:.9g} MS/s; {troubles or 'no errors'}"
        # GRC hides a label that is wider than its window.
        return "\n".join([line, *textwrap.wrap(self._drift_watch.finding, _STATUS_COLUMNS)])

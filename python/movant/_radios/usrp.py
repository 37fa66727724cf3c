# SPDX-License-Identifier: GPL-3.0-or-later
"""What flowgraphs with gr-uhd's blocks need: timed tuning."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

TUNE_AFTER_S = 0.2
_START_AFTER_S = 0.6
_SAME_CLOCK_S = 0.05


def channel_count(device: Any) -> int:
    return max(device.input_signature().max_streams(), device.output_signature().max_streams())


def _shared_tick(devices: Sequence[Any], delay_s: float) -> list[Any]:
    """A moment ahead, in each device's own time."""
    from gnuradio import uhd

    def now_s(device: Any) -> float:
        return device.get_time_now().get_real_secs()

    time_offsets_s = [now_s(device) - now_s(devices[0]) for device in devices]
    tick_s = now_s(devices[0]) + delay_s
    return [uhd.time_spec(tick_s + (s if abs(s) > _SAME_CLOCK_S else 0)) for s in time_offsets_s]


def tune_together(
    carrier_hz: float,
    devices: Sequence[Any],
    offsets_hz: Sequence[float],
    untimed: Sequence[Any] = (),
) -> None:
    """Tunes all but the `untimed` TUNE_AFTER_S from now, each LO that far from the carrier."""
    from gnuradio import uhd

    for device, tick, offset_hz in zip(devices, _shared_tick(devices, TUNE_AFTER_S), offsets_hz):
        request = uhd.tune_request(carrier_hz, offset_hz) if offset_hz else carrier_hz
        if device not in untimed:
            device.set_command_time(tick, uhd.ALL_MBOARDS)
        try:
            for channel in range(channel_count(device)):
                device.set_center_freq(request, channel)
        finally:
            device.clear_command_time(uhd.ALL_MBOARDS)
    # Only now, since a radio may hold a reading back until the timed commands are done.
    for device in devices:
        for channel in range(channel_count(device)):
            if abs((reached_hz := device.get_center_freq(channel)) - carrier_hz) > 1e3:
                raise ValueError(f"a USRP tunes to {reached_hz:g} Hz, and not {carrier_hz:g} Hz")


def schedule_usrps(carrier_hz: float, *devices: Any) -> None:
    """Tune each USRP sink's or source's channels on one tick, and start them on a later one.

    Call it just before the flowgraph starts. `usrp_radios` needs no such call.

    carrier_hz: The frequency to tune to. A ValueError tells of a device that does not reach it.
    devices: gr-uhd's sinks and sources. Those that keep the first one's time get its ticks.

    >>> from gnuradio import uhd
    >>> standin = movant.usrp_standin(movant.load_scenario("example:bench"), serial="8")
    >>> source = uhd.usrp_source("type=standin,serial=8", uhd.stream_args("fc32"))
    >>> movant.schedule_usrps(5.21e9, source)
    >>> source.get_center_freq()
    5210000000.0
    """
    tune_together(carrier_hz, devices, [0] * len(devices))
    for device, tick in zip(devices, _shared_tick(devices, _START_AFTER_S)):
        device.set_start_time(tick)

# SPDX-License-Identifier: GPL-3.0-or-later
"""What flowgraphs with gr-uhd's blocks need: timed tuning."""

from __future__ import annotations

from typing import Any

_TUNE_AFTER_S = 0.2
_START_AFTER_S = 0.6
_SAME_CLOCK_S = 0.05


def schedule_usrps(carrier_hz: float, *devices: Any) -> None:
    """Tune each USRP sink's or source's channels on one tick, and start them on a later one.

    Call it just before the flowgraph starts. Devices that keep the first one's time get its ticks.
    """
    from gnuradio import uhd

    def after(delay_s: float, device: Any, first_s: float) -> Any:
        ahead_s = device.get_time_now().get_real_secs() - devices[0].get_time_now().get_real_secs()
        return uhd.time_spec(first_s + delay_s + (ahead_s if abs(ahead_s) > _SAME_CLOCK_S else 0))

    now_s = devices[0].get_time_now().get_real_secs()
    for device in devices:
        ports = max(device.input_signature().max_streams(), device.output_signature().max_streams())
        device.set_command_time(after(_TUNE_AFTER_S, device, now_s), uhd.ALL_MBOARDS)
        for channel in range(ports):
            device.set_center_freq(carrier_hz, channel)
        device.clear_command_time(uhd.ALL_MBOARDS)
        for channel in range(ports):
            if abs((reached_hz := device.get_center_freq(channel)) - carrier_hz) > 1e3:
                raise ValueError(f"a USRP tunes to {reached_hz:g} Hz, and not {carrier_hz:g} Hz")
    now_s = devices[0].get_time_now().get_real_secs()
    for device in devices:
        device.set_start_time(after(_START_AFTER_S, device, now_s))

# SPDX-License-Identifier: GPL-3.0-or-later
"""RF switches that pick among fixed antennas, and speak SCPI on a serial port.

    movant testbed lab.yaml --driver rf_switch.py:RfSwitch \\
        --driver-arg port=/dev/ttyACM0 --driver-arg scenario=lab.yaml
"""

from __future__ import annotations

import math

import serial
from gnuradio import movant

ANSWER_S = 2
CHANNELS_PER_BANK = 100
ROUNDING_M = 1e-6


def _steps_m(ends_m: list[float], step_m: float) -> list[float]:
    low_m, high_m = ends_m
    first, last = math.ceil((low_m - ROUNDING_M) / step_m), (high_m + ROUNDING_M) // step_m
    return [n * step_m for n in range(first, int(last) + 1)] or [(low_m + high_m) / 2]


class RfSwitch:
    """Subarray m is bank m + 1, whose ports are the multiples of `step_m` in its `travel_m`.

    They count from 1, with x running fastest: channel 203 is the third port of subarray 1.
    """

    def __init__(self, port: str, scenario: str, baud: int = 115200) -> None:
        array = movant.load_scenario(scenario).to_dict()["array"]
        if not array.get("step_m") or not array.get("travel_m"):
            raise ValueError(f"{scenario} needs array.travel_m and array.step_m to place the ports")
        self._banks: list[dict[int, tuple[float, float]]] = []
        for bank, reach in enumerate(array["travel_m"], 1):
            xs_m, ys_m = (_steps_m(reach[axis], array["step_m"]) for axis in "xy")
            if len(xs_m) * len(ys_m) >= CHANNELS_PER_BANK:
                raise ValueError(f"array.step_m gives bank {bank} {len(xs_m) * len(ys_m)} ports")
            places_m = ((x_m, y_m) for y_m in ys_m for x_m in xs_m)
            self._banks.append(dict(enumerate(places_m, CHANNELS_PER_BANK * bank + 1)))
        self._line = serial.Serial(port, baud, timeout=ANSWER_S, exclusive=True)
        self._asked: set[int] = set()

    def position_m(self, subarray: int) -> tuple[float, float]:
        ports = self._banks[subarray]
        closed = self._closed(list(ports))
        if not closed and subarray not in self._asked:  # all are open after power-up
            self.move_to(subarray, *ports[min(ports)])
            closed = self._closed(list(ports))
        self._asked.add(subarray)
        if len(closed) != 1:
            raise RuntimeError(f"bank {subarray + 1} has {len(closed)} ports closed, not one")
        return ports[closed[0]]

    def move_to(self, subarray: int, x_m: float, y_m: float) -> None:
        for channel, place_m in self._banks[subarray].items():
            if math.dist(place_m, (x_m, y_m)) < ROUNDING_M:
                self._line.write(f"ROUT:CLOS (@{channel})\n".encode())
                return
        raise ValueError(f"subarray {subarray} has no port at ({x_m:g}, {y_m:g}) m")

    def halt(self) -> None:
        """Nothing moves."""

    def _closed(self, channels: list[int]) -> list[int]:
        self._line.write(f"ROUT:CLOS? (@{','.join(map(str, channels))})\n".encode())
        states = self._line.readline().decode(errors="replace").strip().split(",")
        if len(states) != len(channels):
            raise RuntimeError(f"the switch did not tell the states of channels {channels}")
        return [channel for channel, state in zip(channels, states) if int(state)]

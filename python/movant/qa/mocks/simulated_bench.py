# SPDX-License-Identifier: GPL-3.0-or-later
"""Stages on scripted controllers in simulated time, watched by their true positions."""

import itertools
import math

import numpy as np
from gnuradio.movant import movant_python as native
from mocks.grbl_firmware import AXES, GrblFirmware
from support import room

TICK_S = 0.07
SPACING_M = 0.04
Stopped = native.StagesStopped


class Killed(BaseException):
    """The process is gone, so nothing more is written to a port or a disk."""


def scene(positions_m, mechanics="free", **array):
    keys = {"region_m": [0.2, 0.2], "min_spacing_m": SPACING_M, "positions_m": positions_m}
    scenario = room(users=1, subarrays=len(positions_m), elements=(1, 1), array=keys | array)
    return scenario.replace(array={"mechanics": mechanics})


class Line:
    def __init__(self, bench, firmware):
        self.bench, self.firmware = bench, firmware

    def write(self, text):
        if self.bench.dead:
            raise Killed
        self.firmware.take(text)

    def read_lines(self):
        lines, self.firmware.said = self.firmware.said, []
        return lines


class Bench:
    """`events` holds pairs of a condition and an action, each of which is taken once."""

    def __init__(self, scenario, ports, firmwares):
        self.scenario, self.ports, self.grbl = scenario, ports, firmwares
        self.ordered = scenario.to_dict()["array"].get("mechanics") == "ordered_x"
        self.now_s, self.min_gap_m, self.events, self.warnings = 0.0, math.inf, [], []
        self.stopping = self.dead = False
        self.handover = self.stages = None
        self._parking_m = scenario.positions_m.tolist()
        self.devices = {
            device: firmwares[place]
            for place, device in enumerate(dict.fromkeys(port["device"] for port in ports if port))
        }
        self._motors = list(self._wiring())

    def _wiring(self):
        """Subarray, axis, firmware, machine axis, sign and origin. Rails run along x."""
        for subarray, port in enumerate(self.ports):
            axes = port.get("axes", "+X+Y") if port else ""
            for axis, (sign, letter) in enumerate(zip(axes[::2], axes[1::2])):
                origin_mm = port["origin_mm"][sorted(axes[1::2]).index(letter)]
                firmware = self.devices[port["device"]]
                yield subarray, axis, firmware, AXES.index(letter), int(sign + "1"), origin_mm

    def true_m(self):
        places = [list(spot) for spot in self._parking_m]
        for subarray, axis, firmware, n, sign, origin_mm in self._motors:
            places[subarray][axis] = sign * (firmware.true_mm[n] - origin_mm) / 1000
        return places

    def push_to(self, layout_m):
        for subarray, axis, firmware, n, sign, origin_mm in self._motors:
            place_mm = list(firmware.true_mm)
            place_mm[n] = origin_mm + 1000 * sign * layout_m[subarray][axis]
            firmware.push_to(place_mm)

    def start(self, resume=False, **keywords):
        """A new process or run; or with `resume`, what unlock() does."""
        self.handover = self.stages.hand_over() if resume else None
        self.stopping = self.dead = False
        self._port_stays_open = resume
        self.stages = native.StageSet(self, **{"ports": self.ports, "settle_s": 0.1, **keywords})
        return self.stages.positions_m()

    def go(self, targets_m):
        return self.stages.go_to(np.array(targets_m, float))

    def wait(self, seconds, watching=False):
        for _ in range(math.ceil(seconds / TICK_S)):
            self._tick()
            if watching:
                self.stages.watch()

    def when(self, condition, action):
        self.events.append((condition, action))

    def after(self, seconds, action):
        due_s = self.now_s + seconds
        self.when(lambda: self.now_s >= due_s, action)

    def stop(self):
        self.stopping = True

    def kill(self):
        self.dead = True

    def _tick(self):
        self.now_s += TICK_S
        moving = False
        for firmware in self.grbl:
            moving |= firmware.moving
            firmware.advance(TICK_S)
        if moving:
            for one, other in itertools.combinations(self.true_m(), 2):
                gap_m = other[0] - one[0] if self.ordered else math.dist(one, other)
                self.min_gap_m = min(self.min_gap_m, gap_m)
        for event in [event for event in self.events if event[0]()]:
            self.events.remove(event)
            event[1]()

    # What the stages ask of their environment.

    def sleep(self):
        self._tick()
        if self.dead:
            raise Killed

    def warn(self, text):
        self.warnings.append((text, self.true_m()))

    def open(self, device):
        if not self._port_stays_open:
            self.devices[device].opened()
        return Line(self, self.devices[device])


def parked_at_zero(parking_m, mechanics="free", **habits):
    """Boards without homing, which count from where they stand when they start."""
    habits["settings"] = {20: 0, 21: 1, **habits.get("settings", {})}
    ports = [
        {"device": f"usb{m}", "origin_mm": [-1000 * x_m, -1000 * y_m]}
        for m, (x_m, y_m) in enumerate(parking_m)
    ]
    firmwares = [GrblFirmware([0, 0], **habits) for _ in ports]
    return Bench(scene(parking_m, mechanics), ports, firmwares)


def homing_to(homes_m, standing_m, mechanics="free", firmware=GrblFirmware, **habits):
    """Boards that home to the positive end of both axes; a home left of the middle mirrors X."""
    habits["settings"] = {25: 3000, 130: 400, **habits.get("settings", {})}
    ports, firmwares = [], []
    for m, home_m in enumerate(homes_m):
        signs = np.where(np.array(home_m) < 0, -1, 1)
        origin_mm = (0 if habits.get("homes_to_zero") else -1) - 1000 * signs * home_m
        axes = "{}X{}Y".format(*("+" if sign > 0 else "-" for sign in signs))
        ports.append({"device": f"usb{m}", "origin_mm": origin_mm.tolist(), "axes": axes})
        firmwares.append(firmware(origin_mm + 1000 * signs * standing_m[m], homing=True, **habits))
    return Bench(scene(standing_m, mechanics), ports, firmwares)


def turned_pair(first=(), second=()):
    """Two boards with these habits. The second is turned a quarter, and has another origin."""
    scenario = scene([[-0.1, -0.05], [0.1, 0.05]], region_m=[0.4, 0.4])
    ports = [
        {"device": "usb0", "origin_mm": [-300, -300]},
        {"device": "usb1", "origin_mm": [-250, -500], "axes": "-Y+X"},
    ]
    firmwares = [
        GrblFirmware([-400, -350], **dict(first)),
        GrblFirmware([-200, -600], **dict(second)),
    ]
    return Bench(scenario, ports, firmwares)


def three_rails(**habits):
    """One controller for two carriages on one rail and a third beside it, and a fixed antenna."""
    travel = [{"x": [-0.1, 0.1], "y": [y, y]} for y in (0, 0, 0.05)]
    parking_m = [[-0.08, 0], [0.08, 0], [0, 0.05], [0, -0.06]]
    scenario = scene(parking_m, travel_m=[*travel, {"x": [0, 0], "y": [-0.06, -0.06]}])
    ports = [{"device": "usb", "origin_mm": [-111], "axes": axes} for axes in ("-X", "+Y", "+Z")]
    habits["settings"] = {25: 3000, 130: 400, **habits.get("settings", {})}
    firmware = GrblFirmware([-31, -31, -111], homing=True, **habits)
    return Bench(scenario, [*ports, None], [firmware])

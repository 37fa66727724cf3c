# SPDX-License-Identifier: GPL-3.0-or-later
"""GRBL 1.1 with the habits of real boards, and carriages that need not be where it believes."""

import math
import re

AXES = "XYZ"
BOOT_S = 1.0
UPLOAD_S = 5.0  # how long a Mega 2560's bootloader waits for the next byte
# Settings by number; 100 and up stand for all three axes.
QUICK = {20: 1, 21: 0, 23: 0, 25: 60000, 27: 1, 100: 80, 110: 1e7, 120: 1e7, 130: 1000}
FACTORY = {20: 0, 21: 0, 23: 0, 25: 500, 27: 1, 100: 250, 110: 500, 120: 10, 130: 200}


class Motion:
    """A straight move under an acceleration limit."""

    def __init__(self, start, end, top_speed, acceleration):
        self.start, self.end, self.length = start, end, math.dist(start, end)
        self.top_speed, self.acceleration, self.done, self.speed = top_speed, acceleration, 0, 0

    def advance(self, seconds, braking):
        stoppable = math.sqrt(2 * self.acceleration * (self.length - self.done))
        wanted = 0 if braking else min(self.top_speed, stoppable)
        change = self.acceleration * seconds
        speed = max(min(wanted, self.speed + change), self.speed - change)
        self.done = min(self.done + (self.speed + speed) / 2 * seconds, self.length)
        self.speed = speed

    def share(self):
        return self.done / self.length if self.length else 1

    def place(self):
        share = self.share()
        return [a + share * (b - a) for a, b in zip(self.start, self.end)]


class GrblFirmware:
    """Takes bytes and the passing of time, and leaves its replies in `said`.

    `true_mm` is where the carriages are, and `counted_mm` is what it reports. `fault` strikes
    halfway through move number `fault_move`: alarm, silence, unplug, jam or stall. A `mega`
    takes any byte for the start of an upload while it boots. Settings outlast the power.
    """

    def __init__(
        self,
        machine_mm,
        banner=True,
        work_offset=False,
        inches=False,
        homing=False,
        locked=False,
        sticky_error=False,
        fault=None,
        fault_move=1,
        settings=(),
        resets_on_open=False,
        homes_to_zero=False,
        backlash_mm=0,
        mega=False,
    ):
        self.axes = len(machine_mm)
        self.true_mm = [float(mm) for mm in machine_mm] + [0.0] * (3 - self.axes)
        self._motor_mm, self._zero_mm = list(self.true_mm), [0.0] * 3
        self.settings = {10: int(not work_offset), 13: int(inches), 22: int(homing)}
        for number, value in {**QUICK, **dict(settings)}.items():
            self.settings.update({number + n: value for n in range(3 if number >= 100 else 1)})
        self.banner, self.resets_on_open, self.mega = banner, resets_on_open, mega
        self.homes_to_zero, self.backlash_mm = homes_to_zero, backlash_mm
        self.fault, self.fault_move = fault, fault_move
        self.state, self.mute, self.unplugged = "Alarm" if locked else "Idle", False, False
        self.said, self.heard, self.complaints, self.moves, self.polls = [], [], [], 0, 0
        self._sticky, self._booting_s = sticky_error, 0
        self._forget_work()

    @property
    def counted_mm(self):
        return [motor - zero for motor, zero in zip(self._motor_mm, self._zero_mm)]

    @property
    def moving(self):
        return self.state in ("Run", "Hold:1", "Home")

    def opened(self):
        self.said.clear()
        if self.resets_on_open:
            self.power_cycle()
        elif self.banner and not self.polls and not self.mute:
            self._say("ok", "Grbl 1.1h ['$' for help]", "[MSG:'$H'|'$X' to unlock]", ">:error:7")

    def power_cycle(self):
        self._forget_work()
        self._zero_mm, self._booting_s, self.mute = list(self._motor_mm), BOOT_S, False
        self.state = "Alarm" if self.settings[22] else "Idle"

    def push_to(self, true_mm):
        """By hand, so the count stays."""
        counted = self.counted_mm
        self.true_mm[: len(true_mm)] = self._motor_mm[: len(true_mm)] = true_mm
        self._zero_mm = [motor - count for motor, count in zip(self._motor_mm, counted)]

    def hit_limit(self, alarm=1):
        self._say(f"ALARM:{alarm}", "[MSG:Reset to continue]")
        self._forget_work()
        self.state, self.mute = "Alarm", True

    def hold(self):
        self.state = {"Run": "Hold:1", "Idle": "Hold:0"}.get(self.state, self.state)

    def resume(self):
        if self.state == "Hold:0":
            self.state = "Run" if self._motion else "Idle"

    def reset(self):
        """The byte 0x18, or the button. The count stays, but a carriage in motion slips."""
        if self._booting_s > 0:
            return
        self.mute = False
        if self.moving:
            self._say("ALARM:6" if self.state == "Home" else "ALARM:3")
            self._zero_mm = [zero + 0.7 for zero in self._zero_mm]
        self._say(*["ok"] * self._owed)
        self.state = "Alarm" if self.moving or self.state == "Alarm" else "Idle"
        self._forget_work()
        self._greet()

    def take(self, text):
        if self.mega and self._booting_s > 0:
            self._booting_s = UPLOAD_S
        for letter in text if self._booting_s <= 0 else "":
            if letter == "?":
                self._report()
            elif letter == "!":
                self.heard.append("hold")
                self.hold()
            elif letter == "\x18":
                self.heard.append("reset")
                if self.state in ("Run", "Hold:1"):
                    self.complaints.append("reset while moving")
                self.reset()
            elif letter in "\r\n":
                if self._owed or self._lines or len(self._line.replace(" ", "")) >= 80:
                    self.complaints.append(f"{self._line!r} is too long, or came too soon")
                self._lines.append(self._line)
                self._line = ""
            else:
                self._line += letter
        self._obey_lines()

    def advance(self, seconds):
        if self._booting_s > 0:
            self._booting_s -= seconds
            if self._booting_s <= 0:
                self._greet()
        if self.moving:
            self._travel(seconds)
        if self._owed and self.state == "Idle":
            self._owed = False
            self._say("ok")
        self._obey_lines()

    def _forget_work(self):
        self._motion, self._owed, self._line, self._lines = None, False, "", []

    def _say(self, *lines):
        if not self.mute:
            self.said += lines

    def _greet(self):
        if self.banner:
            self._say("Grbl 1.1h ['$' for help]")

    def _report(self):
        self.polls += 1
        if self.state == "Home":
            return

        def shown(mm):
            return ",".join(f"{v / 25.4:.4f}" if self.settings[13] else f"{v:.3f}" for v in mm)

        where = f"MPos:{shown(self.counted_mm)}"
        if not self.settings[10]:
            offset_mm = [-12.5, 40.0, 3.0]
            where = f"WPos:{shown(a - b for a, b in zip(self.counted_mm, offset_mm))}"
            where += f"|WCO:{shown(offset_mm)}" if self.polls % 10 == 6 else ""
        self._say(f"<{self.state}|{where}|FS:0,0>")

    def _obey_lines(self):
        while self._lines and not (self._owed or self.mute or self.state.startswith("Hold")):
            self.heard.append(line := self._lines.pop(0))
            self._sticky = self._sticky and line != ""
            if self._sticky:
                self._say("error:20")
            elif line.startswith("$"):
                self._system_command(line)
            elif line and self.state == "Alarm":
                self._say("error:9")
            elif line.startswith("G4"):
                self._owed = True
            elif line:
                self._move(line)
            else:
                self._say("ok")

    def _system_command(self, line):
        if self.state not in ("Idle", "Alarm"):
            return self._say("error:8")
        if line == "$H":
            return self._home() if self.settings[22] else self._say("error:5")
        if line == "$$":
            self._say(*(f"${number}={value:.10g}" for number, value in self.settings.items()))
        elif line == "$I":
            self._say("[VER:1.1h.20190825:]", f"[OPT:V{'Z' * self.homes_to_zero},15,128]")
        elif line == "$X":
            self.state = "Idle"
        elif setting := re.fullmatch(r"\$(\d+)=(\d+)", line):
            self.settings[int(setting[1])] = int(setting[2])
        else:
            return self._say("error:3")
        self._say("ok")

    def _home_mm(self):
        pull_off = self.settings[27]
        switches = [
            pull_off - self.settings[130 + n] if self.settings[23] >> n & 1 else -pull_off
            for n in range(self.axes)
        ]
        return [0.0] * self.axes if self.homes_to_zero else switches

    def _passes_soft_limit(self, axis, mm):
        return self.settings[20] and not -self.settings[130 + axis] <= mm <= 0

    def _home(self):
        end = self._home_mm() + self._motor_mm[self.axes :]
        self._motion = Motion(self._motor_mm, end, self.settings[25] / 60, 1e7)
        self.state, self._owed = "Home", True

    def _move(self, line):
        words = re.fullmatch(r"G21 G90 G94 G53 G1((?: [XYZ]-?\d+\.\d+)+) F(\d+\.\d+)", line)
        if not words:
            return self._say("error:20")
        end = list(self._motor_mm)
        for word in words[1].split():
            n, mm = AXES.index(word[0]), float(word[1:])
            if self._passes_soft_limit(n, mm):
                return self.hit_limit(alarm=2)
            end[n] = self._on_a_step(n, mm + self._zero_mm[n])
        length = math.dist(self._motor_mm, end)
        shares = [abs(b - a) / (length or 1) + 1e-12 for a, b in zip(self._motor_mm, end)]
        # The limits override F without a word.
        rate = min(float(words[2]), *(self.settings[110 + n] / s for n, s in enumerate(shares)))
        acceleration = min(self.settings[120 + n] / s for n, s in enumerate(shares))
        self._motion = Motion(self._motor_mm, end, rate / 60, acceleration)
        self.state, self.moves = "Run", self.moves + 1
        self._say("ok")

    def _on_a_step(self, axis, motor_mm):
        per_mm, zero = self.settings[100 + axis], self._zero_mm[axis]
        return zero + round((motor_mm - zero) * per_mm) / per_mm

    def _travel(self, seconds):
        motion = self._motion
        motion.advance(seconds, braking=self.state == "Hold:1")
        striking = self.fault and self.moves == self.fault_move and motion.share() >= 0.5
        if striking:
            motion.done = motion.length / 2
        self._motor_mm = [self._on_a_step(n, mm) for n, mm in enumerate(motion.place())]
        # A carriage is pushed along in the positive direction, and lags by the play in the other.
        self.true_mm = [
            min(max(true, motor), motor + self.backlash_mm)
            for true, motor in zip(self.true_mm, self._motor_mm)
        ]
        if striking and self.fault == "alarm":
            self.hit_limit()
        elif motion.share() == 1 or (striking and self.fault != "stall"):
            if self.state == "Home":
                self._motor_mm, self._zero_mm = list(motion.end), [0.0] * 3
            self.state, self._motion = "Hold:0" if self.state == "Hold:1" else "Idle", None
            self.mute = bool(striking) and self.fault == "silence"
            self.unplugged = bool(striking) and self.fault == "unplug"
        elif self.state == "Hold:1" and motion.speed == 0:
            self.state = "Hold:0"


class GrblHal(GrblFirmware):
    """With "homing on startup required", nothing but homing lifts its lock."""

    def _system_command(self, line):
        if line == "$X" and self.state == "Alarm":
            return self._say("error:46")
        super()._system_command(line)


class FluidNc(GrblFirmware):
    """Its numbered settings are few and read-only. Named ones change until the power goes."""

    def __init__(self, machine_mm, soft_limits=(True, True, False), **habits):
        super().__init__(machine_mm, **habits)
        self._configured, self.soft_limits = soft_limits, list(soft_limits)

    def power_cycle(self):
        super().power_cycle()
        self.soft_limits = list(self._configured)

    def _passes_soft_limit(self, axis, mm):
        return self.soft_limits[axis] and not -self.settings[130 + axis] <= mm <= 0

    def _system_command(self, line):
        named = re.fullmatch(r"\$/axes/([xyz])/(soft_limits|homing/mpos_mm)(?:=(\w+))?", line)
        axis = "xyz".index(named[1]) if named else None
        if line == "$$":
            shown = {**self.settings, 20: int(self.soft_limits[0])}
            self._say(*(f"${n}={value:.10g}" for n, value in shown.items() if n not in (25, 27)))
        elif line == "$I":
            self._say("[VER:3.9 FluidNC v3.9.1:]", "[OPT:PHS]")
        elif re.fullmatch(r"\$\d+=\d+", line):
            return self._say("error:162")
        elif named and named[3]:
            self.soft_limits[axis] = named[3] == "true"
        elif named and named[2] == "soft_limits":
            self._say(f"{line}={str(self.soft_limits[axis]).lower()}")
        elif named and self.settings[22] and axis < self.axes:
            self._say(f"{line}={self._home_mm()[axis]:.3f}")
        else:
            return super()._system_command(line)
        self._say("ok")

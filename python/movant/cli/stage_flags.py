# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that set up the stages of `movant testbed`."""

from __future__ import annotations

import importlib
import importlib.util
import json
import sys
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from types import ModuleType
from typing import Any

import click

from ... import movant
from .flag_groups import with_flags
from .radio_flags import whole_numbers

# Simulated stages are far faster than real ones, so that a simulated scan takes seconds.
_SIMULATED_STAGES: dict[str, Any] = {"speed_m_per_s": 100, "settle_s": 0}
_SIMULATED_ERROR_WAVELENGTHS = 1e-3
# A driver's arguments shape what is measured, but for these, which may change between runs.
_DEVICE_NAMES = ("port", "device")


def _ports(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> list[dict[str, Any]]:
    ports = []
    for text in texts:
        device, *numbers = text.split(",")
        named = bool(numbers) and numbers[-1][-1:].isalpha()
        axes = numbers.pop() if named else "+X+Y"
        if len(numbers) not in ((1, 2) if named else (2,)):
            raise click.UsageError(
                f"--stage {text}: expected DEVICE,X_MM,Y_MM[,AXES] or DEVICE,MM,AXIS"
            )
        ports.append({"device": device, "origin_mm": numbers, "axes": axes})
    return ports


def _arguments(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> dict[str, Any]:
    arguments = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals or not name.isidentifier():
            raise click.BadParameter(f"{text!r} is not NAME=VALUE")
        try:
            arguments[name] = json.loads(value)
        except ValueError:
            arguments[name] = value
    return arguments


def stage_flags(command: Callable[..., None]) -> Callable[..., None]:
    flags = [
        click.option(
            "--stage",
            "ports",
            metavar="DEVICE,X_MM,Y_MM[,AXES]",
            multiple=True,
            callback=_ports,
            help=(
                "A GRBL port for each subarray that moves, the machine coordinates of the array's"
                " origin, and the machine axes along x and y, such as -Y+X. A rail may be"
                " DEVICE,MM,AXIS, and share its device with others."
            ),
        ),
        click.option(
            "--driver",
            metavar="FILE.py:NAME",
            help="A class that drives your own positioner; also MODULE:NAME.",
        ),
        click.option(
            "--driver-arg",
            "driver_arguments",
            metavar="NAME=VALUE",
            multiple=True,
            callback=_arguments,
            help="A keyword for that class. A value is JSON, or else text.",
        ),
        click.option("--speed-m-per-s", default=0.05, help="Of the GRBL stages."),
        click.option("--settle-s", default=0.2, help="Of real stages."),
        click.option("--approach-m", default=0.0, help="End each move from one side, this far."),
        click.option("--home", is_flag=True, help="Home the GRBL stages first."),
        click.option(
            "--homing-order",
            metavar="N,N,...",
            default="",
            show_default=False,
            callback=whole_numbers,
            help="The subarrays, in the order in which they home.",
        ),
        click.option(
            "--refuse-blind-homing/--allow-blind-homing",
            default=True,
            help="Where homing may collide. Allow it once, with each stage near its home.",
        ),
        click.option(
            "--start-from",
            type=click.Choice(["check", "last-run", "controllers"]),
            default="check",
            help="Whom to believe about where the stages stand.",
        ),
    ]
    return with_flags(command, flags)


@dataclass(frozen=True)
class StageFlags:
    ports: list[dict[str, Any]]
    driver: str | None
    driver_arguments: dict[str, Any]
    speed_m_per_s: float
    settle_s: float
    approach_m: float
    home: bool
    homing_order: list[int]
    refuse_blind_homing: bool
    start_from: str

    @classmethod
    def taken_from(cls, flags: dict[str, Any]) -> StageFlags:
        return cls(**{field.name: flags.pop(field.name) for field in fields(cls)})

    def __post_init__(self) -> None:
        if self.ports and self.driver:
            raise click.UsageError("give --stage or --driver, not both")
        if self.driver_arguments and not self.driver:
            raise click.UsageError("--driver-arg needs --driver")

    @property
    def real(self) -> bool:
        return bool(self.ports or self.driver)

    def block(self, belief: movant.Scenario, seed: int, timeout_s: float) -> Any:
        if not self.real:
            error_m = _SIMULATED_ERROR_WAVELENGTHS * belief.wavelength_m
            return movant.stage(belief, position_error_m=error_m, seed=seed, **_SIMULATED_STAGES)
        keywords: dict[str, Any] = {**vars(self), "start_from": self.start_from.replace("-", "_")}
        del keywords["driver_arguments"]
        if self.driver:
            keywords["driver"] = make_driver("--driver", self.driver, self.driver_arguments)
        return movant.stage(belief, timeout_s=timeout_s, **keywords)

    def identity(self) -> dict[str, Any]:
        """What a scan must keep in order to be resumed."""
        wirings = [
            [[float(mm) for mm in port["origin_mm"]], port["axes"].upper()] for port in self.ports
        ]
        if not self.driver:
            return {"stages": wirings}
        kept = {k: v for k, v in self.driver_arguments.items() if k not in _DEVICE_NAMES}
        return {"driver": [self.driver.rpartition(":")[2], kept]}


def make_driver(flag: str, text: str, arguments: dict[str, Any]) -> Any:
    source, _, name = text.rpartition(":")
    if not source or not name.isidentifier():
        raise click.UsageError(f"{flag} {text}: expected FILE.py:NAME or MODULE:NAME")
    try:
        module = _run_file(source) if source.endswith(".py") else importlib.import_module(source)
        return getattr(module, name)(**arguments)
    except Exception as error:  # the user's own code may raise anything
        raise click.UsageError(f"{flag} {text}: {type(error).__name__}: {error}") from error


def _run_file(path: str) -> ModuleType:
    # Under a name of its own, so that a serial.py does not stand in for pyserial.
    spec = importlib.util.spec_from_file_location(f"movant_driver_{Path(path).stem}", path)
    assert spec and spec.loader
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module

# SPDX-License-Identifier: GPL-3.0-or-later
"""The types and the help of keywords that several functions and blocks share."""

from __future__ import annotations

import inspect
import re
import textwrap
from collections.abc import Iterable
from typing import Any, NamedTuple

from .. import movant_python as native

_COLUMNS = 88
_DECLARED = native.declared_keys()
_ENTRY = re.compile(r"^\w+(?:, \w+)*(?=: )", re.M)


class Option(NamedTuple):
    type: str
    default: Any
    help: str


def numbers_type(scalar: str) -> str:
    return f"Sequence[{scalar}] | NDArray[Any]"


def _one_of(words: Iterable[str]) -> str:
    return f"Literal[{', '.join(map(repr, words))}]"


def key_help(key: dict[str, Any]) -> str:
    limits = {
        "analog": " Only the analog and hybrid architectures can change it.",
        "digital": " The analog architecture cannot change it.",
    }
    return key["help"] + limits.get(key["architecture"], "")


def _option(key: dict[str, Any]) -> Option:
    if key["choices"]:
        kind = _one_of(key["choices"])
    elif isinstance(key["sample"], list):
        kind = numbers_type("float")
    else:
        kind = type(key["sample"]).__name__ + " | None" * (key["default"] is None)
    words = f" One of {', '.join(map(repr, key['choices']))}." if key["choices"] else ""
    return Option(kind, key["default"], f"{key_help(key)}{words}")


def _options() -> dict[str, Option]:
    """The declared ones, and what only Python can give: functions and lists of users."""
    options = {key["name"]: _option(key) for key in _DECLARED["options"]}
    words = options["objective"]
    options["objective"] = words._replace(
        type=f"{words.type} | Callable[..., SupportsFloat | ArrayLike]",
        help=f"{words.help} Or a function of your own, for any architecture, from the channel"
        " (K x MN) and the positions (M x 2, in metres) to the number to maximise. If it has"
        " a parameter named scenario, it gets that too.",
    )
    options["drops"] = options["drops"]._replace(type="Sequence[Sequence[Mapping[str, Any]]]")
    options["gradient"] = Option(
        "Callable[..., tuple[ArrayLike | None, ArrayLike | None]] | None",
        None,
        "A function of the same arguments as your own objective, which returns its gradient"
        " (by_channel, by_position). Without it, finite differences are taken.",
    )
    options["vectorized"] = Option(
        "bool",
        False,
        "Your own objective takes many layouts at once, which is faster. Both of its arrays then"
        " have a leading axis of layouts, and it returns a value for each.",
    )
    return options


OPTIONS = _options()

# Where C++ takes any object or any word, and checks it afterwards.
VAGUE_ARGUMENTS = {
    **{name: OPTIONS[name].type for name in ("architecture", "regularization", "user_weights")},
    **{name: OPTIONS[name].type for name in ("link", "objective")},
    **dict.fromkeys(("positions", "positions_m", "include_m", "weights"), "ArrayLike"),
    "orientations_rad": "ArrayLike",
    **dict.fromkeys(("user_positions", "user_orientations_rad"), "Sequence[ArrayLike | None]"),
    "modulation": _one_of(native.modulations),
    "start_from": _one_of(native.start_from_choices),
    "ports": "Sequence[Mapping[str, Any] | None]",
    "driver": "Positioner",
}
# By the name of a function, of one class's member, or of that member of every class.
VAGUE_RESULTS = {
    **dict.fromkeys(
        ("draw_users", "Scenario.users", "UserFit.paths", "UserFit.trusted_m"),
        "list[dict[str, Any]]",
    ),
    "beam_pattern": "NDArray[np.float64]",
    "orientations_rad": "NDArray[np.float64] | None",
    "current_scenario": "movant.Scenario",
    "Result.architecture": OPTIONS["architecture"].type,
    "Result.link": OPTIONS["link"].type,
    "Result.user_orientations_rad": "list[NDArray[np.float64] | None]",
    "Result.weights": "NDArray[np.complex128]",
    "Field.fail": "NoReturn",
    "Field.find": "Field | None",
    "Field.items": "list[Field]",
}

_EMULATOR_HELP = {key["name"]: key["help"] for key in _DECLARED["emulator"]}
_SHARED_WITH_EMULATOR = (
    "vector_input",
    "vector_output",
    "max_delay_s",
    "chain_delays_samples",
    "user_delays_samples",
    "user_clocks_ppm",
    "linewidth_hz",
    "dc_power_w",
)
# A docstring's own line for a keyword takes the place of these.
_HELP = {
    **{name: option.help for name, option in OPTIONS.items()},
    **{name: _EMULATOR_HELP[name] for name in _SHARED_WITH_EMULATOR},
    "scenario": "The carrier, the powers, the array and the users; see Scenario.",
    "positions": "The subarrays' centres in metres, M x 2.",
    "orientations_rad": "Each subarray's pan, tilt and roll, M x 3. By default the scenario's.",
    "user_positions": "For each user, its subarrays' offsets in metres, or None for the "
    "scenario's.",
    "user_orientations_rad": "For each user, its subarrays' angles, or None for the scenario's.",
    "sample_rate_hz": "The streams' sample rate.",
    "fft_size": "The samples in an OFDM symbol, without its prefix.",
    "subcarriers": "How many are used. They are centred on the carrier, lowest first.",
    "prefix_samples": "The length of the cyclic prefix.",
    "pilot_samples": "The length of one pilot: a power of two, from 64.",
    "payload_samples": "The payload's samples in each frame.",
    "backoff_db": "How far below a DAC's full scale an antenna with the mean power lies.",
    "modulation": '"adaptive" gives each user its own rate, and sends lost bytes again. The '
    "others are fixed.",
    "coded": "Give a fixed modulation a convolutional code of rate 1/2.",
    "axes": 'The tracer\'s axes along the array\'s x, y and z, such as "+y+z+x".',
}


def _entry(parameter: inspect.Parameter, meaning: str) -> str:
    # The options' signature is too long to look a default up in.
    name, default = parameter.name, parameter.default
    shown = f"={default!r}" if name in OPTIONS and default not in (parameter.empty, "...") else ""
    return textwrap.fill(f"{name}{shown}: {meaning}", _COLUMNS, subsequent_indent="    ")


def with_keywords_explained(owner: str, docstring: str, signature: inspect.Signature) -> str:
    """Adds the declared and shared keywords to the paragraph of "name: meaning" lines.

    `owner` is the name of the function or class that has the docstring.
    """
    meanings = {**_HELP, **_EMULATOR_HELP} if owner == "channel_emulator" else _HELP
    names, paragraphs = list(signature.parameters), inspect.cleandoc(docstring).split("\n\n")
    written = [text for text in paragraphs[1:] if _ENTRY.match(text)][:1]
    explained = ", ".join(_ENTRY.findall("".join(written))).split(", ")
    added = [name for name in names if name in meanings and name not in explained]
    if not added:
        return docstring
    entries = [entry for text in written for entry in re.split(r"\n(?=\w)", text)]
    entries += [_entry(signature.parameters[name], meanings[name]) for name in added]
    order = {name: index for index, name in enumerate(names)}
    entries.sort(key=lambda entry: order.get(re.split("[,:=]", entry)[0], len(names)))
    starts = tuple(written) or ("Returns", ">>>")
    found = (n for n, text in enumerate(paragraphs) if n and text.startswith(starts))
    index = next(found, len(paragraphs))
    paragraphs[index : index + len(written)] = ["\n".join(entries)]
    return "\n\n".join(paragraphs)

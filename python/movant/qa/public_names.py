# SPDX-License-Identifier: GPL-3.0-or-later
"""Every name that a user's program or flowgraph can depend on, as one line each."""

import ast
import inspect
import re
from pathlib import Path

import numpy as np
import pmt
import yaml
from gnuradio import blocks, gr, movant
from gnuradio.movant.cli import movant as command_group
from support import Stream, message, paper, qpsk, wait_until


def _arguments(function):
    """Each as (name, positional, default), from a true signature or from pybind11's docstring."""
    try:
        return [
            (each.name, each.kind != each.KEYWORD_ONLY, repr(each.default))
            for each in inspect.signature(function).parameters.values()
            if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
        ]
    except ValueError:
        listed = function.__doc__.split(") ->")[0].split("(", 1)[1]
    found = re.finditer(r"(?:^|, )(\w+): (?:(?!, \w+: |, \*| = ).)*(?: = ([^,]*))?", listed)
    keywords_from = (listed + ", *,").index(", *,")
    return [(each[1], each.start() < keywords_from, each[2] or "?") for each in found]


def _signature(name, function):
    arguments = [each for each in _arguments(function) if not re.match("self$|_", each[0])]
    for place, (argument, positional, default) in enumerate(arguments):
        yield f"python {name} takes {argument}"
        if positional:
            yield f"python {name} takes {argument} in place {place}"
        try:
            yield f"python {name} takes {argument} = {ast.literal_eval(default)!r}"
        except (ValueError, SyntaxError):
            pass  # it has no default, or one that is not a plain value


def python_names():
    public = {name for name in dir(movant) if not name.startswith("_")} - {"movant_python", "cli"}
    for name in public | {"array_view"}:
        yield f"python {name}"
        value = getattr(movant, name)
        if not inspect.isclass(value):
            yield from _signature(name, value)
            continue
        ours = [vars(base) for base in value.__mro__ if "movant" in base.__module__]
        if any("__init__" in members for members in ours):
            yield from _signature(name, value.__init__)
        # The members of blocks written in Python are GNU Radio's message handlers.
        for member in {member for members in ours for member in members if member[0] != "_"}:
            if not issubclass(value, gr.basic_block):
                yield f"python {name}.{member}"
    yield from (f"python keyword {key}" for key in movant.movant_python.option_keys())
    yield from (f"python layout {name}" for name in movant.layout_names())
    for path in Path(movant.example_path("paper")).parent.glob("*.yaml"):
        yield f"python example {path.stem}"


def command_names():
    for name, command in command_group.commands.items():
        yield f"command {name}"
        for parameter in command.params:
            for flag in (flag for flag in parameter.opts if flag.startswith("-")):
                yield f"command {name} {flag}"
                if type(parameter.default) in (int, float, str):
                    yield f"command {name} {flag} = {parameter.default}"
                for word in getattr(parameter.type, "choices", []):
                    yield f"command {name} {flag} may be {word}"


def grc_names(root):
    for path in root.glob("grc/*.block.yml"):
        block = yaml.safe_load(path.read_text())
        name = f"grc {block['id']}"
        yield from (f"{name} writes {language}" for language in block.get("flags", []))
        for parameter in block["parameters"]:
            line = f"{name} parameter {parameter['id']}"
            yield line
            if "default" in parameter:
                yield f"{line} = {parameter['default']}"
            yield from (f"{line} may be {word}" for word in parameter.get("options", []))
        for side in ("inputs", "outputs"):
            ports = block.get(side, [])
            streams = [port for port in ports if port.get("domain") != "message"]
            yield from (f"{name} {side} {n} {port['dtype']}" for n, port in enumerate(streams))
            yield from (f"{name} {side} {port['id']}" for port in ports if port not in streams)


def port_names():
    scenario = paper("bench")
    for name in dir(movant):
        make = getattr(movant, name)
        if not hasattr(make, "message_ports_in"):
            continue
        block = make(scenario, **({"sample_rate_hz": 1e6} if name == "ofdm_precoder" else {}))
        for side, ports in (("in", block.message_ports_in()), ("out", block.message_ports_out())):
            for index in range(pmt.length(ports)):
                yield f"port {name} {side} {pmt.vector_ref(ports, index)}"


def _keys(name, block, port, samples=None, before=()):
    top, store = gr.top_block(), blocks.message_debug()
    top.msg_connect(block, port, store, "store")
    if samples is not None:
        Stream([*before, block], samples, top=top)
    if name == "stage":
        request = message(positions_m=paper("bench").positions_m)
        block.to_basic_block()._post(pmt.intern("positions"), request)
    top.start()
    wait_until(store.num_messages)
    top.stop()
    top.wait()
    keys = pmt.dict_keys(store.get_message(0))
    return [f"message {name} {port} {pmt.nth(n, keys)}" for n in range(pmt.length(keys))]


def message_names():
    bench, walkers = paper("bench"), paper("walkers")
    for kind in ("digital", "analog"):
        yield from _keys(kind, movant.apv_optimizer(bench, architecture=kind), "positions")
    for port in ("positions", "status"):
        yield from _keys("stage", movant.stage(bench, settle_s=0), port)
    yield from _keys("meter", movant.link_meter(bench, window=10), "sinr", qpsk(4, 20))
    yield from _keys("beam", movant.analog_beamformer(bench, phase_bits=2), "codes", qpsk(1, 9))
    emulator = movant.channel_emulator(walkers, sample_rate_hz=1e3)
    yield from _keys("emulator", emulator, "users", np.zeros((8, 500)))
    for port in ("csi", "sinr"):
        link = [movant.sounding_framer, movant.zf_precoder, movant.channel_emulator]
        receiver = movant.sounding_receiver(bench)
        yield from _keys("sounding", receiver, port, qpsk(2, 20000), [f(bench) for f in link])


def public_names(root):
    return {*python_names(), *command_names(), *grc_names(root), *port_names(), *message_names()}


def header_names(root):
    """For each C++ header, what it declares and what the module's headers behind it declare."""
    declared = re.compile(
        r"^(?:(?:struct|class|enum class|using) (?:MOVANT_API )?(\w+)|MOVANT_API [^(;]*?(\w+)\()",
        re.M,
    )

    def names(header):
        text = (root / "include/gnuradio/movant" / header).read_text()
        behind = re.findall(r"<gnuradio/movant/(.*)>", text)
        return {"".join(name) for name in declared.findall(text)}.union(*map(names, behind))

    return {path.name: sorted(names(path.name)) for path in root.glob("include/gnuradio/movant/*")}

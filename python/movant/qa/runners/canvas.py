# SPDX-License-Identifier: GPL-3.0-or-later
"""Flowgraphs as GNU Radio Companion draws them. It needs a display and an empty home folder.

Usage: canvas.py FLOWGRAPH.grc PICTURE.png
"""

import functools
import itertools
import sys
from unittest import mock

import cairo
import gi
import numpy as np
from gnuradio import gr

gi.require_versions({"Gtk": "3.0", "PangoCairo": "1.0"})
from gi.repository import Gtk, PangoCairo  # noqa: E402
from gnuradio.grc.gui.Platform import Platform  # noqa: E402 (first, for GRC's circular imports)
from gnuradio.grc.gui import Actions, Constants, Utils  # noqa: E402

FONT = "DejaVu Sans"  # Debian's usual one, named so that blocks are as large on every desktop
HAS_FONT = FONT in (each.get_name() for each in PangoCairo.FontMap.get_default().list_families())
TOUCH_PX = 1  # a wire starts on the edge of its port


@functools.cache
def platform():
    Constants.FONT_FAMILY = FONT
    for action in vars(Actions).values():
        if getattr(action, "preference_name", None):
            action.set_active(bool(action.default))
    made = Platform(
        version=gr.version(), version_parts=("3", "10", "0"), prefs=gr.prefs(), install_prefix=""
    )
    made.build_library()
    return made


def load(path):
    # A canvas looks for the editor's window, to hang its context menu on.
    with mock.patch.object(Gtk.Application, "get_default", Gtk.Application):
        with mock.patch("gnuradio.grc.gui.canvas.flowgraph._ContextMenu"):
            flowgraph = platform().make_flow_graph(str(path))
    flowgraph.update()
    return flowgraph


def boxes(block):
    """The body, each port and the comment, as pairs of corners: top left and bottom right."""
    corner = np.array(block.coordinate)
    size = (block.width, block.height) if block.is_horizontal() else (block.height, block.width)
    found = [[corner, corner + size]]
    found += [corner + np.reshape(port.get_extents(), (2, 2)) for port in block.active_ports()]
    if block.comment:
        found.append(np.reshape(block.get_extents_comment(), (2, 2)))
    return np.array(found)


def curve(wire):
    """Points along the wire, at most a pixel apart."""
    pen = cairo.Context(cairo.RecordingSurface(cairo.CONTENT_ALPHA, None))
    wire.draw(pen)
    pen.identity_matrix()
    pen.append_path(wire._line_path)
    bends = np.array([point for _, point in pen.copy_path_flat()]) + wire.coordinate
    return np.vstack(
        [np.linspace(a, b, int(np.hypot(*(b - a))) + 2) for a, b in zip(bends, bends[1:])]
    )


def overlap(these, those):
    starts, ends = these[:, None, 0] + TOUCH_PX, these[:, None, 1] - TOUCH_PX
    return ((starts < those[:, 1]) & (those[:, 0] < ends)).all(axis=2).any()


def faults(flowgraph):
    blocks = {block.name: boxes(block) for block in flowgraph.blocks}
    found = [f"{name} is off the edge" for name in blocks if blocks[name].min() < 0]
    for one, other in itertools.combinations(sorted(blocks), 2):
        if overlap(blocks[one], blocks[other]):
            found.append(f"{one} overlaps {other}")
    for wire in flowgraph.connections:
        label = f"the wire from {wire.source_block.name} to {wire.sink_block.name}"
        points = curve(wire)
        if points.min() < 0:
            found.append(f"{label} is off the edge")
        if points[-1, 0] < points[0, 0]:
            found.append(f"{label} runs from right to left")
        dots = np.stack([points, points], axis=1)
        found += [f"{label} passes behind {name}" for name in blocks if overlap(dots, blocks[name])]
    return sorted(set(found))


if __name__ == "__main__":
    Utils.make_screenshot(load(sys.argv[1]), sys.argv[2])

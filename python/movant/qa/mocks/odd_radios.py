# SPDX-License-Identifier: GPL-3.0-or-later
"""Radios with habits that the simulated ones lack."""

from contextlib import contextmanager
from unittest import mock

import numpy as np
from gnuradio import blocks, uhd
from gnuradio.movant._testbed.radios import SimulatedRadio


@contextmanager
def altered_sink(**methods):
    """The stand-in's sink with another radio's habits. Each method is given the true sink."""
    make = uhd.usrp_sink

    class Sink:
        def __init__(self, *arguments):
            self.true = make(*arguments)

        def __getattr__(self, name):
            if name in methods:
                return lambda *arguments: methods[name](self.true, *arguments)
            return getattr(self.true, name)

    with mock.patch.object(uhd, "usrp_sink", Sink):
        yield


class JumpingRadio(SimulatedRadio):
    """Its stream restarts by itself at some moves, each time with a new phase."""

    moves = restarts = 0

    def connect(self, top, antennas):
        self.rotator = blocks.multiply_const_cc(1)
        top.connect(antennas[0], self.rotator)
        return super().connect(top, [(self.rotator, 0)])

    def antennas_moved(self, message):
        super().antennas_moved(message)
        self.moves += 1
        if self.moves in (5, 7, 14):
            self.restarts += 1
            self.rotator.set_k(np.exp(2j * self.restarts))

    def counts(self):
        return {"restarts": self.restarts}

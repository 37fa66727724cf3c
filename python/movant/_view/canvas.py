# SPDX-License-Identifier: GPL-3.0-or-later
"""The surface under the plots. It repaints them, and sees that they end at a safe moment.

A window that a program has dropped lives on until Python's garbage collector runs, which may be
inside any of pyqtgraph's callbacks. Qt would then return into a deleted window, and crash. So we
hold the window whenever Qt may call back: while we show, and while we draw.
"""

from __future__ import annotations

import atexit
import weakref
from collections.abc import Callable
from functools import partial
from typing import Any

import pyqtgraph as pg
from PyQt5 import QtCore, QtWidgets, sip

_REPAINT_MS = 50
_SETTLING_ROUNDS = 4  # one layout's event posts another's; our plots need two rounds
_canvases: weakref.WeakSet[Canvas] = weakref.WeakSet()
_held_while_shown: dict[Canvas | None, QtWidgets.QWidget] = {}


class Canvas(pg.GraphicsLayoutWidget):
    """Calls `refresh` on the GUI thread for as long as it lives."""

    def __init__(self, refresh: Callable[[], None]) -> None:
        super().__init__()
        self._refresh = refresh
        # An index would call the items back from a timer of its own.
        self.scene().setItemIndexMethod(QtWidgets.QGraphicsScene.ItemIndexMethod.NoIndex)
        # As our own child, the timer could be deleted with the window in mid-signal.
        timer = QtCore.QTimer(QtCore.QCoreApplication.instance())
        timer.timeout.connect(partial(_tick, weakref.ref(self), timer))
        timer.start(_REPAINT_MS)
        _canvases.add(self)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self.follow_window()

    def hideEvent(self, event: Any) -> None:
        super().hideEvent(event)
        self.follow_window()

    def follow_window(self) -> None:
        """Hold the window while we show. Otherwise finish what Qt has put off, and let go."""
        window = self.window()
        if self.isVisible():
            _held_while_shown[self] = window
            return
        items = [item for item in self.scene().items() if isinstance(item, QtCore.QObject)]
        for receiver in (*items, self.scene(), self) * _SETTLING_ROUNDS:
            QtCore.QCoreApplication.sendPostedEvents(receiver)
        _held_while_shown.pop(self, None)


def _window_of(canvas: Canvas | None) -> QtWidgets.QWidget | None:
    try:
        return None if canvas is None else canvas.window()
    except RuntimeError:  # Qt has deleted it
        return None


def _tick(reference: weakref.ref[Canvas], timer: QtCore.QTimer) -> None:
    canvas = reference()
    held_window = _window_of(canvas)
    if canvas is None or held_window is None:
        _held_while_shown.pop(canvas, None)
        timer.stop()
        timer.deleteLater()
        return
    canvas._refresh()
    canvas.follow_window()


@atexit.register
def _delete_canvases() -> None:
    """Runs ahead of PyQt's own handler, which deletes what is left as it walks sip's table.

    Plots that are being deleted call back into Python, and make objects. Those may fill the
    table, which sip then frees and makes anew while PyQt is still walking it.
    """
    for canvas in list(_canvases):
        held_window = _window_of(canvas)
        if held_window is not None:
            sip.delete(canvas)

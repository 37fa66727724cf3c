# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes a figure as an image file."""

from __future__ import annotations

import io
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from .._files.writing import FilePath, check_writable, write_atomically
from .._progress import Step

_TRUE_TYPE = {"pdf.fonttype": 42, "ps.fonttype": 42}  # journals refuse the default, Type 3


def _image_format(path: FilePath) -> str:
    return Path(path).suffix[1:].lower() or "png"


def check_figure_path(path: FilePath) -> None:
    """So that a slip in the name is found before the work, and not after it."""
    if _image_format(path) not in FigureCanvasBase.get_supported_filetypes():
        raise ValueError(f"{path}: is no image's name; end it in .png, .pdf or .svg")
    check_writable(path)


def image_bytes(figure: Figure, image_format: str) -> bytes:
    content = io.BytesIO()
    with matplotlib.rc_context(_TRUE_TYPE):
        figure.savefig(content, format=image_format, dpi=max(figure.dpi, 150))
    return content.getvalue()


class Picture(Figure):
    def savefig(self, *arguments: Any, **keywords: Any) -> None:
        with matplotlib.rc_context(_TRUE_TYPE):
            super().savefig(*arguments, **keywords)

    def _repr_png_(self) -> bytes:
        """A notebook shows a plain Figure only once pyplot has been used."""
        return image_bytes(self, "png")


def save_figure(figure: Figure, path: FilePath) -> None:
    """Save in the format that the suffix names."""
    with Step(f"writing {Path(path).name}"):
        write_atomically(path, image_bytes(figure, _image_format(path)))

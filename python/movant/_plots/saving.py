# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes a figure as an image file."""

from __future__ import annotations

import io
from pathlib import Path

import matplotlib
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from .._files.writing import FilePath, check_writable, write_atomically
from .._progress import Step


def _image_format(path: FilePath) -> str:
    return Path(path).suffix[1:].lower() or "png"


def check_figure_path(path: FilePath) -> None:
    """So that a slip in the name is found before the work, and not after it."""
    if _image_format(path) not in FigureCanvasBase.get_supported_filetypes():
        raise ValueError(f"{path}: is no image's name; end it in .png, .pdf or .svg")
    check_writable(path)


def image_bytes(figure: Figure, image_format: str) -> bytes:
    """A PDF embeds TrueType fonts, since journals refuse Matplotlib's default Type 3."""
    content = io.BytesIO()
    with matplotlib.rc_context({"pdf.fonttype": 42}):
        figure.savefig(content, format=image_format, dpi=150)
    return content.getvalue()


def save_figure(figure: Figure, path: FilePath) -> None:
    """Save in the format that the suffix names."""
    with Step(f"writing {Path(path).name}"):
        write_atomically(path, image_bytes(figure, _image_format(path)))

# SPDX-License-Identifier: GPL-3.0-or-later
"""Writing files so that a crash leaves the old content or the new, and never a part."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Union

FilePath = Union[str, "os.PathLike[str]"]


def write_atomically(path: FilePath, content: str | bytes) -> None:
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{target.name[:100]}.{os.getpid()}.partial")
    try:
        with open(partial, "wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(partial, target)
    except OSError as error:
        raise OSError(error.errno, f"cannot write {path}: {error.strerror}") from None
    finally:
        if partial.exists():
            partial.unlink()

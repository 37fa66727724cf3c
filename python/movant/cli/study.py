# SPDX-License-Identifier: GPL-3.0-or-later
"""`movant study`."""

from __future__ import annotations

import gc
import os
from pathlib import Path
from typing import Any

import click


@click.command()
@click.argument("study_file", metavar="STUDY")
@click.option(
    "--out",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder for the results. Give it again to resume or extend a study.",
)
@click.option("--quick", is_flag=True, help="Few drops, for a first look.")
@click.option(
    "--workers",
    "count",
    type=click.IntRange(1, 4096),
    help="Solves to run at once. By default one for each core; under mpirun, the ranks.",
)
def study(study_file: str, out: Path, quick: bool, count: int | None) -> None:
    """Run a study file or example:NAME, or with STUDY `paper` all of the paper's figures."""
    from .._study.pool import workers

    with workers(count) as pool:
        if pool is None:
            return
        from .._study import definition, runner
        from .._study.folder import load_study

        files: dict[Path, Path | str] = {out: study_file}
        if study_file == "paper":
            files = {out / path.stem: path for path in definition.PAPER_STUDIES}
        studies = {folder: load_study(path, quick, out=folder) for folder, path in files.items()}
        shared_results: dict[str, dict[str, Any]] = {}
        try:
            for folder, loaded in studies.items():
                name = Path(files[folder]).stem
                _, remarks = runner.run(loaded, folder, pool, name, shared_results)
                for remark in remarks:
                    click.echo(f"{folder}: {remark}", err=True)
                click.echo(folder)
        except KeyboardInterrupt:
            click.echo("movant: interrupted; run the same command to go on", err=True)
            os._exit(130)  # an ordinary exit would wait for the solves under way
    gc.freeze()  # or the exit would spend a tenth of a second on Matplotlib's objects

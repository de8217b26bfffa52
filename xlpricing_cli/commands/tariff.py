"""`xlpricing tariff`: build a primary tariff from a job."""

import sys
import time
from pathlib import Path
from typing import Annotated

import typer


def tariff(
    kind: Annotated[str, typer.Argument(help="fire, motor, flood or construction.")],
    job: Annotated[
        Path, typer.Argument(help="A settings workbook or a TOML file, from `xlpricing new KIND`.")
    ],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="The workbook to write; omitted: beside the job."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing workbook.")] = False,
) -> None:
    """Build a primary tariff, and write it as a workbook with a live quoting sheet."""
    from udfs import tariff_jobs

    start = time.monotonic()

    def progress(step: str) -> None:
        print(f"[{time.monotonic() - start:4.0f} s] {step}", file=sys.stderr, flush=True)

    outcome = tariff_jobs.run(kind, job, output, force, progress)
    print(f"{outcome}\nWrote {outcome.path}")


def register(app: typer.Typer) -> None:
    app.command()(tariff)

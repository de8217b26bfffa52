"""`xlpricing demo`: a whole run on invented data."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from xlpricing import PricingError
from xlpricing_cli.prices import describe

KINDS = ("renewal", "fire", "motor", "flood", "construction")


def demo(
    kind: Annotated[str, typer.Argument(help=f"One of {', '.join(KINDS)}.")] = "renewal",
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write into.")
    ] = Path("xlpricing_demo"),
    force: Annotated[bool, typer.Option("--force", help="Replace existing files.")] = False,
    language: Annotated[
        str, typer.Option(metavar="en|fr", help="The language of the renewal workbook.")
    ] = "en",
) -> None:
    """Price an invented cedant, or build a tariff on an invented portfolio."""
    kind = kind.lower()
    if kind not in KINDS:
        raise PricingError(f"There is no demo '{kind[:40]}'; choose {', '.join(KINDS)}")
    if kind == "renewal":
        from udfs import quote
        from xlpricing.invented_cedant import NAME

        path, priced = quote.demo(output, force, language.lower())
        print(f"{NAME}\n{describe(priced)}\nWrote {path}, beside the cedant's files")
        return
    from udfs import tariff_jobs

    def progress(step: str) -> None:
        print(step, file=sys.stderr, flush=True)

    outcome = tariff_jobs.demo(kind, output, force, progress)
    print(f"{outcome}\nWrote {outcome.path}")


def register(app: typer.Typer) -> None:
    app.command()(demo)

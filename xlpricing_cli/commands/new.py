"""`xlpricing new`: a blank treaty workbook, or the settings of a tariff job."""

from pathlib import Path
from typing import Annotated

import typer

from xlpricing import PricingError

TREATIES = ("property", "catastrophe", "liability", "proportional")
TARIFFS = ("fire", "motor", "flood", "construction")


def new(
    kind: Annotated[
        str,
        typer.Argument(
            help=f"A treaty: {', '.join(TREATIES)}. A tariff: {', '.join(TARIFFS)}. "
            "Or batch, a table of treaties."
        ),
    ],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Omitted: named for the kind."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing file.")] = False,
    language: Annotated[
        str, typer.Option(metavar="en|fr", help="The language of a treaty workbook.")
    ] = "en",
) -> None:
    """Write a blank treaty workbook, or the settings of a tariff job (.xlsx or .toml)."""
    kind = kind.lower()
    if kind in TREATIES:
        from udfs import quote

        path = quote.new(kind, output or Path(f"{kind}.xlsx"), force, language.lower())
    elif kind == "batch":
        from udfs.workbooks import check_output, save
        from workbook_templates.season.portfolio import blank_table

        path = output or Path("treaties.xlsx")
        check_output(path, force)
        save(blank_table(), path, force)
    elif kind in TARIFFS:
        from udfs import tariff_jobs

        path = tariff_jobs.new(kind, output or Path(f"{kind}_job.xlsx"), force)
    else:
        raise PricingError(
            f"There is no template '{kind[:40]}'; choose {', '.join(TREATIES + TARIFFS)} or batch"
        )
    print(f"Wrote {path}")


def register(app: typer.Typer) -> None:
    app.command()(new)

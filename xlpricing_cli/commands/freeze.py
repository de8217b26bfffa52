"""`xlpricing freeze`: the values-only copy of a workbook."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from xlpricing_cli.commands.recalc import CELL_IN_ERROR

_MOST_LISTED = 10


def freeze(
    book: Annotated[Path, typer.Argument(metavar="BOOK.xlsx", help="The workbook to copy.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The copy. Default: BOOK-values.xlsx.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing copy.")] = False,
) -> None:
    """Write a copy with values in place of formulas, for a reader without the add-in.

    Formats and charts are kept. The exit status is 1 when the copy has a cell in error.
    """
    from udfs import freeze as freezing

    copy = output or freezing.copy_name(book)
    errors = freezing.freeze(book, copy, force)
    print(f"Wrote {copy}")
    if errors:
        print(f"Cells in error: {len(errors):,}. Mend them before sending it.", file=sys.stderr)
        for name, reason in list(errors.items())[:_MOST_LISTED]:
            print(f"{name}\t{reason}", file=sys.stderr)
        raise typer.Exit(CELL_IN_ERROR)


def register(app: typer.Typer) -> None:
    app.command()(freeze)

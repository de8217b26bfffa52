"""`xlpricing recalc`: a workbook's formulas, calculated without Excel."""

import json
from pathlib import Path
from typing import Annotated

import typer

CELL_IN_ERROR = 1


def recalc(
    book: Annotated[Path, typer.Argument(metavar="BOOK.xlsx", help="The workbook to calculate.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON only.")] = False,
) -> None:
    """Calculate every formula of a workbook without Excel, and give the reason for each error.

    The file is not changed. The exit status is 1 when a cell is in error.
    """
    from udfs.recalc import recalculate

    result = recalculate(book)
    cells, errors = result.cells, result.errors
    if as_json:
        print(json.dumps({"cells": cells, "errors": errors}))
    else:
        for name, value in cells.items():
            if value != "" and name not in errors:
                print(f"{name}\t{value:.12g}" if isinstance(value, float) else f"{name}\t{value}")
        for name, reason in errors.items():
            print(f"{name}\t{cells[name]}\t{reason}")
        print(f"{len(cells):,} formula cells, {len(errors):,} in error.")
    if errors:
        raise typer.Exit(CELL_IN_ERROR)


def register(app: typer.Typer) -> None:
    app.command()(recalc)

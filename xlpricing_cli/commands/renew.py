"""`xlpricing renew`: from last year's workbook and new claims to this year's workbook."""

import json
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from xlpricing.submission.options import ReadOptions
from xlpricing_cli.options import AsJson, Force, Income, option, output_option, share_option
from xlpricing_cli.prices import describe
from xlpricing_cli.reading import with_reading_options

if TYPE_CHECKING:
    from workbook_templates.season.changes import Changes

_INSTEAD = "Instead of last year's"


def _explained(changes: "Changes") -> str:
    digits = 0 if max(layer.premium for layer in changes.layers) >= 1000 else 4
    rows = [["Layer", "Last year", *map(str.title, changes.layers[0].steps), "This year", "Change"]]
    for layer in changes.layers:
        last = layer.last_premium
        rows.append(
            [
                layer.terms or f"{layer.last_terms} (not renewed)",
                f"{last:,.{digits}f}",
                *(f"{step:+,.{digits}f}" if step else "-" for step in layer.steps.values()),
                f"{layer.premium:,.{digits}f}",
                f"{layer.premium / last - 1:+.1%}" if last else "new",
            ]
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])])
        for first, *rest in rows
    ]
    if changes.merged:
        lines.append(f"Counted in the next step, as not priced alone: {', '.join(changes.merged)}.")
    counts = Counter(change.status for change in changes.claims)
    moves = (
        f"{counts[status]:,} {status}" for status in ("new", "changed", "vanished", "unchanged")
    )
    return "\n".join([*lines, "", f"Claims: {', '.join(moves)}."])


@with_reading_options
def renew(
    last_year: Annotated[Path, typer.Argument(help="Last year's renewal workbook.")],
    claims: Annotated[str, typer.Argument(help="The cedant's whole new list of claims.")],
    premiums: Annotated[
        str | None, option("FILE", "Premium income by year; omitted: as it was.")
    ] = None,
    index: Annotated[
        str | None, option("FILE", "The index; omitted: last year's, extended.")
    ] = None,
    year: Annotated[int | None, option("N", "The year to price; omitted: the next.")] = None,
    income: Income = None,
    output: Annotated[Path | None, output_option("named for the year, beside the last")] = None,
    force: Force = False,
    as_json: AsJson = False,
    layer: Annotated[
        list[str] | None, option("TERMS", "A layer of the new tower. Give all of them.", _INSTEAD)
    ] = None,
    threshold: Annotated[str | None, option("S", "The modelling threshold.", _INSTEAD)] = None,
    tail_threshold: Annotated[str | None, option("U", "The tail threshold.", _INSTEAD)] = None,
    model: Annotated[
        str | None, option("NAME", "auto, a family, or a model text.", _INSTEAD)
    ] = None,
    expenses: Annotated[str | None, share_option(_INSTEAD)] = None,
    brokerage: Annotated[str | None, share_option(_INSTEAD)] = None,
    *,
    reading: ReadOptions,
) -> None:
    """Carry last year's selections onto new claims, and explain the change in price."""
    from udfs.season import renew as renewing
    from udfs.workbooks import check_output

    inputs = (last_year, claims, premiums, index, reading.rates)
    if output:
        check_output(output, force, inputs)
    typed = {
        "year": year,
        "income": income,
        "threshold": threshold,
        "tail_threshold": tail_threshold,
        "model": model,
        "expenses": expenses,
        "brokerage": brokerage,
    }
    renewed = renewing.renew(last_year, claims, premiums, index, reading, typed, layer or ())
    path = output or last_year.with_name(renewing.suggested_name(last_year, renewed))
    check_output(path, force, inputs)
    renewed.save(path, force)
    if as_json:
        print(json.dumps(renewed.as_json()))
    else:
        print(f"{describe(renewed.quote)}\n\n{_explained(renewed.changes)}\nWrote {path}")


def register(app: typer.Typer) -> None:
    app.command()(renew)

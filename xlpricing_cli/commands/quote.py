"""`xlpricing quote`: from a cedant's files to prices and a renewal workbook."""

import json
from itertools import count
from pathlib import Path
from typing import Annotated, Any

import typer

from xlpricing.submission.options import ReadOptions, split_source
from xlpricing_cli.prices import describe
from xlpricing_cli.reading import with_reading_options

_MODEL, _PRICE, _LABELS = "Model", "Price", "Workbook"


def _option(panel: str, metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel)


def _free_name(source: Path, force: bool) -> Path:
    """In the current folder, numbered so that trying other options loses no earlier workbook."""
    stem = source.name.partition(".")[0] if source.suffix == ".gz" else source.stem
    names = (Path(f"{stem}_quote{f'_{number}' * (number > 1)}.xlsx") for number in count(1))
    return next(path for path in names if force or not path.exists())


@with_reading_options
def quote(
    claims: Annotated[str, typer.Argument(help="The cedant's claims: CSV or a workbook.")],
    layer: Annotated[
        list[str],
        typer.Option(metavar="TERMS", help='A layer, as "10M xs 5M, AAD 2M, 2@100%". Repeat it.'),
    ],
    premiums: Annotated[
        str | None, typer.Option(metavar="FILE", help="Premium income by year.")
    ] = None,
    index: Annotated[
        str | None, typer.Option(metavar="FILE", help="The index that revalues past amounts.")
    ] = None,
    year: Annotated[
        int | None,
        typer.Option(metavar="N", help="The year to price; omitted: the one after the experience."),
    ] = None,
    income: Annotated[
        str | None,
        typer.Option(metavar="AMOUNT", help="That year's premium income, if not in --premiums."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="BOOK.xlsx",
            help="Omitted: CLAIMS_quote.xlsx, in this folder.",
        ),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing workbook.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON only.")] = False,
    threshold: Annotated[
        str | None,
        _option(_MODEL, "S", "Modelling threshold; omitted: the lowest at which all is reported."),
    ] = None,
    tail_threshold: Annotated[
        str | None, _option(_MODEL, "U", "Join a GPD tail to the --model family above this.")
    ] = None,
    model: Annotated[
        str,
        _option(_MODEL, "NAME", "auto, a family (pareto, lognormal, gpd...), or a model text."),
    ] = "auto",
    incomplete_years: Annotated[
        str | None,
        _option(
            _MODEL,
            "correct|ignore",
            "Years reported only from above the threshold, as-if; omitted: correct for them, "
            "except in the legacy Pareto price.",
        ),
    ] = None,
    line: Annotated[
        str | None,
        _option(_MODEL, "NAME", "Line of business, a prior for auto: fire, motor_liability..."),
    ] = None,
    counts: Annotated[
        str, _option(_MODEL, "LAW", "poisson, negative_binomial, binomial or auto.")
    ] = "poisson",
    expenses: Annotated[str | None, _option(_PRICE, "SHARE", "As 0.05 or 5%.")] = None,
    brokerage: Annotated[str | None, _option(_PRICE, "SHARE", "As 0.1 or 10%.")] = None,
    financial_income: Annotated[str | None, _option(_PRICE, "SHARE", "As 0.02 or 2%.")] = None,
    kind: Annotated[
        str, _option(_LABELS, "KIND", "property, catastrophe (per event) or liability.")
    ] = "property",
    language: Annotated[str, _option(_LABELS, "en|fr", "The language of the labels.")] = "en",
    cedant: Annotated[str, _option(_LABELS, "TEXT", "The cedant's name.")] = "",
    treaty: Annotated[str, _option(_LABELS, "TEXT", "The treaty's name.")] = "",
    *,
    reading: ReadOptions,
) -> None:
    """Price excess-of-loss layers from a claims file, and write the renewal workbook."""
    from udfs import quote as renewals
    from udfs.selections import selected
    from udfs.workbooks import check_output
    from xlpricing.submission import read_submission

    typed = {
        "year": year,
        "income": income,
        "threshold": threshold,
        "tail_threshold": tail_threshold,
        "model": model,
        "incomplete_years": incomplete_years,
        "line": line,
        "counts": counts,
        "expenses": expenses,
        "brokerage": brokerage,
        "financial_income": financial_income,
        "cedant": cedant,
        "treaty": treaty,
    }
    selections = selected(renewals.blank(kind.lower(), language.lower()), typed, layer)
    path = output or _free_name(split_source(claims, reading)[0], force)
    check_output(path, force, (claims, premiums, index))
    submission = read_submission(claims, premiums, index, reading)
    renewal = renewals.from_submission(submission, selections)
    priced = renewals.quote(renewal, path, force)
    if as_json:
        print(json.dumps(priced.as_json() | {"workbook": str(path)}))
    else:
        print(f"{describe(priced)}\nWrote {path}")


def register(app: typer.Typer) -> None:
    app.command()(quote)

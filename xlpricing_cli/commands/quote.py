"""`xlpricing quote`: from a cedant's files to prices and a renewal workbook."""

import json
from itertools import count
from pathlib import Path
from typing import Annotated

import typer

from xlpricing.submission.options import ReadOptions, split_source
from xlpricing_cli.options import AsJson, Force, Income, option, output_option, share_option
from xlpricing_cli.prices import describe
from xlpricing_cli.reading import with_reading_options

_MODEL, _PRICE, _LABELS = "Model", "Price", "Workbook"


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
        option("TERMS", 'A layer, as "10M xs 5M, AAD 2M, 2@100%". Repeat it.'),
    ],
    premiums: Annotated[str | None, option("FILE", "Premium income by year.")] = None,
    index: Annotated[str | None, option("FILE", "The index that revalues past amounts.")] = None,
    year: Annotated[
        int | None,
        option("N", "The year to price; omitted: the one after the experience."),
    ] = None,
    income: Income = None,
    output: Annotated[Path | None, output_option("CLAIMS_quote.xlsx, in this folder")] = None,
    force: Force = False,
    as_json: AsJson = False,
    threshold: Annotated[
        str | None,
        option("S", "Modelling threshold; omitted: the lowest at which all is reported.", _MODEL),
    ] = None,
    tail_threshold: Annotated[
        str | None, option("U", "Join a GPD tail to the --model family above this.", _MODEL)
    ] = None,
    model: Annotated[
        str,
        option("NAME", "auto, a family (pareto, lognormal, gpd...), or a model text.", _MODEL),
    ] = "auto",
    incomplete_years: Annotated[
        str | None,
        option(
            "correct|ignore",
            "Years reported only from above the threshold, as-if; omitted: correct for them, "
            "except in the legacy Pareto price.",
            _MODEL,
        ),
    ] = None,
    line: Annotated[
        str | None,
        option("NAME", "Line of business, a prior for auto: fire, motor_liability...", _MODEL),
    ] = None,
    counts: Annotated[
        str, option("LAW", "poisson, negative_binomial, binomial or auto.", _MODEL)
    ] = "poisson",
    expenses: Annotated[str | None, share_option(_PRICE)] = None,
    brokerage: Annotated[str | None, share_option(_PRICE)] = None,
    financial_income: Annotated[str | None, share_option(_PRICE)] = None,
    kind: Annotated[
        str, option("KIND", "property, catastrophe (per event) or liability.", _LABELS)
    ] = "property",
    language: Annotated[str, option("en|fr", "The language of the labels.", _LABELS)] = "en",
    cedant: Annotated[str, option("TEXT", "The cedant's name.", _LABELS)] = "",
    treaty: Annotated[str, option("TEXT", "The treaty's name.", _LABELS)] = "",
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

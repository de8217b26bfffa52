"""`xlpricing quote`: from a cedant's files to prices and a renewal workbook."""

import json
import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from xlpricing import PricingError
from xlpricing.submission.options import ReadOptions, split_source
from xlpricing_cli.prices import describe
from xlpricing_cli.reading import with_reading_options

_MODEL, _PRICE, _LABELS = "Model", "Price", "Workbook"


def _option(panel: str, metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel)


def _amount(option: str, text: str | None) -> float | None:
    """An amount written as in a layer's terms: 1200000, 1,200,000 or 1.2M."""
    from xlpricing.treaty import Layer

    if text is None:
        return None
    try:
        layer = Layer.parse(f"unlimited xs {text}")
        if layer.attachment > 0 and layer == Layer(math.inf, layer.attachment):
            return layer.attachment
    except PricingError:
        pass
    raise PricingError(f"{option} is '{text[:40]}'; give an amount above 0, as 1200000 or 1.2M")


def _fraction(option: str, text: str | None) -> float:
    """A share, written as 0.1 or as 10%."""
    from xlpricing.notation.numbers import read_number

    try:
        value = read_number(text or "0")
        if 0 <= value < 1:
            return value
    except PricingError:
        pass
    raise PricingError(f"{option} is '{str(text)[:40]}'; give a share under 1, as 0.1 or 10%")


def _word(option: str, name: str, text: str) -> str:
    from workbook_templates.renewal.inputs import CHOICES

    spelt = {word.replace("_", ""): word for word in CHOICES[name]}
    word = spelt.get("".join(filter(str.isalpha, text.lower())))
    if word is None:
        raise PricingError(f"{option} is '{text[:40]}'; choose from {', '.join(CHOICES[name])}")
    return word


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
    from xlpricing.submission import read_submission
    from xlpricing.treaty import Layer

    is_text = "(" in model
    family = "auto" if is_text else _word("--model", "family", model)
    usual = "ignore" if family == "pareto" and tail_threshold is None else "correct"
    selections = replace(
        renewals.blank(kind.lower(), language.lower()),
        layers=tuple(renewals.QuotedLayer(Layer.parse(terms)) for terms in layer),
        priced_year=year,
        selected_income=_amount("--income", income),
        selected_threshold=_amount("--threshold", threshold),
        selected_tail_threshold=_amount("--tail-threshold", tail_threshold),
        incomplete_years=_word("--incomplete-years", "incomplete_years", incomplete_years or usual),
        family=family,
        typed_model=model if is_text else "",
        line=_word("--line", "line", line) if line else "",
        count_family=_word("--counts", "count_family", counts),
        expenses=_fraction("--expenses", expenses),
        brokerage=_fraction("--brokerage", brokerage),
        financial_income=_fraction("--financial-income", financial_income),
        cedant=cedant,
        treaty=treaty,
    )
    source = split_source(claims, reading)[0]
    renewal = renewals.from_submission(
        read_submission(claims, premiums, index, reading), selections
    )
    path = output or Path(f"{source.stem}_quote.xlsx")
    for given in filter(None, (claims, premiums, index)):
        if path.exists() and path.samefile(split_source(given, reading)[0]):
            raise PricingError(f"{path} is one of the cedant's files; give -o another name")
    priced = renewals.quote(renewal, path, force)
    if as_json:
        print(json.dumps(priced.as_json()))
    else:
        print(f"{describe(priced)}\nWrote {path}")


def register(app: typer.Typer) -> None:
    app.command()(quote)

"""A renewal's inputs, from a cedant's files or from a saved workbook."""

import datetime
import math
import re
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from udfs.cells import CellError, is_blank
from udfs.recalc import recalculate
from udfs.workbooks import Calculation, recorded
from udfs.xlsx.package import Package
from workbook_templates import renewal as template
from workbook_templates.kit import FORMAT_VERSION
from workbook_templates.renewal.inputs import KINDS, PastYear, QuotedLayer, Renewal
from xlpricing.errors import PricingError
from xlpricing.submission import Claim, Submission
from xlpricing.treaty import Layer

_MOST_YEARS = 150
_EXCEL_EPOCH = datetime.date(1899, 12, 30)
_WHOLE = ("priced_year", "resamples", "seed")


def from_submission(submission: Submission, selections: Renewal | None = None) -> Renewal:
    """The `selections` with the files' claims, years and index in place of their own.

    Unless it is selected, the year to price is the last that has a premium and comes after the
    last claim, or else the year after the last claim.
    """
    chosen = selections or Renewal()
    claims, file = submission.claims.claims, submission.claims.account.file
    if not claims:
        raise PricingError(f"{file} holds no claim; check the file, or name its sheet")
    premiums = submission.premiums.by_year() if submission.premiums else {}
    first, last = min(each.year for each in claims), max(each.year for each in claims)
    priced = chosen.priced_year or max([last + 1, *premiums])
    if priced <= first:
        raise PricingError(
            f"{file} has no claim before {priced}, the year to price; give a later --year"
        )
    if priced - min([first, *premiums]) > _MOST_YEARS:
        raise PricingError(
            f"The experience starts in {min([first, *premiums])}, over {_MOST_YEARS} years before "
            f"{priced}; correct the dates in {file}, or --year"
        )
    past = tuple(claim for claim in claims if claim.year < priced)
    notes = list(submission.warnings)
    if len(past) < len(claims):
        notes.append(_say(chosen, _LATE).format(year=priced))
    if submission.premiums:
        years = _premium_years(submission.premiums.account.file, premiums, past, priced)
        notes += _years_without_claims(chosen, years, first, last)
    else:
        years = range(first, min(last + 1, priced))

    kept = {year.year: year for year in chosen.history}
    parts = {
        "claims": submission.claims,
        "premiums": submission.premiums,
        "index": submission.index,
    }
    return replace(
        chosen,
        claims=past,
        set_aside=tuple(claim for claim in claims if claim.year >= priced),
        history=tuple(replace(kept.get(y, PastYear(y)), premium=premiums.get(y)) for y in years),
        index=tuple(submission.index.by_year().items()) if submission.index else (),
        index_basis="levels",
        priced_year=priced,
        selected_income=(
            premiums.get(priced) if chosen.selected_income is None else chosen.selected_income
        ),
        currency=chosen.currency or submission.claims.currency,
        accounts={role: part.account for role, part in parts.items() if part is not None},
        notes=tuple(notes),
    )


_LATE = (
    "The claims of {year} and later are set aside, as {year} is the year to price.",
    "Les sinistres de {year} et après sont écartés, car {year} est l'année à tarifer.",
)
_CLAIM_FREE = (
    "The premiums cover {years}, {side} claim, and these count as years without a claim; "
    "if the claims list does not cover them, set them aside.",
    "Les primes couvrent {years}, {side} sinistre : ces années comptent comme sans sinistre ; "
    "si la liste des sinistres ne les couvre pas, écartez-les.",
)


def _say(renewal: Renewal, label: tuple[str, str]) -> str:
    return label[renewal.language == "fr"]


def _premium_years(
    file: str, premiums: dict[int, float], claims: tuple[Claim, ...], priced: int
) -> range:
    for claim in claims:
        if claim.year not in premiums:
            raise PricingError(
                f"{file} has no premium for {claim.year}, the year of the claim in row "
                f"{claim.row}; add that year's premium, or leave its claims out"
            )
    years = range(min(premiums), max(year for year in premiums if year < priced) + 1)
    for year in years:
        if year not in premiums:
            raise PricingError(
                f"{file} has no premium for {year}; add it, since years without a claim count too"
            )
    return years


def _years_without_claims(renewal: Renewal, years: range, first: int, last: int) -> list[str]:
    """Premium years outside the claims' span lower the price, and may just be a longer list."""
    sides = (
        (range(years[0], first), ("before the first", "avant le premier")),
        (range(last + 1, years[-1] + 1), ("after the last", "après le dernier")),
    )
    return [
        _say(renewal, _CLAIM_FREE).format(
            years=f"{span[0]}-{span[-1]}" if len(span) > 1 else span[0], side=_say(renewal, side)
        )
        for span, side in sides
        if span
    ]


def plain_reason(error: CellError) -> str:
    """An error's reason, without the trail of cells that passed it on."""
    trail = r"^(From [^!]+![A-Z]+\d+: |\w+ (row [\d, a-z]+ )?holds the error #\S+: )+"
    return re.sub(trail, "", error.message).rstrip(".")


def read_workbook(path: Path | str) -> tuple[Renewal, Calculation]:
    """A saved renewal workbook's inputs, and its results calculated anew."""
    record = recorded(path)
    kind = record.get("kind")
    if kind not in KINDS:
        raise PricingError(
            f"{path} is not an excess-of-loss renewal workbook; choose one that `xlpricing quote` "
            "or `xlpricing new` made"
        )
    if not record.get("format", "").isdecimal() or int(record["format"]) > FORMAT_VERSION:
        raise PricingError(f"{path} is from a later version of xlpricing; upgrade to read it")
    book = Calculation(recalculate(path))
    if book.value("fault"):
        raise PricingError(f"{path}: {book.value('fault')}")

    # An input that was added after the file was saved keeps its default.
    saved = {name for _, name in Package(path).names}
    own, others = (
        [name for name in names if name in saved] for names in template.input_names(kind)
    )
    blank = Renewal(kind=kind, language=record.get("language", "en"))
    scalars = {
        field.name: _scalar(book.value(field.name), field.name, field.default)
        for field in fields(Renewal)
        if field.name in own
    }
    claims = [(_claim(row), row["set_aside"]) for row in _table(book, own, "claim", "amount")]
    history = _table(book, own, "history", "year")
    index = _table(book, own, "inflation", "index")
    entries = {name: _trimmed(book.rows(name)) for name in others}
    renewal = replace(
        blank,
        claims=tuple(claim for claim, aside in claims if not aside),
        set_aside=tuple(claim for claim, aside in claims if aside),
        layers=_layers(book, path),
        history=tuple(PastYear(**row | {"year": int(row["year"])}) for row in history),
        index=tuple((int(row["year"] or 0), row["index"]) for row in index),
        entries=entries,
        notes=tuple(note for note in book.column("notes") if note),
        **scalars,
    )
    return renewal, book


def _value(cell: Any) -> Any:
    return None if is_blank(cell) or isinstance(cell, CellError) else cell


def _text(cell: Any) -> str:
    cell = _value(cell)
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell or "")


def _scalar(cell: Any, name: str, default: Any) -> Any:
    if isinstance(default, str):
        return _text(cell)
    if _value(cell) is None:
        return default
    return int(cell) if name in _WHOLE else cell


def _table(book: Calculation, inputs: list[str], table: str, key: str) -> list[dict[str, Any]]:
    """A table's input columns, row by row, where `key` is filled."""
    names = [name for name in inputs if name.startswith(f"{table}_")]
    keys = [name.removeprefix(f"{table}_") for name in names]
    columns = [map(_value, book.column(name)) for name in names]
    rows = [dict(zip(keys, cells, strict=True)) for cells in zip(*columns, strict=True)]
    return [row for row in rows if row[key] is not None]


def _claim(row: dict[str, Any]) -> Claim:
    serial = row["date"]
    is_date = isinstance(serial, float) and 0 < serial < 1e6
    return Claim(
        amount=row["amount"],
        year=int(row["year"] or 0),
        date=_EXCEL_EPOCH + datetime.timedelta(int(serial)) if is_date else None,
        claim_id=_text(row["id"]),
        event=_text(row["event"]),
        description=_text(row["description"]),
    )


def _layers(book: Calculation, path: Path | str) -> tuple[QuotedLayer, ...]:
    if error := book.first_error("layer_terms"):
        raise PricingError(f"{path}: {plain_reason(error)}")
    names = (
        *(f"layer_{term}" for term in ("name", "limit", "attachment", "aad", "aal")),
        "layer_reinstatements",
        "rating_experience_weight",
        "rating_exposure_weight",
        "rating_selected_loss",
        "price_selected_premium",
    )

    def limit(cell: Any) -> float:
        return math.inf if isinstance(cell, str) or not cell else cell

    return tuple(
        QuotedLayer(
            Layer(limit(size), attachment, aad or 0.0, limit(aal), reinstatements or None),
            _text(name),
            *selections,
        )
        for name, size, attachment, aad, aal, reinstatements, *selections in zip(
            *(map(_value, book.column(name)) for name in names), strict=True
        )
        if attachment is not None
    )


def _trimmed(rows: list[list[Any]]) -> list[list[Any]]:
    kept = [[_value(cell) for cell in row] for row in rows]
    while kept and all(cell is None for cell in kept[-1]):
        kept.pop()
    return kept

"""A table's figures: one column, a sum such as paid plus outstanding, or a series' latest."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from xlpricing.errors import PricingError
from xlpricing.notation.words import folded
from xlpricing.submission.figures import Figures
from xlpricing.submission.grid import listed, text_of
from xlpricing.submission.layout import Column, Table, readings_of
from xlpricing.submission.options import ReadOptions
from xlpricing.submission.vocabulary import (
    DATE_ROLES,
    is_development,
    role_of,
)

_CALENDAR = re.compile(
    r"\d{4}-\d\d-\d\d|\d{1,2}[./-]\d{1,2}[./-](?:\d{4}|\d\d)(?!\d)|"
    r"(?:\d{1,2}[./ -])?(?:\d{1,2}|(?i:d[eéi][cz]|jun|sep|mar)\w*\.?)[./ -](?:19|20)\d\d(?!\d)|"
    r"(?i:d[eéi][cz]|jun|sep|mar)-\d\d(?!\d)|(?:Q[1-4] ?)?(?<!\d)(?:19|20)\d\d(?: ?Q[1-4])?(?!\d)"
)
_AGE = re.compile(
    r"(?<![\d,.'-])(?:\bN ?\+ ?)?(0|[1-9]\d{0,2})"
    r"(?:(?:st|nd|rd|th|ere?|ère|[eè]me|[º°])(?= )|\.(?= ?[A-Z])|(?![\d%,.']| %))|\bN$"
)
_AGE_WORDS = re.compile(r"\b(year|yr|y|months?|mths?|m|mois|annee|jahr|ano|anno|dy|d|dev\w*)\b")


@dataclass(frozen=True)
class Quantity:
    """One column, or the same figure at several dates or ages, the earliest first."""

    name: str
    role: str
    columns: tuple[Column, ...]
    periods: tuple[float, ...] = ()  # years with a fraction for the month, or ages

    def __str__(self) -> str:
        if not self.periods:
            return str(self.columns[0])
        return f"{self.columns[0]} to {self.columns[-1]}"

    @property
    def by_calendar(self) -> bool:
        return bool(self.periods) and self.periods[0] > 1900

    @property
    def only_numbered(self) -> bool:
        """As "Victim 1" and "Victim 2" are: nothing in the headers says that they are ages."""
        aged = is_development(self.name) or _AGE_WORDS.search(self.name) or not self.name
        return self.periods[:2] == (1, 2) and not aged


@dataclass(frozen=True)
class Measure:
    """A weighted sum of quantities."""

    terms: tuple[tuple[float, Quantity], ...]

    @classmethod
    def of(cls, *quantities: Quantity) -> "Measure":
        return cls(tuple((1.0, quantity) for quantity in quantities))

    @property
    def columns(self) -> list[Column]:
        return [column for _, quantity in self.terms for column in quantity.columns]

    @property
    def develops(self) -> bool:
        return any(quantity.periods for _, quantity in self.terms)

    def __str__(self) -> str:
        parts = (
            f"{'-' if weight < 0 else '+'} {'' if abs(weight) == 1 else f'{abs(weight):g} x '}{of}"
            for weight, of in self.terms
        )
        return " ".join(parts).removeprefix("+ ")

    def read(self, figures: Figures, row: int) -> float | None:
        """At the latest period that has a figure."""
        known = [
            period
            for _, quantity in self.terms
            for period, column in zip(quantity.periods, quantity.columns, strict=False)
            if figures.table.sheet.cell(row, column.index) is not None
        ]
        return self.read_at(figures, row, max(known, default=None))

    def read_at(self, figures: Figures, row: int, period: float | None) -> float | None:
        values = []
        for weight, quantity in self.terms:
            if not quantity.periods:
                value = figures.read(row, quantity.columns[0])
            elif period in quantity.periods:
                value = figures.read(row, quantity.columns[quantity.periods.index(period)])
            else:
                continue
            values += [] if value is None else [weight * value]
        return _sum(values) if values else None


def _sum(values: Sequence[float]) -> float:
    """Cents add up to cents, as in the file that has the sum in a column of its own."""
    return values[0] if len(values) == 1 else float(f"{sum(values):.15g}")


def _period(column: Column) -> tuple[str, float] | None:
    """The header without its date or age, and that date or age."""
    for text in (column.label, column.name):
        if (match := _CALENDAR.search(text)) and (found := readings_of(match[0])):
            when = next(iter(found.values()))
            period = when.year + (when.month or 12) / 13
            break
    else:
        if not (match := _AGE.search(column.label)):
            return None
        period = float(match[1] or 0)
    return folded(column.name.replace(match[0], " ", 1)), period


def quantities(table: Table) -> list[Quantity]:
    """The figures that a table holds. Columns headed alike but for a date or age make one."""
    series: dict[str, dict[float, Column]] = {}
    for column in table.columns:
        if (column.numeric or not column.filled) and (found := _period(column)):
            series.setdefault(found[0], {}).setdefault(found[1], column)
    found_series = []
    for stem, by_period in series.items():
        periods = tuple(sorted(by_period))
        role = role_of(_AGE_WORDS.sub("", stem))
        if role in ("", "development", *DATE_ROLES):
            plain = (
                not _AGE_WORDS.sub("", stem).strip() or is_development(stem) or periods[0] > 1900
            )
            role = "amount" if plain else ""
        if len(periods) > 1 and role and any(column.filled for column in by_period.values()):
            found_series.append(
                Quantity(stem, role, tuple(map(by_period.__getitem__, periods)), periods)
            )
    in_series = {column for quantity in found_series for column in quantity.columns}
    return found_series + [
        Quantity(column.name, column.role, (column,))
        for column in table.columns
        if column not in in_series and _holds_figures(table, column)
    ]


def _holds_figures(table: Table, column: Column) -> bool:
    if column.role in ("incurred", "paid", "outstanding", "premium"):
        # Junk in such a column is to be reported; "Paid? yes" is no amount at all.
        cells = {text_of(table.cell(row, column)) for row in table.body}
        if column.filled > 3 and "1" in cells and cells <= {"", "0", "1"}:
            return False
        return column.numeric or any(re.search(r"\d", cell) for cell in cells)
    if column.role in ("amount", "index", "growth", "factor", "rate"):
        return column.numbers > 0
    return column.numeric and not (column.timely and not column.role)


def named_measure(table: Table, text: str) -> Measure:
    """Of --amount: a column, "Paid + Reserve - Recoveries" or "0.6*CPI + 0.4*Wages"."""
    found = quantities(table)

    def quantity(name: str) -> Quantity | None:
        series = [q for q in found if q.periods and q.name == folded(name)]
        if series and not any(
            folded(c.label) == folded(name) for c in table.columns if not c.group
        ):
            return series[0]
        column = table.find(name)
        return Quantity(column.name, column.role, (column,)) if column else None

    signed = re.search(r"^\s*-|[+*]| - ", text)
    exact = any(text.strip().casefold() == column.label.casefold() for column in table.columns)
    if (exact or not signed) and (whole := quantity(text)):
        return Measure.of(whole)
    terms = []
    pieces = re.split(r"(\+|^\s*-|\s-\s)", text)
    for sign, piece in zip(["+", *pieces[1::2]], pieces[::2], strict=True):
        if piece.strip():
            weighted = re.fullmatch(r"\s*(\d*\.?\d+) ?(%?)\s*\*(.*)", piece)
            name = weighted[3] if weighted else piece
            weight = float(weighted[1]) / (100 if weighted[2] else 1) if weighted else 1.0
            if (term := quantity(name)) is None:
                table.named(name.strip(), "--amount")
            else:
                terms.append((-weight if "-" in sign else weight, term))
    if not terms:
        table.named(text, "--amount")
    return Measure(tuple(terms))


def sample_of(table: Table, quantity: Quantity, options: ReadOptions) -> list[float | None]:
    """Values from the first rows, only to compare columns: what cannot be read is None."""
    figures, measure = Figures(table, quantity.columns, options), Measure.of(quantity)
    values: list[float | None] = []
    for row in table.body[:2000]:
        try:
            values.append(measure.read(figures, row))
        except PricingError:
            values.append(None)
    return values


def adds_up(total: list[float | None], parts: list[list[float | None]]) -> bool:
    rows = [(whole, some) for whole, *some in zip(total, *parts, strict=True) if whole]
    return bool(rows) and all(
        math.isclose(whole, sum(part or 0 for part in some), rel_tol=1e-4) for whole, some in rows
    )


def ask_amount(table: Table, choices: Sequence[object], what: str = "the amount") -> PricingError:
    names = [str(choice) for choice in choices]
    if len(set(names)) < len(names):
        columns = [c.columns[0] if isinstance(c, Quantity) else c for c in choices]
        names = [
            f"{name} (column {column.letter})" if isinstance(column, Column) else name
            for name, column in zip(names, columns, strict=True)
        ]
    return PricingError(
        f"{table.sheet.place()}: {listed(names)} could each be "
        f"{what}; choose with --amount, by header or by column letter"
    )

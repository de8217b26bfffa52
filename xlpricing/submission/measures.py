"""Which columns make a claim's amount: one, paid plus outstanding, or the latest of a series."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from xlpricing.errors import PricingError
from xlpricing.notation.words import folded
from xlpricing.submission.figures import Figures
from xlpricing.submission.grid import listed, text_of
from xlpricing.submission.layout import Column, Table, readings_of
from xlpricing.submission.options import ReadOptions
from xlpricing.submission.records import Flag
from xlpricing.submission.vocabulary import (
    DATE_ROLES,
    MONEY_ROLES,
    has_basis,
    is_development,
    is_included,
    role_of,
    total_label,
)

_CALENDAR = re.compile(
    r"\d{4}-\d\d-\d\d|\d{1,2}[./-]\d{1,2}[./-](?:\d{4}|\d\d)(?!\d)|"
    r"(?:\d{1,2}[./ -])?(?:\d{1,2}|(?i:d[eéi][cz]|jun|sep|mar)\w*\.?)[./ -](?:19|20)\d\d(?!\d)|"
    r"(?i:d[eéi][cz]|jun|sep|mar)-\d\d(?!\d)|(?:Q[1-4] ?)?(?<!\d)(?:19|20)\d\d(?: ?Q[1-4])?(?!\d)"
)
_AGE = re.compile(r"(?<![\d,.'-])(?:\bN ?\+ ?)?(0|[1-9]\d{0,2})(?![\d%,.']| %)|\bN$")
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
        cells = (text_of(table.cell(row, column)) for row in table.body)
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


def _numbers_the_claims(table: Table, quantity: Quantity, values: list[float | None]) -> bool:
    """Whether a column headed "Claim", or in unknown words, holds references and not amounts."""
    numbers = [value for value in values if value is not None]
    if quantity.role not in ("", "claim") or quantity.periods or len(numbers) < 2:
        return False
    if not all(value.is_integer() and value > 0 for value in numbers):
        return False
    ordered = sorted(set(numbers))
    steps = sum(after - before == 1 for before, after in pairwise(ordered))
    if 2 * steps >= len(ordered) - 1 and steps > 1 and len(ordered) > 0.2 * len(numbers):
        return ordered[0] > 999 or quantity.columns[0] == table.columns[0]
    one_length = len(str(ordered[0])) == len(str(ordered[-1]))
    in_order = len(ordered) > 2 and numbers == sorted(numbers) and any(n % 10 for n in numbers)
    named_elsewhere = table.having("incurred", "paid", *["amount"] * in_order)
    return one_length and bool(named_elsewhere) and quantity.columns[0] == table.columns[0]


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


def plausible_amounts(table: Table) -> list[Quantity]:
    return [q for q in quantities(table) if q.role in ("", *MONEY_ROLES[:5])]


def choose_measure(table: Table, options: ReadOptions) -> tuple[Measure, list[Flag]]:
    """The amount of a claims table. Between two plausible columns it asks, and never guesses."""
    if options.amount:
        return named_measure(table, options.amount), []
    place = table.sheet.place()
    dating = table.find(options.date) if options.date else None
    naming = table.find(options.claim_id) if options.claim_id else None
    found = [q for q in quantities(table) if q.columns[0] not in (dating, naming)]
    values = {q: sample_of(table, q, options) for q in found if q.role in ("", *MONEY_ROLES)}
    found = [q for q in values if not _numbers_the_claims(table, q, values[q])]

    def having(*roles: str) -> list[Quantity]:
        return [quantity for quantity in found if quantity.role in roles]

    totals, paid, unpaid = (
        having("incurred", "amount", "claim"),
        having("paid"),
        having("outstanding"),
    )
    flags = []
    if len(totals) > 1:
        totals = _without_parts(totals, values)
    if len(totals) > 1:
        raise ask_amount(table, totals)
    if totals:
        measure = Measure.of(*totals)
        if rivals := _rivals(totals[0], paid, unpaid, values, bool(having("recoveries"))):
            raise ask_amount(table, [measure, *rivals])
        unnamed = [q for q in having("") if _like_amounts(values[q])]
        if unnamed and totals[0].role == "claim" and _like_references(values[totals[0]]):
            raise ask_amount(table, totals + unnamed)
    elif len(paid) > 1 or len(unpaid) > 1 or (unpaid and not paid):
        raise PricingError(
            f"{place} has no incurred amount, but {listed([str(q) for q in paid + unpaid])}; say "
            'which columns add up to it, as in --amount "Paid + Outstanding"'
        )
    elif paid and not unpaid and having(""):
        raise ask_amount(table, paid + having(""), "the amount, or a part of it")
    elif paid:
        measure = Measure.of(*paid, *unpaid)
        if unpaid and _sign(values[unpaid[0]]) * _sign(values[paid[0]]) < 0:
            raise ask_amount(table, [measure, Measure(((1.0, paid[0]), (-1.0, unpaid[0])))])
        if not unpaid:
            message = f"{place} gives only {paid[0]}, with no reserves: open claims are too low."
            flags.append(Flag("paid_only", message))
    elif len(having("")) == 1:
        measure = Measure.of(*having(""))
        flags.append(Flag("amount_guessed", f"In {place}, {measure} is taken as the amount."))
    elif having(""):
        raise ask_amount(table, having(""))
    elif empty := [c for c in table.columns if c.role in MONEY_ROLES and not c.filled]:
        raise PricingError(f"{place}: {empty[0]} is empty; fill it, or name another with --amount")
    else:
        raise PricingError(
            f"{place} has no column of claim amounts among {table.listing()}; name it with --amount"
        )
    return measure, flags + _left_out(table, measure, found, values)


Samples = dict[Quantity, list[float | None]]


def _sign(values: list[float | None]) -> int:
    """1 or -1 if several figures all have that sign, or else 0."""
    signs = [1 if value > 0 else -1 for value in values if value]
    return signs[0] if len(signs) > 1 and len(set(signs)) == 1 else 0


def _like_references(values: list[float | None]) -> bool:
    """Whole numbers of one length, not rounded: amounts seldom are."""
    numbers = [value for value in values if value]
    whole = all(number.is_integer() for number in numbers) and any(n % 10 for n in numbers)
    return whole and len(numbers) > 3 and len({len(f"{number:.0f}") for number in numbers}) == 1


def _like_amounts(values: list[float | None]) -> bool:
    """Codes take few values, and these are of one length."""
    return len(set(values)) > 0.5 * len(values) and not _like_references(values)


def _mostly_adds_up(total: Quantity, parts: list[Quantity], values: Samples) -> bool:
    rows = [row for row in zip(*(values[q] for q in (total, *parts)), strict=True) if row[0]]
    agreeing = sum(adds_up([row[0]], [[part] for part in row[1:]]) for row in rows)
    return agreeing >= 0.7 * len(rows)


def _rivals(
    total: Quantity, paid: list[Quantity], unpaid: list[Quantity], values: Samples, recovers: bool
) -> list[Measure]:
    """Other readings of the amount, where paid and outstanding do not bear `total` out."""
    named = total.role == "incurred"
    if len(unpaid) == 1 and not paid:
        return [] if named or is_included(unpaid[0].name) else [Measure.of(total, *unpaid)]
    if len(paid) != 1 or len(unpaid) > 1:
        return []
    pairs = [(a or 0.0, b) for a, b in zip(values[total], values[paid[0]], strict=True) if b]
    under_paid = not recovers and sum(a < 0.99 * b for a, b in pairs) > 0.3 * len(pairs)
    if unpaid:
        sound = _mostly_adds_up(total, paid + unpaid, values) or (named and not under_paid)
        return [] if sound else [Measure.of(*paid, *unpaid)]
    # A closed claim has cost what was paid. A reserve or a building's value never shows that.
    closes = any(math.isclose(a, b, rel_tol=1e-4) for a, b in pairs) or not pairs
    whole = named or closes or total_label(total.name) or is_included(paid[0].name)
    if total.role == "claim" or under_paid or not whole:
        return [Measure.of(*paid), Measure.of(*paid, total)]
    return []


def _without_parts(totals: list[Quantity], values: Samples) -> list[Quantity]:
    """One column, if the others only repeat it or are its parts."""
    first = totals[0]
    if all(values[quantity] == values[first] for quantity in totals) and any(values[first]):
        return [first]
    if not any(has_basis(quantity.name) for quantity in totals):
        for total in totals:
            parts = [values[quantity] for quantity in totals if quantity is not total]
            if len(parts) > 1 and adds_up(values[total], parts):
                return [total]
    return totals


def _left_out(table: Table, measure: Measure, found: list[Quantity], values: Samples) -> list[Flag]:
    """Flags for money that stands beside the amount and may belong in it."""
    used = [quantity for _, quantity in measure.terms]
    amounts = [sum(v or 0 for v in row) for row in zip(*map(values.__getitem__, used), strict=True)]
    totals: list[float | None] = list(amounts)
    beside = [quantity for quantity in found if quantity not in used]
    for roles in (("",), ("paid", "outstanding", "expenses")):
        parts = [quantity for quantity in beside if quantity.role in roles]
        if parts and adds_up(totals, [values[quantity] for quantity in parts]):
            beside = [quantity for quantity in beside if quantity not in parts]
    flags = []
    for quantity in beside:
        ratios = [b / a for a, b in zip(amounts, values[quantity], strict=True) if a and b]
        if not ratios:
            continue
        # Codes and counts take few values; money is of the amount's size and all different.
        varied = len(set(values[quantity])) > 0.5 * len(ratios)
        like_money = not quantity.role and varied and 0.02 < median(ratios) <= 3
        if quantity.role in ("expenses", "recoveries") or like_money:
            message = (
                f"In {table.sheet.place()} the amount is {measure} and {quantity} is not used; "
                "if it should count, say so with --amount."
            )
            flags.append(Flag("column_not_used", message))
    return flags

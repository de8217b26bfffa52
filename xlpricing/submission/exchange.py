"""Exchange rates: reading the table, and converting several currencies into one."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from xlpricing.errors import PricingError
from xlpricing.notation.currencies import SHARED_SIGNS, currency_of
from xlpricing.submission.dating import Dates, date_columns
from xlpricing.submission.figures import Figures
from xlpricing.submission.grid import listed, quoted, text_of
from xlpricing.submission.layout import Column, Table
from xlpricing.submission.ledger import Ledger
from xlpricing.submission.measures import ask_amount
from xlpricing.submission.options import RATE_BASES, ReadOptions, split_source
from xlpricing.submission.records import Flag
from xlpricing.submission.sources import Source
from xlpricing.submission.table_choice import choose_tables
from xlpricing.submission.totals import fill_years
from xlpricing.submission.units import currencies_in

# The power of ten, to the nearest half, of how many of a currency make one euro. It only serves
# to tell which way round a table is quoted; no amount is converted with it.
_MAGNITUDES = {
    0.0: "EUR USD GBP CHF CAD AUD NZD SGD",
    0.5: "PLN RON ILS MYR SAR AED QAR",
    1.0: "DKK NOK SEK CNY HKD MAD ZAR MXN",
    1.5: "CZK THB TWD",
    2.0: "JPY INR ISK",
    2.5: "HUF",
    3.0: "KRW CLP XOF XAF",
    4.0: "IDR VND",
}
_MAGNITUDE = {code: power for power, codes in _MAGNITUDES.items() for code in codes.split()}
_FOR_ONE = re.compile(r"\b(?:per|pour|pro|je|por|for) (?:1 |one )?(\S+)|\b1 ?(\S+) ?=", re.I)
_WORTH = re.compile(r"\b(?:in|into|to|en|nach) (\S+)|(\S+) (?:per|pour|pro|je|por) ", re.I)


@dataclass(frozen=True)
class Rates:
    """By currency and year (None for every year), as written in the table."""

    place: str
    figures: dict[tuple[str, int | None], float]
    header: str
    basis: str | None

    def _divides(self, against: str) -> bool:
        """Whether the table gives foreign units for one of `against`, as the ECB's does."""
        named = currencies_in(self.header)
        if named and against not in named:
            raise self._not_against(against)
        if self.basis:
            return self.basis == "divide"
        # A rate of 160 or of 0.006 for the yen shows the direction; one near 1 shows nothing.
        shown = {
            (figure > 1) == (_MAGNITUDE[currency] > _MAGNITUDE[against])
            for (currency, _), figure in self.figures.items()
            if {currency, against} <= _MAGNITUDE.keys()
            and abs(_MAGNITUDE[currency] - _MAGNITUDE[against]) >= 1
        }
        for words, divides in ((_FOR_ONE, True), (_WORTH, False)):
            if any(currencies_in(match[1] or match[2]) for match in words.finditer(self.header)):
                shown.add(divides)
        if len(shown) != 1:
            (currency, _), figure = next(item for item in self.figures.items() if item[1] != 1)
            raise PricingError(
                f"{self.place} does not say which way its rates go; add #basis=multiply to its "
                f"name if 1 {currency} is {figure:g} {against}, or #basis=divide if 1 {against} is "
                f"{figure:g} {currency}"
            )
        return shown.pop()

    def _not_against(self, target: str) -> PricingError:
        return PricingError(
            f"{self.place}: {quoted(self.header)} is not a rate against {target}; give rates "
            f"against it, or add a row for {target} to the table"
        )

    def _figure(self, currency: str, year: int) -> float | None:
        names = [currency] + [c for c in SHARED_SIGNS.get(currency, ()) if c in self.currencies]
        found = (self.figures.get((name, when)) for name in names[:2] for when in (year, None))
        return next((figure for figure in found if figure), None) if len(names) <= 2 else None

    @property
    def currencies(self) -> set[str]:
        return {currency for currency, _ in self.figures}

    def bases(self) -> set[str]:
        """The currencies whose rate is always 1."""
        return self.currencies - {name for (name, _), rate in self.figures.items() if rate != 1}

    def rate(self, currency: str, year: int, target: str) -> float:
        """What one of `currency` is worth in `target`."""
        own = self._figure(target, year)
        # With a row for the target, the table may be against any third currency.
        against = next(iter(currencies_in(self.header) or self.bases()), target) if own else target
        figure = self._figure(currency, year) or (1.0 if currency == against else None)
        if figure is None or (own is None and target in self.currencies):
            missing = currency if figure is None else target
            when = f" in {year}" if missing in self.currencies else ""
            raise PricingError(f"{self.place} has no rate for {missing}{when}; add it")
        rate = figure / (own or 1.0)
        return 1 / rate if rate != 1 and self._divides(against) else rate


def _code(text: str) -> str:
    named = currencies_in(text)
    return currency_of(text) or (next(iter(named)) if len(named) == 1 else text.upper())


def _currency_columns(table: Table) -> list[Column]:
    def codes(column: Column) -> int:
        return sum(bool(currency_of(text_of(table.cell(row, column)))) for row in table.body)

    return [column for column in table.columns if 2 * codes(column) > column.filled]


def _values(table: Table, column: Column) -> set[str]:
    return {_code(text_of(table.cell(row, column))) for row in table.body} - {""}


def _naming(table: Table) -> tuple[Column | None, str]:
    """The column of currencies. With "From" and "To", also a header that says the direction."""
    found = _currency_columns(table) or table.having("currency")
    if len(found) == 2:
        for place, words in ((1, "in"), (0, "per")):
            if len(constant := _values(table, found[place])) == 1:
                return found[1 - place], f"{words} {constant.pop()}"
    return found[0] if len(found) == 1 else None, ""


def _across(table: Table) -> list[Column]:
    return [c for c in table.columns if c.numeric and len(currencies_in(c.label)) == 1]


def read_rates(source: Path | str, options: ReadOptions | None = None) -> Rates:
    """A table of currency, rate and perhaps year; or of years, with a column for each currency."""
    path, options = split_source(source, options or ReadOptions())
    if options.basis not in (None, *RATE_BASES):
        raise PricingError(
            f"The basis of {path.name} is '{options.basis}'; give multiply or divide"
        )
    tables, _ = choose_tables(
        Source(path, options), options, "rate", lambda t: bool(_naming(t)[0] or _across(t))
    )
    table = tables[0]
    place, (naming, direction) = table.sheet.place(), _naming(table)
    dates = date_columns(table, options, set())[:1]
    if options.date:
        dates = [Dates(table, table.named(options.date, "--date"), options)]
    columns = [c for c in table.columns if c.numbers and c not in [d.column for d in dates]]
    by_year = bool(naming) and all(re.fullmatch(r"(19|20)\d\d", c.label) for c in columns)
    if naming is None:
        columns = _across(table)
    elif options.amount:
        columns = [table.named(options.amount, "--amount")]
    elif not by_year:
        columns = [column for column in columns if column.role == "rate"] or columns
        if len(columns) > 1:
            raise ask_amount(table, columns, "the rate")
    if not columns:
        raise PricingError(f"{place} has no exchange rates; give columns for currency and rate")
    figures: dict[tuple[str, int | None], float] = {}
    numbers = Figures(table, columns, options, amounts=False)
    for column in columns:
        ledger = Ledger(table, partial(numbers.read, column=column), [column], dates, options)
        for line in ledger.having("used"):
            line.status = "total" if line.label else "used"
        if dates:
            fill_years(ledger)
        ledger.raise_problems()
        for line in ledger.having("used"):
            currency = _code(text_of(table.cell(line.row, naming)) if naming else column.label)
            year = int(column.label) if by_year else line.when.year if line.when else None
            rate = line.amount or 0.0
            if rate <= 0 or not currency or figures.setdefault((currency, year), rate) != rate:
                raise PricingError(
                    f"{table.sheet.place(line.row)}: give one rate above 0 for each currency"
                    + (" and year" if year else "")
                )
    header = direction or (columns[0].name if naming and not by_year else "")
    return Rates(place, figures, header, options.basis)


@dataclass(frozen=True)
class Conversion:
    target: str
    factors: dict[tuple[str, int], float]
    flags: tuple[Flag, ...] = ()

    def factor(self, currency: str, year: int) -> float:
        return self.factors.get((currency, year), 1.0)


def conversion(file: str, needed: Iterable[tuple[str, int]], options: ReadOptions) -> Conversion:
    """The factor for each currency and year met in `file`."""
    pairs = sorted(set(needed))
    seen = {currency for currency, _ in pairs} - {""}
    target = _code(options.currency) if options.currency else ""
    if not target and len(seen) <= 1:
        return Conversion(next(iter(seen), ""), {})
    foreign = {c for c in seen if c != target and target not in SHARED_SIGNS.get(c, ())}
    if not foreign:
        return Conversion(target, {})
    if options.rates is None:
        raise PricingError(
            f"{file} has amounts in {listed(sorted(seen))}; give a table of exchange rates with "
            + (f"--rates, against {target}" if target else "--rates, and say --currency")
        )
    rates = read_rates(options.rates)
    if not target:
        candidates = rates.bases() or (seen - rates.currencies)
        if len(candidates) != 1:
            raise PricingError(
                f"{file} has amounts in {listed(sorted(seen))}; choose one with --currency"
            )
        target = candidates.pop()
    factors = {
        (currency, year): rates.rate(currency, year, target)
        for currency, year in pairs
        if currency in foreign - {target}
    }
    flags = []
    for currency in sorted(foreign - {target}):
        used = sorted({rate for (name, _), rate in factors.items() if name == currency})
        span = f"{used[0]:.6g}" + (f" to {used[-1]:.6g}" if used[1:] else "")
        flags.append(Flag("converted", f"In {file}, 1 {currency} is taken as {span} {target}."))
    return Conversion(target, factors, tuple(flags))

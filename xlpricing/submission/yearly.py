"""Reading one figure a year, such as premium income."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise, zip_longest
from pathlib import Path
from statistics import median

from xlpricing.errors import PricingError, shown
from xlpricing.submission.dating import choose_dates, date_columns
from xlpricing.submission.exchange import conversion
from xlpricing.submission.figures import MARK_NAMES, Figures
from xlpricing.submission.grid import Sheet, is_empty, listed, rows_named, text_of
from xlpricing.submission.layout import Table, find_table, is_time, with_merges_filled
from xlpricing.submission.ledger import Ledger, Line
from xlpricing.submission.measures import (
    Measure,
    Quantity,
    adds_up,
    ask_amount,
    named_measure,
    sample_of,
)
from xlpricing.submission.money import apply_unit, row_currencies
from xlpricing.submission.options import ReadOptions, split_source
from xlpricing.submission.records import Account, Flag, Row, Yearly
from xlpricing.submission.sources import Source
from xlpricing.submission.table_choice import choose_tables
from xlpricing.submission.totals import fill_years, set_totals_aside
from xlpricing.submission.units import unit_word
from xlpricing.submission.vocabulary import has_basis, is_the_reinsurers, speaks_of, total_label

_ROLES = {"premium": ("premium",), "index": ("index", "growth", "factor")}
_FALLBACK_ROLES = {"premium": ("", "amount"), "index": ("", "amount", "rate")}


def _upright(sheet: Sheet, options: ReadOptions) -> Table:
    """The sheet's table, turned if its years run across."""
    table = find_table(sheet, options)
    across = sum(is_time(column.label) for column in table.columns) > 1
    found = date_columns(table, options, set())
    if any(dates.readable and (dates.column.role or not across) for dates in found):
        return table
    top = next((i for i, row in enumerate(sheet.rows[:100]) if sum(map(is_time, row)) > 1), None)
    if top is None:
        return table
    block = [row for row in sheet.rows[top : top + 100] if len(row) - row.count(None) > 1]
    turned = [list(cells) for cells in zip_longest(*block)]
    first = next(i for i, row in enumerate(turned) if is_time(row[0]))
    if first:
        turned[first - 1][0] = "Year"
    upright = Sheet(
        sheet.file, sheet.name, turned, top=sheet.left, separator=sheet.separator, turned=sheet
    )
    return find_table(
        upright, ReadOptions(header_row=None if first else 0), first - 1 if first else None
    )


def _candidates(table: Table, subject: str, options: ReadOptions) -> list[Quantity]:
    dating = [table.find(options.date)] if options.date else []
    for roles in (_ROLES[subject], _FALLBACK_ROLES[subject]):
        found = [c for c in table.having(*roles) if c.numbers and c not in dating]
        found = [c for c in found if c.role or (c.numeric and not c.timely)]
        if found:
            # An index with its yearly change beside it is one series, given twice.
            levels = [column for column in found if column.role == "index"]
            return [Quantity(c.name, c.role, (c,)) for c in (levels if len(levels) == 1 else found)]
    return []


def _measure(table: Table, subject: str, options: ReadOptions) -> Measure:
    if options.amount:
        return named_measure(table, options.amount)
    found = _candidates(table, subject, options)
    if not found:
        raise PricingError(
            f"{table.sheet.place()} has no column with the {subject} among {table.listing()}; "
            "name it with --amount"
        )
    if len(found) > 2 and subject == "premium" and not any(has_basis(q.name) for q in found):
        values = [sample_of(table, quantity, options) for quantity in found]
        if total_label(found[-1].name) and adds_up(values[-1], values[:-1]):
            return Measure.of(found[-1])
    if len(found) > 1:
        raise ask_amount(table, found, f"the {subject}")
    return Measure.of(*found)


@dataclass
class Reading:
    source: Source
    options: ReadOptions
    unread: list[Sheet]
    measure: Measure
    figures: Figures
    ledger: Ledger
    flags: list[Flag]

    def by_year(self) -> dict[int, list[Line]]:
        years = defaultdict(list)
        for line in self.ledger.having("used"):
            years[line.when.year if line.when else 0].append(line)
        if not years:
            raise PricingError(f"{self.ledger.table.sheet.place()} has no year with a figure")
        return dict(sorted(years.items()))

    def one_a_year(self, periods_join: bool = True) -> dict[int, list[Line]]:
        """Each year's line, or its months or quarters."""
        years, repeated = self.by_year(), self.options.repeated
        for year, lines in years.items():
            apart = len({line.when for line in lines if line.when and line.when.month}) == len(
                lines
            )
            if len(lines) == 1 or repeated == "sum" or (apart and periods_join and not repeated):
                continue
            if repeated != "latest" and len({line.amount for line in lines}) > 1:
                raise PricingError(
                    f"{self.ledger.table.sheet.place()} has several figures for {year}, in "
                    f"{rows_named(self.ledger.numbers(lines))}; choose rows with --where, or give "
                    "--repeated sum or latest"
                )
            for line in lines[:-1]:
                line.status = "repeat"
            years[year] = lines[-1:]
        if repeated is None and (rows := self.ledger.numbers(self.ledger.having("repeat"))):
            message = (
                f"In {self.ledger.table.sheet.place()}, a year's figure is repeated in "
                f"{rows_named(rows)} and counts once; --repeated sum adds them."
            )
            self.flags.append(Flag("repeated_year", message, tuple(rows)))
        return years

    def account(self, **more: str) -> Account:
        ledger, sheet = self.ledger, self.ledger.table.sheet
        if rows := ledger.numbers(ledger.having("no_amount")):
            message = f"In {sheet.place()}, years with no figure are left out: {rows_named(rows)}."
            self.flags.append(Flag("no_amount", message, tuple(rows)))
        settings = {
            "sheet": sheet.name,
            "amount": str(self.measure),
            "date": "across the top" if sheet.turned else str(ledger.dates[0].column),
            "decimal": MARK_NAMES.get(self.figures.decimal or "", ""),
            **more,
        }
        stated = tuple((name, value) for name, value in settings.items() if value)
        lines = _turned_back(ledger) if sheet.turned else ledger.rows()
        return Account(
            self.source.name, self.source.sha256, stated, tuple(lines), tuple(self.flags)
        )


def _turned_back(ledger: Ledger) -> list[Row]:
    """The account of a table whose years run across: one row holds all that is used."""
    sheet = ledger.table.sheet.turned
    assert sheet is not None
    used = ledger.having("used")
    total = math.fsum(line.amount or 0 for line in used)
    factor = math.fsum((line.amount or 0) * line.factor for line in used) / total if total else 1.0
    wanted = [ledger.table.sheet.cell(line.row, ledger.amount_columns[0].index) for line in used]
    rows = []
    for index, cells in enumerate(sheet.rows):
        text = " | ".join(text_of(cell) for cell in cells if cell is not None)[:200]
        if wanted and [sheet.cell(index, line.row) for line in used] == wanted:
            rows.append(Row(sheet.name, sheet.number(index), "used", total, factor, text))
            wanted = []
        else:
            status = (
                "blank" if is_empty(cells) else "header" if sum(map(is_time, cells)) > 1 else "note"
            )
            rows.append(Row(sheet.name, sheet.number(index), status, text=text))
    return rows


def read_yearly(path: Path | str, options: ReadOptions | None, subject: str) -> Reading:
    path, options = split_source(path, options or ReadOptions())
    source = Source(path, options)

    def suits(table: Table) -> bool:
        if options.amount:
            return bool(named_measure(table, options.amount))
        found = _candidates(table, subject, options)
        subjects = {quantity.role for quantity in found} | speaks_of(table.sheet.name)
        named = subjects.intersection(_ROLES[subject])
        return bool(found and named and date_columns(table, options, set()))

    tables, unread = choose_tables(source, options, subject, suits, _upright)
    if len(tables) > 1:
        raise PricingError(f"{source.name}: the {subject} is read from one sheet; name only one")
    table = tables[0]
    measure = _measure(table, subject, options)
    table = with_merges_filled(table, [c for c in table.columns if c not in measure.columns])
    dates, _ = choose_dates(table, options, {column.index for column in measure.columns})
    if not dates:
        raise PricingError(
            f"{table.sheet.place()} has no column of years among {table.listing()}; "
            "name it with --date"
        )
    figures = Figures(table, measure.columns, options, amounts=subject == "premium")
    ledger = Ledger(table, lambda row: measure.read(figures, row), measure.columns, dates, options)
    ledger.check_one_table()
    flags = set_totals_aside(ledger, check=subject == "premium", yearly=True)
    ledger.filter()
    flags += fill_years(ledger) + dates[0].numbering_flags()
    ledger.raise_problems()
    return Reading(source, options, unread, measure, figures, ledger, flags)


def check_positive(ledger: Ledger, what: str) -> None:
    sheet = ledger.table.sheet
    for line in ledger.having("used"):
        if not 0 < (line.amount or 0) < 1e18:
            raise PricingError(
                f"{sheet.place(line.row)}: {shown(line.amount or 0)} cannot be {what}; "
                f"correct it, or leave it out with --skip-rows {sheet.number(line.row)}"
            )


def read_premiums(path: Path | str, options: ReadOptions | None = None) -> Yearly:
    """Premium income by year, in units of one currency. Months and quarters are added up."""
    reading = read_yearly(path, options, "premium")
    ledger, options = reading.ledger, reading.options
    check_positive(ledger, "a year's premium")
    years = reading.one_a_year()
    unit, flags = apply_unit(ledger, reading.figures, options, "premium", reading.unread)
    currencies = row_currencies(ledger, reading.figures, options)
    pairs = [(line, (currencies[line.row], year)) for year in years for line in years[year]]
    money = conversion(reading.source.name, (pair for _, pair in pairs), options)
    for line, pair in pairs:
        line.factor *= money.factor(*pair)
    values = [
        float(f"{math.fsum((line.amount or 0) * line.factor for line in lines):.15g}")
        for lines in years.values()
    ]
    reading.flags += [*flags, *money.flags, *part_years(ledger, years)]
    reading.flags += leaps(ledger, list(years), values, 0.2, 5)
    if not options.amount and any(is_the_reinsurers(c.name) for c in reading.measure.columns):
        message = (
            f"In {ledger.table.sheet.place()}, {reading.measure} is taken as the cedant's premium "
            "income; if it is the treaty's own premium, name the income with #amount."
        )
        reading.flags.append(Flag("treaty_premium", message))
    account = reading.account(unit=unit_word(unit), currency=money.target)
    return Yearly(tuple(years), tuple(values), account, money.target)


def part_years(ledger: Ledger, years: dict[int, list[Line]]) -> list[Flag]:
    usual = median(map(len, years.values()))
    dated = all(line.when and line.when.month for lines in years.values() for line in lines)
    short = [year for year, lines in years.items() if len(lines) < usual] if dated else []
    message = f"{ledger.table.sheet.place()} covers only a part of {listed(short)}."
    return [Flag("part_year", message)] if short else []


def leaps(
    ledger: Ledger, years: list[int], values: list[float], least: float, most: float
) -> list[Flag]:
    return [
        Flag(
            "leap",
            f"In {ledger.table.sheet.place()}, {shown(before)} is followed by {shown(after)} in "
            f"{year}; check for a change of unit or of base.",
        )
        for year, (before, after) in zip(years[1:], pairwise(values), strict=True)
        if not least < after / before < most
    ][:3]

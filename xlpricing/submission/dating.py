"""Choosing the column that dates the rows, and reading it under one order of day and month."""

import datetime
import re

from xlpricing.errors import PricingError
from xlpricing.notation.dates import ORDERS, When, number_readings
from xlpricing.submission.grid import Broken, Cell, listed, quoted, rows_named, text_of
from xlpricing.submission.layout import Column, Table, readings_of
from xlpricing.submission.options import ReadOptions
from xlpricing.submission.records import Flag
from xlpricing.submission.vocabulary import YEAR_ROLES

_BEST_FIRST = ("loss_date", "loss_year", "date", "year", "underwriting_year", "", "other_date")
_SERIAL_ZERO = datetime.date(1899, 12, 30)
_MONTH_AND_NUMBER = re.compile(r"\d\d?\W*[^\W\d]{3,}\.?|[^\W\d]{3,}\W*\d\d?")


def _plainly_year_last(found: list[dict[str, When]]) -> bool:
    """Of dates such as 14/02/19: years lie close together, while days scatter or are the 1st."""
    last = {(each.get("dmy") or each["mdy"]).year for each in found}
    first = {each["ymd"].year for each in found}
    scattered = len(found) > 2 and max(first) - min(first) > 2 * (max(last) - min(last)) + 2
    return len(last) > 1 and (scattered or first == {2001})


def _readings(cell: Cell, column: Column) -> dict[str, When]:
    if isinstance(cell, datetime.date):
        if cell.year == 1905:  # the year 2019, in a cell formatted as a date
            return number_readings((cell - _SERIAL_ZERO).days)
        return dict.fromkeys(ORDERS, When(cell.year, cell.month, cell.day))
    if column.role in YEAR_ROLES and re.fullmatch(r"'?\d\d?", text := text_of(cell)):
        return readings_of(f"fy{text.lstrip(chr(39)):0>2}")
    span = re.fullmatch(r"(\d\d)[/-](\d\d)", text_of(cell)) if column.role in YEAR_ROLES else None
    if span and int(span[2]) == (int(span[1]) + 1) % 100:
        return readings_of(f"fy{span[1]}")
    if column.role in YEAR_ROLES and re.fullmatch(r"[12][,.' ]\d{3}", text_of(cell)):
        return readings_of(re.sub(r"\D", "", text_of(cell)))  # formatted like the amounts
    if isinstance(cell, float):
        return number_readings(cell)
    return readings_of(cell) if isinstance(cell, str) else {}


class Dates:
    """A column is read as a whole: 01/02/2024 is settled by a 31/01/2024 elsewhere in it."""

    def __init__(self, table: Table, column: Column, options: ReadOptions) -> None:
        self.table, self.column = table, column
        self.without_day: list[int] = []
        cells = {table.cell(row, column) for row in table.body}
        self._readings = {cell: _readings(cell, column) for cell in cells}
        found = [each for each in self._readings.values() if each]
        self.readable = 2 * len(found) >= len(cells - {None}) > 0 or len(found) > 2
        self.has_days = any(when.day for each in found for when in each.values())
        # One date on every row is the day of the export, whatever its header.
        self.stamps_the_file = column.role == "date" and len(found) == 1
        orders = [order for order in ORDERS if all(order in each for each in found)]
        soon = datetime.date.today().year + 1
        past = [order for order in orders if all(each[order].year <= soon for each in found)]
        if found and "ymd" in past[1:] and _plainly_year_last(found):
            past.remove("ymd")
        self.orders = [options.date_order] if options.date_order else past or orders or [*ORDERS]
        texts = [text_of(cell) for cell, each in self._readings.items() if each]
        self.may_lack_years = bool(texts) and all(map(_MONTH_AND_NUMBER.fullmatch, texts))
        self._numbered = column.role in YEAR_ROLES and {"1", "2"} <= set(texts)
        # As a spreadsheet's, the day numbers of Unix, R, SAS and Stata all fall before 1970.
        self._other_epoch = bool(texts) and all(
            re.fullmatch(r"\d{5}([.,]\d+)?", text) and int(text[:5]) < 25_569 for text in texts
        )

    def read(self, row: int) -> When | None:
        cell = self.table.cell(row, self.column)
        if cell is None:
            return None
        readings = self._readings[cell]
        whens = {readings[order] for order in self.orders if order in readings}
        if len(whens) == 1 and not self._other_epoch:
            return whens.pop()
        place = f"{self.table.sheet.place(row)}: {self.column} holds"
        if whens and self._other_epoch:
            raise PricingError(
                f"{place} {quoted(cell)}, a day number that is in {whens.pop().year} for Excel and "
                "decades later for SAS or R; export dates, or name a column of years with --date"
            )
        if not whens:
            what = cell if isinstance(cell, Broken) else f"{quoted(cell)}, which is no date or year"
            order = f" in the order {self.orders[0]}" if readings else ""
            raise PricingError(
                f"{place} {what}{order}; correct it, or leave the row out with --skip-rows "
                f"{self.table.sheet.number(row)}"
            )
        years = sorted({when.year for when in whens})
        if len(years) > 1:
            raise PricingError(
                f"{place} {quoted(cell)}, which may be in {years[0]} or in {years[1]}; say which "
                "with --date-order dmy, mdy or ymd"
            )
        self.without_day.append(self.table.sheet.number(row))
        return When(years[0])

    def years(self) -> dict[int, int]:
        """By row, for the rows that can be read."""
        found = {}
        for row in self.table.body:
            readings = self._readings[self.table.cell(row, self.column)]
            if order := next((order for order in self.orders if order in readings), None):
                found[row] = readings[order].year
        return found

    def numbering_flags(self) -> list[Flag]:
        message = (
            f"In {self.table.sheet.place()}, years 1, 2... are read as 2001, 2002...; if they are "
            "only numbered, write calendar years, as inflation depends on them."
        )
        return [Flag("year_basis", message)] if self._numbered else []

    def flags(self) -> list[Flag]:
        if not self.without_day:
            return self.numbering_flags()
        rows = sorted(set(self.without_day))
        message = (
            f"Day and month cannot be told apart in {rows_named(rows)} of "
            f"{self.table.sheet.place()}, so only the year is kept; --date-order settles it."
        )
        return [Flag("date_order", message, tuple(rows))]


def date_columns(table: Table, options: ReadOptions, taken: set[int]) -> list[Dates]:
    """The columns that could date the rows, the likeliest first."""
    found = [
        Dates(table, column, options)
        for role in _BEST_FIRST
        for column in table.having(role)
        if (role or column.timely) and column.index not in taken
    ]
    if any(len(set(d.years().values())) > 1 for d in found if d.column.role in YEAR_ROLES):
        found = [dates for dates in found if not dates.stamps_the_file]
    yearly = [d for d in found if d.column.role in YEAR_ROLES and not d.may_lack_years]
    if yearly:  # beside its year, "15-Jan" is a day, and not January 2015
        found = [
            dates for dates in found if not (dates.may_lack_years and _strays(dates, yearly[0]))
        ]
    readable = [dates for dates in found if dates.readable]
    # A loss date that cannot be read must be reported, not passed over for a worse column.
    return found if found and found[0].column.role in _BEST_FIRST[:2] else readable or found


def _strays(one: Dates, other: Dates) -> bool:
    """Whether most years differ by more than those of loss and of underwriting would."""
    ours, theirs = one.years(), other.years()
    return 2 * sum(abs(theirs.get(row, year) - year) > 1 for row, year in ours.items()) > len(ours)


def _differing(one: Dates, other: Dates) -> list[int]:
    years = other.years()
    return [row for row, year in one.years().items() if years.get(row, year) != year]


def choose_dates(
    table: Table, options: ReadOptions, taken: set[int]
) -> tuple[list[Dates], list[Flag]]:
    """The column that dates the rows, then any that agrees with it and can fill its gaps."""
    if options.date:
        return [Dates(table, table.named(options.date, "--date"), options)], []
    found = date_columns(table, options, taken)
    if not found:
        return [], []
    best, *others = found
    place, agreeing, flags = table.sheet.place(), [best], []
    for other in others:
        differing = _differing(best, other)
        if not differing:
            agreeing += [other] if other.column.role != "other_date" and other.readable else []
        elif other.column.role == best.column.role:
            rivals = [str(d.column) for d in found if d.column.role == best.column.role]
            raise PricingError(
                f"{place}: {listed(rivals)} could each date the rows, and their years differ; "
                "choose one with --date"
            )
        elif other.column.role in YEAR_ROLES:
            rows = [table.sheet.number(row) for row in differing]
            message = (
                f"The years come from {best.column}, but {other.column} differs in "
                f"{rows_named(rows)} of {place}; if the treaty runs on those years, give "
                f'--date "{other.column.label}".'
            )
            flags.append(Flag("year_basis", message, tuple(rows)))
    if best.column.role == "other_date":
        message = f"{place} has no date of loss, so the years come from {best.column}."
        flags.append(Flag("year_basis", message))
    return agreeing, flags

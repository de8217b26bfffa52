"""Reading a cedant's list of claims."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from xlpricing.errors import PricingError, shown
from xlpricing.notation.dates import When
from xlpricing.submission import checks, development
from xlpricing.submission.amount_choice import choose_measure, plausible_amounts
from xlpricing.submission.dating import Dates, choose_dates, date_columns
from xlpricing.submission.exchange import conversion
from xlpricing.submission.figures import MARK_NAMES, Figures
from xlpricing.submission.grid import Sheet, text_of
from xlpricing.submission.layout import Column, Table, with_merges_filled
from xlpricing.submission.ledger import Ledger, Line, heading_year
from xlpricing.submission.measures import (
    Measure,
    Quantity,
    named_measure,
    quantities,
)
from xlpricing.submission.money import apply_unit, row_currencies
from xlpricing.submission.options import ReadOptions, split_source
from xlpricing.submission.records import Account, Claim, Claims, Flag
from xlpricing.submission.sources import Source
from xlpricing.submission.table_choice import choose_tables
from xlpricing.submission.totals import fill_years, set_totals_aside
from xlpricing.submission.units import currencies_in, unit_word, units_in
from xlpricing.submission.vocabulary import DATE_ROLES, counts_claims


@dataclass(frozen=True)
class _Part:
    """What one table gives, before any currency is converted."""

    ledger: Ledger
    claims: list[tuple[Claim, list[Line]]]
    settings: dict[str, str]
    flags: list[Flag]


def read_claims(path: Path | str, options: ReadOptions | None = None) -> Claims:
    """The claims in a CSV or text file or a workbook, with an account of every row.

    Amounts come back in units of one currency. Whatever could be read in two ways raises a
    PricingError that names the option which settles it.
    """
    path, options = split_source(path, options or ReadOptions())
    source = Source(path, options)
    tables, unread = choose_tables(source, options, "claims", lambda t: _suits(t, options))
    parts = [_read_table(table, options, unread, len(tables) > 1) for table in tables]
    if len(parts) > 1 and not options.sheet:
        _check_yearly_sheets(source, parts)
    found = [pair for part in parts for pair in part.claims]
    if not found:
        raise PricingError(f"{tables[0].sheet.place()} lists no claim with an amount above 0")
    money = conversion(source.name, ((claim.currency, claim.year) for claim, _ in found), options)
    claims = []
    for claim, _ in found:
        rate = money.factor(claim.currency, claim.year)
        paid = None if claim.paid is None else claim.paid * rate
        claims.append(replace(claim, amount=claim.amount * rate, paid=paid) if rate != 1 else claim)
    for line, rate in {
        id(line): (line, money.factor(claim.currency, claim.year))
        for claim, lines in found
        for line in lines
    }.values():
        line.factor *= rate
    settings = {
        name: ", ".join(
            dict.fromkeys(part.settings[name] for part in parts if name in part.settings)
        )
        for name in {name: 0 for part in parts for name in part.settings}
    }
    settings |= {"currency": money.target, "sheets_not_read": ", ".join(s.name for s in unread)}
    flags = [flag for part in parts for flag in part.flags]
    flags += [*money.flags, *checks.claim_flags(claims), *checks.hidden_sheets(unread, _suits)]
    rows = tuple(row for part in parts for row in part.ledger.rows())
    stated = tuple((name, value) for name, value in settings.items() if value)
    return Claims(
        tuple(claims), Account(source.name, source.sha256, stated, rows, tuple(flags)), money.target
    )


def _suits(table: Table, options: ReadOptions | None = None) -> bool:
    options = options or ReadOptions()
    if options.amount:
        return bool(named_measure(table, options.amount))
    amounts = plausible_amounts(table)
    if not any(quantity.role for quantity in amounts):
        if table.having("premium", "index", "growth", "rate", "factor"):
            return False
        return bool(amounts and date_columns(table, options, set()))
    return max(column.numbers for q in amounts for column in q.columns) > 0


def _check_yearly_sheets(source: Source, parts: list[_Part]) -> None:
    """Sheets named 2023 and 2024 may hold a year each, or the same claims as at two dates."""
    for part in parts:
        year = heading_year(part.ledger.table.sheet.name) or 0
        inside = sum(claim.year in (year, year + 1) for claim, _ in part.claims)
        if inside < len(part.claims):
            raise PricingError(
                f"{source.name} has a sheet for each year, but '{part.ledger.table.sheet.name}' "
                "also lists other years; choose one with --sheet, or give --sheet all to join them"
            )


def _column(table: Table, asked: str | None, option: str, *roles: str) -> Column | None:
    if asked:
        return None if asked.lower() == "none" else table.named(asked, option)
    return next((column for role in roles for column in table.having(role)), None)


def _naming(table: Table, options: ReadOptions, measure: Measure) -> Column | None:
    if found := _column(table, options.claim_id, "--claim-id", "claim_id"):
        return found

    def like_a_reference(column: Column) -> bool:
        texts = [text_of(cell) for row in table.body if (cell := table.cell(row, column))]
        coded = sum(bool(re.fullmatch(r"(?!\d+[.,]\d+$)\S*\d\S*", text)) for text in texts)
        money = column.role == "claim" and column.numeric and bool(currencies_in(column.name))
        return coded > 0.9 * len(texts) and column not in measure.columns and not money

    found_columns = [] if options.claim_id else table.having("claim") + table.having("number")
    return next(filter(like_a_reference, found_columns), None)


def _spread(table: Table, measure: Measure, dated: bool, naming: Column | None) -> Measure | None:
    """Several claims a row: under a header for each year, or as "Claim 1", "Claim 2", ..."""
    series = measure.terms[0][1]
    if len(measure.terms) > 1 or not series.periods or naming is not None:
        return None
    by_year = series.by_calendar and not dated and len(table.columns) == len(series.columns)
    if by_year or (series.role == "claim" and not series.by_calendar):
        return Measure.of(*(Quantity(c.name, c.role, (c,)) for c in series.columns))
    return None


@dataclass(frozen=True)
class _Layout:
    """What each column of a claims table is for."""

    table: Table
    measure: Measure
    dates: list[Dates]
    naming: Column | None
    valued: Column | None
    kinds: Column | None
    spread: bool


def _layout(table: Table, options: ReadOptions) -> tuple[_Layout, list[Flag]]:
    if not any(column.filled for column in table.columns):
        raise PricingError(f"{table.sheet.place()} has no rows under its header; export it again")
    measure, flags = choose_measure(table, options)
    naming = _naming(table, options, measure)
    table = with_merges_filled(table, [c for c in table.columns if c not in measure.columns])
    dating = [table.named(options.date, "--date")] if options.date else []
    valued = development.development_column(table, options, measure.columns + dating)
    kinds = development.kind_column(table)
    shared = [naming] if naming else []
    shared += table.having(*DATE_ROLES, "currency", "event", "description")
    if (marker := kinds or (valued if naming else None)) and shared:
        table = development.with_claims_filled(table, marker, [c for c in shared if c != marker])
    taken = {column.index for column in (*measure.columns, valued) if column}
    dates, date_flags = choose_dates(table, options, taken)
    spread = _spread(table, measure, bool(dates), naming)
    layout = _Layout(table, spread or measure, dates, naming, valued, kinds, spread is not None)
    return layout, flags + date_flags


def _sorted_rows(
    layout: _Layout, figures: Figures, options: ReadOptions, one_of_several: bool
) -> tuple[Ledger, list[list[Line]], list[Flag]]:
    """The ledger, and the lines of each claim."""
    table, measure, dates = layout.table, layout.measure, layout.dates
    amount = partial(measure.read, figures)
    ledger = Ledger(table, amount, measure.columns, dates, options, layout.kinds)
    ledger.check_one_table()
    flags = set_totals_aside(ledger, layout.naming, check=not (measure.develops or layout.kinds))
    ledger.filter()
    # A lone sheet named "Renewal 2025" says nothing of its claims' years.
    default = heading_year(table.sheet.name) if one_of_several and not dates else None
    if dates or default or ledger.having("heading"):
        flags += fill_years(ledger, default, layout.naming)
    elif not (layout.spread and heading_year(measure.columns[0].name)):
        raise PricingError(
            f"{table.sheet.place()} has no column of dates or years among {table.listing()}; "
            "name it with --date, or add one"
        )
    ledger.raise_problems()
    if not (options.amount or layout.spread):
        _check_one_claim_a_row(ledger)
    if layout.kinds:
        groups = development.join_kinds(ledger, layout.kinds, layout.naming)
    elif measure.develops:
        groups = [[line] for line in ledger.having("used")]
    else:
        groups = development.join_rows(ledger, layout.naming, layout.valued, options)
        if layout.valued and options.repeated == "sum":
            development.count_reserves_once(
                ledger, groups, layout.valued, measure, figures, options
            )
    if measure.develops:
        flags += development.settle_triangle(ledger, groups, measure, figures, options)
    return ledger, _positive(ledger, groups, measure), flags


def _check_one_claim_a_row(ledger: Ledger) -> None:
    table = ledger.table
    for column in (column for column in table.columns if counts_claims(column.label)):
        for line in ledger.having("used"):
            if (count := text_of(table.cell(line.row, column))) not in ("", "1"):
                raise PricingError(
                    f"{table.sheet.place(line.row)} sums up {count} claims; give a list with a "
                    "row for each claim or, if the rows are events, name the amount with --amount"
                )


def _read_table(
    table: Table, options: ReadOptions, unread: Sequence[Sheet], one_of_several: bool
) -> _Part:
    layout, flags = _layout(table, options)
    table, measure, sheet = layout.table, layout.measure, table.sheet
    figures = Figures(table, measure.columns, options)
    ledger, groups, row_flags = _sorted_rows(layout, figures, options, one_of_several)
    unit, unit_flags = apply_unit(ledger, figures, options, "claims", unread)
    currencies = row_currencies(ledger, figures, options)
    event = _column(table, options.event, "--event", "event")
    description = _column(table, None, "", "description")
    paid = _paid(table, measure)
    claims = []
    for lines in groups:
        line = lines[-1]
        if len({(currencies[each.row], each.factor) for each in lines}) > 1:
            raise PricingError(
                f"{sheet.place(line.row)} adds to a claim in another currency; convert it, or give "
                "--repeated keep"
            )
        when = line.when or When(0)
        claim = Claim(
            _in_units(math.fsum((each.amount or 0) for each in lines), line.factor),
            when.year,
            when.date,
            claim_id=text_of(table.cell(line.row, layout.naming)),
            event=text_of(table.cell(line.row, event)),
            description=text_of(table.cell(line.row, description)),
            paid=_paid_of(paid, figures, line) if len(lines) == 1 else None,
            currency=currencies[line.row],
            sheet=sheet.name,
            row=sheet.number(line.row),
        )
        several = _claims_of_row(claim, line, measure, figures) if layout.spread else [claim]
        claims += [(each, lines) for each in several]
    flags += row_flags + unit_flags + [flag for dates in layout.dates for flag in dates.flags()]
    flags += checks.row_flags(ledger, measure, figures, options) if not layout.spread else []
    settings = {
        "sheet": sheet.name,
        "encoding": sheet.encoding.removesuffix("-sig"),
        "separator": {"\t": "tab", " ": "space"}.get(sheet.separator, sheet.separator),
        "header_row": str(sheet.number(table.header[-1])) if table.header else "none",
        "amount": str(measure),
        "date": str(layout.dates[0].column) if layout.dates else "",
        "claim_id": str(layout.naming or ""),
        "event": str(event or ""),
        "development": str(layout.valued or ""),
        "repeated": options.repeated or "",
        "where": options.where or "",
        "decimal": MARK_NAMES.get(figures.decimal or "", ""),
        "unit": unit_word(unit),
    }
    return _Part(ledger, claims, {name: value for name, value in settings.items() if value}, flags)


def _in_units(amount: float, unit: float) -> float:
    """1.1 thousand is 1100, not 1100.0000000000002: a claim at the threshold must stay there."""
    return amount if unit == 1 else float(f"{amount * unit:.15g}")


def _positive(ledger: Ledger, groups: list[list[Line]], measure: Measure) -> list[list[Line]]:
    sheet, kept = ledger.table.sheet, []
    totals = [math.fsum(line.amount or 0 for line in lines) for lines in groups]
    for lines, total in zip(groups, totals, strict=True):
        if total < 0:
            mend = f"correct it, or leave it out with --skip-rows {sheet.number(lines[0].row)}"
            if max(totals) <= 0:
                names = (q.name if q.periods else q.columns[0].label for _, q in measure.terms)
                mend = f'if losses are booked below 0, give --amount "-{" - ".join(names)}"'
            raise PricingError(
                f"{sheet.place(lines[0].row)}: the amount {shown(total)} is negative; {mend}"
            )
        if not total * lines[0].factor < 1e18:
            raise PricingError(f"{sheet.place(lines[0].row)}: {total:g} is no amount; correct it")
        if total > 0:
            kept.append(lines)
        for line in lines if total == 0 else ():
            line.status = "zero"
    return kept


def _paid(table: Table, measure: Measure) -> Measure | None:
    found = [quantity for quantity in quantities(table) if quantity.role == "paid"]
    if len(found) != 1 or units_in(found[0].name) != units_in(measure.terms[0][1].name):
        return None
    below_zero = all(weight < 0 for weight, _ in measure.terms)
    return Measure(((-1.0 if below_zero else 1.0, found[0]),))


def _paid_of(paid: Measure | None, figures: Figures, line: Line) -> float | None:
    try:
        value = paid.read(figures, line.row) if paid else None
    except PricingError:  # no price depends on it
        return None
    return None if value is None else _in_units(value, line.factor)


def _claims_of_row(claim: Claim, line: Line, measure: Measure, figures: Figures) -> list[Claim]:
    claims = []
    for column in measure.columns:
        amount = figures.read(line.row, column) or 0.0
        if amount < 0:
            raise figures.problem(line.row, column, f"the negative {shown(amount)}; correct it")
        year = claim.year or heading_year(column.name) or 0
        if amount:
            claims.append(replace(claim, amount=_in_units(amount, line.factor), year=year))
    return claims

"""The unit and the currency of a table's amounts, from wherever the file states them."""

from collections.abc import Sequence

from xlpricing.errors import PricingError, shown
from xlpricing.notation.currencies import SHARED_SIGNS, currency_of
from xlpricing.submission.figures import Figures
from xlpricing.submission.grid import Formatted, Sheet, listed, quoted, text_of
from xlpricing.submission.layout import Column, is_time
from xlpricing.submission.ledger import Ledger, Line
from xlpricing.submission.options import ReadOptions
from xlpricing.submission.records import Flag
from xlpricing.submission.units import (
    UNCLEAR,
    currencies_in,
    format_divides,
    header_units,
    plainly_states_unit,
    remark_units,
    threshold_in,
    unit_word,
    units_in,
)
from xlpricing.submission.vocabulary import speaks_of

_SAY_UNIT = "say what the amounts are in with --unit units, thousands or millions"


def remarks(ledger: Ledger) -> list[tuple[Line, str]]:
    """What is written around the table: titles, headings, footnotes and the labels of totals."""
    rows, turned = ledger.table.sheet.rows, ledger.table.sheet.turned
    around = [row for row in turned.rows if len(row) - row.count(None) == 1] if turned else []
    # The corner of a table whose years run across often holds its unit.
    years = (row for row in (turned.rows if turned else ()) if sum(map(is_time, row)) > 1)
    around += [[cell] for cell in next(years, ()) if cell is not None and not is_time(cell)]
    return [(Line(0, "title"), "".join(map(text_of, row))) for row in around] + [
        (line, " ".join(text_of(cell) for cell in rows[line.row] if _is_remark(line, cell)))
        for line in ledger.having("title", "note", "heading", "total")
    ]


def _is_remark(line: Line, cell: object) -> bool:
    return cell is not None and (line.status != "total" or not any(map(str.isdigit, str(cell))))


def _stated_unit(ledger: Ledger, subject: str, others: Sequence[Sheet]) -> tuple[float, str]:
    """The unit, and the words that state it."""
    table, place = ledger.table, ledger.table.sheet.place()
    headed = {column: header_units(column.name) for column in ledger.amount_columns}
    said = {unit: column.name for column, units in headed.items() for unit in units}
    if said and not all(headed.values()):
        raise PricingError(
            f"{place}: {quoted(next(iter(said.values())))} has a unit and "
            f"{next(c for c in headed if not headed[c])} has none; if they share one, {_SAY_UNIT}"
        )
    doubtful = []
    if not said:
        used = ledger.having("used")
        for line, text in [(None, table.sheet.name), *remarks(ledger)]:
            subjects = speaks_of(text) & {"claims", "premium", "sum_insured"}
            inside = line is not None and bool(used) and used[0].row < line.row < used[-1].row
            if subjects and subject not in subjects:
                continue
            unsure = inside or len(subjects) > 1 or not plainly_states_unit(text)
            if unsure and not remark_units(text) <= set(said):
                doubtful.append(text)
            else:
                said |= dict.fromkeys(remark_units(text), text)
    if not said:
        siblings = table.having("paid", "outstanding") if subject == "claims" else []
        doubtful += [column.name for column in siblings if units_in(column.name)]
        headers = (cell for row in table.header for cell in table.sheet.rows[row])
        named = " ".join(column.name for column in table.columns)
        doubtful += [c for c in headers if isinstance(c, str) and c not in named and units_in(c)]
        doubtful += [
            c.name for c in table.columns if not c.filled and not c.role and units_in(c.name)
        ]
        doubtful += [text for sheet in others for text in _prose(sheet) if units_in(text)]
    doubtful += [said[UNCLEAR]] if UNCLEAR in said else []
    if doubtful or len(said) > 1:
        texts = listed([quoted(text) for text in dict.fromkeys([*said.values(), *doubtful])])
        raise PricingError(f"{place}: the unit is unclear from {texts}; {_SAY_UNIT}")
    return next(iter(said.items()), (1.0, ""))


def _prose(sheet: Sheet) -> list[str]:
    """The sentences of a cover sheet. A sheet with figures speaks of its own."""
    cells = [cell for row in sheet.rows[:60] for cell in row if cell is not None]
    figures = sum(isinstance(cell, float) for cell in cells)
    return [cell for cell in cells if isinstance(cell, str)] if figures < 4 else []


def apply_unit(
    ledger: Ledger, figures: Figures, options: ReadOptions, subject: str, others: Sequence[Sheet]
) -> tuple[float, list[Flag]]:
    """Put the unit into the used lines' factors. `others` are the workbook's other sheets."""
    table, used = ledger.table, ledger.having("used")
    place = table.sheet.place()
    unit, words = (
        (float(options.unit), "") if options.unit else _stated_unit(ledger, subject, others)
    )
    cells = [(line.row, column) for line in used for column in ledger.amount_columns]
    if words and any(
        isinstance(cell := table.cell(*at), Formatted) and format_divides(cell.format)
        for at in cells
    ):
        raise PricingError(
            f"{place} says {quoted(words)}, but its cell format already divides what it shows; "
            "if the cells hold whole amounts, give --unit units"
        )
    if unit != 1 and (scaled := next((at for at in cells if figures.is_scaled(*at)), None)):
        raise PricingError(
            f"{table.sheet.place(scaled[0])}: {quoted(table.cell(*scaled))} has a unit of its own "
            f"in a table in {unit_word(unit)}; write it as the others, or give --unit units"
        )
    column = _unit_column(ledger) or _currency_column(ledger, options)
    for line in used:
        own = units_in(text_of(table.cell(line.row, column))) if not options.unit else frozenset()
        if UNCLEAR in own or len(own) > 1 or (own and unit not in (1, *own)):
            raise PricingError(f"{table.sheet.place(line.row)}: the unit is unclear; {_SAY_UNIT}")
        line.factor = next(iter(own), unit)
    if not options.unit and subject == "claims":
        _check_threshold(ledger)
    flags = []
    if any(line.factor != unit for line in used):
        flags.append(
            Flag("unit", f"In {place}, each amount is multiplied by the unit in {column}.")
        )
    if words:
        message = f"{place} says {quoted(words)}, so its amounts are multiplied by {shown(unit)}."
        flags.append(Flag("unit", message))
    return unit, flags


def _unit_column(ledger: Ledger) -> Column | None:
    """One that says "thousands" or "kEUR" row by row."""
    table, rows = ledger.table, [line.row for line in ledger.having("used")[:200]]
    for column in table.having("", "currency"):
        texts = [] if column.numbers else [text_of(table.cell(row, column)) for row in rows]
        if 2 * sum(len(text) < 15 and bool(units_in(text)) for text in texts) > len(rows):
            return column
    return None


def _check_threshold(ledger: Ledger) -> None:
    """Under a title "Claims above 500,000", a largest claim of 4,200 is in thousands."""
    largest = max(((line.amount or 0) * line.factor for line in ledger.having("used")), default=0)
    for line, text in remarks(ledger):
        threshold = threshold_in(text) if line.status == "title" else None
        if threshold and 0 < largest < threshold / 2 and not 1900 < threshold < 2100:
            raise PricingError(
                f"{ledger.table.sheet.place(line.row)} speaks of claims above {shown(threshold)}, "
                f"but the largest is {shown(largest)}; {_SAY_UNIT}"
            )


def _currency_column(ledger: Ledger, options: ReadOptions) -> Column | None:
    table, asked = ledger.table, options.currency_column
    if asked:
        return None if asked.lower() == "none" else table.named(asked, "--currency-column")
    if all(currencies_in(column.name) for column in ledger.amount_columns):
        return None  # "Incurred EUR" beside the original currency is converted already

    def names_currencies(column: Column) -> bool:
        texts = [text_of(table.cell(line.row, column)) for line in ledger.having("used")]
        codes = [text for text in texts if len(text) <= 6 and currencies_in(text, sentence=True)]
        spelt = [text for text in texts if len(text) > 2 and currency_of(text)]  # FR is a country
        return len(codes) > 0.8 * len(texts) or len(spelt) > 0.5 * len(texts)

    found = table.having("currency") or [c for c in table.having("") if names_currencies(c)]
    if len(found) > 1:
        raise PricingError(
            f"{table.sheet.place()}: {listed([str(column) for column in found])} could each be the "
            "currency of the amounts; choose with --currency-column"
        )
    return found[0] if found else None


def _one(currencies: set[str]) -> set[str]:
    """Without the signs, such as $, that one of the codes explains."""
    return {
        name for name in currencies if len(currencies & set(SHARED_SIGNS.get(name, ()))) != 1
    } - {""}


def row_currencies(ledger: Ledger, figures: Figures, options: ReadOptions) -> dict[int, str]:
    """The currency of each used row, or empty text where the file names none."""
    table, used = ledger.table, ledger.having("used")
    place, column = table.sheet.place(), _currency_column(ledger, options)
    headed = _one({name for c in ledger.amount_columns for name in currencies_in(c.name)})
    if len(headed) > 1 and column is None:
        raise PricingError(
            f"{place}: the amount's headers name {listed(sorted(headed))}; "
            "choose columns of one currency with --amount"
        )
    titled = _one({name for _, text in remarks(ledger) for name in currencies_in(text, True)})
    stated = headed or (titled if len(titled) == 1 else set())
    in_cells = {
        line.row: {figures.currency(line.row, c) for c in ledger.amount_columns} - {""}
        for line in used
    }
    formats_only = not any(
        isinstance(table.cell(line.row, c), str) for line in used for c in ledger.amount_columns
    )
    # One format on every cell is often only the default of the cedant's Excel.
    if formats_only and (column or stated) and len(set().union(*in_cells.values())) == 1:
        in_cells = {row: set() for row in in_cells}
    found = {}
    for line in used:
        text = text_of(table.cell(line.row, column))
        named = ({currency_of(text)} - {""}) or set(currencies_in(text)) or {text.upper()}
        names = _one(named | in_cells[line.row])
        if len(names) > 1:
            raise PricingError(
                f"{table.sheet.place(line.row)} is in both {listed(sorted(names))}; correct it, "
                "or give --currency-column none if the amounts are converted already"
            )
        name = next(iter(names or stated), "")
        found[line.row] = next(iter(stated)) if _one({name} | stated) == stated != set() else name
    seen = set(found.values()) - {""}
    if column and stated and seen - stated and not options.currency_column:
        raise PricingError(
            f"{place} speaks of {listed(sorted(stated))}, but {column} names "
            f"{listed(sorted(seen - stated))}; give --currency-column none if the amounts are "
            f'converted already, or --currency-column "{column.label}" if they are not'
        )
    unnamed = [row for row, name in found.items() if not name]
    # A few amounts marked USD among many with no mark: the many are in another currency.
    # An accountant, though, marks only the first row.
    few = 2 * len(unnamed) > len(found) and unnamed != list(found)[1:]
    if unnamed and seen and (len(seen) > 1 or few):
        if not options.currency:
            raise PricingError(
                f"{table.sheet.place(unnamed[0])} names no currency, while other rows are in "
                f"{listed(sorted(seen))}; say with --currency what such rows are in"
            )
        return found
    return {row: name or next(iter(seen), "") for row, name in found.items()}

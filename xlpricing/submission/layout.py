"""Finding the table on a sheet: its header rows, its columns and what they are called."""

import datetime
import re
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import pairwise

from xlpricing.errors import PricingError
from xlpricing.notation import dates
from xlpricing.notation.numbers import Spelling, spell
from xlpricing.notation.words import folded
from xlpricing.submission.grid import (
    Broken,
    Cell,
    Sheet,
    column_of,
    is_empty,
    letter,
    listed,
    text_of,
)
from xlpricing.submission.options import ReadOptions
from xlpricing.submission.units import currencies_in, units_in
from xlpricing.submission.vocabulary import (
    DATE_ROLES,
    is_calendar_year,
    role_of,
    role_of_dates,
    role_of_lone_figures,
)

_SEARCHED_ROWS = 200
_PROFILED_ROWS = 400
_FOOTNOTE_MARK = re.compile(r"(?<=[\d€$£)])(?: ?[*†‡¹²³⁴⁵]+| \((?:\d|[a-z])\))$")
_NIL = re.compile(
    r"[€$£]? ?[-–—]{1,3} ?[€$£]?|nil|néant|no (?:loss(?:es)?|claims?)|aucun sinistre|"
    r"keine(?: schäden)?|sin siniestros|nessun sinistro",
    re.IGNORECASE,
)


@lru_cache(maxsize=65_536)
def spelling_of(text: str) -> Spelling | None:
    """A cell's text as a number, without its footnote mark. An accountant's dash is nil."""
    if _NIL.fullmatch(text):
        return Spelling(0.0, 0.0)
    return spell(text) or spell(_FOOTNOTE_MARK.sub("", text))


readings_of = lru_cache(maxsize=65_536)(dates.readings)


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or (isinstance(cell, str) and spelling_of(cell) is not None)


def is_time(cell: Cell) -> bool:
    """A date or a year at sight: 43500 is one only under a header that says so."""
    if isinstance(cell, datetime.date):
        return True
    text = text_of(cell)
    if re.fullmatch(r"[\d]+([.,]\d+)?", text):
        return bool(re.fullmatch(r"(19[5-9]|20[0-4])\d([.,]0+)?", text))
    return isinstance(cell, str) and bool(readings_of(cell))


def _is_figure(cell: Cell) -> bool:
    if isinstance(cell, str) and (cell in ("100%", "100 %") or ("000" in cell and units_in(cell))):
        return False
    return isinstance(cell, Broken) or is_number(cell) or is_time(cell)


@dataclass(frozen=True)
class Column:
    index: int
    letter: str
    label: str
    group: str = ""  # the name over several columns
    role: str = ""
    filled: int = 0  # these three count cells in a sample of the rows
    numbers: int = 0
    times: int = 0

    @property
    def name(self) -> str:
        return f"{self.group} {self.label}".strip()

    @property
    def numeric(self) -> bool:
        return 2 * self.numbers >= self.filled > 0

    @property
    def timely(self) -> bool:
        return self.times >= 0.7 * self.filled > 0

    def __str__(self) -> str:
        return f"'{self.label}'" if self.label else f"column {self.letter}"


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    header: range  # empty where the sheet has none
    columns: tuple[Column, ...]
    fills: dict[tuple[int, int], Cell] = field(default_factory=dict)  # for merged cells

    @cached_property
    def body(self) -> range:
        return range(self.header.stop, len(self.sheet.rows))

    def cell(self, row: int, column: Column | None) -> Cell:
        if column is None:
            return None
        cell = self.sheet.cell(row, column.index)
        return self.fills.get((row, column.index)) if cell is None else cell

    def having(self, *roles: str) -> list[Column]:
        return [column for column in self.columns if column.role in roles and column.filled]

    def find(self, name: str) -> Column | None:
        """The column with this header or, failing that, this letter."""
        name = name.strip()
        for plain in (str, str.casefold, folded):
            wanted = plain(name)
            found = [c for c in self.columns if wanted and wanted in map(plain, (c.label, c.name))]
            if len(found) > 1:
                raise PricingError(
                    f"{self.sheet.place()}: columns {listed([c.letter for c in found])} are all "
                    f"headed '{name}'; name the one meant by its letter, or rename the others"
                )
            if found:
                return found[0]
        if re.fullmatch(r"[A-Za-z]{1,2}", name):
            index = column_of(name) - self.sheet.left
            return next((column for column in self.columns if column.index == index), None)
        return None

    def named(self, name: str, option: str) -> Column:
        column = self.find(name)
        if column is None:
            raise PricingError(
                f"{self.sheet.place()} has no column '{name}' for {option}; "
                f"its columns are {self.listing()}"
            )
        return column

    def listing(self) -> str:
        return listed([str(column) for column in self.columns], 20)


def _period(cell: Cell) -> float | None:
    """Where a header that is a year, a date or a development age stands in time."""
    if isinstance(cell, datetime.date):
        return cell.year + cell.month / 13
    if is_time(cell):
        when = next(iter(readings_of(text_of(cell)).values()), None)
        return when and when.year + when.month / 13
    text = text_of(cell)
    return float(text) if re.fullmatch(r"[0-9]{1,3}", text) else None


def _are_periods(figures: list[Cell]) -> bool:
    periods = [_period(cell) for cell in figures]
    known = [period for period in periods if period is not None]
    distinct = list(dict.fromkeys(known))
    if len(known) < len(periods) or len(distinct) < 2:
        return False
    steps = [after - before for before, after in pairwise(distinct)]
    if min(distinct) > 1900:
        return all(0 < step <= 2 for step in steps) or all(-2 <= step < 0 for step in steps)
    return len(set(steps)) == 1 and steps[0] in (1, 3, 6, 12) and distinct[0] <= max(steps[0], 1)


def _header_score(row: list[Cell]) -> int | None:
    """How many kinds of column a row names, or None if it holds data."""
    figures = [cell for cell in row if _is_figure(cell)]
    roles = {role_of(cell) for cell in row if isinstance(cell, str) and not _is_figure(cell)} - {""}
    if not figures:
        return len(roles)
    if _are_periods(figures) and (roles or len(figures) > 2 or len(figures) == _filled(row)):
        return len(roles) + 1
    return len(roles) if len(figures) == 1 and is_time(figures[0]) and len(roles) > 2 else None


def _filled(row: list[Cell]) -> int:
    return len(row) - row.count(None)


def _main_header(sheet: Sheet) -> int | None:
    rows = [(i, row) for i, row in enumerate(sheet.rows[:_SEARCHED_ROWS]) if not is_empty(row)]
    scores = [_header_score(row) for _, row in rows]
    widths = sorted(_filled(row) for _, row in rows)
    best: tuple[int, int, int] | None = None
    data_seen = 0
    for place, ((index, row), score) in enumerate(zip(rows, scores, strict=True)):
        if score is None:
            data_seen += _filled(row) >= widths[len(widths) // 2]
        elif _filled(row) >= min(2, widths[-1]) and (score >= 2 or data_seen < 2 or best is None):
            if data_seen >= 2 and not score and place > 0.5 * len(rows):
                continue
            followed = None in scores[place + 1 : place + 6] or not data_seen
            if followed and (best is None or (score, _filled(row), -index) > best):
                best = (score, _filled(row), -index)
    return None if best is None else -best[2]


def _continues_header(sheet: Sheet, row: int) -> bool:
    """Whether a row under the header holds units or second-line names, and not data."""
    if row >= len(sheet.rows) or _header_score(sheet.rows[row]) is None:
        return False
    cells = sheet.rows[row]
    if _are_periods([cell for cell in cells if _is_figure(cell)]):
        return sheet.cell(row, 0) is None or not _is_figure(cells[0])
    below = range(row + 1, min(row + 12, len(sheet.rows)))
    for index, cell in enumerate(cells):
        if not isinstance(cell, str) or (index == 0 and _filled(cells) == 1):
            continue
        under = [sheet.cell(r, index) for r in below if sheet.cell(r, index) is not None]
        telling = role_of(cell) or units_in(cell) or currencies_in(cell)
        if (telling or re.fullmatch(r"[(\[].*[)\]]|%", cell)) and (
            2 * sum(map(_is_figure, under)) > len(under)
        ):
            return True
    return False


def _names_groups(sheet: Sheet, row: int) -> bool:
    """Whether the row over the header names groups of columns, and is not a title."""
    if row < 0 or is_empty(cells := sheet.rows[row]) or _header_score(cells) is None:
        return False
    places = [index for index, cell in enumerate(cells) if cell is not None]
    first = next(i for i, cell in enumerate(sheet.rows[row + 1]) if cell is not None)
    if any(text_of(cells[i]).endswith(":") or len(text_of(cells[i])) > 50 for i in places):
        return False
    return places[-1] > first + 1 or (places[0] > first)


def _group_at(sheet: Sheet, row: int, index: int) -> str:
    """The name that reaches a column from its left."""
    start = next((i for i in range(index, -1, -1) if sheet.cell(row, i) is not None), None)
    if start is None:
        return ""
    ends = [area[3] for area in sheet.merged if area[:2] == (row, start)]
    return "" if ends and ends[0] < index else text_of(sheet.cell(row, start))


def _is_only_money(cell: Cell) -> bool:
    """Whether a cell is a number that can be neither a date nor an age."""
    text = text_of(cell)
    return is_number(cell) and not (readings_of(text) or re.fullmatch(r"\d{1,3}([.,]\d)?", text))


def _column(sheet: Sheet, header: range, main: int, index: int, sample: range) -> Column:
    own = [text_of(sheet.cell(row, index)) for row in header if row >= main]
    label = " ".join(filter(None, own))
    carried = [row for row in header if row < main or (row == main and not own[0])]
    group = " ".join(filter(None, (_group_at(sheet, r, index) for r in carried))) if label else ""
    if not label and header and header.start < main:
        label = text_of(sheet.cell(header.start, index))  # merged over both rows
    role = role_of(label)
    joined = role_of(f"{group} {label}")
    above = bool(header) and sheet.cell(header.start, index) is not None
    if role in ("", "amount", "claim", "date", "year") and (
        joined in ("paid", "outstanding", "incurred", "sum_insured", "premium")
        if role not in ("date", "year") and joined not in DATE_ROLES
        else above and joined in DATE_ROLES and role != "amount"
    ):
        role = joined
    cells = [cell for row in sample if (cell := sheet.cell(row, index)) is not None]
    numbers = sum(is_number(cell) or isinstance(cell, Broken) for cell in cells)
    times = sum(map(is_time, cells))
    if role == "development" and 5 * sum(map(_is_only_money, cells)) > len(cells):
        role = ""  # "Évaluation" and "Valoración" also head a claim's estimate
    if role in ("", "claim", "paid", "outstanding") and times >= 0.7 * len(cells) > numbers:
        role = role_of_dates(label) or role
    name = letter(sheet.left + index)
    return Column(index, name, label, group, role, len(cells), numbers, times)


def _by_elimination(columns: list[Column]) -> list[Column]:
    """The roles that a column has because no other column can have them."""
    filled = [column for column in columns if column.filled]
    timely = [column for column in filled if column.timely]
    figures = [column for column in filled if column.numeric and not column.timely]
    roles = {}
    # Beside a year of loss or a claim number, a calendar year dates the valuation.
    named = any(c.role in ("claim_id", "number", "claim") and c not in figures[-1:] for c in filled)
    if len(timely) == 1 and is_calendar_year(timely[0].label) and not named:
        roles[timely[0]] = "year"
    misleading = (*DATE_ROLES, "", "currency", "event", "description", "sum_insured", "other")
    if timely and len(figures) == 1 and figures[0].role in misleading:
        roles[figures[0]] = role_of_lone_figures(figures[0].label)
    return [replace(column, role=roles.get(column) or column.role) for column in columns]


def find_table(sheet: Sheet, options: ReadOptions, main: int | None = None) -> Table:
    """The table of a sheet. `main` is its header row, counted from 0, where that is known."""
    if options.header_row:
        main = options.header_row - 1 - sheet.top
        if not 0 <= main < len(sheet.rows) or is_empty(sheet.rows[main]):
            raise PricingError(
                f"{sheet.place()} has nothing in row {options.header_row}; correct --header-row"
            )
    elif options.header_row is None and main is None:
        main = _main_header(sheet)
    header = range(0)
    if main is not None:
        stop = main + 1
        while stop < main + 3 and _continues_header(sheet, stop):
            stop += 1
        header = range(main - _names_groups(sheet, main - 1), stop)
    body = range(header.stop, len(sheet.rows))
    sample = body[:: len(body) // _PROFILED_ROWS + 1]
    width = max(map(len, sheet.rows), default=0)
    columns = [_column(sheet, header, main or 0, index, sample) for index in range(width)]
    for place, column in enumerate(columns):
        missed = not column.filled and sample.step > 1  # the sample can miss a sparse column
        if missed and any(sheet.cell(row, column.index) is not None for row in body):
            columns[place] = _column(sheet, header, main or 0, column.index, body)
    return Table(sheet, header, tuple(_by_elimination([c for c in columns if c.label or c.filled])))


def side_by_side(table: Table) -> list[Table]:
    """The tables that share a header row, where empty columns part several with their own years."""
    blocks: list[list[Column]] = []
    for column in table.columns:
        if not blocks or column.index > blocks[-1][-1].index + 1:
            blocks.append([])
        blocks[-1].append(column)

    def whole(block: list[Column]) -> bool:
        return any(c.role in DATE_ROLES for c in block) and any(
            c.numeric and c.role not in (*DATE_ROLES, "claim_id", "number", "other") for c in block
        )

    if sum(map(whole, blocks)) < 2:
        return [table]
    return [replace(table, columns=tuple(block)) for block in blocks if whole(block)]


def with_merges_filled(table: Table, columns: list[Column]) -> Table:
    """A cell merged over several rows speaks for all of them. Not for amounts."""
    indices = {column.index for column in columns}
    fills = {
        (row, left): table.sheet.cell(top, left)
        for top, left, bottom, _ in table.sheet.merged
        if left in indices and top in table.body
        for row in range(top + 1, min(bottom + 1, table.body.stop))
    }
    return replace(table, fills=fills | table.fills)


def repeats_header(table: Table, row: int) -> bool:
    cells = [folded(text_of(table.sheet.cell(row, c.index))) for c in table.columns]
    return any(
        cells == [folded(text_of(table.sheet.cell(above, c.index))) for c in table.columns]
        for above in table.header
    )


def is_other_header(table: Table, row: int) -> bool:
    """Whether a row starts a table with other columns."""
    cells = [table.sheet.cell(row, column.index) for column in table.columns]
    roles = {role_of(cell) for cell in cells if isinstance(cell, str) and len(cell) < 40}
    return (
        (_header_score(cells) or 0) >= 2
        and len(roles - {""}) >= 2
        and bool(roles.intersection(DATE_ROLES))
    )

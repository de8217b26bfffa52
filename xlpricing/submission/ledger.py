"""Sorting every row of a table: an item, or a total, a note, a heading or a blank."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from xlpricing.errors import PricingError
from xlpricing.notation.dates import When
from xlpricing.notation.words import folded
from xlpricing.submission.dating import Dates
from xlpricing.submission.grid import Broken, is_empty, quoted, text_of
from xlpricing.submission.layout import (
    Column,
    Table,
    is_number,
    is_other_header,
    is_time,
    repeats_header,
)
from xlpricing.submission.options import ReadOptions
from xlpricing.submission.records import Row
from xlpricing.submission.vocabulary import total_label


@dataclass(eq=False)
class Line:
    """A row on its way into the account."""

    row: int
    status: str
    amount: float | None = None
    when: When | None = None
    label: str = ""  # see total_label
    problem: PricingError | None = None  # raised only if the row turns out to be needed
    detail: str = ""
    factor: float = 1.0
    opens: bool = False  # a total over its rows, which gives them their year


def skipped_rows(options: ReadOptions) -> Callable[[int], bool]:
    spans = []
    for part in filter(None, re.split(r"[,; ]+", re.sub(r" *- *", "-", options.skip_rows or ""))):
        if not (match := re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", part)):
            raise PricingError(f"--skip-rows is '{options.skip_rows}'; give rows as in 12,40-45")
        spans.append(sorted((int(match[1]), int(match[2] or match[1]))))
    return lambda number: any(first <= number <= last for first, last in spans)


def conditions(table: Table, options: ReadOptions) -> list[tuple[Column, bool, set[str]]]:
    """Of --where: each column, whether it must be among the values, and the values."""
    found = []
    for part in filter(str.strip, (options.where or "").split(";")):
        if not (match := re.fullmatch(r"(.+?)(<>|!=|=)(.*)", part)):
            raise PricingError(f"--where is '{part}'; write it as in \"Line = Fire\" or with <>")
        values = {folded(value) for value in match[3].split("|")}
        found.append((table.named(match[1].strip(), "--where"), match[2] == "=", values))
    return found


def heading_year(text: str) -> int | None:
    """The year of a heading such as "Accident year 2019", or of a sheet named so."""
    years = re.findall(r"(?<![\d/.,-])((?:19|20)\d\d)(?:[/-]\d\d(?:\d\d)?)?(?![\d/.,-])", text)
    short = len(text.split()) <= 4 and not re.search(r"^\W|[>©]|\bas (at|of)\b", text)
    return int(years[0]) if len(years) == 1 and short else None


class Ledger:
    """The lines of one table, one for each row of its sheet."""

    def __init__(
        self,
        table: Table,
        amount: Callable[[int], float | None],
        amount_columns: Sequence[Column],
        dates: Sequence[Dates],
        options: ReadOptions,
        unlabelled: Column | None = None,  # where "Total" does not mean a total of rows
    ) -> None:
        self._labelled = [column for column in table.columns if column != unlabelled]
        self.table, self.amount_columns, self.dates = table, amount_columns, dates
        self._amount, self._options = amount, options
        self._skipped = skipped_rows(options)
        self.lines = [self._line(row) for row in range(len(table.sheet.rows))]
        self._check_widths()
        self._find_first_heading()

    def having(self, *statuses: str) -> list[Line]:
        return [line for line in self.lines if line.status in statuses]

    def numbers(self, lines: Sequence[Line]) -> list[int]:
        return [self.table.sheet.number(line.row) for line in lines]

    def _line(self, row: int) -> Line:
        table, sheet = self.table, self.table.sheet
        if is_empty(sheet.rows[row]):
            return Line(row, "blank")
        if row in table.header:
            return Line(row, "header")
        if row not in table.body:
            return Line(row, "skipped" if self._skipped(sheet.number(row)) else "title")
        cells = [cell for c in table.columns if (cell := sheet.cell(row, c.index)) is not None]
        line = Line(row, "used" if cells else "blank")
        unreadable = None
        try:
            line.amount = self._amount(row)
        except PricingError as problem:
            line.problem = unreadable = problem
        for dates in self.dates:
            try:
                line.when = line.when or dates.read(row)
            except PricingError as problem:
                line.problem = line.problem or problem
                break
        texts = (sheet.cell(row, column.index) for column in self._labelled)
        labels = {total_label(text) for text in texts if isinstance(text, str)}
        line.label = next(
            (kind for kind in ("total", "statistic", "perhaps") if kind in labels), ""
        )
        if self._skipped(sheet.number(row)):
            line.status = "skipped"
        elif cells and (line.amount is None or line.when is None) and repeats_header(table, row):
            line.status, line.amount = "header", None
        elif cells and line.amount is None:
            line.status = self._without_amount(line, len(cells), unreadable is not None)
        elif line.amount == 0 and not any(re.search(r"[^\W_]", text_of(cell)) for cell in cells):
            line.status, line.amount = "note", None  # a rule drawn with dashes
        return line

    def _without_amount(self, line: Line, filled: int, unreadable: bool) -> str:
        table, row = self.table, line.row
        if line.when is None and is_other_header(table, row):
            return "other_table"
        if line.label in ("total", "statistic") and not (line.when and line.when.day):
            return "total"
        cells = [table.sheet.cell(row, column.index) for column in table.columns]
        if unreadable:
            written = [table.sheet.cell(row, column.index) for column in self.amount_columns]
            mistyped = any(
                isinstance(cell, Broken)
                or (re.search(r"\d", text_of(cell)) and len(text_of(cell).split()) < 4)
                for cell in written
            )
            sentence = len(text_of(cells[0]).split()) > 2 and cells[0] not in written
            dating = bool(self.dates) and self.dates[0].column == table.columns[0]
            prose = (
                not line.when
                and (not mistyped or (sentence and dating))
                and not any(map(is_number, cells))
            )
            return "note" if prose and (cells[0] is not None or filled > 1) else "used"
        if filled == 1:
            year = heading_year(next(text_of(cell) for cell in cells if cell is not None))
            if year:
                line.when = When(year)
                return "heading"
            return "no_amount" if line.when else "note"
        return "no_amount" if line.when or 2 * filled > len(cells) > 2 else "note"

    def _check_widths(self) -> None:
        """An unquoted 1,250,000 in a file of commas would be read as 1."""
        table, sheet = self.table, self.table.sheet
        if not sheet.separator or not table.header:
            return
        width = max(len(sheet.rows[row]) for row in table.header)
        labelled = {column.index for column in table.columns if column.label}
        for line in self.having("used"):
            cells = sheet.rows[line.row]
            longer = len(cells) > width
            if sheet.separator == " " and len(cells) < width and not line.label:
                line.problem = PricingError(
                    f"{sheet.place(line.row)} has fewer cells than the header, and spaces do not "
                    "show which is blank; save the file as .csv or .xlsx"
                )
            split = sheet.separator == "," and any(
                re.fullmatch(r"\D{0,4}\d+", text_of(sheet.cell(line.row, column.index)))
                and re.fullmatch(
                    r"\d{1,3}(\.\d+)?", text_of(sheet.cell(line.row, column.index + 1))
                )
                and (longer or column.index + 1 not in labelled or self._is_text(column.index + 1))
                for column in self.amount_columns
            )
            if not line.label and (split or not is_empty(cells[width:])):
                line.problem = PricingError(
                    f"{sheet.place(line.row)} has more cells than the header, as when an amount or "
                    f"a text holds the separator {quoted(sheet.separator)}; put such cells in "
                    "quotes, or give every column a header"
                )

    def _find_first_heading(self) -> None:
        """In a sheet with a block for each year, the first year stands over the first header."""
        titles = self.having("title")
        if titles and not self.dates and self.having("heading"):
            year = heading_year(" ".join(map(text_of, self.table.sheet.rows[titles[-1].row])))
            if year:
                titles[-1].status, titles[-1].when = "heading", When(year)

    def _is_text(self, index: int) -> bool:
        """Whether a column is meant for words. One of causes may hold codes throughout."""
        table = self.table
        return any(
            c.index == index
            and c.role == "description"
            and not all(
                re.fullmatch(r"\d?\d?", text_of(table.cell(row, c))) for row in table.body[:50]
            )
            for c in table.columns
        )

    def check_one_table(self) -> None:
        """Refuse a sheet on which a second table, above or below, would be lost or mixed in."""
        sheet = self.table.sheet
        for line in self.having("other_table"):
            rest = [later for later in self.lines[line.row :] if later.status == "used"]
            if rest:
                raise PricingError(
                    f"{sheet.place(line.row)} starts a second table with other columns; choose "
                    f'one with --sheet "{self._range(0, line.row - 1)}", or join the two with +'
                )
            line.status = "note"
        above = [
            line
            for line in self.having("title")
            if any(is_time(sheet.cell(line.row, dates.column.index)) for dates in self.dates)
            and any(is_number(sheet.cell(line.row, c.index)) for c in self.amount_columns)
        ]
        if above and self._options.header_row is None:
            header = sheet.number(self.table.header[-1])
            raise PricingError(
                f"{sheet.place(above[0].row)} holds data above the header in row {header}; choose "
                f"the table with --header-row {header}, or with a range in --sheet"
            )

    def _range(self, first: int, last: int) -> str:
        sheet, columns = self.table.sheet, self.table.columns
        cells = f"{columns[0].letter}{sheet.number(first)}:{columns[-1].letter}{sheet.number(last)}"
        return f"{sheet.name}!{cells}" if sheet.name else cells

    def filter(self) -> None:
        """Apply --where."""
        for column, among, values in conditions(self.table, self._options):
            lines = self.having("used", "no_amount")
            for line in lines:
                text = text_of(self.table.cell(line.row, column))
                if not text and among and "" not in values and line.status == "used":
                    raise PricingError(
                        f"{self.table.sheet.place(line.row)}: {column} is blank, so --where cannot "
                        "sort the row; fill it in, or use <> to name what to leave out"
                    )
                if (folded(text) in values) != among:
                    line.status, line.detail = "filtered", f"{column} is {quoted(text)}"
            if lines and not self.having("used"):
                raise PricingError(
                    f"{self.table.sheet.place()}: no row meets --where; {column} holds values such "
                    f"as {quoted(self.table.cell(lines[0].row, column))}"
                )

    def raise_problems(self) -> None:
        for line in self.having("used"):
            if line.problem is not None:
                raise line.problem

    def rows(self) -> list[Row]:
        sheet = self.table.sheet
        return [
            Row(
                sheet.name,
                sheet.number(line.row),
                line.status,
                line.amount,
                line.factor,
                " | ".join(text_of(cell) for cell in sheet.rows[line.row] if cell is not None)[
                    :200
                ],
                line.detail,
            )
            for line in self.lines
        ]

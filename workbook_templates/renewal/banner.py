"""The line at the top of a sheet that says what is missing or wrong."""

from workbook_templates.kit import Area, Book, Label, Sheet
from workbook_templates.kit.grid import Constant

AMBER = "#FFF2CC"
_NONE = Constant(None, "", "")
_END = ("End of the table", "Fin du tableau")


def sheet_with_banner(book: Book, name: Label, title: Label, columns: int) -> Sheet:
    sheet = book.sheet(name, title, columns=columns)
    add_banner(sheet)
    return sheet


def add_banner(sheet: Sheet) -> None:
    line = sheet.text('=IF(problem="",prompt,problem)', lines=2)
    sheet.flag(line, 'problem<>""')
    sheet.flag(line, 'prompt<>""', AMBER)


def guard_end(sheet: Sheet, table: str, words: Label = _END) -> None:
    """Close a table, and name the cells under it so that a row typed there is not overlooked."""
    area = sheet.book.names[table]
    end = sheet.take(1, area.width)
    # The inputs only: a check of calculated cells would depend on its own outcome.
    typed = sum(
        sheet.constants.get((area.row + 1, area.column + n), _NONE).role == "input"
        for n in range(area.width)
    )
    sheet.put(end, words, "aside")
    below = Area(sheet.name, end.row, end.column, 200, typed)
    sheet.book.define(f"{table}_beyond", below)

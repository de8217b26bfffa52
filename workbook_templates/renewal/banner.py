"""The line at the top of a sheet that says what is missing or wrong."""

from workbook_templates.kit import Area, Book, Label, Sheet

AMBER = "#FFF2CC"


def sheet_with_banner(
    book: Book, name: Label, title: Label, *, columns: int = 10, one_page: bool = False
) -> Sheet:
    """A new sheet. One that is to print on one page is upright."""
    sheet = book.sheet(name, title, columns=columns, portrait=one_page, one_page=one_page)
    line = sheet.text('=IF(problem="",prompt,problem)', lines=2)
    sheet.flag(line, 'problem<>""')
    sheet.flag(line, 'prompt<>""', AMBER)
    return sheet


def guard_end(sheet: Sheet, table: str) -> None:
    """Close a table, and name the cells under it so that a row typed there is not overlooked."""
    area = sheet.book.names[table]
    end = sheet.take(1, area.width)
    words = ("End of the table", "Fin du tableau")
    sheet.put(end, words, "aside")
    below = Area(sheet.name, end.row, end.column, 200, area.width)
    sheet.book.define(f"{table}_beyond", below)

import textwrap

import pytest
import xlsxwriter


@pytest.fixture
def text_file(tmp_path):
    """Write an indented block of text as a file."""

    def write(text, name="claims.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(textwrap.dedent(text).lstrip("\n").encode(encoding))
        return path

    return write


@pytest.fixture
def book_file(tmp_path):
    """Write {sheet: rows}. A cell may be (value, number format); `finish` gets the workbook."""

    def write(sheets, name="claims.xlsx", finish=None):
        path = tmp_path / name
        with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy"}) as book:
            for title, rows in sheets.items():
                sheet = book.add_worksheet(title)
                for r, row in enumerate(rows):
                    for c, cell in enumerate(row):
                        if isinstance(cell, tuple):
                            sheet.write(r, c, cell[0], book.add_format({"num_format": cell[1]}))
                        elif isinstance(cell, str):
                            sheet.write_string(r, c, cell)
                        elif cell is not None:
                            sheet.write(r, c, cell)
            if finish:
                finish(book)
        return path

    return write

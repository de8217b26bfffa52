import math
import textwrap

import pytest
import xlsxwriter

from xlpricing.submission import read_claims

CLEAN = [(2019, 1_250_000), (2019, 830_500), (2020, 2_400_000), (2021, 615_000), (2021, 990_000)]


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


@pytest.fixture
def assert_clean(text_file):
    """Check that a text gives the CLEAN claims. A last line that starts with # holds options."""

    def check(text):
        body, _, options = text.rpartition("\n        #")
        claims = read_claims(f"{text_file(body)}#{options}" if body else text_file(text))
        assert sorted((claim.year, claim.amount) for claim in claims.claims) == sorted(CLEAN)
        rows = claims.account.rows
        assert [row.row for row in rows] == list(range(1, len(rows) + 1))
        assert math.fsum(row.amount * row.factor for row in rows if row.used) == pytest.approx(
            6_085_500
        )
        expected = {"unit", "amount_guessed", "valuation_missing", "blank_part"}
        assert {flag.kind for flag in claims.account.flags} <= expected

    return check

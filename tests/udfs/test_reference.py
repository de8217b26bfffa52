import io
from pathlib import Path

import pytest
import xlsxwriter

from udfs import call
from udfs.cells import as_rows
from udfs.recalc import recalculate
from udfs.reference import example_formula, markdown
from udfs.registry import formulas

PAGE = Path(__file__).resolve().parents[2] / "docs" / "formulas.md"


def test_the_stored_reference_is_not_stale():
    is_current = PAGE.read_text(encoding="utf-8") == markdown()
    assert is_current, "run: python -m udfs.reference docs/formulas.md"


def test_every_example_works_as_it_is_printed():
    declared, content = list(formulas().values()), io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet("S")
        for row, each in enumerate(declared):
            i, j = each.example.at
            sheet.write_formula(row, 0, f"=INDEX({example_formula(each)[1:]},{i + 1},{j + 1})")
    values = recalculate(content.getvalue()).values["S"]
    for row, each in enumerate(declared):
        i, j = each.example.at
        direct = as_rows(call(each.name, *each.example.arguments))[i][j]
        wanted = direct[:12] if isinstance(direct, str) else pytest.approx(direct)
        found = values[row, 0]
        assert (found[:12] if isinstance(found, str) else found) == wanted, each.name

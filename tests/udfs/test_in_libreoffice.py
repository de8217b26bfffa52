"""Real LibreOffice Calc recalculates our workbooks, whose cached values are poisoned first."""

import io

import pytest
import xlsxwriter

from tests.hosts.libreoffice import POISON, Calc, differences
from udfs import CellError, quote
from udfs.addin.self_test import write_self_test
from udfs.recalc import recalculate
from udfs.registry import formulas

NAMES = sorted(set(formulas()) - {"XP_WHY"})


def bad_inputs():
    """For each formula a row: an error cell, a mistyped number or nothing as its only argument."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet("S")
        sheet.write_column("Z1", ["12O5", "=1/0"])
        for row, name in enumerate(NAMES):
            for column, first in enumerate(("Z2", "Z1", "")):
                sheet.write_formula(row, column, f"=SUM({name}({first}))")
    return content.getvalue()


@pytest.fixture(scope="module")
def both(soffice, tmp_path_factory):
    """By workbook, our recalculation and Calc's values. Calc is started once."""
    folder = tmp_path_factory.mktemp("calc")
    write_self_test(folder / "self-test.xlsx")
    books = {
        "demo": quote.demo(folder)[0],
        "self-test": folder / "self-test.xlsx",
        "bad": bad_inputs(),
    }
    theirs = Calc(soffice, folder).values(*books.values())
    return {
        name: (recalculate(books[name]), calc) for name, calc in zip(books, theirs, strict=True)
    }


def test_the_demo_agrees_cell_by_cell(both):
    ours, calc = both["demo"]
    assert ours.errors == {} and len(ours.cells) > 1000
    assert differences(ours.values, calc, tolerance=1e-9) == {}
    assert not any(POISON in cells.values() for cells in calc.values())


def test_every_example_passes_the_self_test_in_both(both):
    ours, calc = both["self-test"]
    assert [row for row in ours.read("check")[1:] if row[1] != "pass"] == []
    assert ours.read("verdict") == "PASS"
    rows = calc["Self-test"]
    verdicts = {
        name: rows[row, 2]
        for (row, column), name in rows.items()
        if column == 1 and (row, 2) in rows
    }
    assert {name: verdicts[name] for name in formulas()} == dict.fromkeys(formulas(), "pass")


def test_bad_inputs_are_errors_in_both(both):
    ours, calc = both["bad"]
    assert differences(ours.values, calc) == {}
    assert all(isinstance(calc["S"][row, 0], CellError) for row in range(len(NAMES)))
    assert len(ours.errors) > 2.9 * len(NAMES)

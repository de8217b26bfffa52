import json

import xlsxwriter


def book_with(folder, *formulas):
    path = folder / "é book.xlsx"
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet("My sheet").write_column("B2", formulas)
    return path


def test_json_holds_the_formula_cells(cli, tmp_path):
    run = cli("recalc", book_with(tmp_path, 5, "=XP_RATE_ON_LINE(B2,100)"), "--json")
    assert run.status == 0
    assert json.loads(run.out) == {"cells": {"My sheet!B3": 0.05}, "errors": {}}


def test_an_error_cell_gives_its_reason_and_status_1(cli, tmp_path):
    path = book_with(tmp_path, "=XP_RATE_ON_LINE(5,C1)", "=1/8")
    before = path.read_bytes()
    run = cli("recalc", path)
    assert run.status == 1
    assert "My sheet!B3\t0.125" in run.out
    assert "My sheet!B2\t#VALUE!\tlimit is blank" in run.out
    assert path.read_bytes() == before


def test_a_file_that_is_no_workbook_gives_status_2(cli, tmp_path):
    (path := tmp_path / "claims.xlsx").write_text("year,amount")
    run = cli("recalc", path, "--json")
    assert (run.status, run.out) == (2, "")
    assert "claims.xlsx is not an .xlsx" in run.err

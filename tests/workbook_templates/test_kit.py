import datetime
import io
import math
import zipfile

import numpy as np
import openpyxl
import pytest

from udfs.workbooks import calculate, save
from workbook_templates.kit import (
    AMOUNT,
    FORMAT_VERSION,
    TEXT,
    Book,
    Calc,
    Chart,
    Data,
    Input,
    Out,
    Series,
)
from xlpricing import PricingError


def example(language="en"):
    book = Book("example", language)
    sheet = book.sheet(("Past claims", "Sinistres passés"))
    sheet.input("wanted", ("Priced year", "Année tarifée"), 2021, between=(1900, 2200))
    sheet.input("basis", "Basis", "levels", TEXT, choices=["levels", "rates"])
    sheet.when = "wanted>0"
    sheet.table(
        "past",
        [
            Input("year", ("Year", "Année"), [2020, 2021]),
            Input("level", "Index", np.array([100.0, 110.0])),
            Input("amount", "Amount", [50, 70], AMOUNT),
            Calc("as_if", "As-if", "=XP_AS_IF(past_amount,past_year,wanted,past_year,past_level)"),
            Calc("gain", "Gain", '=IF(@year="","",@as_if-@amount)', total="=SUM(past_gain)"),
        ],
        spare=1,
    )
    sheet.why("past_as_if")
    sheet.charts(
        Chart("Claims", "Year", "Amount", [Series("a", "past_year", "past_as_if", "bars")])
    )
    return book


def cell(workbook, name, line=0):
    [(sheet, cells)] = workbook.defined_names[name].destinations
    found = workbook[sheet][cells]
    return found[line][0] if isinstance(found, tuple) else found


def test_a_saved_book_has_live_formulas_and_their_values(tmp_path):
    save(example(), tmp_path / "a.xlsx")
    cached = openpyxl.load_workbook(tmp_path / "a.xlsx", data_only=True)
    live = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert [cell(cached, "past_as_if", i).value for i in range(3)] == [pytest.approx(55), 70, None]
    assert cell(cached, "past_gain_total").value == pytest.approx(5)
    assert "XP_AS_IF(" in cell(live, "past_as_if").value.text
    properties = {each.name: each.value for each in live.custom_doc_props}
    assert (properties["xlpricing_kind"], properties["xlpricing_format"]) == (
        "example",
        FORMAT_VERSION,
    )
    with zipfile.ZipFile(tmp_path / "a.xlsx") as package:
        assert b"<c:v>70</c:v>" in package.read("xl/charts/chart1.xml")


def test_spare_rows_take_part():
    added = {
        "past_year": [2020, 2021, 2019],
        "past_level": [100, 110, 55],
        "past_amount": [1, 1, 9],
    }
    assert calculate(example(), added).column("past_gain") == pytest.approx([0.1, 0, 9])


def test_formulas_wait_for_their_condition():
    waiting = calculate(example(), {"wanted": None})
    assert (waiting.errors, waiting.value("past_gain_total")) == ({}, "")


def test_an_error_is_explained_on_the_sheet():
    broken = calculate(example(), {"past_amount": [50, "n/a"]})
    reason = broken.first_error("past_as_if").message
    assert "row 2" in reason
    assert any(reason in str(shown) for shown in broken.recalculation.cells.values())


def test_labels_follow_the_language(tmp_path):
    save(example("fr"), tmp_path / "a.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")["Sinistres passés"]
    assert sheet["B2"].value == "Année tarifée"
    with pytest.raises(PricingError, match="en or fr"):
        Book("example", "de")


def test_values_are_never_formulas(tmp_path):
    texts = ["=1+1", "{=1+1}", "https://example.org", "007"]
    others = [math.nan, math.inf, np.int64(3), datetime.date(2020, 1, 2)]
    book = Book("example")
    sheet = book.sheet("Sheet")
    sheet.table("given", [Data("cell", "=header", texts + others)])
    sheet.verbatim("=2+2")
    assert save(book, tmp_path / "a.xlsx").recalculation.cells == {}
    saved = openpyxl.load_workbook(io.BytesIO((tmp_path / "a.xlsx").read_bytes()))
    read = [cell(saved, "given_cell", line).value for line in range(8)]
    assert read == [*texts, None, "unlimited", 3, datetime.datetime(2020, 1, 2)]


def test_a_spill_names_its_columns_below_its_own_header():
    book = Book("example")
    sheet = book.sheet("Sheet")
    sheet.table("given", [Data("a", "a", [1, 2]), Data("b", "b", [3, 4])])
    sheet.beside()
    sheet.spill("copy", "=given", [Out("a", "A"), Out("b", "B")], 2)
    assert calculate(book).column("copy_b") == [3, 4]


def test_a_long_text_fits_inside_a_formula():
    text = 'He said "@stop". ' * 40
    book = Book("example")
    book.sheet("Sheet").result("said", "Said", f"={book.quoted(text)}")
    assert calculate(book).value("said") == text
    assert max(map(len, book.quoted(text).replace('""', "'").split("&"))) <= 257


@pytest.mark.parametrize("name", ["q90", "r", "r1c1", "Two words", "wanted"])
def test_names_that_excel_would_refuse_are_refused(name):
    with pytest.raises(ValueError, match=name):
        example().sheets[0].input(name, "Label")


def test_an_existing_file_is_kept(tmp_path):
    (tmp_path / "a.xlsx").write_text("mine")
    with pytest.raises(PricingError, match="--force"):
        save(example(), tmp_path / "a.xlsx")
    assert (tmp_path / "a.xlsx").read_text() == "mine"


def test_large_amounts_get_room_and_a_log_axis_that_starts_near_them(tmp_path):
    book = Book("example")
    sheet = book.sheet("Sheet")
    sheet.table("loss", [Data("x", "x", [1, 2]), Calc("y", "y", "=loss_x*3E+14")])
    sheet.charts(Chart("Loss", "x", "y", [Series("y", "loss_x", "loss_y")], log_y=True))
    save(book, tmp_path / "a.xlsx")
    saved = openpyxl.load_workbook(tmp_path / "a.xlsx")["Sheet"]
    assert saved.column_dimensions["C"].width > len("600,000,000,000,000")
    assert saved._charts[0].y_axis.scaling.min == 1e14

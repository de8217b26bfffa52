import math

import openpyxl
import pytest
import xlsxwriter

from tests.hosts.scripted_excel import ScriptedExcel
from udfs.addin.buttons import press
from udfs.recalc import recalculate
from udfs.xlsx.package import Package
from xlpricing import PricingError

CLAIMS = [1.1, 1.3, 1.7, 1.9, 2.0, 2.5, 3.0, 4.0, 6.0, 9.0, 15.0, 40.0]
NA = -2146826246


def selection(cells):
    return [("L'an", f"$Z$1:$Z${len(cells)}", tuple((cell,) for cell in cells))]


def test_fit_selection_inserts_a_live_sheet_under_names_of_its_own():
    excel = ScriptedExcel(
        selection=selection(["Amount", 0.5, *CLAIMS]), ask=["1"], names=[["Fit1_claims"]]
    )
    press("fit_selection", excel)
    assert excel.requests[-1] == ("point_name", "fit2_claims", "='L''an'!$Z$1:$Z$14")

    sheet = Package(excel.inserted[0])
    assert len([part for part in sheet.parts if part.startswith("xl/charts/chart")]) == 2
    assert all(name.startswith(("fit2_", "_xlnm")) for _, name in sheet.names)
    placeholder = sheet.names[None, "fit2_claims"] + "<"
    pointed = sheet.text(sheet.book_part).replace(placeholder, "'Fit 2'!$Z$1:$Z$14<")
    sheet.parts[sheet.book_part] = pointed.encode()
    changes = {"fit2_claims": ["Amount", 0.5, *CLAIMS], "fit2_choice": "pareto"}
    result = recalculate(sheet.to_bytes(), changes)
    assert result.errors == {}
    assert result.read("fit2_count") == 12
    alpha = 12 / sum(map(math.log, CLAIMS))
    amount, _, fitted = result.read("fit2_tail")[-1]
    assert (amount, fitted) == (40, pytest.approx(40**-alpha))
    header = "family status parameters loglik aic bic ks ad mse model note"
    assert result.read("fit2_law")[0] == header.split()


@pytest.mark.parametrize(
    ("cells", "typed", "words"),
    [
        ([*CLAIMS, NA], "", "row 13 holds the error #N/A"),
        ([5.0], "", "select the claims"),
        (CLAIMS, "lots", "The threshold holds the text"),
        (CLAIMS, "1000", "threshold"),
    ],
)
def test_fit_selection_inserts_nothing_for_bad_input(cells, typed, words):
    excel = ScriptedExcel(selection=selection(cells), ask=[typed])
    with pytest.raises(PricingError, match=words):
        press("fit_selection", excel)
    assert excel.inserted == []


def test_repair_strips_old_paths_and_redirects_only_our_link():
    old = r"C:\Users\anna\XLSTART\xlpricing.xlam"
    formulas = [
        ("S", "A1", f"='{old}'!XP_CDF(B1,[Data.xlsx]S!A1)&\"xlpricing.xlam!XP_CDF(\""),
        ("S", "A2", "=EXP_RATE+1"),
        ("", "model", "=_xludf.xp_fit(claims,@family)"),
    ]
    excel = ScriptedExcel(
        formulas=[formulas], confirm=[True], enter=[["S!A1"]], links=[[r"C:\Data.xlsx", old]]
    )
    press("repair_formulas", excel)
    entered = next(request[1:] for request in excel.requests if request[0] == "enter")
    assert entered == (
        *("S", "A1", '=XP_CDF(B1,[Data.xlsx]S!A1)&"xlpricing.xlam!XP_CDF("'),
        *("", "model", "=XP_FIT(claims,@family)"),
    )
    assert excel.sent("redirect_link") == [old]
    assert "S!A1" in excel.sent("tell")[0]


def test_repair_changes_nothing_without_a_yes():
    excel = ScriptedExcel(formulas=[[("S", "A1", "=XP_CDF(1,2)")]], confirm=[False])
    press("repair_formulas", excel)
    assert [request[0] for request in excel.requests] == ["formulas", "confirm"]


@pytest.fixture
def book(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "quote.xlsx") as written:
        sheet = written.add_worksheet("S")
        sheet.write_dynamic_array_formula("A1:A2", "=OnlyExcelKnows()", None, 7)
        sheet.write("A2", 8)
        sheet.write_formula("A3", "=XP_FIT()", None, "=1+1")
        sheet.write_formula("A4", "=1/0", None, "#DIV/0!")
    return path


def test_export_keeps_the_values_that_excel_shows_and_warns_of_errors(book):
    copy = book.with_name("quote-values.xlsx")
    excel = ScriptedExcel(book, save_as=[copy])
    press("export_values", excel)
    assert ("save_as", "Save the values-only copy", str(copy)) in excel.requests
    cells = [(cell.value, cell.data_type) for cell in openpyxl.load_workbook(copy)["S"]["A"]]
    assert cells == [(7, "n"), (8, "n"), ("=1+1", "s"), ("#DIV/0!", "e")]
    assert "first S!A4" in excel.sent("tell")[0]


def test_export_never_replaces_the_workbook_itself(book):
    before = book.read_bytes()
    with pytest.raises(PricingError, match="the workbook itself"):
        press("export_values", ScriptedExcel(book, save_as=[book], confirm=[True]))
    assert book.read_bytes() == before

import io
import re
import zipfile

import openpyxl
import pytest
import xlsxwriter
from openpyxl.worksheet.formula import ArrayFormula

from udfs import CellError, call
from udfs.recalc import recalculate
from udfs.xlsx.package import Package
from xlpricing import PricingError

POISON = 987654
NO_LIMIT = call("XP_RATE_ON_LINE", 1, -5).message


def workbook(cells, names=None, more=None):
    """Sheet S. Keys: "B1" plain, "B1:B3" spill, "{B1:B3}" fixed array. All caches are poisoned."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet("S")
        for where, value in cells.items():
            if where.startswith("{"):
                sheet.write_array_formula(where[1:-1], value, None, POISON)
            elif ":" in where:
                sheet.write_dynamic_array_formula(where, value, None, POISON)
            elif isinstance(value, list):
                sheet.write_column(where, value)
            elif str(value).startswith("="):
                sheet.write_formula(where, value, None, POISON)
            else:
                sheet.write(where, value)
        if more:
            more(book, sheet)
        for name, definition in (names or {}).items():
            book.define_name(name, definition)
    return content.getvalue()


def patched(book, change, part="xl/worksheets/sheet1.xml"):
    package = Package(book)
    package.parts[part] = change(package.text(part)).encode()
    return package.to_bytes()


TOWER = {"A1": [10, 20, 30], "B1": [100, 100, 200]}


@pytest.mark.parametrize(
    "name",
    [
        "XP_RATE_ON_LINE",
        "xp_rate_on_line",
        "[1]!XP_RATE_ON_LINE",
        "[12]!xp_rate_on_line",
        r"'C:\Users\Zoé O''Neil\AddIns\xlpricing.xlam'!XP_RATE_ON_LINE",
        "xlpricing.xlam!XP_RATE_ON_LINE",
        "_xll.XP_RATE_ON_LINE",
        "_xludf.XP_RATE_ON_LINE",
        "_xldudf_XP_RATE_ON_LINE",
    ],
)
def test_our_formulas_are_found_however_they_were_saved(name):
    book = workbook({"A1": f"=2*_xlfn.SINGLE({name}(5,100))", "A2": f'="{name}("'})
    assert recalculate(book).cells == {"S!A1": 0.1, "S!A2": f"{name}("}


def test_a_spill_replaces_its_cached_cells_and_may_grow_or_shrink():
    result = recalculate(
        workbook(
            TOWER
            | {
                "C1:C2": "=XP_RATE_ON_LINE(A1:A3,B1:B3)",
                "D1:D5": "=A1:A2*2",
                "E1": "=SUM(D1:D5)",
                "E2": "=SUM(_xlfn.ANCHORARRAY(C1))",
                "E3": "=C3",
            }
        )
    )
    assert result.read("S!C1:C3") == [[0.1], [0.2], [0.15]]
    assert "S!D3" not in result.cells
    assert result.read("S!E1:E3") == [[60], [pytest.approx(0.45)], [0.15]]


def test_a_chain_of_spills_is_followed_whatever_its_order_and_calculated_once():
    letters = "ABCDEFGHIJKL"
    cells = {
        f"{this}1:{this}2": f"=XP_RATE_ON_LINE({following}2,{{1;0.5}})"
        for this, following in zip(letters, letters[1:] + "M", strict=True)
    }
    result = recalculate(workbook(cells | {"M2": 1}))
    assert result.cells["S!A2"] == 2**12
    assert result.calls == 12


def test_spills_beyond_the_engines_ten_thousand_cells():
    cells = {
        "A1": 10_001,
        "B1:B1": "=_xlfn.SEQUENCE(A1)",
        "C1:C10002": "=XP_RATE_ON_LINE(_xlfn.ANCHORARRAY(B1),2)",
        "D1": ["=SUM(C:C)", "=C10001", "=ROWS(_xlfn.ANCHORARRAY(C1))"],
        "E1:E1": "=_xlfn.SEQUENCE(A1)",
        "E9": "in the way",
    }
    book = workbook(cells)
    result = recalculate(book)
    assert result.read("S!D1:D3") == [[10_001 * 10_002 / 4], [5000.5], [10_001]]
    assert result.cells["S!C10001"] == 5000.5 and "S!C10002" not in result.cells
    assert list(result.errors) == ["S!E1"] and result.read("S!E9") == "in the way"
    assert recalculate(book, {"S!A1": 3}).read("S!D1:D3") == [[3], [0], [3]]


def test_a_fixed_array_is_cut_padded_or_repeated_as_in_excel():
    result = recalculate(
        workbook(
            TOWER
            | {
                "{C1:C2}": "=XP_RATE_ON_LINE(A1:A3,B1:B3)",
                "{D1:E4}": "=A1:A3",
                "{F1:F2}": "=7",
                "{G2:G2}": "=A1:A3",
            }
        )
    )
    assert result.read("S!C1:C3") == [[0.1], [0.2], [None]]
    assert result.read("S!D1:E3") == [[10, 10], [20, 20], [30, 30]]
    assert set(result.errors) == {"S!D4", "S!E4"}
    assert result.cells["S!D4"] == "#N/A"
    assert result.read("S!F1:G2") == [[7, None], [7, 10]]


def test_a_plain_formula_takes_the_cell_in_line_with_it_and_never_spills():
    formulas = {
        "C2": "=A1:A3*2",
        "D3": "=IF(premium>25,ROUND(premium/7,1),0)",
        "E2": "=XP_RATE_ON_LINE(A1:A3,B1:B3)",
        "F2": "=SUM(XP_RATE_ON_LINE(A1:A3,B1:B3))+SUMPRODUCT(A1:A3*B1:B3)",
        "G3": "=VLOOKUP(premium,A1:B3,2,FALSE)",
        "H2": "=doubled",
    }
    names = {"premium": "=S!$A$1:$A$3", "doubled": "=SUM(premium*2)"}
    assert recalculate(workbook(TOWER | formulas, names)).cells == pytest.approx(
        {"S!C2": 40, "S!D3": 4.3, "S!E2": 0.1, "S!F2": 9000.45, "S!G3": 200, "S!H2": 120}
    )


def test_names_may_be_local_relative_or_call_our_formulas():
    def other_sheet(book, _):
        sheet = book.add_worksheet("L'année 1")
        sheet.write_column("A1", [3, "=rate", "=above*2", "=S!rate"])

    names = {"rate": "=1", "S!rate": "=XP_RATE_ON_LINE(S!$A$1,S!$B$1)", "above": "=S!A1048576"}
    result = recalculate(workbook(TOWER | {"C1": "=rate"}, names, other_sheet))
    assert result.cells == {"S!C1": 0.1, "L'année 1!A2": 1, "L'année 1!A3": 40, "L'année 1!A4": 0.1}


def test_table_references_in_every_form():
    def table(_, sheet):
        columns = [
            {"header": "Premium #", "total_string": "All"},
            {"header": "Limit", "total_function": "sum"},
            {"header": "Rate", "formula": "=XP_RATE_ON_LINE(Tower[@[Premium '#]],[@Limit])"},
        ]
        data = [[10, 100], [30, 200]]
        sheet.add_table(
            "A1:C4", {"name": "Tower", "columns": columns, "data": data, "total_row": 1}
        )

    formulas = {
        "E1": "=SUM(Tower[limit])",
        "E2": "=ROWS(Tower[#All])*10+ROWS(Tower)",
        "E3": "=SUM(Tower[[Premium '#]:[Limit]])",
        "E4": "=Tower[[#Totals],[Limit]]&Tower[[#Headers],[Rate]]",
        "E5": "=SUM(Tower[Nothing])",
    }
    result = recalculate(workbook(formulas, more=table))
    assert result.read("Tower[Rate]") == [[0.1], [0.15]]
    assert result.read("S!E1:E4") == [[300], [42], [340], ["300Rate"]]
    assert "no column Nothing" in result.errors["S!E5"]


def test_shared_formulas_as_excel_saves_them():
    def share(xml):
        xml = xml.replace("<f>[1]", '<f t="shared" ref="C1:C3" si="0">[1]')
        return xml.replace("<f>0</f>", '<f t="shared" si="0"/>')

    book = workbook(TOWER | {"C1": "=[1]!XP_RATE_ON_LINE(A1,B$1)", "C2": "=0", "C3": "=0"})
    assert recalculate(patched(book, share)).read("S!C1:C3") == [[0.1], [0.2], [0.3]]


def test_a_workbook_made_or_saved_again_by_openpyxl():
    book = openpyxl.load_workbook(io.BytesIO(workbook(TOWER | {"C1:C3": "=A1:A3/B1:B3"})))
    book["S"]["A3"] = 50
    book["S"]["D1"] = ArrayFormula("D1:D3", "=XP_RATE_ON_LINE(A1:A3,B1:B3)")
    book["S"]["E1"] = "=SUM(C1:D3)"
    book.save(content := io.BytesIO())
    assert recalculate(content.getvalue()).cells["S!E1"] == pytest.approx(1.1)


def test_prefixed_tags_and_cells_without_addresses():
    def respell(xml):
        xml = re.sub(r' r="\w+"', "", xml).replace("xmlns=", "xmlns:x=")
        return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml)

    book = workbook(TOWER | {"C1": "=XP_RATE_ON_LINE(A3,B3)"})
    assert recalculate(patched(book, respell)).cells == {"S!C1": 0.15}


def test_the_root_cause_is_carried_through_calls_and_cells():
    result = recalculate(
        workbook(
            {
                "A1": "=XP_RATE_ON_LINE(1,-5)",
                "A2": "=A1+1",
                "A3": "=XP_RATE_ON_LINE(SUM(A1:A2),5)",
                "A4": "=XP_PURE_RATE(XP_RATE_ON_LINE(XP_RATE_ON_LINE(A3,1),1),1)",
                "A5": "=XP_RATE_ON_LINE(2*XP_RATE_ON_LINE(1,-5),1)",
                "A6": "=IFERROR(A1,0)+1/0",
                "A7": "=XP_RATE_ON_LINE(A6,1)",
                "A8": "=IFERROR(XP_RATE_ON_LINE(1,-5),3)",
            }
        )
    )
    assert result.errors["S!A1"] == NO_LIMIT
    for cell in ("S!A2", "S!A3", "S!A4"):
        assert result.errors[cell] == f"From S!A1: {NO_LIMIT}"
    assert result.errors["S!A5"].endswith(NO_LIMIT)
    assert "divides by zero" in result.errors["S!A6"]
    assert result.errors["S!A7"].startswith("From S!A6: The formula divides by zero")
    assert result.cells["S!A8"] == 3


def test_each_row_of_a_tower_keeps_its_own_reason():
    cells = {"A1": [-5, 10, -7, "=1/0"], "B1:B4": "=XP_RATE_ON_LINE(1,A1:A4)", "C1:C3": "=B1:B3*2"}
    errors = recalculate(workbook(cells)).errors
    assert set(errors) == {"S!A4", "S!B1", "S!B3", "S!B4", "S!C1", "S!C3"}
    assert errors["S!B4"].startswith("From S!A4: The formula divides by zero")
    assert "-5" in errors["S!B1"] and "-7" in errors["S!B3"]
    assert errors["S!C3"] == f"From S!B3: {errors['S!B3']}"


def test_a_long_chain_of_cells_leads_to_its_root():
    chain = ["=XP_RATE_ON_LINE(1,-5)", *(f"=A{row}" for row in range(1, 1500))]
    assert recalculate(workbook({"A1": chain})).errors["S!A1500"] == f"From S!A1: {NO_LIMIT}"


def test_why_explains_cells_ranges_and_calls():
    cells = {
        "A1": '=IF(ISERROR(C2),"Stop: "&XP_WHY(C2),"")',
        "A2": "=XP_WHY(C1:C3)",
        "A3": "=XP_WHY(XP_RATE_ON_LINE(1,-5))",
        "A4": "=XP_WHY(C3)&XP_WHY(Z9)",
        "A5": "=LEN(A2)",
        "C1": ["=XP_RATE_ON_LINE(1,-5)", "=C1", 4],
    }
    assert recalculate(workbook(cells)).read("S!A1:A5") == [
        [f"Stop: From S!C1: {NO_LIMIT}"],
        [NO_LIMIT],
        [NO_LIMIT],
        [""],
        [len(NO_LIMIT)],
    ]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"A1": "=[1]Data!A1*2"}, "another workbook"),
        ({"A1": "=XP_RATE_ON_LINE([1]Data!A1,2)"}, "another workbook"),
        ({"A1": "=Gone!A1"}, "no sheet Gone"),
        ({"A1": "=SUM(S!#REF!)"}, "deleted cells"),
        ({"A1": "=XP_RATE_ON_LINE(premium,1)"}, "name premium is not defined"),
        ({"A1": "=SUM(1,MYMACRO(2))"}, "function MYMACRO"),
        ({"A1": "=_xlfn.ISFORMULA(B1)", "B1": "=1+1"}, "Only Excel calculates ISFORMULA"),
        ({"A1": "=XP_NOTHING()"}, "no formula XP_NOTHING"),
        ({"A1": "=B1", "B1": "=A1"}, "circle"),
        ({"A1": "=1+*2("}, "cannot be read"),
        ({"A1:A1": "={1;2}", "A2": 5}, "not empty"),
        ({"A1": "=loop"}, "defined by itself"),
    ],
)
def test_what_cannot_be_calculated_is_an_error_with_a_reason(cells, words):
    result = recalculate(workbook(cells, {"loop": "=loop+1"}))
    assert words in result.errors["S!A1"]
    assert POISON not in result.cells.values()


def test_an_error_typed_as_a_value_is_named():
    book = workbook({"A1": "=SUM(B:B)", "B7": 5})
    book = patched(book, lambda xml: xml.replace('"B7"><v>5', '"B7" t="e"><v>#N/A'))
    assert recalculate(book).errors["S!A1"].startswith("From S!B7: The cell holds the error #N/A")


def test_a_what_if_table_does_not_keep_its_cached_values():
    book = workbook({"{A1:A2}": "=1", "B1": "=A2"})
    book = patched(book, lambda xml: xml.replace('t="array" ref="A1:A2">1</f>', WHAT_IF))
    assert "data table" in recalculate(book).errors["S!B1"]


WHAT_IF = 't="dataTable" ref="A1:A2" r1="C1"/>'


def test_changes_are_typed_in_first():
    book = workbook(TOWER | {"C1": "=SUM(A1:A9)/rate", "D1": "=1"}, {"rate": "=S!$D$1"})
    assert recalculate(book, {"S!A3": [None, 70], "rate": 4}).cells == {"S!C1": 25}
    with pytest.raises(PricingError, match="no range nothing"):
        recalculate(book, {"nothing": 1})


def test_read_gives_an_error_with_its_reason():
    book = workbook({"A1": "=XP_RATE_ON_LINE(1,-5)"}, {"rate": "=S!$A$1"})
    assert recalculate(book).read("rate") == CellError("#VALUE!", NO_LIMIT)


def test_an_interrupt_is_not_swallowed(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("udfs.recalc.calls.call", interrupted)
    with pytest.raises(KeyboardInterrupt):
        recalculate(workbook({"A1": "=XP_RATE_ON_LINE(1,5)"}))


def test_files_that_are_no_sound_workbook_are_refused(tmp_path):
    other = io.BytesIO()
    with zipfile.ZipFile(other, "w") as archive:
        archive.writestr("a.txt", "a")
    book = workbook({"A1": "=1"})
    huge = patched(book, lambda xml: xml.replace("<f>", '<f t="array" ref="A1:XFD1048576">'))
    for content, words in [
        (tmp_path / "none.xlsx", "is not a file"),
        (b"year,amount", "not an .xlsx"),
        (other.getvalue(), "not an .xlsx"),
        (book[:-200], "not an .xlsx"),
        (patched(book, lambda xml: xml[:-30], "xl/workbook.xml"), "damaged"),
        (huge, "formula cells"),
    ]:
        with pytest.raises(PricingError, match=words):
            recalculate(content)

import io

import openpyxl
import pyopenvba
import pytest
import xlsxwriter

from udfs.xlsx.package import Package

STALE = 987654


@pytest.fixture
def book(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "quote é.xlsx") as written:
        sheet = written.add_worksheet("S")
        percent = written.add_format({"num_format": "0.0%"})
        sheet.write_column("A1", [10, 20, 30])
        sheet.write_dynamic_array_formula(
            "B1:B2", "=[1]!XP_RATE_ON_LINE(A1:A3,100)", percent, STALE
        )
        sheet.write_dynamic_array_formula("C1:C6", "={1;2}", None, STALE)
        sheet.write_dynamic_array_formula("D7:D7", "={1,2;3,4}", None, STALE)
        sheet.write_column("E1", ['="=1+1"', '=" <a> & _x00"&"41_"', "=A1>5", '=""', "=rate"])
        columns = [{"header": "Limit"}, {"header": "Twice", "formula": "=T[@[Limit]]*2"}]
        sheet.add_table("G1:H2", {"name": "T", "columns": columns, "data": [[4]]})
        written.define_name("rate", "=XP_RATE_ON_LINE(1,4)")
        written.define_name("premiums", "=S!$A$1:$A$3")
        chart = written.add_chart({"type": "scatter"})
        chart.add_series({"categories": "=S!$A$1:$A$3", "values": "=S!$B$1:$B$3"})
        sheet.insert_chart("J1", chart)
    return path


def test_the_copy_has_fresh_values_formats_and_charts_but_no_formula(cli, book):
    before, copy = book.read_bytes(), book.with_name("quote é-values.xlsx")
    assert cli("freeze", book).status == 0
    assert book.read_bytes() == before
    saved = openpyxl.load_workbook(copy)
    sheet = saved["S"]
    assert [[cell.value for cell in row] for row in sheet["B1:C3"]] == [
        [0.1, 1],
        [0.2, 2],
        [0.3, None],
    ]
    assert [[cell.value for cell in row] for row in sheet["D7:E8"]] == [[1, 2], [3, 4]]
    assert [cell.value for cell in sheet["E"][:5]] == [
        "=1+1",
        " <a> & _x005F_x0041_",
        True,
        None,
        0.25,
    ]
    assert (sheet["B1"].number_format, sheet["H2"].value) == ("0.0%", 8)
    assert "f" not in {cell.data_type for row in sheet for cell in row}
    assert list(saved.defined_names) == ["premiums"]
    points = sheet._charts[0].series[0].yVal.numRef.numCache.pt
    assert [float(point.v) for point in points] == [0.1, 0.2, 0.3]
    everything = b"".join(Package(copy).parts.values())
    assert not any(word in everything for word in (b"XP_", b"987654", b"ColumnFormula"))
    assert pyopenvba.check_file(copy).issues == ()


def test_what_excel_adds_on_saving_goes_without_a_trace(cli, book):
    package = Package(book)
    schema = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    added = {"calcChain": "calcChain.xml", "externalLink": "externalLinks/externalLink1.xml"}
    for kind, part in added.items():
        package.parts[f"xl/{part}"] = b"<a/>"
        for name, end, entry in [
            (
                "[Content_Types].xml",
                "</Types>",
                f'<Override PartName="/xl/{part}" ContentType="a"/>',
            ),
            (
                "xl/_rels/workbook.xml.rels",
                "</Relationships>",
                f'<Relationship Id="{kind}" Type="{schema}/{kind}" Target="{part}"/>',
            ),
        ]:
            package.parts[name] = package.text(name).replace(end, entry + end).encode()
    link = '<externalReferences><externalReference r:id="externalLink"/></externalReferences>'
    package.parts["xl/workbook.xml"] = (
        package.text("xl/workbook.xml").replace("</sheets>", f"</sheets>{link}").encode()
    )
    book.write_bytes(package.to_bytes())
    copy = book.with_name("copy.xlsx")
    assert cli("freeze", book, "-o", copy).status == 0
    parts = Package(copy).parts
    everything = b"".join(parts.values()) + "".join(parts).encode()
    assert not any(word in everything for word in (b"calcChain", b"externalLink", b"externalRef"))


def test_a_workbook_with_macros_is_calculated_and_loses_them(cli, tmp_path):
    path = tmp_path / "own.xlsm"
    with xlsxwriter.Workbook(path) as book:
        book.add_vba_project(io.BytesIO(b"never opened, let alone run"), is_stream=True)
        book.add_worksheet().write("A1", '=XP_LAYER_COST("Pareto(alpha=2, threshold=1)",1,1)')
    assert cli("freeze", path).status == 0
    copy = tmp_path / "own-values.xlsx"
    assert openpyxl.load_workbook(copy).active["A1"].value == pytest.approx(1 - 1 / 2)
    parts = Package(copy).parts
    everything = b"".join(parts.values()) + "".join(parts).encode()
    assert not any(word in everything for word in (b"vbaProject", b"macroEnabled"))


def test_neither_the_workbook_nor_an_old_copy_is_replaced(cli, book):
    before = book.read_bytes()
    assert "the workbook itself" in cli("freeze", book, "-o", book, "--force").err
    assert "does not end in .xlsx" in cli("freeze", book, "-o", book.with_suffix(".csv")).err
    assert [cli("freeze", book, *force).status for force in ([], [], ["--force"])] == [0, 2, 0]
    assert book.read_bytes() == before


def test_error_cells_are_reported(cli, tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "a.xlsx") as written:
        written.add_worksheet("S").write("A1", "=XP_RATE_ON_LINE(1,-5)")
    run = cli("freeze", path)
    assert run.status == 1 and "S!A1\tlimit is -5" in run.err
    assert openpyxl.load_workbook(tmp_path / "a-values.xlsx")["S"]["A1"].value == "#VALUE!"

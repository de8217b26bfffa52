"""File formats, encodings, sheets and limits."""

import datetime
import gzip
import hashlib
import io
import struct
import subprocess
import sys
import zipfile

import openpyxl
import pytest
import xlsxwriter
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from xlpricing import PricingError
from xlpricing.submission import ReadOptions, read_claims, read_index, read_premiums, read_table

TEXT = "Année;Assuré;Coût (k€)\n2019;Hôtel Müller;1250,5\n2020;Dépôt;830\n"
ROWS = [["Year", "Loss"], [2019, 100], [2020, 250.5]]


def pairs(claims):
    return [(claim.year, claim.amount) for claim in claims.claims]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252", "mac_roman"]
)
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_encodings(encoding, ending, tmp_path):
    path = tmp_path / "a.csv"
    path.write_bytes(TEXT.replace("\n", ending).encode(encoding))
    claims = read_claims(path)
    assert pairs(claims) == [(2019, 1_250_500), (2020, 830_000)]
    assert (claims.currency, claims.claims[0].description) == ("EUR", "Hôtel Müller")
    assert claims.account.sha256 == hashlib.sha256(path.read_bytes()).hexdigest()


def test_a_code_page_can_be_given(text_file):
    path = text_file("Year;Name;Loss\n2019;Łódź;5\n2020;Kraków;7", encoding="cp1250")
    assert read_claims(path, ReadOptions(encoding="cp1250")).claims[0].description == "Łódź"
    with pytest.raises(PricingError, match="not in utf-8"):
        read_claims(path, ReadOptions(encoding="utf-8"))
    with pytest.raises(PricingError, match="--encoding is 'zip'"):
        read_claims(path, ReadOptions(encoding="zip"))


def test_content_decides_and_not_the_name(book_file, tmp_path):
    renamed = book_file({"A": ROWS}).rename(tmp_path / "claims #2.csv")
    zipped = tmp_path / "claims.xls"
    zipped.write_bytes(gzip.compress(b"Year\tLoss\n2019\t100\n2020\t250.5"))
    assert pairs(read_claims(renamed)) == pairs(read_claims(zipped)) == [(2019, 100), (2020, 250.5)]
    assert len(read_claims(f"{renamed}#A!A1:B2")) == 1


def test_a_workbook_with_macros(tmp_path):
    path = tmp_path / "claims.xlsm"
    with xlsxwriter.Workbook(path) as book:
        book.add_vba_project(io.BytesIO(b"never opened, let alone run"), is_stream=True)
        sheet = book.add_worksheet()
        for number, row in enumerate(ROWS):
            sheet.write_row(number, 0, row)
    with zipfile.ZipFile(path) as package:
        assert b"macroEnabled" in package.read("[Content_Types].xml")
    assert pairs(read_claims(path)) == [(2019, 100), (2020, 250.5)]
    assert list(read_table(path, numbers=["Loss"])["Loss"]) == [100, 250.5]


def test_xls_and_ods_as_libreoffice_saves_them(book_file, soffice, tmp_path):
    rows = [
        [],
        [None, "Claims in thousands"],
        [None, "Year", "Reported", "Loss"],
        [None, None, datetime.date(2020, 1, 5), 100],
        [None, None, datetime.date(2020, 2, 5), 70],
        [None, 2020, datetime.date(2021, 1, 5), 250.5],
        [None, 2021, datetime.date(2021, 3, 5), 40],
    ]

    def finish(book):
        book.worksheets()[0].merge_range("B4:B5", 2019)

    source = book_file({"A": rows}, finish=finish)
    for ending in ("xls", "ods"):
        profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
        command = [soffice, profile, "--headless", "--convert-to", ending, "--outdir", tmp_path]
        subprocess.run([*command, source], check=True, capture_output=True, timeout=120)
        claims = read_claims(source.with_suffix(f".{ending}"))
        assert pairs(claims) == [(2019, 1e5), (2019, 7e4), (2020, 250_500), (2021, 4e4)]
        assert [claim.row for claim in claims.claims] == [4, 5, 6, 7]


def test_xlsb(tmp_path):
    """Nothing here saves .xlsb, so the file is put together from the format's records."""

    def record(kind, body=b""):
        head = bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])
        return head + bytes([len(body)]) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    sheet = record(129) + record(148, struct.pack("<4I", 0, 2, 0, 1)) + record(145)
    for number, row in enumerate(ROWS):
        sheet += record(0, struct.pack("<I", number) + bytes(13))
        for column, cell in enumerate(row):
            kind, value = (6, text(cell)) if number == 0 else (5, struct.pack("<d", cell))
            sheet += record(kind, struct.pack("<II", column, 0) + value)
    listing = record(156, struct.pack("<II", 0, 1) + text("rId1") + text("Claims"))
    path = tmp_path / "claims.xlsb"
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("[Content_Types].xml", "<Types/>")
        book.writestr(
            "xl/workbook.bin", record(131) + record(143) + listing + record(144) + record(132)
        )
        kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
        link = '<Relationships><Relationship Id="rId1" Type="{}" Target="{}"/></Relationships>'
        book.writestr("_rels/.rels", link.format(f"{kinds}/officeDocument", "xl/workbook.bin"))
        book.writestr(
            "xl/_rels/workbook.bin.rels", link.format(f"{kinds}/worksheet", "worksheets/sheet1.bin")
        )
        book.writestr("xl/worksheets/sheet1.bin", sheet + record(146) + record(130))
    assert pairs(read_claims(path)) == [(2019, 100), (2020, 250.5)]


def test_one_workbook_holds_everything(book_file):
    path = book_file(
        {
            "Read me": [["Renewal data"], ["Sent in November"]],
            "Prämien": [["Jahr", "Betrag"], [2019, 9000], [2020, 9500]],
            "Data": ROWS,
            "Other": [["Year", "CPI"], [2019, 100], [2020, 103]],
        }
    )
    assert pairs(read_claims(path)) == [(2019, 100), (2020, 250.5)]
    assert read_premiums(path).by_year() == {2019: 9000, 2020: 9500}
    assert read_index(path).by_year() == {2019: 100, 2020: 103}


def test_several_sheets_of_claims_ask_and_can_be_joined(book_file):
    path = book_file({"Fire": ROWS, "Storm": [["in thousands"], ["Loss", "Year"], [2, 2021]]})
    with pytest.raises(PricingError, match=r"'Fire' and 'Storm'.*--sheet"):
        read_claims(path)
    with pytest.raises(PricingError, match="no sheet 'Hail'; its sheets are 'Fire' and 'Storm'"):
        read_claims(f"{path}#Hail")
    assert pairs(read_claims(f"{path}#2")) == [(2021, 2000)]
    assert list(read_claims(f"{path}#fire + storm").amounts) == [100, 250.5, 2000]


def test_a_sheet_for_each_year_but_not_for_each_valuation(book_file):
    lists = {"2019": [["Name", "Loss"], ["A", 5], ["B", 9]], "2020": [["Name", "Loss"], ["C", 7]]}
    assert pairs(read_claims(book_file(lists))) == [(2019, 5), (2019, 9), (2020, 7)]
    with pytest.raises(PricingError, match="also lists other years"):
        read_claims(book_file({"2019": ROWS[:2], "2020": ROWS}))
    with pytest.raises(PricingError, match="no column of dates"):
        read_claims(book_file({"Renewal 2021": lists["2019"]}))


def test_a_unit_on_the_cover_sheet_asks(book_file):
    with pytest.raises(PricingError, match=r"All figures in thousands.*--unit"):
        read_claims(book_file({"Notes": [["All figures in thousands"]], "Claims": ROWS}))


def test_a_format_that_shows_thousands_is_not_multiplied_again(book_file):
    path = book_file({"A": [["Year", "Loss (k€)"], [2019, (1_250_000, "#,##0,")]]})
    with pytest.raises(PricingError, match="format already divides"):
        read_claims(path)
    assert pairs(read_claims(f"{path}#unit=units")) == [(2019, 1_250_000)]


def test_currencies_told_only_by_cell_formats(book_file):
    rows = [ROWS[0], [2019, (5, "#,##0 [$€-40C]")], [2020, (7, "[$USD] #,##0")]]
    with pytest.raises(PricingError, match="EUR and USD"):
        read_claims(book_file({"A": rows}))


def test_half_converted_text_asks(book_file):
    with pytest.raises(PricingError, match=r"row 3.*950.125"):
        read_claims(book_file({"A": [ROWS[0], [2019, "1.250.000"], [2020, 950.125]]}))


def test_a_year_formatted_as_a_date(book_file):
    rows = [ROWS[0], [(2019, "dd/mm/yyyy"), 5]]
    assert pairs(read_claims(book_file({"A": rows}))) == [(2019, 5)]


@pytest.mark.parametrize(
    ("cell", "message"), [("#REF!", "the error #REF!"), ("=B3*2", "a formula with no saved result")]
)
def test_a_broken_reserve_is_not_a_blank(cell, message, tmp_path):
    book = openpyxl.Workbook()
    for row in (["Year", "Paid", "Reserve"], [2019, 5, 1], [2020, 7, cell]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(PricingError, match=f"row 3: 'Reserve' holds {message}"):
        read_claims(tmp_path / "a.xlsx")


def test_what_is_hidden_is_flagged(book_file):
    def finish(book):
        book.worksheets()[0].set_row(2, options={"hidden": True})
        book.worksheets()[1].hide()

    claims = read_claims(book_file({"Now": ROWS, "Old": ROWS}, finish=finish))
    assert len(claims) == 2
    assert {f.kind: f.rows for f in claims.account.flags} == {
        "hidden_rows": (3,),
        "hidden_sheet": (),
    }


def test_formula_text_stays_text(text_file):
    claims = read_claims(text_file('Claim no,Name,Year,Loss\n="007",=1+1,2019,5'))
    assert (claims.claims[0].claim_id, claims.claims[0].description) == ("007", "=1+1")


def zipped(path, size):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("[Content_Types].xml", "<Types/>")
        with book.open("xl/worksheets/sheet1.xml", "w") as part:
            for _ in range(size // 10**6):
                part.write(bytes(10**6))


def sparse(path, size):
    with path.open("wb") as file:
        file.truncate(size)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda path: None, "does not exist"),
        (lambda path: path.mkdir(), "is a folder"),
        (lambda path: sparse(path, 51 * 10**6), "is more than 50 MB"),
        (lambda path: zipped(path, 251 * 10**6), "unzips to more than 250 MB"),
        (lambda path: path.write_bytes(gzip.compress(bytes(51 * 10**6), 1)), "more than 50 MB"),
        (lambda path: path.write_bytes(b"Year,Loss\n" + b"2019,5\n" * 200_000), "200,000 rows"),
        (lambda path: path.write_bytes(b"a," * 2001 + b"\n1,2"), "2,000 columns"),
        (lambda path: path.write_bytes(b"PK\x03\x04 cut short"), "damaged"),
        (lambda path: path.write_bytes(b"\xd0\xcf\x11\xe0" + bytes(600)), "damaged"),
        (lambda path: path.write_bytes(b"%PDF-1.7"), "is a PDF file"),
        (lambda path: path.write_bytes(bytes(range(1, 256)) * 9), "neither text nor a workbook"),
    ],
)
def test_refusals(make, message, tmp_path):
    make(tmp_path / "claims")
    with pytest.raises(PricingError, match=message):
        read_claims(tmp_path / "claims")


CELLS = (
    "|||Year|Date|Loss|Paid|Reserve|Claim no|Total|EPI|Index|Currency|Dev 1|Dev 2|k€|USD|2019|2020|"
    '2021|01/02/03|2019-05-06|0|1|5|-3|1,234|1.5|1e308|5%|-|tbc|"|Development year|Rate'
)


@settings(max_examples=150, suppress_health_check=list(HealthCheck))
@given(st.lists(st.lists(st.sampled_from(CELLS.split("|")), max_size=5), max_size=7))
def test_any_grid_gives_a_result_or_a_message(tmp_path, rows):
    path = tmp_path / "any.csv"
    path.write_text("\n".join(";".join(row) for row in rows), encoding="utf-8")
    for read in (read_claims, read_premiums, read_index, read_table):
        try:
            result = read(path)
        except PricingError as error:
            assert "any.csv" in str(error)
        else:
            values = {read_claims: "amounts", read_table: None}.get(read, "values")
            assert values is None or all(0 < value < 1e300 for value in getattr(result, values))


def test_claims_are_read_without_pandas(text_file):
    code = (
        "import sys; from xlpricing import submission; assert 'numpy' not in sys.modules; "
        "submission.read_submission(sys.argv[1]); sys.exit('pandas' in sys.modules)"
    )
    assert (
        subprocess.run([sys.executable, "-c", code, text_file(TEXT)], check=False).returncode == 0
    )

import datetime
import gzip

import numpy as np
import pandas as pd
import pytest

from xlpricing import PricingError
from xlpricing.submission import read_table, table_columns, table_stream, table_types

COUNT = 12_000  # enough rows to be streamed


@pytest.fixture(scope="module")
def policies():
    random = np.random.default_rng(1)
    return pd.DataFrame(
        {
            "policy": [f"P{i}" for i in range(COUNT)],
            "postcode": random.choice(["01000", "75001", "2A004"], COUNT),
            "name": random.choice(["Müller", 'The "Mill"; north, 2', "Total"], COUNT),
            "start": np.datetime64("2020-01-01", "s") + random.integers(0, 900, COUNT) * 86400,
            "exposure": np.where(random.random(COUNT) < 0.01, np.nan, random.random(COUNT)),
        }
    )


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(table_stream, "_BLOCK", 15_000)
    monkeypatch.setattr(table_types, "_FEWEST_TO_MERGE", 2)


def assert_same(found, expected):
    assert list(found.columns) == list(expected.columns)
    for name, column in expected.items():
        if column.dtype.kind in "fM":
            np.testing.assert_array_equal(found[name].to_numpy(), column.to_numpy())
        else:
            assert found[name].dtype == "category"
            assert found[name].tolist() == column.tolist()


FORMS = {
    "plain": lambda frame: frame.to_csv(index=False).encode(),
    "gzipped": lambda frame: gzip.compress(frame.to_csv(index=False, na_rep="NA").encode(), 1),
    "european": lambda frame: frame.to_csv(
        index=False, sep=";", decimal=",", date_format="%d/%m/%Y", lineterminator="\r\n"
    ).encode("cp1252"),
    "unicode text": lambda frame: frame.to_csv(index=False, sep="\t").encode("utf-16"),
    "report": lambda frame: (
        f"Policies\nAs at 2022\n\n{frame[:40].to_csv(index=False)}\n,,,,\n"
        f"{frame[40:].to_csv(index=False)}Total,,,,5000\n\nSource: policy system\n"
    ).encode("utf-8-sig"),
    "units row": lambda frame: (
        frame.to_csv(index=False).replace("\n", "\n,,,-,(years)\n", 1).encode()
    ),
    "parquet": lambda frame: frame.to_parquet(),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("rows", [100, COUNT])
def test_every_form_gives_the_same_table(form, rows, policies, tmp_path):
    (tmp_path / "policies").write_bytes(FORMS[form](policies[:rows]))
    found = read_table(tmp_path / "policies", dates=["start"])
    assert_same(found, policies[:rows])
    summaries = [47, rows + 8, rows + 10] if form == "report" else [2] * (form == "units row")
    assert found.attrs["rows_set_aside"] == summaries


def test_chosen_columns_come_back_as_asked_for(policies, tmp_path):
    path = tmp_path / "policies.csv"
    policies.to_csv(path, index=False)
    assert table_columns(path) == list(policies.columns)
    expected = policies[["exposure", "postcode"]].set_axis(["Exposure", "POSTCODE"], axis=1)
    assert_same(read_table(path, ["Exposure"], text=["POSTCODE"]), expected)


@pytest.mark.parametrize("code", ["01000", "2A004"])
def test_a_code_far_down_makes_its_column_text(code, tmp_path):
    path = tmp_path / "areas.csv"
    path.write_text("area,n\n" + "75001,1\n" * 40_000 + f"{code},2\n", encoding="utf-8")
    assert read_table(path)["area"].tolist()[-2:] == ["75001", code]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("B,12O", "'n' holds '12O'"),
        ("B,inf", "'n' holds 'inf'"),
        ('B,"2,5"', "decimal point"),
        ("B,1,250", "more cells than the header"),
        ('"B,2\nC,3\nD",4', "quotation mark"),
    ],
)
@pytest.mark.parametrize("rows", [5, 40_000])
def test_a_bad_row_is_named(line, message, rows, tmp_path):
    path = tmp_path / "areas.csv"
    path.write_text("area,n\n" + "AAA,1.5\n" * rows + f"{line}\nZ,1\n", encoding="utf-8")
    with pytest.raises(PricingError, match=f"areas.csv, row {rows + 2}.*{message}"):
        read_table(path, numbers=["n"])


@pytest.mark.parametrize(
    ("text", "kinds", "message", "option", "first"),
    [
        ("a;n\nx;1.250\ny;7", {"numbers": ["n"]}, "#decimal", "decimal=comma", 1250),
        (
            "a;n\nx;01/02/2020",
            {"dates": ["n"]},
            "#date-order",
            "date-order=mdy",
            pd.Timestamp("2020-01-02"),
        ),
    ],
)
def test_asks_when_ambiguous(text, kinds, message, option, first, text_file):
    with pytest.raises(PricingError, match=message):
        read_table(text_file(text), **kinds)
    assert read_table(f"{text_file(text)}#{option}", **kinds)["n"][0] == first


def test_a_missing_column_lists_those_there_are(text_file):
    with pytest.raises(PricingError, match="no column 'expo'; its columns are 'a' and 'n'"):
        read_table(text_file("a,n\nx,1"), ["a", "expo"])


@pytest.mark.parametrize("where", ["", "#Data", "#Data!A3:C5", "#risks", "#Listed"])
def test_sheets_ranges_names_and_tables(where, book_file):
    rows = [
        ["Policies"],
        [],
        ["code", "start", "value"],
        [(1000, "00000"), datetime.date(2020, 1, 2), 5],
        [75001, None, "1 200,5"],
    ]

    def finish(book):
        book.define_name("Risks", "=Data!$A$3:$C$5")
        headers = [{"header": name} for name in rows[2]]
        book.worksheets()[1].add_table("A3:C5", {"name": "Listed", "columns": headers})

    path = book_file({"Settings": [["code", "x"], ["a", 1]], "Data": rows}, finish=finish)
    expected = {
        "code": ["01000", "75001"],
        "start": np.array(["2020-01-02", "NaT"], "datetime64[s]"),
        "value": [5, 1200.5],
    }
    assert_same(read_table(f"{path}{where}", list(expected)), pd.DataFrame(expected))


def test_a_large_sheet_still_shows_its_errors(book_file, monkeypatch):
    monkeypatch.setattr("xlpricing.submission.workbook_files._LARGE_SHEET", 0)

    def finish(book):
        book.worksheets()[0].write_formula("B3", "=1/0", None, "#DIV/0!")

    path = book_file({"A": [["a", "n"], ["x", 1], ["y", 2]]}, finish=finish)
    with pytest.raises(PricingError, match="row 3: 'n' holds an error"):
        read_table(path, numbers=["n"])


def test_whole_numbers_asked_for_as_text(tmp_path):
    frame = pd.DataFrame({"area": [1000, 2**60 + 1], "year": [2020.0, np.nan]})
    frame.to_parquet(tmp_path / "a.parquet")
    found = read_table(tmp_path / "a.parquet", text=["area", "year"])
    assert found["area"].tolist() == ["1000", str(2**60 + 1)]
    assert found["year"].cat.categories.tolist() == ["2020"]


def test_the_belgian_policies_agree_with_pandas(data):
    expected = pd.read_csv(data / "be_mtpl97.csv.gz", dtype={"postcode": str})
    found = read_table(data / "be_mtpl97.csv.gz", ["expo", "fuel"], text=["postcode"])
    np.testing.assert_allclose(found["expo"], expected["expo"], rtol=1e-12)
    assert_same(found[["fuel", "postcode"]], expected[["fuel", "postcode"]])


def test_dates_with_odd_years_come_through_for_the_tariff_to_list(text_file):
    table = read_table(text_file("a,d\nx,15/03/0201\ny,31/12/9999\nz,00/00/0000"), dates=["d"])
    expected = np.array(["0201-03-15", "9999-12-31", "NaT"], "datetime64[s]")
    np.testing.assert_array_equal(table["d"].to_numpy(), expected)


def test_levels_that_differ_only_in_spaces_are_one(tmp_path):
    areas = pd.Categorical(
        ["Île ", " Île", None, "a  b", "", "B"], ["Île ", " Île", "a  b", "", "B", "z"]
    )
    pd.DataFrame({"area": areas}).to_parquet(tmp_path / "a.parquet", row_group_size=2)
    found = read_table(tmp_path / "a.parquet")["area"].cat
    assert found.categories.tolist() == ["B", "a b", "Île"]
    assert found.codes.tolist() == [2, 2, -1, 1, -1, 0]

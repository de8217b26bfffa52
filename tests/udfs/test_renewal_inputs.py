import datetime
import math
import zipfile
from dataclasses import replace

import pytest

from udfs import quote as renewals
from udfs.workbooks import save
from workbook_templates.kit import Book
from workbook_templates.renewal.inputs import PastYear, QuotedLayer, Renewal
from xlpricing import PricingError
from xlpricing.submission import Claim, read_submission
from xlpricing.treaty import Layer

CLAIMS = "Year,Amount\n2019,120\n2019,300\n2021,150\n2021,900\n2022,210\n"


def prepared(folder, premiums=None, **selections):
    (folder / "claims.csv").write_text(CLAIMS)
    if premiums:
        rows = "".join(f"{year},{1000 + year}\n" for year in premiums)
        (folder / "epi.csv").write_text(f"Year,Premium\n{rows}")
    submission = read_submission(folder / "claims.csv", premiums and folder / "epi.csv")
    return renewals.from_submission(submission, Renewal(**selections))


@pytest.mark.parametrize(
    ("premiums", "selected", "years", "priced", "income"),
    [
        (None, None, range(2019, 2023), 2023, None),
        (None, 2025, range(2019, 2023), 2025, None),
        (range(2019, 2023), None, range(2019, 2023), 2023, None),
        (range(2019, 2024), None, range(2019, 2023), 2023, 3023),
        (range(2017, 2025), None, range(2017, 2024), 2024, 3024),
        (range(2019, 2025), 2023, range(2019, 2023), 2023, 3023),
    ],
)
def test_the_years_and_the_year_to_price(tmp_path, premiums, selected, years, priced, income):
    renewal = prepared(tmp_path, premiums, priced_year=selected)
    assert [each.year for each in renewal.history] == list(years)
    assert (renewal.priced_year, renewal.selected_income) == (priced, income)


def test_premium_years_outside_the_claims_are_pointed_out(tmp_path):
    notes = " ".join(prepared(tmp_path, range(2017, 2025)).notes)
    assert "2017-2018, before the first claim" in notes
    assert "2023, after the last claim" in notes


def test_claims_of_the_priced_year_are_listed_but_set_aside(tmp_path):
    renewal = prepared(tmp_path, priced_year=2022)
    assert ([c.amount for c in renewal.set_aside], len(renewal.claims)) == ([210], 4)
    assert "claims of 2022 and later are set aside" in renewal.notes[-1]


@pytest.mark.parametrize(
    ("premiums", "year", "reason"),
    [
        (
            [2020, 2021, 2022],
            None,
            "epi.csv has no premium for 2019, the year of the claim in row 2",
        ),
        ([2019, 2021, 2022], None, "epi.csv has no premium for 2020"),
        (None, 2019, "no claim before 2019"),
        (None, 20230, "over 150 years"),
    ],
)
def test_years_that_do_not_fit_are_refused(tmp_path, premiums, year, reason):
    with pytest.raises(PricingError, match=reason):
        prepared(tmp_path, premiums, priced_year=year)


SELECTED = Renewal(
    claims=(
        Claim(120, 2019, datetime.date(2019, 3, 1), "007", "Storm", "=1+1"),
        *(Claim(amount, 2020) for amount in (300, 150, 900, 210, 480)),
    ),
    set_aside=(Claim(5000, 2020),),
    layers=(
        QuotedLayer(Layer(500, 200, 50, 1000, "1@50%"), "First", 0.3, None, None, 444),
        QuotedLayer(Layer(math.inf, 700, aal=4000), "", None, 0, 55),
    ),
    history=(PastYear(2019, 1e4, 100, None, 1.05), PastYear(2020, 2e4, None, 0.9)),
    index=((2019, 0.02), (2020, 0.03)),
    kind="liability",
    language="fr",
    cedant="=Cedant",
    line="motor_liability",
    priced_year=2021,
    selected_income=3e4,
    index_basis="rates",
    selected_threshold=125,
    family="pareto",
    count_family="auto",
    loading_principle="cost_of_capital",
    selected_loading=0.08,
    brokerage=0.1,
    resamples=100,
    seed=3,
    entries={"payment_share": [[0.4], [0.6]], "discount_rate": [[0.02]]},
    notes=("A note.",),
)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "last_year.xlsx"
    return path, renewals.quote(SELECTED, path)


def test_a_workbook_gives_back_its_inputs_and_prices(saved):
    path, priced = saved
    renewal, again = renewals.read_quote(path)
    assert replace(renewal, entries=SELECTED.entries) == SELECTED
    assert {name: renewal.entries[name] for name in SELECTED.entries} == SELECTED.entries
    assert again == priced
    assert (priced.layers[0].premium, priced.layers[1].expected_loss) == (444, 55)
    assert renewals.quote(renewal) == priced, "the sheets left out must not bear on a price"


def test_an_input_that_an_older_workbook_lacks_takes_its_default(saved, tmp_path):
    with zipfile.ZipFile(saved[0]) as now, zipfile.ZipFile(tmp_path / "older.xlsx", "w") as older:
        for name in now.namelist():
            older.writestr(name, now.read(name).replace(b"count_family", b"count_choice"))
    renewal = renewals.read_renewal(tmp_path / "older.xlsx")
    assert (renewal.count_family, renewal.claims) == ("poisson", SELECTED.claims)


def test_other_workbooks_are_refused(saved, tmp_path):
    other = Book("fire")
    other.sheet("Sheet")
    save(other, tmp_path / "other.xlsx")
    with pytest.raises(PricingError, match="not an excess-of-loss renewal"):
        renewals.read_renewal(tmp_path / "other.xlsx")

    with zipfile.ZipFile(saved[0]) as old, zipfile.ZipFile(tmp_path / "later.xlsx", "w") as later:
        for name in old.namelist():
            later.writestr(name, old.read(name).replace(b"<vt:i4>1<", b"<vt:i4>99<"))
    with pytest.raises(PricingError, match="later version"):
        renewals.read_renewal(tmp_path / "later.xlsx")

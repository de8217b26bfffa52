import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from xlpricing.errors import PricingError
from xlpricing.inflation import PriceIndex
from xlpricing.tariff.construction import delays, factors, policies
from xlpricing.tariff.construction.claims import clean_claims, revalue
from xlpricing.tariff.log import Log

STUDY = pd.Timestamp("2021-12-31")
INDEX = PriceIndex.of(range(2018, 2022), [100, 110, 121, 133.1])


def table(header, *rows):
    frame = pd.DataFrame(rows, columns=header.split())
    return frame.astype({name: "datetime64[s]" for name in frame if name.endswith("_date")})


def cleaned(opening, occurrence, report, cover="RCD"):
    header = "policy cover indemnity opening_date occurrence_date report_date"
    return clean_claims(table(header, ("A", cover, 1.0, opening, occurrence, report)), STUDY, Log())


@pytest.mark.parametrize(
    ("given_dates", "opening", "occurrence", "doubts"),
    [
        (("2015-01-01", "2018-01-01", "2018-02-01"), "2015-01-01", "2018-01-01", 0),
        (("2015-01-01", "2014-01-01", "2018-02-01"), "2015-01-01", "2018-02-01", 1),
        (("2015-01-01", "1950-01-01", "2018-02-01"), "2015-01-01", "2018-02-01", 1),
        (("2015-01-01", "2081-01-01", "2018-02-01"), "2015-01-01", "2018-02-01", 1),
        (("1900-01-01", "2018-01-01", "2018-02-01"), "2018-01-01", "2018-01-01", 1),
        (("2020-01-01", "2018-01-01", "2018-02-01"), "2018-01-01", "2018-01-01", 1),
        (("2015-01-01", "2018-01-01", "2008-02-01"), "2015-01-01", "2018-01-01", 1),
        (("2015-01-01", "2018-01-01", "2081-02-01"), "2015-01-01", "2018-01-01", 1),
    ],
)
def test_dates_are_mended_and_listed(given_dates, opening, occurrence, doubts):
    found = cleaned(*given_dates)
    row = found.rows.iloc[0]
    assert (row["opening_date"], row["occurrence_date"]) == tuple(
        pd.to_datetime([opening, occurrence])
    )
    assert len(found.doubts) == doubts


def test_undated_claims_and_those_reported_after_the_study_are_left_out():
    assert cleaned("2015-01-01", None, None).rows.empty
    assert cleaned("2015-01-01", "2021-11-01", "2022-02-01").rows.empty


def test_cost_status_and_cover_are_read_in_either_language():
    claims = table(
        "claim policy cover status occurrence_date indemnity fees reserve recoveries",
        (1, "A", "Décennale", "En cours", "2019-05-01", 100, 20, 50, 30),
        (2, "A", "RCB", "Clos sans suite", "2019-05-01", 0.1, 0.2, None, 0.3),
        (3, "A", "annual", "Annulé", "2019-05-01", 999, 0, 0, 0),
        (4, "A", "annual", "reopened", "2019-05-01", 10, 0, 0, 25),
        (4, "A", "annual", "reopened", "2019-05-01", 10, 0, 0, 25),
    )
    log = Log()
    rows = clean_claims(claims, STUDY, log).rows
    assert rows["cost"].tolist() == [140, 0, 0]
    assert rows["status"].tolist() == ["open", "dismissed", "reopened"]
    assert rows["cover"].tolist() == ["decennial", "annual", "annual"]
    assert any("cancelled claims, costing 999" in entry.detail for entry in log.entries)
    assert any("exact repeats" in warning for warning in log.warnings)
    with pytest.raises(PricingError, match="cover is 'motor' on 1 of the claims; write dec"):
        cleaned(None, "2019-01-01", None, "motor")
    with pytest.raises(PricingError, match="recoveries are negative"):
        clean_claims(claims.assign(recoveries=-1), STUDY, Log())


def test_flat_fees_are_not_revalued():
    claims = table(
        "occurrence_date cost flat_fee", ("2019-06-01", 700, False), ("2019-06-01", 700, True)
    )
    assert revalue(claims, INDEX, STUDY)["revalued"].tolist() == pytest.approx([847, 700])


@pytest.mark.parametrize("ends", [("2018-10-01", "2019-10-01"), ("2018-09-30", "2019-09-30")])
def test_premium_and_turnover_are_earned_across_the_renewal(ends):
    terms = table(
        "policy start_date end_date premium turnover trade",
        ("A", "2017-10-01", ends[0], 1000, 200_000, "roofer"),
        ("A", "2018-10-01", ends[1], 2000, 400_000, "mason"),
    )
    years = policies.earn(terms, 2021, Log())
    after = 92 / 365
    assert years["exposure"].tolist() == pytest.approx([after, 1, 1 - after])
    assert years["premium"][1] == pytest.approx(after * 2000 + (1 - after) * 1000)
    assert years["turnover"][1] == pytest.approx(after * 400_000 + (1 - after) * 200_000)
    assert years["trade"].tolist() == ["roofer", "roofer", "mason"]


@settings(max_examples=10)
@given(st.integers(0, 1500), st.integers(1, 900))
def test_a_term_earns_its_whole_premium(start, days):
    first = pd.Timestamp("2010-01-01") + pd.Timedelta(days=start)
    terms = table(
        "policy start_date end_date premium", ("A", first, first + pd.Timedelta(days=days), 500)
    )
    assert policies.earn(terms, 2021, Log())["premium"].sum() == pytest.approx(500)


def test_gaps_are_filled_from_earlier_years_and_from_each_other():
    terms = table(
        "policy start_date end_date premium_type turnover headcount founding_year region",
        ("A", "2018-01-01", "2019-01-01", "flat", 220_000, None, 2020, "north"),
        ("A", "2019-01-01", "2020-01-01", "flat", 1, None, 2020, None),
        ("B", "2019-01-01", "2020-01-01", "adjustable", None, 3, 1990, None),
    )
    log = Log()
    years = policies.fill_gaps(policies.earn(terms, 2021, log), INDEX, 110_000, [], log)
    assert years["turnover"].tolist() == pytest.approx([220_000, 242_000, 330_000])
    assert years["headcount"].tolist() == [2, 2, 3]
    assert years["firm_age"].tolist() == [0, 1, 29]
    assert years["region"].tolist() == ["north"] * 3


def test_a_subcontracted_share_in_percent_is_recognised():
    years = pd.DataFrame({"subcontracted": [0, 1, 30, 100, 250]})
    shares = factors.as_fraction(years, Log())["subcontracted"]
    assert shares.tolist() == pytest.approx([0, 0.01, 0.3, 1, np.nan], nan_ok=True)


def claims_of(*rows):
    claims = table("policy opening_date occurrence_date report_date", *rows)
    return claims.assign(cover="decennial", cost=1.0)


def test_the_delay_table_holds_observed_cells_and_every_claim_of_a_cell():
    years = pd.DataFrame(
        {"policy": ["A", "A", "B"], "year": [2017, 2021, 2020], "exposure": [0.5, 1, 1]}
    )
    claims = claims_of(
        *[("A", "2017-03-01", "2018-01-01", "2018-01-01")] * 2,
        ("A", "2017-03-01", "2021-01-01", "2021-01-01"),
        ("B", "2020-03-01", "2020-06-01", "2020-06-01"),
        ("Z", "2020-03-01", "2020-06-01", "2020-06-01"),
    )
    log = Log()
    found = delays.delay_table(years, claims, STUDY, 2, log)
    assert found.cells[["year", "delay", "exposure", "claims"]].to_numpy().tolist() == [
        [2017, 0, 0.5, 0],
        [2017, 1, 0.5, 2],
        [2017, 2, 0.5, 1],
        [2021, 0, 1, 0],
        [2020, 0, 1, 1],
        [2020, 1, 1, 0],
    ]
    assert found.loading == pytest.approx(5 / 4)
    assert "raised by 25.00%" in log.warnings[0]
    with pytest.raises(PricingError, match="write policy numbers alike"):
        delays.delay_table(years.assign(policy=["a", "a", "b"]), claims, STUDY, 2, log)


def test_late_reports_follow_a_chain_ladder():
    counts = {(2019, 2019): 6, (2019, 2020): 3, (2019, 2021): 1, (2020, 2020): 4, (2020, 2021): 3}
    rows = [
        ("A", None, f"{y}-03-01", f"{r}-04-01") for (y, r), n in counts.items() for _ in range(n)
    ]
    shares = delays.reported_shares(claims_of(*rows), STUDY)
    assert shares.to_dict() == pytest.approx({2019: 1, 2020: 0.9, 2021: 0.9 * 10 / 16})
    # Half a year later, whatever is reported by April of the next year counts as prompt.
    later = delays.reported_shares(claims_of(*rows), pd.Timestamp("2022-06-30"))
    assert later[2021] == pytest.approx(16 / 17)


def test_unseen_delays_continue_a_decay_but_not_a_rise():
    falling, ratio = delays.extended_pattern(np.log([1, 8, 4, 2, 1]), np.ones(5), 6)
    assert (np.exp(falling[5:]).tolist(), ratio) == (pytest.approx([0.5, 0.25]), pytest.approx(0.5))
    rising, _ = delays.extended_pattern(np.log([1, 2, 3]), np.ones(3), 4)
    assert np.exp(rising) == pytest.approx([1, 2, 3, 3, 3])

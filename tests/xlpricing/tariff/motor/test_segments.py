import numpy as np
import pandas as pd
import pytest

from xlpricing.errors import PricingError
from xlpricing.tariff.log import Log
from xlpricing.tariff.motor import synthetic
from xlpricing.tariff.motor.moves import waits
from xlpricing.tariff.motor.segments import prepare_segments
from xlpricing.tariff.motor.settings import MotorSettings
from xlpricing.zoning.areas import area_table

DATED = {"policy_column": "policy", "start_date_column": "start", "end_date_column": "end"}


def prepare(periods, claims=None, **settings):
    """Periods are (policy, start, end, commune[, claim count]) and claims (policy, date)."""
    if not isinstance(periods, pd.DataFrame):
        header = ["policy", "start", "end", "commune", "claim_count"][: len(periods[0])]
        periods = pd.DataFrame(periods, columns=header).astype(dict.fromkeys(header[1:3], "M8[s]"))
    if isinstance(claims, list):
        claims = pd.DataFrame(claims, columns=["policy", "date"]).astype({"date": "M8[s]"})
    source = {"claim_count_column": "claim_count"} if claims is None else {"claims": "claims.csv"}
    job = MotorSettings(policies="p.csv", area_column="commune", **DATED, **source, **settings)
    areas, log = area_table(None, "commune").including(periods["commune"]), Log()
    rows = prepare_segments(periods, claims, areas, job, log).rows
    return rows.assign(origin=areas.codes[rows["origin"]]), log


def counted(log, words):
    return sum(entry.rows for entry in log.entries if words in entry.detail)


def test_a_change_of_commune_flags_the_row_and_a_first_row_is_unknown():
    rows, _ = prepare(
        [
            ("a", "2021-01-01", "2022-01-01", "2A004", 0),
            ("b", "2020-01-01", "2021-01-01", "75001", 0),
            ("a", "2020-01-01", "2021-01-01", "01000", 1),
            ("a", "2022-01-01", "2023-01-01", "2A004", 0),
        ]
    )
    assert list(rows["mover"]) == ["first_period", "yes", "no", "first_period"]
    assert list(rows["origin"]) == ["01000", "01000", "2A004", "75001"]
    assert list(rows["exposure"]) == [1, 1, 1, 1]


DECEMBER_MOVE = [("a", "2021-01-01", "2021-12-01", "x"), ("a", "2021-12-01", "2023-06-01", "y")]


def test_a_december_mover_is_a_mover_for_a_whole_year():
    claims = [("a", "2022-11-30"), ("a", "2022-12-01")]
    rows, _ = prepare(DECEMBER_MOVE, claims)
    assert list(rows["mover"]) == ["first_period", "yes", "yes", "no", "no"]
    assert list(rows["origin"]) == ["x", "x", "x", "y", "y"]
    assert list(rows["exposure"] * 365) == pytest.approx([334, 31, 334, 31, 151])
    assert list(rows["claims"]) == [0, 0, 1, 1, 0]
    assert rows["moved"].sum() == 1
    by_period, _ = prepare(DECEMBER_MOVE, claims, mover_window="period")
    assert by_period["exposure"][by_period["mover"] == "yes"].sum() == pytest.approx(31 / 365)


def test_without_dated_claims_a_period_goes_with_its_larger_part():
    periods = [(*DECEMBER_MOVE[0], 1), ("a", "2021-12-01", "2022-01-01", "y", 0)]
    periods += [("a", f"{year}-01-01", f"{year + 1}-01-01", "y", 0) for year in (2022, 2023)]
    assert list(prepare(periods)[0]["mover"]) == ["first_period", "yes", "yes", "no"]


def test_a_claim_on_a_boundary_counts_once_and_a_stray_one_is_reported():
    claims = [("a", "2021-12-01"), ("a", "2023-06-01"), ("a", "2019-01-01"), ("z", "2022-01-01")]
    rows, log = prepare(DECEMBER_MOVE, claims)
    assert list(rows["claims"]) == [0, 1, 0, 0, 1]
    assert counted(log, "outside every period") == 2
    assert prepare(DECEMBER_MOVE, claims, drop_day_zero=True)[0]["claims"].sum() == 1


def test_a_move_is_found_before_its_year_is_dropped():
    periods = [
        ("a", f"{y}-01-01", f"{y + 1}-01-01", "xyy"[y - 2019], 1) for y in (2019, 2020, 2021)
    ]
    rows, _ = prepare(periods, excluded_years=(2020,), mover_window="period")
    assert list(rows["mover"]) == ["first_period", "no"]


def test_a_blank_commune_is_no_move():
    periods = [
        ("a", f"{2019 + i}-01-01", f"{2020 + i}-01-01", c, 1)
        for i, c in enumerate(["x", None, "x"])
    ]
    assert "yes" not in set(prepare(periods)[0]["mover"])


def test_periods_that_end_on_their_last_day_are_recognised():
    rows, _ = prepare([("a", f"{y}-01-01", f"{y}-12-31", "x", 1) for y in (2019, 2020)])
    assert list(rows["exposure"]) == [1, 1]


def test_known_dirt_is_counted_and_row_order_does_not_matter():
    clean = synthetic.invent(300, 20, frequency=0.5).segments.assign(crm=0.8)
    void = clean[:7].assign(end=clean["start"], claim_count=0)
    clean.loc[1490:, "crm"] = 0.3
    dirty = pd.concat([clean, clean[100:111], void]).sample(frac=1, random_state=0)
    rows, log = prepare(dirty, bonus_malus_column="crm")
    found = [counted(log, words) for words in ("duplicates", "no exposure", "bonus-malus")]
    assert found == [11, 7, 10]
    pd.testing.assert_frame_equal(rows, prepare(clean, bonus_malus_column="crm")[0])
    dated, _ = prepare(clean, synthetic.dated_claims(clean), mover_window="period")
    assert list(dated["claims"]) == list(clean.sort_values(["policy", "start"])["claim_count"])


def test_the_mean_wait_allows_for_movers_who_have_not_claimed():
    periods = [(p, f"{y}-01-01", f"{y}-04-11", f"{y}") for p in "abc" for y in (2021, 2022)]
    found = waits(prepare(periods, [("a", "2022-01-01"), ("b", "2022-01-21")])[0])
    assert (found.mean_of_claimants, found.day_zero_share) == (10, 0.5)
    assert found.mean == pytest.approx((1 + 21 + 100) / 2)
    assert np.isclose(found.histogram["exponential"].sum(), 2)


def test_amounts_given_as_counts_are_refused():
    with pytest.raises(PricingError, match="row 1; a claim count is a whole number"):
        prepare([("a", "2021-01-01", "2022-01-01", "x", 1618.5)])


def test_cover_that_outlasts_the_claims_is_cut_refused_or_warned_of():
    claims = [("a", "2021-01-01"), ("a", "2021-12-31")] * 20
    for end in (None, "2099-12-31"):
        rows, _ = prepare([("a", "2021-01-01", end, "x")], claims, study_date="2021-12-31")
        assert list(rows["exposure"]) == [1]
    with pytest.raises(PricingError, match="set study_date"):
        prepare([("a", "2021-01-01", "2099-12-31", "x")], claims)
    _, log = prepare([("a", "2021-01-01", "2023-01-01", "x")], claims)
    assert any(warning.startswith("50% of the exposure") for warning in log.warnings)

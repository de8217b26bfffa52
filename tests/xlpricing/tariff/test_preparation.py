import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from xlpricing import PricingError
from xlpricing.tariff import exploration, grouping, imputation, preparation
from xlpricing.tariff.log import Log

NAN = np.nan


def test_a_join_lists_strays_and_never_multiplies_rows():
    claims = pd.DataFrame({"policy": ["7", "07", "8", None], "year": [2020.0, 2020, 2021, 2020]})
    policies = pd.DataFrame({"policy": [7, 8, NAN], "year": 2020, "zone": ["a", "b", "c"]})
    log = Log()
    joined = preparation.join(claims, policies, ["policy", "year"], log, "policies")
    assert joined.zone.fillna("").tolist() == ["a", "", "", ""]
    assert "07 / 2020, 8 / 2021" in log.warnings[0]
    assert len(preparation.join(claims, policies, ["policy", "year"], log, unmatched="drop")) == 1
    with pytest.raises(PricingError, match="year 2020 twice"):
        preparation.join(claims, policies, ["year"], log)


def test_periods_are_cut_at_year_ends():
    dates = {"start": ["2019-07-01", "2020-01-01", None], "end": ["2021-01-01"] * 3}
    frame, log = pd.DataFrame(dates).apply(pd.to_datetime), Log()
    rows = preparation.split_by_year(frame, "start", "end", log)
    assert rows.year.tolist() == [2019, 2020, 2020]
    assert rows.exposure.tolist() == pytest.approx([184 / 365, 1, 1])
    assert log.entries[0].rows == 1


def test_revaluation():
    index = pd.Series({2019: 100, 2020: 110, 2021: 121})
    factors = preparation.index_factors(pd.Series([2019.0, 2021]), index, 2021)
    assert factors == pytest.approx([1.21, 1])
    with pytest.raises(PricingError, match="no value for 2018, 2022"):
        preparation.index_factors(pd.Series([2018]), index, 2022)


def test_keywords_ignore_case_and_accents():
    texts = pd.Series(["Armoire ÉLECTRIQUE", "stock (a+b)", None])
    flags = preparation.keyword_flags(texts, {"wiring": ["electri"], "storage": ["A+B"], "x": []})
    assert flags.to_numpy().tolist() == [[True, False, False], [False, True, False], [False] * 3]


@given(st.lists(st.tuples(*[st.integers(0, n) for n in (2, 6, 9)]), min_size=1, max_size=20))
def test_prior_totals_see_only_the_three_earlier_years(rows):
    frame = pd.DataFrame(rows, columns=["policy", "year", "value"])
    expected = [sum(v for q, t, v in rows if q == p and y - 3 <= t < y) for p, y, _ in rows]
    assert preparation.prior_totals(frame.policy, frame.year, frame.value).tolist() == expected


@pytest.mark.parametrize(
    ("method", "value"),
    [("mean", 30), ("median", 20), ("min", 10), ("max", 60), ("zero", 0), ("ratio", 40)],
)
def test_numbers_are_filled_from_training_rows_only(method, value):
    frame = pd.DataFrame(
        {"size": [10, 20, 60, 1e9, NAN], "premium": [1, 2, 3, 1, 4], "kind": list("aabaa")}
    )
    train = np.array([True, True, True, False, True])
    filled = imputation.impute(frame, "size", method, Log(), train, ["premium"], "kind")
    assert filled["size"].tolist() == [10, 20, 60, 1e9, value]


def test_neighbours_modes_and_earlier_values():
    frame = pd.DataFrame({"x": np.arange(12.0), "size": np.arange(12.0) ** 2})
    frame.loc[0, "size"] = NAN
    assert imputation.impute(frame, "size", "neighbours", Log(), using=["x"])["size"][0] == 11
    assert len(imputation.impute(frame, "size", "delete", Log())) == 11
    frame = pd.DataFrame(
        {"policy": list("ppqqr"), "year": [2, 1, 1, 2, 1], "use": [None, "a", None, "b", "b"]}
    )
    carried = imputation.carry_forward(frame, ["use"], "policy", "year", Log())
    assert carried.use.fillna("").tolist() == ["a", "a", "", "b", "b"]
    assert imputation.impute(frame, "use", "mode", Log()).use.tolist() == list("babbb")
    assert imputation.impute(frame, "use", "level", Log()).use[0] == "missing"


def test_nearly_empty_and_constant_columns_are_dropped():
    frame = pd.DataFrame({"empty": [1] + [NAN] * 9, "same": 1, "good": range(10)})
    assert imputation.usable_columns(frame, list(frame), Log()) == ["good"]
    assert imputation.missing_shares(frame).iloc[0].tolist() == ["empty", 0.9]


def test_rare_codes_are_pooled_within_their_family():
    rows = {"101": 60, "102": 30, "103": 30, "201": 70, "202": 5, "301": 5}
    frame = pd.DataFrame({"code": np.repeat(list(rows), list(rows.values()))})
    groups = grouping.pool_rare(frame, "code", 50, prefix=1).groups
    assert list(groups.values()) == ["101", "1... (rare)", "1... (rare)", "201", "201", "201"]


def test_a_small_level_joins_the_nearest_in_pure_premium():
    frame = pd.DataFrame({"x": list("abc")})
    term = grouping.merge_small(frame, "x", np.array([50.0, 240, 9]), np.array([50.0, 48, 2]))
    assert term.groups["c"] == term.groups["b"] != term.groups["a"]


@given(st.lists(st.floats(-1e9, 1e9) | st.just(0.0), min_size=1, max_size=60))
def test_no_quantile_band_is_empty(values):
    frame = pd.DataFrame({"x": values})
    codes, labels = grouping.quantile_bands(frame, "x", 5)._code(frame)
    assert len(set(codes)) == len(set(labels)) == len(labels) <= 5


def test_thin_bands_are_pooled():
    frame = pd.DataFrame({"x": np.repeat([1, 2, 3, 4, 5], [10, 60, 20, 40, 5])})
    assert grouping.quantile_bands(frame, "x", least=50).edges == (3,)


def test_one_way_by_hand():
    frame = pd.DataFrame({"x": [10, 2, 2], "e": [1, 1, 0.5], "n": [0, 1, 2], "c": [0, 10, 50]})
    table = exploration.one_way(frame, "x", "e", "n", "c")
    assert table.level.tolist() == ["2", "10"]
    assert table.iloc[0][["frequency", "average_cost", "pure_premium"]].tolist() == [2, 20, 40]


def test_cramers_v():
    statistic, _, v = exploration.chi_square([[30, 10], [20, 40]])
    assert (statistic, v) == pytest.approx((16.666667, 0.408248), abs=1e-6)


@pytest.mark.parametrize("method", exploration.CORRELATIONS)
def test_associations_match_scipy(method):
    random = np.random.default_rng(0)
    x = random.normal(size=200)
    frame = pd.DataFrame({"x": x, "y": np.exp(x + random.normal(size=200)), "high": x > 0})
    frame["kind"] = np.where(frame.y > 1, "a", "b")
    table = exploration.associations(frame, list(frame), method)
    peer = {"pearson": stats.pearsonr, "spearman": stats.spearmanr, "kendall": stats.kendalltau}
    assert table.loc["x", "y"] == pytest.approx(peer[method](x, frame.y).statistic)
    assert table.loc["x", "high"] == pytest.approx(stats.pointbiserialr(frame.high, x).statistic)
    v = stats.contingency.association(pd.crosstab(frame.high, frame.kind))
    assert table.loc["high", "kind"] == pytest.approx(v)
    assert exploration.drop_associated(["x", "high", "y"], table, 0.75, Log()) == ["x", "y"]

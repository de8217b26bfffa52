import numpy as np
import pytest
from scipy import stats

from udfs import CellError, call

BOOK = [
    ["Zone", "age", "years", "claims", "cost"],
    ["a", 20, 100, 20, 4000],
    ["a", 40, 100, 10, 1000],
    [None] * 5,
    ["b", 20, 50, 30, 3000],
    ["b", 40, 50, 15, 1500],
]


def records(table):
    return [dict(zip(table[0], row, strict=True)) for row in table[1:]]


@pytest.mark.parametrize("age", ["age", "ln(age)", "levels(AGE)", "bands(age, 30)", "age^2"])
def test_a_fitted_table_prices_its_own_rows(age):
    table = call("XP_GLM", BOOK, "claims", f"zone; {age}", "Poisson", "years")
    assert records(table)[2]["relativity"] == pytest.approx(3)
    means = call("XP_GLM_PREDICT", table, BOOK, "years")
    assert means == [[v if v == "" else pytest.approx(v)] for v in (20, 10, "", 30, 15)]


def test_an_interaction_and_an_edited_coefficient():
    table = call("XP_GLM", BOOK, "cost", [["zone | age"]], "poisson", "years")
    assert call("XP_GLM_PREDICT", table, BOOK[:2]) == [[pytest.approx(40)]]
    table[1][4] += np.log(1.1)
    assert call("XP_GLM_PREDICT", table, BOOK[:2]) == [[pytest.approx(44)]]


def test_fall_backs_and_statistics_are_rows_of_the_table():
    rows = records(call("XP_GLM", BOOK, "claims", "zone; years"))
    assert "years is constant or collinear" in rows[-1]["level"]
    means = np.array([15, 15, 22.5, 22.5])
    loglik = stats.poisson.logpmf([20, 10, 30, 15], means).sum()
    assert {row["factor"]: row["coefficient"] for row in rows}["aic"] == pytest.approx(
        4 - 2 * loglik
    )


def test_an_unseen_level():
    table, risks = call("XP_GLM", BOOK, "claims", "zone", None, "years"), [["zone"], ["c"]]
    assert "no level 'c'" in call("XP_GLM_PREDICT", table, risks).message
    assert call("XP_GLM_PREDICT", table, risks, None, None, "base") == [[pytest.approx(0.15)]]


@pytest.mark.parametrize(
    ("data", "factors", "message"),
    [
        (BOOK, "zona", "did you mean 'Zone'"),
        (BOOK, [1, 2], "give the headers"),
        (BOOK, "bands(age, 1,000)", "plain numbers as edges"),
        ([*BOOK, ["a", "4O", 1, 1, 1]], "age", "mixes numbers and text"),
        ([*BOOK, ["a", 40, 1, None, 1]], "age", "has no number"),
        (BOOK[:1], "age", "rows under it"),
    ],
)
def test_bad_input_is_an_error_cell(data, factors, message):
    error = call("XP_GLM", data, "claims", factors)
    assert isinstance(error, CellError)
    assert message in error.message


def test_one_way_and_gini():
    young = records(call("XP_ONE_WAY", BOOK, "bands(age, 30)", "years", "claims", "cost"))[0]
    assert (young["level"], young["average_cost"]) == ("under 30", 140)
    # Half of the exposure has a quarter of the claims.
    assert call("XP_GINI", [1, None, 3], [1, None, 2], [5, None, 5]) == pytest.approx(0.25)


def test_a_tree_gives_each_risk_its_model():
    random = np.random.default_rng(0)
    codes = random.integers(1, 4, 300)
    costs = 100 + stats.genpareto.rvs(0.3, scale=np.where(codes == 2, 900, 50), random_state=random)
    data = [["code", "cost", "limit"]]
    data += [
        [int(c), min(x, 3000), 3000 if c == 2 else "unlimited"]
        for c, x in zip(codes, costs, strict=True)
    ]
    table = call("XP_GPD_TREE", data, "cost", "levels(code)", 100, "limit")
    light, heavy = records(table)[:2]
    assert (light["rule"], heavy["rule"]) == ("code in 1, 3", "code in 2")
    assert heavy["censored"] == (costs >= 3000).sum()
    models = call("XP_GPD_TREE_MODEL", table, [["code"], [2], [None], [3]])
    sigmas = call("XP_PARAM", models, "sigma")
    assert sigmas == [[heavy["sigma"]], [""], [light["sigma"]]]


@pytest.mark.parametrize(
    ("factors", "mend"), [("zone; claims", "take it out"), ("zone, age", "with semicolons")]
)
def test_slips_in_the_list_of_factors(factors, mend):
    assert mend in call("XP_GLM", BOOK, "claims", factors).message


def test_a_lasso_removes_a_factor_that_a_ridge_only_shrinks():
    lasso, ridge = (
        records(call("XP_GLM", BOOK, "claims", "zone", None, "years", *[None] * 4, 5, share))[2]
        for share in (0, 1)
    )
    assert lasso["relativity"] == 1
    assert 1 < ridge["relativity"] < 3


def test_a_table_that_is_cut_short_is_refused():
    table = call("XP_GLM", BOOK, "claims", "zone; age", "poisson", "years")
    assert "has 3 of its 4 rows" in call("XP_GLM_PREDICT", table[:4], BOOK).message
    table[1][3] = None
    assert call("XP_GLM_PREDICT", table[:4], BOOK[:2]) == [[pytest.approx(np.exp(table[1][4]))]]

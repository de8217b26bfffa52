from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from xlpricing import PricingError
from xlpricing.tariff import Bands, Factor, Target, fit_glm
from xlpricing.tariff.challengers import METHODS, fit_challenger, screen
from xlpricing.tariff.selection import choose_penalty, merge_levels, stepwise, term_tests
from xlpricing.tariff.splits import folds
from xlpricing.tariff.validation import cross_predict, league, learning_curve

COUNT = Target("claims", exposure="exposure")
CANDIDATES = ["noise", "kind", "colour", "size"]


@pytest.fixture(scope="module")
def book():
    random, n = np.random.default_rng(3), 8000
    frame = pd.DataFrame(
        {
            "kind": random.choice(list("abcde"), n),
            "colour": random.choice(["red", "blue", "green"], n),
            "size": random.uniform(0, 100, n),
            "noise": random.normal(size=n),
            "exposure": random.uniform(0.1, 1, n),
        }
    )
    frame["rate"] = np.exp(-1 + 0.7 * frame.kind.isin(["b", "e"]) + 0.6 * (frame["size"] >= 60))
    frame["claims"] = random.poisson(frame.rate * frame.exposure)
    frame["event"] = random.random(n) < frame.rate / 3
    frame["cost"] = random.gamma(2, 5000 * frame.rate)
    return frame


@pytest.mark.parametrize("rows", [3000, 8000])
@pytest.mark.parametrize("direction", ["forward", "backward", "both"])
def test_stepwise_finds_the_true_factors(book, direction, rows):
    chosen = stepwise(book[:rows], COUNT, CANDIDATES, direction, "bic")
    assert {term.name for term in chosen.model.terms} == {"kind", "size"}
    assert chosen.path["bic"].is_monotonic_decreasing


def test_kept_terms_stay_and_collinear_ones_do_not_enter(book):
    frame = book.assign(copy=book.kind.str.upper())
    chosen = stepwise(frame, COUNT, [*CANDIDATES, "copy"], "both", "aic", "bic", keep=["noise"])
    names = {term.name for term in chosen.model.terms}
    assert "noise" in names
    assert len(names & {"kind", "copy"}) == 1


def test_a_factor_that_aic_adds_and_bic_rejects_is_dropped_again():
    # The likelihood ratio is 4.3: over AIC's 2, and under BIC's ln 1000.
    frame = pd.DataFrame({"x": ["a", "a", "b", "b"], "y": [1, 0, 1, 0], "n": [60, 440, 85, 415]})
    chosen = stepwise(frame, Target("y", repeats="n"), ["x"], "both", "aic", "bic")
    assert chosen.path.step.tolist() == ["start", "add", "drop"]
    assert chosen.model.terms == ()


def test_no_aic_under_sampling_weights(book):
    with pytest.raises(PricingError, match="sampling weights"):
        stepwise(book, replace(COUNT, weights="rate", errors="sandwich"), ["kind"])


def test_term_tests_match_statsmodels(book):
    options = {"data": book, "family": sm.families.Poisson(), "exposure": book.exposure}
    full, reduced = (
        sm.GLM.from_formula(f"claims ~ {right}", **options).fit()
        for right in ("colour + noise", "noise")
    )
    row = term_tests(book, fit_glm(book, COUNT, ["colour", "noise"])).iloc[0]
    assert row.p_value == pytest.approx(stats.chi2.sf(reduced.deviance - full.deviance, 2))
    assert row.wald == pytest.approx(full.wald_test(np.eye(4)[1:3], scalar=True).statistic, 1e-4)


def test_merging_recovers_the_true_groups(book):
    terms = ["kind", "colour", Bands("size", tuple(range(10, 100, 10)))]
    kind, size = merge_levels(book, COUNT, terms, significance=0.001).model.terms
    assert set(kind.groups.values()) == {"a + c + d", "b + e"}
    assert size.edges == (60,)


def test_only_neighbours_of_an_ordered_factor_merge(book):
    merged = merge_levels(book, COUNT, [Factor("kind", ordered=True), "colour"], 0.001, ["colour"])
    kind, colour = merged.model.terms
    assert list(dict.fromkeys(kind.groups.values())) == ["a", "b", "c to d", "e"]
    assert len(set(colour.groups.values())) == 3


def test_blanks_join_the_band_that_they_resemble(book):
    frame = book.assign(size=book["size"].where(book["size"] < 85))
    model = merge_levels(frame, COUNT, ["kind", Bands("size", (30, 60))], 0.001).model
    risks = pd.DataFrame({"kind": "a", "size": [np.nan, 70, 10]})
    blank, large, small = model.rate(risks)
    assert blank == large > 1.5 * small


def test_the_penalty_is_chosen_by_cross_validation(book):
    fold = folds(book.index, 3)
    chosen = choose_penalty(book, COUNT, CANDIDATES, fold, penalties=(10, 0.001))
    assert chosen.model.penalty == 0.001


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("target", [COUNT, Target("event", "binomial"), Target("cost", "gamma")])
def test_challengers_learn_the_rate_and_balance(book, method, target):
    train, test = book[:4000], book[4000:]
    grid = {"trees": [20], "leaf_share": [0.03]} if method == "forest" else None
    model = fit_challenger(train, target, CANDIDATES, method, folds(train.index, 2), grid)
    expected = model.predict(test)
    rate = model.predict(test.assign(exposure=1.0))
    assert np.corrcoef(rate, test.rate)[0, 1] > 0.85
    assert expected.sum() == pytest.approx(test[target.response].sum(), rel=0.1)
    assert expected == pytest.approx(rate * (test.exposure.to_numpy() if target.exposure else 1))
    assert set(model.importance().factor[:2]) == {"kind", "size"}
    if method == "cart":
        assert np.sort(model.leaves().rate) == pytest.approx(np.unique(rate))


def test_screening_ranks_true_factors_first(book):
    ranked = screen(book, COUNT, CANDIDATES, trees=15)
    assert set(ranked.factor[:2]) == {"kind", "size"}
    assert ranked.importance[1] > 5 * ranked.importance[2]


def test_held_out_deviance_prefers_the_true_model(book):
    fold = folds(book.index, 2)
    expected = {
        "flat": cross_predict(book, lambda rows: fit_glm(rows, COUNT), fold),
        "true": (book.rate * book.exposure).to_numpy(),
    }
    assert league(book, COUNT, expected).model.tolist() == ["true", "flat"]
    train = book[:4000]
    curve = learning_curve(
        train, book[4000:], COUNT, lambda rows: fit_glm(rows, COUNT, CANDIDATES), train.index
    )
    assert curve.rows.tolist() == [400, 800, 1600, 2800, 4000]
    assert curve.test_deviance.iloc[-1] < curve.test_deviance.iloc[0]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("family", ["gamma", "lognormal"])
@pytest.mark.parametrize("direction", ["both", "backward"])
def test_equal_amounts_are_their_own_price(family, direction):
    rows = pd.DataFrame({"cost": 1.0, "kind": list("abc") * 30})
    model = stepwise(rows, Target("cost", family), ["kind"], direction).model
    assert model.names == ["intercept"]
    assert model.predict(rows) == pytest.approx(1)

"""The rules that suggest a tail threshold, and the sensitivity to it."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from xlpricing import tail
from xlpricing.errors import PricingError
from xlpricing.tail.sensitivity import largest_gap
from xlpricing.tail.thresholds import least_amse, second_order

CLAIMS = stats.lomax(2).rvs(300, random_state=4) + 1
whole_amounts = st.lists(st.integers(1, 60), min_size=5, max_size=40).filter(
    lambda amounts: len(set(amounts)) > 1
)


def mann_kendall(series):
    values = [0.0]
    for i in range(2, len(series) + 1):
        rises = sum(series[a] < series[b] for b in range(i) for a in range(b))
        values.append((rises - i * (i - 1) / 4) / math.sqrt(i * (i - 1) * (2 * i + 5) / 72))
    return np.array(values)


def test_the_worked_spacings():
    plot = tail.gerstengarbe_plot(np.cumsum([1, 1, 3, 2, 5, 4, 9]))
    assert plot.forward[::-1] == pytest.approx([0, 1, 0.52223, 1.35873, 1.46969, 2.06654], abs=5e-6)


@given(whole_amounts, st.sampled_from([1, 0.001, 1e6 / 7]))
def test_both_curves_are_a_plain_count_of_pairs_in_any_unit(amounts, unit):
    spacings = np.diff(sorted(amounts))
    plot = tail.gerstengarbe_plot(np.array(amounts) * unit)
    assert plot.forward[::-1] == pytest.approx(mann_kendall(spacings), abs=1e-12)
    assert plot.backward == pytest.approx(-mann_kendall(spacings[::-1]), abs=1e-12)


def test_a_later_pass_takes_the_claims_above_the_last_crossing():
    first, second, *_ = tail.suggest_thresholds(CLAIMS)
    above = CLAIMS[first.tail_threshold < CLAIMS]
    assert tail.suggest_thresholds(above)[0].tail_threshold == second.tail_threshold
    assert len(tail.gerstengarbe_plot(CLAIMS, passes=2).k) == first.k - 1
    with pytest.raises(PricingError, match="run out after pass"):
        tail.gerstengarbe_plot(CLAIMS, passes=10)


def test_the_rules_find_a_real_break():
    random = np.random.default_rng(5)
    claims = np.append(random.uniform(10, 20, 1700), 20 * (1 + random.pareto(1.5, 300)))
    found = {row.method: row for row in tail.suggest_thresholds(claims)}
    # Spacings are still narrow just above the break, so Gerstengarbe crosses inside the tail.
    assert 30 < found["gerstengarbe_1"].k <= 300
    for method in ("hill_plateau", "gpd_plateau"):
        assert 150 < found[method].k < 520, method
    assert found["suggested"].xi_hill == pytest.approx(1 / 1.5, abs=0.12)


def test_least_amse_on_a_law_whose_second_order_is_known():
    # Burr with survival 1 / (1 + x^2) has rho = -1 and beta = 1, so k is (2 n^2)^(1/3).
    n = 50_000
    ordered = np.sqrt((n + 1) / np.arange(1, n + 1) - 1)
    rho, beta = second_order(ordered)
    assert (rho, beta) == (pytest.approx(-1, abs=0.3), pytest.approx(1, abs=0.1))
    assert 0.5 < least_amse(ordered) / (2 * n**2) ** (1 / 3) < 1.1
    best = ((1 - rho) ** 2 * n ** (-2 * rho) / (-2 * rho * beta**2)) ** (1 / (1 - 2 * rho))
    assert least_amse(ordered) == math.floor(best)


@given(whole_amounts)
def test_every_suggestion_counts_the_claims_strictly_above_it(amounts):
    claims = np.array(amounts, dtype=float)
    rows = tail.suggest_thresholds(claims)
    assert len(rows) == 7
    for row in (each for each in rows if each.k):
        above = claims[claims > row.tail_threshold]
        assert row.k == len(above) == tail.tail_count(claims, row.tail_threshold)
        shares = (len(above) / len(claims), above.sum() / claims.sum())
        assert (row.share_of_claims, row.share_of_cost) == pytest.approx(shares)
        assert tail.tail_shares(claims, row.tail_threshold) == pytest.approx(shares)
        assert tail.tail_threshold(claims, row.k) == row.tail_threshold
    assert claims.min() <= tail.suggested_threshold(claims) < claims.max()


def test_suggestions_ignore_the_unit_and_the_order():
    counts = [row.k for row in tail.suggest_thresholds(CLAIMS)]
    assert [row.k for row in tail.suggest_thresholds(CLAIMS[::-1] * 1e6)] == counts
    assert 20 <= counts[-1] <= 150


def test_sensitivity_against_scipy_and_quadrature():
    found = tail.threshold_sensitivity(CLAIMS, [2, 3, 1e3], 1, None, [0.5, 0.99], [4, 9], [1.5, 6])
    for column, u in enumerate([2, 3]):
        above = CLAIMS[u < CLAIMS]
        law, share = stats.genpareto(*stats.genpareto.fit(above, floc=u)), len(above) / 300
        under = np.clip(CLAIMS - 1.5, 0, u - 1.5).mean()
        costs = [
            under + share * integrate.quad(law.sf, u, 5.5)[0],
            share * integrate.quad(law.sf, 6, 15)[0],
        ]
        assert found.layer_costs[:, column] == pytest.approx(costs, rel=1e-3)
        quantiles = [np.median(CLAIMS), law.isf(0.01 / share)]
        assert found.quantiles[:, column] == pytest.approx(quantiles, rel=1e-3)
    assert np.isnan(found.xi[2])
    assert largest_gap(np.array([8, math.nan, 10, 9])) == pytest.approx(0.2)


def test_a_likelihood_without_maximum_is_marked_and_prices_nothing():
    found = tail.threshold_sensitivity(np.arange(1.0, 13), [4], 1, None, (), 5, 20)
    assert found.xi[0] == -1
    assert np.isnan([found.layer_costs[0, 0], largest_gap(found.layer_costs[0])]).all()


def test_under_a_kept_body_a_low_layer_does_not_move():
    found = tail.threshold_sensitivity(CLAIMS, [2, 3], 1, "pareto", (), 1, 1)
    alpha = 1 / np.log(CLAIMS).mean()
    assert found.layer_costs[0] == pytest.approx((2 ** (1 - alpha) - 1) / (1 - alpha))

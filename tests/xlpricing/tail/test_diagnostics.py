"""Descriptions, plots and tail indices, against their definitions and other programs."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from xlpricing import severity, tail
from xlpricing.errors import PricingError
from xlpricing.tail.ranks import thinned

SAMPLE = [1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144, 400]
CLAIMS = stats.lomax(2).rvs(200, random_state=1) + 1


def test_statistics_agree_with_scipy():
    found = tail.describe([*CLAIMS, 0.5], threshold=1)
    assert found.count == 200
    assert found.cv == pytest.approx(stats.variation(CLAIMS, ddof=1))
    assert found.skewness == pytest.approx(stats.skew(CLAIMS, bias=False))
    assert found.excess_kurtosis == pytest.approx(stats.kurtosis(CLAIMS, bias=False))
    assert tail.describe([1, 2, 3, 4, 5]).quantile_90 == pytest.approx(4.6)


def test_statistics_that_need_more_claims_are_none():
    assert tail.describe([7]).sd is None
    equal = tail.describe([0.1] * 6)
    assert (equal.sd, equal.skewness) == (0, None)


@pytest.mark.parametrize("unit", [1, 0.3, 1e6])
def test_a_claim_on_an_edge_opens_its_bin_in_any_unit(unit):
    found = tail.log_histogram(np.array([0, 1, 5, 10, 100, 500, 1000]) * unit, bins=3)
    assert found.count.tolist() == [2, 1, 3]
    assert found.share_of_cost == pytest.approx(np.array([6, 10, 1600]) / 1616)


@pytest.mark.parametrize(
    ("family", "law"),
    [
        ("exponential", stats.expon(3, 2)),
        ("pareto", stats.pareto(1.5, scale=4)),
        ("lognormal", stats.lognorm(1.2, scale=5)),
        ("weibull", stats.weibull_min(0.6, scale=9)),
        ("normal", stats.norm(50, 3)),
    ],
)
def test_a_law_is_straight_on_its_own_paper(family, law):
    plot = tail.qq_plot(law.ppf(np.arange(1, 61) / 61), family, points=25)
    assert len(plot.line) == 25
    assert plot.observed == pytest.approx(plot.line)


def test_a_tail_is_plotted_against_the_claims_strictly_above_it():
    model = severity.GPD(0.5, 20, 55)
    plot = tail.survival_plot(SAMPLE, model)
    assert plot.amount.tolist() == [89, 144, 400]
    assert plot.empirical == pytest.approx([0.75, 0.5, 0.25])
    assert plot.fitted == pytest.approx(stats.genpareto(0.5, 55, 20).sf([89, 144, 400]))
    quantiles = stats.genpareto(0.5, 55, 20).ppf([0.25, 0.5, 0.75])
    assert tail.model_qq_plot(SAMPLE, model).theoretical == pytest.approx(quantiles)


def test_the_worked_sample():
    assert tail.tail_index(SAMPLE, 4) == pytest.approx(1.337951, abs=5e-7)
    assert tail.tail_index(SAMPLE, 3, "pickands") == pytest.approx(1.765535, abs=5e-7)
    assert tail.mean_excess(SAMPLE, 20) == pytest.approx(103.8333, abs=5e-5)


def test_the_gpd_shape_agrees_with_scipy():
    top = np.sort(CLAIMS)[::-1]
    plot = tail.tail_index_plot(CLAIMS, "gpd")
    for k in (30, 120):
        xi = stats.genpareto.fit(top[:k] - top[k], floc=0)[0]
        assert plot.xi[plot.k == k] == pytest.approx(xi, abs=2e-4)


@pytest.mark.parametrize("method", ["hill", "moment", "pickands", "gpd"])
def test_a_band_holds_the_true_index_about_95_times_in_100(method):
    held = []
    for claims in stats.pareto(2).rvs((300, 600), random_state=2):
        plot = tail.tail_index_plot(claims, method, points=2)
        held.append(plot.lower[-1] < 0.5 < plot.upper[-1])
    assert 0.91 < np.mean(held) < 0.985


def test_the_moment_band_of_a_bounded_tail_matches_the_estimates_spread():
    samples = 1000 + stats.genpareto(-0.5).rvs((400, 1000), random_state=3)
    plots = [tail.tail_index_plot(each, "moment", points=2) for each in samples]
    se = np.mean([(plot.upper[-1] - plot.xi[-1]) / 1.96 for plot in plots])
    assert se == pytest.approx(np.std([plot.xi[-1] for plot in plots]), rel=0.12)


def test_mean_excess_takes_each_distinct_amount():
    claims = np.round(CLAIMS, 1)
    plot = tail.mean_excess_plot(claims)
    assert len(set(plot.tail_threshold)) == len(plot.k)
    for u, k, mean, upper in zip(
        plot.tail_threshold, plot.k, plot.mean_excess, plot.upper, strict=True
    ):
        excesses = claims[claims > u] - u
        assert (k, mean) == (len(excesses), pytest.approx(excesses.mean()))
        assert upper - mean == pytest.approx(1.959964 * stats.sem(excesses), rel=1e-6)


@pytest.mark.parametrize("xi", [0.5, 0, -0.4])
def test_the_generalised_quantile_plot_has_the_slope_xi(xi):
    claims = stats.genpareto(xi, 20, 10).ppf(np.arange(1, 20_001) / 20_001)
    plot = tail.generalised_quantile_plot(claims)
    far = (plot.k > 200) & (plot.k < 2000)
    slope = np.polyfit(plot.theoretical[far], plot.observed[far], 1)[0]
    assert slope == pytest.approx(xi, abs=0.05)


def test_ties_leave_gaps_and_never_a_nan():
    claims = [9, 9, 9, 9, 7, 7, 5, 5, 4, 3, 3, 2]
    for method in ("hill", "moment", "pickands", "gpd"):
        assert np.isfinite(tail.tail_index_plot(claims, method).upper).all()
    with pytest.raises(PricingError, match="Tied claims"):
        tail.tail_index(claims, 2)


@given(st.integers(1, 50), st.integers(0, 100_000), st.integers(2, 300))
def test_thinning_keeps_both_ends_and_never_repeats(first, span, points):
    kept = thinned(first, first + span, points)
    assert (kept[0], kept[-1], len(kept)) == (first, first + span, min(points, span + 1))
    assert (np.diff(kept) > 0).all()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: tail.describe([1, -2]), "negative"),
        (lambda: tail.describe([1, math.nan]), "not a number"),
        (lambda: tail.describe(SAMPLE, 500), "lower the threshold"),
        (lambda: tail.tail_index([3] * 9, 2), "different amounts"),
        (lambda: tail.tail_index(SAMPLE, 12), "from 1 to 11"),
        (lambda: tail.tail_index(SAMPLE, 4, "pickands"), "from 1 to 3"),
        (lambda: tail.tail_index(SAMPLE, 4, "zipf"), "choose hill"),
        (lambda: tail.tail_index_plot(SAMPLE, confidence=95), "0.95"),
        (lambda: tail.mean_excess(SAMPLE, 400), "under the largest claim"),
        (lambda: tail.qq_plot(SAMPLE, "gamma"), "choose one of"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(PricingError, match=words):
        call()

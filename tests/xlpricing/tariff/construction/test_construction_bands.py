import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from udfs import call
from xlpricing import severity
from xlpricing.errors import PricingError
from xlpricing.tariff import Factor, Rating
from xlpricing.tariff.construction import bands, fees, thresholds
from xlpricing.tariff.construction.grades import grade
from xlpricing.tariff.exploration import chi_square
from xlpricing.tariff.rating import Effect

EDGES = [30_000, 150_000, 2_000_000]
DECENNIAL = [31_356, 1_871, 344, 4]


@pytest.mark.parametrize(
    ("counts", "percent"),
    [
        (DECENNIAL, [93.391, 5.573, 1.025, 0.012]),
        ([26_384, 786, 206, 6], [96.355, 2.870, 0.752, 0.022]),
    ],
)
def test_published_band_shares(counts, percent):
    claims = np.repeat([*EDGES, 2_000_001, 0], [*counts, 100]).astype(float)
    header, *rows = call("XP_BANDS", claims, EDGES)
    assert [100 * row[header.index("share_of_claims")] for row in rows] == pytest.approx(
        percent, abs=5e-4
    )


def test_published_fee_corrections_restore_the_whole_mean():
    correction = fees.fee_correction(4_101.2, 5_433.7)
    assert correction == pytest.approx(0.324905, abs=5e-7)
    assert fees.fee_correction(2_792.4, 3_405.1) == pytest.approx(0.219417, abs=5e-7)
    assert call("XP_BAND_COST", 1, 0, 1, 5_433.7, correction) == pytest.approx(4_101.2)


def test_published_expected_cost_weights_the_top_band_by_frequency():
    means = [4_101.2, 60_000, 400_000, 3.7e6]
    assert call("XP_BAND_COST", 0.0238, 0.269, DECENNIAL, means) == pytest.approx(203.777, abs=5e-4)
    assert "add up to 1" in call("XP_BAND_COST", 1, 0, [0.5, 0.1], [1, 2]).message


def test_published_coefficients_grades_and_association():
    risk = pd.DataFrame({"a": ["x"], "b": ["y"]})
    effects = Effect(Factor("a"), {"x": 0.4383}), Effect(Factor("b"), {"y": 0.7555})
    assert Rating("log", -2.5319, effects).predict(risk) == pytest.approx(0.262344, abs=5e-7)
    assert Rating("log", -3.74, ()).predict(risk) == pytest.approx(0.02375, abs=5e-6)
    assert [grade(share) for share in (0.0417 / 0.4383, 0.5, 0.75, 0.76)] == [
        "green",
        "grey",
        "grey",
        "red",
    ]
    statistic, _, v = chi_square([[30, 10], [20, 40]])
    assert (statistic, v) == pytest.approx((16.6667, 0.408248), rel=3e-6)


def test_fee_spikes_are_found_among_rounded_amounts():
    smooth = np.random.default_rng(0).lognormal(7, 1, 5_000).round(-1)
    costs = np.r_[smooth, [200] * 400, [1_000] * 300, [5_000] * 300]
    assert fees.find_spikes(costs, 2_000) == [(200, 200), (1_000, 1_000)]
    assert fees.find_spikes(smooth, 2_000) == []
    spans = fees.read_spans(["200", "600-800"])
    assert fees.within(np.array([200, 201, 600, 800.5]), spans).tolist() == [
        True,
        False,
        True,
        False,
    ]
    with pytest.raises(PricingError, match="'800-600' cannot be read"):
        fees.read_spans(["800-600"])


def test_a_band_law_allows_for_both_cuts():
    law = stats.truncpareto(1.2, 5, scale=30_000)
    costs = law.rvs(4_000, random_state=1)
    best, lognormal, _ = bands.band_laws(costs, 30_000, 150_000)
    assert best.family == "pareto"
    se = 1 / math.sqrt(4_000 * np.log(costs).var())
    assert best.law.alpha == pytest.approx(1.2, abs=4 * se)
    assert len(costs) / np.log(costs / 30_000).sum() > 1.7  # what ignoring the upper cut gives
    exact = stats.truncpareto(best.law.alpha, 5, scale=30_000).logpdf(costs).sum()
    assert best.loglik == pytest.approx(exact)
    assert lognormal.loglik == pytest.approx(best.loglik, abs=2)  # it has the Pareto as a limit


@pytest.mark.parametrize(("limit", "attachment"), [(math.inf, 0), (100_000, 20_000), (1e6, 2e6)])
def test_layers_apply_to_inflated_claims(limit, attachment):
    laws = [
        severity.Exponential(5_000),
        severity.Pareto(1.2, 30_000),
        severity.Pareto(2.5, 150_000),
    ]
    peers = [
        stats.truncexpon(6, scale=5_000),
        stats.truncpareto(1.2, 5, scale=30_000),
        stats.pareto(2.5, scale=150_000),
    ]

    def paid(level, peer):
        return np.clip(1.2 * peer.isf(math.exp(-level)) - attachment, 0, limit) * math.exp(-level)

    parts = [integrate.quad(paid, 0, 40, (peer,), points=[1, 3, 6, 7, 8])[0] for peer in peers]
    found = bands.layer_cost(laws, [0.9, 0.08, 0.02], limit, attachment, 1.2)
    assert found == pytest.approx(np.dot([0.9, 0.08, 0.02], parts), rel=1e-6)


def test_the_top_band_comes_from_its_claims_or_from_a_tail():
    costs = 150_000 * (1 - (np.arange(2_000) + 0.5) / 2_000) ** (-1 / 2.5)
    observed = bands.top_band(costs, EDGES, "mean")
    assert (observed.share, observed.mean) == pytest.approx((3 / 2_000, costs[-3:].mean()))
    for method in ("pareto", "gpd"):
        top = bands.top_band(costs, EDGES, method)
        assert (top.share, top.mean) == pytest.approx((0.075**2.5, 2e6 * 2.5 / 1.5), rel=0.02)
    with pytest.raises(PricingError, match="top band is empty; lower that edge"):
        bands.top_band(costs[:-3], EDGES, "mean")
    with pytest.raises(PricingError, match="no finite mean"):
        bands.top_band(costs**3 / 150_000**2, EDGES, "pareto")


def test_a_policy_limit_caps_the_top_band_and_its_layers():
    costs = 150_000 * (1 - (np.arange(2_000) + 0.5) / 2_000) ** -1.25
    capped = np.minimum(costs[costs > 2e6], 5e6).mean()
    assert bands.top_band(costs, EDGES, "mean", 5e6).mean == pytest.approx(capped)
    for method in ("pareto", "gpd"):
        top = bands.top_band(costs, EDGES, method, 5e6)
        assert (top.share, top.mean) == pytest.approx(
            (0.075**0.8, 2e6 * (5 * 2.5**0.2 - 4)), rel=0.01
        )
    law = "Pareto(alpha=2, threshold=100)"
    assert call("XP_BAND_LAYER_COST", law, 1, "unlimited", 400, 2, 400) == pytest.approx(50)


def test_a_gap_in_the_costs_is_suggested_as_an_edge():
    costs = np.r_[np.linspace(1_000, 30_000, 1_900), np.linspace(60_000, 90_000, 100)]
    edges = thresholds.evidence(costs, 800).candidates.set_index("method")["edge"]
    assert 29_900 < edges["quantile_jump_1"] < 60_000


def test_calendar_costs_refuse_a_blank_year():
    assert call("XP_CALENDAR_COST", [100, 200, 0, 0], [1, 5, 3]) == [[100], [700], [1300], [600]]
    assert "every year" in call("XP_CALENDAR_COST", [100, None, 50], [1]).message

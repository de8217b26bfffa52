import math

import numpy as np
import pytest
from scipy import stats

from xlpricing import PricingError, severity
from xlpricing.severity import GPD, Lognormal, Pareto
from xlpricing.severity.catalogue import FAMILIES

CLAIMS = Lognormal(1.1, 0.7, 1).quantile((np.arange(80) + 0.5) / 80)


def test_bootstrap_of_a_mean_has_its_known_spread():
    model = severity.fit(CLAIMS, "exponential", 1)
    (spread,) = severity.bootstrap(CLAIMS, model).layer_cost(math.inf, 1)
    peer = stats.bootstrap([CLAIMS - 1], np.mean, method="percentile", rng=1).confidence_interval
    assert spread.mean == pytest.approx(CLAIMS.mean() - 1, rel=0.005)
    assert spread.sd == pytest.approx(CLAIMS.std() / math.sqrt(80), rel=0.03)
    assert [spread.lower, spread.upper] == pytest.approx(peer, rel=0.02)


def fitted(kind):
    if kind in FAMILIES:
        return severity.fit(CLAIMS, kind, 1)
    if kind == "piecewise":
        return severity.fit_piecewise_pareto(CLAIMS, [1, 3, 12])
    return severity.fit_splice(CLAIMS, "lognormal", 1, 5, *kind.split())


@pytest.mark.parametrize(
    "kind", [*FAMILIES, "piecewise", "kept", "kept pareto", "refitted", "erlang", "erlang pareto"]
)
def test_every_kind_of_model_is_bootstrapped_around_its_estimate(kind):
    refits = severity.bootstrap(CLAIMS, fitted(kind), 100)
    spreads = [
        *refits.layer_cost([2, 10], [2, 6]),
        *refits.quantile(0.9),
        *refits.parameters().values(),
    ]
    assert refits.resamples == 100
    for spread in spreads:
        assert spread.lower <= spread.estimate <= spread.upper
    assert all(0.02 < spread.cv < 1 for spread in spreads[:3])


def test_resamples_at_the_boundary_are_priced_by_the_limit():
    claims = Pareto(1.5, 1).quantile((np.arange(40) + 0.5) / 41)
    model = severity.fit(claims, "lognormal", 1)
    refits = severity.bootstrap(claims, model, 300, seed=4)
    drawn = np.sort(claims)[np.random.default_rng(4).integers(40, size=(300, 40))]
    one_by_one = [severity.fit(each, "lognormal", 1) for each in drawn]
    share = np.mean([isinstance(each, Pareto) for each in one_by_one])
    assert 0.05 < share == refits.boundary_share
    costs = [each.layer_cost(10, 10) for each in one_by_one]
    assert refits.layer_cost(10, 10)[0].mean == pytest.approx(np.mean(costs), rel=1e-8)


def test_a_resample_with_no_claim_in_the_tail_is_still_priced():
    model = severity.fit_splice(CLAIMS, "lognormal", 1, np.sort(CLAIMS)[-4], tail="pareto")
    refits = severity.bootstrap(CLAIMS, model, 2000)
    assert refits.boundary_share == pytest.approx((77 / 80) ** 80, abs=0.015)
    assert math.isfinite(refits.layer_cost(50, 20)[0].mean)


def test_infinite_resamples_show_in_the_mean_and_leave_the_lower_bound():
    claims = GPD(0.8, 1, 1).sample(30, seed=3)
    (spread,) = severity.bootstrap(claims, severity.fit_tail(claims, 1), 500).layer_cost(
        math.inf, 5
    )
    assert spread.mean == spread.upper == math.inf
    assert 0 < spread.lower < spread.estimate


def test_bootstrap_does_not_depend_on_unit_or_order():
    def upper(claims, k):
        model = severity.fit_splice(claims, "weibull", k, 5 * k)
        return severity.bootstrap(claims, model, 200).layer_cost(10 * k, 10 * k)[0].upper / k

    assert upper(CLAIMS[::-1] * 1e6, 1e6) == pytest.approx(upper(CLAIMS, 1), rel=1e-7)


def test_too_many_resamples_are_refused():
    with pytest.raises(PricingError, match="choose from 20 to 100,000"):
        severity.bootstrap(CLAIMS, fitted("pareto"), 10**9)


def test_distances_and_p_values_are_scipys():
    model = severity.fit(CLAIMS, "exponential", 1)
    found = severity.goodness(CLAIMS, model, 2000)
    for name in ("ks", "ad"):
        peer = stats.goodness_of_fit(
            stats.expon,
            CLAIMS - 1,
            known_params={"loc": 0},
            statistic=name,
            n_mc_samples=2000,
            rng=1,
        )
        assert getattr(found, name) == pytest.approx(peer.statistic, rel=1e-10)
        assert getattr(found, f"{name}_p_value") == pytest.approx(peer.pvalue, abs=0.04)
    assert found.aic == pytest.approx(2 - 2 * stats.expon(1, model.mean).logpdf(CLAIMS).sum())


def test_the_test_rejects_a_true_law_about_one_time_in_twenty():
    truth = Lognormal(0.5, 1, 1)
    samples = [truth.sample(30, seed) for seed in range(200)]
    p_values = [
        severity.goodness(x, severity.fit(x, "lognormal", 1), 99, seed=1000 + i).ad_p_value
        for i, x in enumerate(samples)
    ]
    assert 3 <= sum(p <= 0.05 for p in p_values) <= 19  # the 99.5% range of Binomial(200, 0.05)


@pytest.mark.parametrize(
    "kind", ["burr", "gpd", "gamma", "piecewise", "kept", "refitted", "erlang"]
)
def test_every_kind_of_model_can_be_tested(kind):
    assert 0.01 < severity.goodness(CLAIMS, fitted(kind), 99).ad_p_value <= 1


def test_a_claim_on_the_threshold_leaves_anderson_darling_finite():
    # The cdf is 0, 1/2 and 3/4, of which the first counts as 1/6.
    expected = (
        -3 - (math.log(1 / 6 * 1 / 4) + 3 * math.log(1 / 4) + 5 * math.log(3 / 4 * 5 / 6)) / 3
    )
    assert severity.goodness([1, 2, 4], Pareto(1, 1), 99).ad == pytest.approx(expected)


def test_splices_are_compared_in_a_fixed_order():
    rows = severity.compare_splices(CLAIMS, "lognormal", 1, 5)
    assert [(row.name, row.goodness.parameters) for row in rows[:5]] == [
        ("one_law", 2),
        ("kept_gpd", 4),
        ("kept_pareto", 3),
        ("refitted_gpd", 5),
        ("refitted_pareto", 4),
    ]
    assert rows[3].goodness.loglik >= rows[1].goodness.loglik  # it frees what the kept body ties

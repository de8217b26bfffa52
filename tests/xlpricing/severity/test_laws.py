"""Every law against its definition, written here again in 40-digit arithmetic."""

import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from xlpricing import PricingError, severity
from xlpricing.severity import (
    GEV,
    GPD,
    Burr,
    ErlangMixture,
    Exponential,
    Gamma,
    LogGamma,
    Lognormal,
    Lomax,
    Normal,
    Pareto,
    PiecewisePareto,
    Splice,
    Weibull,
)


def upper_gamma(shape, x):
    return mp.gammainc(shape, x, regularized=True)


def power(xi, z):
    return mp.exp(-z) if xi == 0 else mp.exp(-mp.log1p(xi * z) / xi) if xi * z > -1 else None


def whole_survival(m, x):
    match m:
        case Pareto():
            return x**-m.alpha
        case GPD():
            return power(m.xi, (x - m.threshold) / m.sigma) or mp.mpf(0)
        case Exponential():
            return mp.exp(-x / m.mean)
        case Lomax():
            return (1 + x / m.scale) ** -m.alpha
        case Lognormal():
            return mp.ncdf((m.mu - mp.log(x)) / m.sigma)
        case Normal():
            return mp.ncdf((m.mu - x) / m.sigma)
        case Weibull():
            return mp.exp(-((x / m.scale) ** m.shape))
        case Gamma():
            return upper_gamma(m.shape, x / m.scale)
        case Burr():
            return (1 + (x / m.scale) ** m.gamma) ** -m.alpha
        case LogGamma():
            return upper_gamma(m.shape, m.alpha * mp.log(x / m.threshold))
        case GEV():
            rate = power(m.xi, (x - m.mu) / m.sigma)
            return mp.mpf(m.xi > 0) if rate is None else -mp.expm1(-rate)
        case ErlangMixture():
            parts = zip(m.shapes, m.weights, strict=True)
            return sum(weight * upper_gamma(int(shape), x / m.scale) for shape, weight in parts)
        case PiecewisePareto():
            pieces = zip(m.alphas, m.thresholds, (*m.thresholds[1:], mp.inf), strict=True)
            return mp.fprod((low / mp.mpf(min(max(x, low), high))) ** a for a, low, high in pieces)


def survival_of(m):
    if not isinstance(m, Splice):
        kept = whole_survival(m, mp.mpf(m.threshold))
        return lambda x: whole_survival(m, mp.mpf(x)) / kept
    body, tail, join = survival_of(m.body), survival_of(m.tail), m.tail.threshold
    under = 1 - body(join)
    weight = under if m.body_weight is None else mp.mpf(m.body_weight)
    return lambda x: 1 - weight * (1 - body(x)) / under if x <= join else (1 - weight) * tail(x)


def bends(m):
    if isinstance(m, Splice):
        return [m.tail.threshold, *bends(m.tail)]
    if isinstance(m, GPD | GEV) and m.xi < 0:
        return [getattr(m, "mu", m.threshold) - m.sigma / m.xi]
    return getattr(m, "thresholds", [])


def by_quadrature(m, limit, attachment, order):
    survival, start = survival_of(m), mp.mpf(attachment)
    reached = survival(start)
    steep = m.quantile([1e-9, 1e-3, 0.5]).tolist()  # only to place panels
    inner = [bend - start for bend in (*bends(m), *steep)] + [
        limit * 10.0**-k for k in (1, 2, 3, 5, 8)
    ]
    points = sorted({0, limit, *(point for point in inner if 0 < point < limit)})

    def integrand(y):
        return order * y ** (order - 1) * survival(start + y) / reached

    return float(reached * mp.quad(integrand, points, method="gauss-legendre", maxdegree=4))


@pytest.fixture(autouse=True)
def _digits():
    with mp.workdps(40):
        yield


LAWS = [
    Pareto(1.5, 1e6),
    Pareto(1, 10),
    Pareto(2, 10),
    Pareto(0.6, 1),
    GPD(0.7329, 1_304_933, 1.2e6),
    GPD(0, 2, 1),
    GPD(1e-12, 2, 1),
    GPD(0.5, 2, 1),
    GPD(1, 2, 1),
    GPD(1.1, 2, 1),
    GPD(-0.25, 2, 1),
    Exponential(3, 1),
    Lomax(1.6, 0.52, 1),
    Lognormal(13.7245, 1.1867, 50_000),
    Lognormal(-900, 30, 1),
    Lognormal(2, 0.05),
    Normal(5, 2, 3),
    Normal(-5000, 100, 1),
    Weibull(0.13, 5.3e-8, 1),
    Weibull(0.02, 1e-90, 1),
    Weibull(3, 10, 2),
    Gamma(1.89, 768_439, 1.2e6),
    Gamma(0.01, 5, 1),
    Gamma(3, 0.01, 10),
    Burr(0.31, 4.59, 0.915, 1),
    Burr(0.4, 2, 3, 1),
    Burr(3, 1.5, 10),
    LogGamma(2, 0.9, 5),
    LogGamma(3, 3.3, 5),
    GEV(30, 10, 0.4),
    GEV(30, 10, 0, 5),
    GEV(30, 10, -0.25),
    ErlangMixture((1, 6, 16), (0.93, 0.06, 0.01), 0.8, 1),
    PiecewisePareto((0.8, 1, 2.5), (1, 3, 10)),
    Splice(Lognormal(-4.6, 2.2, 1), GPD(0.5, 7, 10)),
    Splice(Gamma(2, 3, 1), Pareto(1.6, 10), 0.9),
    Splice(Normal(60, 8, 1), GPD(0.2, 3, 10), 0.7),
]
each_law = pytest.mark.parametrize("law", LAWS, ids=str)


@each_law
def test_survival_density_and_quantile_agree_with_the_definition(law):
    levels = np.array([0.9, 0.5, 0.05, 1e-4, 1e-9])
    amounts = law.inverse_survival(levels)
    survival = survival_of(law)
    for x, level in zip(amounts.tolist(), levels, strict=True):
        assert float(survival(x)) == pytest.approx(level, rel=1e-9, abs=0)
        assert law.survival(x) == pytest.approx(level, rel=1e-9, abs=0)
        step = mp.mpf(x) * 1e-11
        slope = (survival(x - step) - survival(x + step)) / (2 * step)
        assert law.density(x) == pytest.approx(float(slope), rel=1e-8, abs=0)
    assert law.quantile(1 - levels[:3]) == pytest.approx(amounts[:3], rel=1e-10)
    assert law.cdf(amounts) == pytest.approx(1 - levels, rel=1e-9)
    assert (law.cdf(law.threshold), law.survival(-1), law.density(-1)) == (0, 1, 0)


@each_law
@settings(max_examples=3)
@given(rarity=st.floats(0.01, 9), width=st.floats(-7, 1.5), order=st.sampled_from([1, 2]))
def test_layer_moments_agree_with_quadrature(law, rarity, width, order):
    attachment = float(law.inverse_survival(10**-rarity))
    limit = attachment * 10**width
    moment = (law.layer_cost, law.layer_second_moment)[order - 1](limit, attachment)
    assert moment == pytest.approx(by_quadrature(law, limit, attachment, order), rel=1e-9, abs=0)


@each_law
def test_a_wide_layer_from_the_threshold_agrees_with_quadrature(law):
    limit = float(law.inverse_survival(0.01)) - law.threshold
    for order, moment in enumerate((law.layer_cost, law.layer_second_moment), 1):
        expected = by_quadrature(law, limit, law.threshold, order)
        assert moment(limit, law.threshold) == pytest.approx(expected, rel=1e-9)


@each_law
def test_a_tower_in_one_call_adds_up_to_its_whole(law):
    edges = law.inverse_survival([1, 0.5, 0.1, 1e-3, 1e-6])
    layers = law.layer_cost(np.diff(edges), edges[:-1])
    assert layers.sum() == pytest.approx(law.layer_cost(edges[-1] - edges[0], edges[0]), rel=1e-9)


@each_law
def test_model_text_round_trips_exactly(law):
    assert severity.parse(str(law)) == law
    assert severity.parse(str(law).upper()) == law


@each_law
def test_samples_follow_the_law_and_repeat(law):
    claims = law.sample(2000, seed=1)
    assert stats.kstest(law.cdf(claims), "uniform").pvalue > 0.001
    assert (claims == law.sample(2000, seed=1)).all()


@pytest.mark.parametrize(
    ("law", "peer"),
    [
        (Lognormal(1, 0.8), stats.lognorm(0.8, scale=math.e)),
        (Weibull(0.5, 2), stats.weibull_min(0.5, scale=2)),
        (Gamma(2.5, 3), stats.gamma(2.5, scale=3)),
        (Normal(2, 3), stats.truncnorm(-2 / 3, math.inf, 2, 3)),
        (GPD(0.3, 2), stats.genpareto(0.3, scale=2)),
        (GPD(-0.3, 2), stats.genpareto(-0.3, scale=2)),
        (Lomax(3, 2), stats.lomax(3, scale=2)),
        (Burr(2, 1.5, 3), stats.burr12(1.5, 2, scale=3)),
        (GEV(100, 5, 0.2), stats.genextreme(-0.2, 100, 5)),
        (GEV(100, 5, 0), stats.gumbel_r(100, 5)),
    ],
    ids=lambda each: type(each).__name__,
)
def test_an_unlimited_layer_from_zero_has_the_moments_of_the_law(law, peer):
    assert law.layer_cost(math.inf, 0) == pytest.approx(peer.mean(), rel=1e-9)
    assert law.layer_second_moment(math.inf, 0) == pytest.approx(peer.moment(2), rel=1e-9)


@pytest.mark.parametrize(
    "law",
    [
        Pareto(1, 1),
        GPD(1.03, 2, 1),
        Burr(0.4, 2, 3, 1),
        LogGamma(2, 0.9, 1),
        GEV(3, 1, 1.2, 1),
        PiecewisePareto((3, 0.9), (1, 5)),
        Splice(Exponential(1, 1), GPD(1.1, 2, 4)),
    ],
    ids=str,
)
def test_only_an_unlimited_layer_is_infinite_and_says_so(law):
    assert 0 < law.layer_cost(1e9, 2) < 1e9
    with pytest.raises(PricingError, match=r"infinite mean.*give the layer a limit"):
        law.layer_cost(math.inf, 2)
    with pytest.raises(PricingError, match="infinite variance"):
        law.layer_second_moment([5, math.inf], 2)


def test_a_layer_beyond_the_end_of_the_law_costs_nothing():
    assert GPD(-0.5, 2, 1).layer_cost([10, math.inf], 6).tolist() == [0, 0]
    assert GEV(3, 1, -0.5).layer_second_moment(10, 6) == 0


def test_log_survival_holds_where_survival_underflows():
    expected = float(mp.log(upper_gamma(2.5, 2000)))
    assert Gamma(2.5, 1).log_survival(2000) == pytest.approx(expected, rel=1e-13)


def test_a_kept_body_prices_low_layers_as_the_one_law_does():
    body = Lognormal(13.7245, 1.1867, 50_000)
    splice = Splice(body, GPD(0.7329, 1_304_933, 1.2e6))
    assert splice.layer_cost(5e5, 1e5) == body.layer_cost(5e5, 1e5)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("Pareto(alpha=-1, threshold=1)", "alpha is -1; it must be above 0"),
        ("Pareto(alpha=2)", "needs its threshold"),
        ("Pareto(alpha=2, threshold=1, mu=3)", "no parameter 'mu'"),
        ("Pareto(alpha=[2], threshold=1)", "must be a number"),
        ("Cauchy(scale=1)", "no claim-size law 'cauchy'"),
        ("Normal(mu=1, sigma=1, threshold=1000000)", "no claims above its threshold"),
        ("Splice(body=1, tail=2)", "must be a model"),
        ("Splice(body=Exponential(mean=1, threshold=5), tail=GPD(xi=1, sigma=1))", "not above"),
        ("PiecewisePareto(alphas=[1, 2], thresholds=[5, 2])", "must rise"),
        ("ErlangMixture(shapes=[1, 2], weights=[0.5, 0.4], scale=1)", "add up to 1"),
        ("ErlangMixture(shapes=[1.5], weights=[1], scale=1)", "whole numbers"),
    ],
)
def test_an_impossible_model_is_refused_with_its_cause(text, reason):
    with pytest.raises(PricingError, match=reason):
        severity.parse(text)

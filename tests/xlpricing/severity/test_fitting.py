"""Fits against SciPy's optimiser on SciPy's densities, and their invariances."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from xlpricing import PricingError, severity
from xlpricing.severity import GEV, GPD, Exponential, Gamma, Lognormal, Pareto, Splice, Weibull
from xlpricing.severity.catalogue import FAMILIES
from xlpricing.severity.gpd_likelihood import fit_excesses
from xlpricing.severity.samples import Samples

START = 2.0
CLAIMS = stats.lognorm(0.7, scale=5).rvs(400, random_state=3)
CLAIMS = CLAIMS[CLAIMS >= START]
HEAVY = START + stats.genpareto(0.4, scale=4).rvs(300, random_state=5)

PEERS = {
    "pareto": lambda a: stats.pareto(a, scale=START),
    "exponential": lambda mean: stats.expon(scale=mean),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "normal": stats.norm,
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "gpd": lambda xi, sigma: stats.genpareto(xi, START, sigma),
    "lomax": lambda alpha, scale: stats.lomax(alpha, scale=scale),
    "burr": lambda alpha, gamma, scale: stats.burr12(gamma, alpha, scale=scale),
    "gev": lambda mu, sigma, xi: stats.genextreme(-xi, mu, sigma),
}
LIGHT = stats.norm(6, 3).rvs(400, random_state=2)


def claims_for(family):
    return {"lomax": HEAVY, "gpd": HEAVY, "normal": LIGHT[LIGHT >= START]}.get(family, CLAIMS)


def numbers(model):
    return np.array([value for name, value in model.parameters.items() if name != "threshold"])


def assert_is_the_maximum(family, model, loglik):
    """SciPy's likelihood is stationary and concave at our parameters."""
    assert type(model) is FAMILIES[family]
    best = numbers(model)
    height = loglik(PEERS[family](*best))
    for step in np.diag(1e-4 * abs(best)):
        down, up = (loglik(PEERS[family](*(best + side * step))) - height for side in (-1, 1))
        assert max(down, up) < 0
        assert abs(up - down) < 0.02 * abs(up + down)  # the top lies within 1e-6 of ours
    return height


@pytest.mark.parametrize("family", PEERS)
def test_truncated_fit_is_the_maximum(family):
    x = claims_for(family)
    model = severity.fit(x, family, START)
    height = assert_is_the_maximum(family, model, lambda d: (d.logpdf(x) - d.logsf(START)).sum())
    assert model.loglik(x) == pytest.approx(height, abs=1e-8)


@pytest.mark.parametrize("family", PEERS)
def test_censored_fit_with_a_truncation_point_per_claim_is_the_maximum(family):
    x = claims_for(family)
    points, limits = np.resize([START, 2.5, 3.5], x.size), np.resize([11.0, 25.0], x.size)
    model = severity.fit(x, family, START, policy_limit=limits, truncation=points)

    def loglik(d):
        terms = np.where(x >= limits, d.logsf(limits), d.logpdf(x)) - d.logsf(points)
        return terms[x >= points].sum()

    height = assert_is_the_maximum(family, model, loglik)
    assert model.loglik(x, policy_limit=limits, truncation=points) == pytest.approx(
        height, abs=1e-8
    )


@pytest.mark.parametrize("family", [name for name in PEERS if name != "gev"])
def test_refitted_body_is_the_maximum_under_two_sided_truncation(family):
    x = HEAVY if family == "pareto" else claims_for(family)
    join = float(np.quantile(x, 0.9))
    splice = severity.fit_splice(x, family, START, join, "refitted", "pareto")
    body = x[x <= join]
    assert splice.body_weight == body.size / x.size
    assert splice.cdf(join) == pytest.approx(splice.body_weight, rel=1e-12)
    assert_is_the_maximum(
        family, splice.body, lambda d: (d.logpdf(body) - np.log(d.sf(START) - d.sf(join))).sum()
    )


def test_loggamma_is_the_gamma_fit_of_log_excesses():
    shape, _, scale = stats.gamma.fit(np.log(CLAIMS / START), floc=0)
    assert numbers(severity.fit(CLAIMS, "log-gamma", START)) == pytest.approx([shape, 1 / scale])


@pytest.mark.parametrize("shape", [0.1, 1, 30, 5000])
def test_untruncated_gamma_is_scipys(shape):
    x = stats.gamma(shape, scale=7).rvs(200, random_state=1)
    expected, _, scale = stats.gamma.fit(x, floc=0)
    assert numbers(severity.fit(x, "gamma")) == pytest.approx([expected, scale], rel=1e-5)


def test_gev_of_block_maxima_is_at_least_as_likely_as_scipys():
    maxima = stats.genextreme(-0.3, 50, 10).rvs(60, random_state=4)
    peer = stats.genextreme(*stats.genextreme.fit(maxima, -0.3, loc=50, scale=10))
    model = severity.fit(maxima, "gev")
    assert model.loglik(maxima) >= peer.logpdf(maxima).sum() - 1e-9
    assert model.quantile(0.99) == pytest.approx(peer.ppf(0.99), rel=1e-3)


@pytest.mark.parametrize("family", ["lognormal", "weibull", "gamma", "normal", "gpd", "lomax"])
def test_moment_fit_has_the_claims_mean_and_variance(family):
    x = claims_for(family)
    peer = PEERS[family](*numbers(severity.fit(x, family, START, "moments")))
    mean, square = (peer.expect(lambda v, k=k: v**k, lb=START, conditional=True) for k in (1, 2))
    assert [mean, square - mean**2] == pytest.approx([x.mean(), x.var(ddof=1)], rel=1e-6)


def test_weighted_moments_are_the_l_moment_estimates():
    first, second = stats.lmoment(HEAVY - START, order=[1, 2])
    xi = 2 - first / second
    model = severity.fit_tail(HEAVY, START, "weighted_moments")
    assert numbers(model) == pytest.approx([xi, (1 - xi) * first], rel=1e-12)


@pytest.mark.parametrize("family", [*FAMILIES, "erlang"])
@pytest.mark.parametrize("unit", [1e-6, 1e3, 1e9])
def test_fits_do_not_depend_on_unit_or_order(family, unit):
    def cost(x, k):
        if family == "erlang":
            return (
                severity.fit_splice(x, family, START * k, 12 * k, tail="pareto").layer_cost(
                    5 * k, 5 * k
                )
                / k
            )
        return severity.fit(x, family, START * k).layer_cost(10 * k, 8 * k) / k

    x = claims_for(family)[:150]
    assert cost(x[::-1] * unit, unit) == pytest.approx(cost(x, 1), rel=1e-6)


HEAVIER_THAN_PARETO = np.exp(stats.expon.ppf(np.linspace(0.02, 0.98, 40)) ** 1.5)


@pytest.mark.parametrize("censored", [False, True])
@pytest.mark.parametrize(
    ("family", "limit"),
    [("lognormal", Pareto), ("weibull", Pareto), ("lomax", Pareto), ("normal", Exponential)],
)
def test_a_likelihood_that_rises_to_an_edge_gives_the_limiting_law(family, limit, censored):
    x, cap = HEAVIER_THAN_PARETO, 500 if censored else np.inf
    model = severity.fit(x, family, 1, policy_limit=cap)
    known, capped = (x < cap).sum(), np.minimum(x, cap)
    expected = known / np.log(capped).sum() if limit is Pareto else (capped - 1).sum() / known
    assert type(model) is limit
    assert numbers(model) == pytest.approx([expected], rel=1e-12)


@pytest.mark.parametrize(
    ("claims", "family", "threshold", "reason"),
    [
        (HEAVIER_THAN_PARETO, "gamma", 1, "Gamma likelihood has no maximum"),
        ([1.5, 2, 2.5, 2.8, 2.9, 3], "gpd", 1, "no maximum.*ends at the largest claim"),
        ([2, 2, 3, 4, 6, 9, 20, 70], "gpd", 2, "no maximum.*towards an edge"),
        ([5, 6, 1], "pareto", 2, "Too few claims: 2 at or above 2.*lower the threshold"),
        ([5, 5, 5, 5], "lognormal", 1, "all equal"),
        ([5, 6, -7], "lognormal", 1, "Claim 3 is -7"),
        ([5, 6, float("nan")], "lognormal", 1, "Claim 3 is nan"),
        ([0, 5, 6, 7], "lognormal", 0, "Some claims are 0"),
        ([5, 6, 7], "cauchy", 1, "no family 'cauchy'; choose from pareto"),
        ([5, 6, 7], "loggamma", 5, "equal to its threshold"),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_its_cause(claims, family, threshold, reason):
    with pytest.raises(PricingError, match=reason):
        severity.fit(claims, family, threshold)


def test_claims_at_the_threshold_count_in_a_law_and_not_in_a_tail():
    x = np.array([2, 2, 3, 4, 5, 6, 7, 9, 12, 20, 35, 70.0])
    assert severity.fit(x, "pareto", 2).alpha == pytest.approx(12 / np.log(x / 2).sum())
    for model, used in ((severity.fit(x, "gpd", 2), x), (severity.fit_tail(x, 2), x[2:])):
        height = stats.genpareto(model.xi, 2, model.sigma).logpdf(used).sum()
        assert severity.parse(str(model)).loglik(x) == pytest.approx(height)


def test_pareto_can_start_at_the_smallest_claim():
    expected = Pareto(3 / np.log(8), 4)
    for model in (
        severity.fit([4, 8, 16], "pareto"),
        severity.fit([1, 4, 8, 16], "pareto", 3, "smallest_claim"),
    ):
        assert model.parameters == pytest.approx(expected.parameters)


def test_with_tail_is_the_kept_splice():
    model = severity.fit(HEAVY, "weibull", START).with_tail(HEAVY, above=10)
    assert model == severity.fit_splice(HEAVY, "weibull", START, 10)


@settings(max_examples=40)
@given(xi=st.floats(-0.8, 3), count=st.integers(5, 80), seed=st.integers(0, 10_000))
def test_gpd_solver_finds_the_best_local_maximum(xi, count, seed):
    y = stats.genpareto(xi).rvs(count, random_state=seed)
    (found,), (sigma,), (height,) = fit_excesses(y)
    slopes = np.expm1(np.linspace(-15.001, 40, 6000)) / y.max()
    shapes = np.log1p(slopes[:, None] * y).mean(axis=1)
    profile = count * (-np.log(shapes / slopes) - 1 - shapes)
    peaks = (profile[1:-1] > profile[:-2]) & (profile[1:-1] > profile[2:]) & (shapes[1:-1] > -1)
    if found > -1:
        assert height == pytest.approx(stats.genpareto(found, 0, sigma).logpdf(y).sum(), abs=1e-8)
    assert height >= profile[1:-1][peaks].max(initial=-np.inf) - 1e-9


def test_gpd_solver_honours_a_floor_on_xi():
    y = stats.genpareto(-0.4).rvs(50, random_state=1)
    assert np.ravel(fit_excesses(y, least_xi=0))[:2] == pytest.approx([0, y.mean()])
    best = optimize.minimize_scalar(
        lambda s: -stats.genpareto(0.2, 0, s).logpdf(y).sum(),
        bounds=(0.1, 5),
        options={"xatol": 1e-9},
    )
    assert np.ravel(fit_excesses(y, least_xi=0.2)) == pytest.approx([0.2, best.x, -best.fun])


@pytest.mark.parametrize("family", [name for name in FAMILIES if name != "burr"])
def test_a_batch_of_resamples_gives_the_fits_of_each_alone(family):
    x = claims_for(family)[:40]
    (batch,) = Samples.of(x, START).resampled(12, seed=1)
    with np.errstate(all="ignore"):
        together = FAMILIES[family]._fit_likelihood(batch).loglik(batch)
        for weights, height in zip(batch.weights, together, strict=True):
            one = Samples.of(np.repeat(batch.amounts[0], weights.astype(int)), START)
            assert height == pytest.approx(
                FAMILIES[family]._fit_likelihood(one).loglik(one)[0], abs=1e-6
            )


@pytest.mark.parametrize(
    "truth",
    [Lognormal(1, 1, 2), Weibull(0.7, 3, 2), Gamma(3, 2, 2), GPD(0.5, 2, 2), GEV(9, 2, 0.2, 2)],
    ids=str,
)
def test_standard_errors_are_the_spread_of_repeated_fits(truth):
    family = type(truth).__name__
    samples = [truth.sample(1500, seed) for seed in range(40)]
    fits = [severity.fit(x, family, 2) for x in samples]
    errors = [each.se for each in severity.standard_errors(samples[0], fits[0]).values()]
    assert errors == pytest.approx(np.std([numbers(fit) for fit in fits], axis=0), rel=0.35)


def test_standard_errors_are_refused_away_from_the_maximum():
    with pytest.raises(PricingError, match="not a smooth maximum"):
        severity.standard_errors(CLAIMS, Lognormal(3, 1, START))


def test_erlang_search_recovers_two_humps():
    truth = Splice(severity.ErlangMixture((3, 25), (0.6, 0.4), 0.5, 0.5), GPD(0.3, 5, 20), 0.95)
    model = severity.fit_splice(truth.sample(4000, seed=2), "erlang", 0.5, 20)
    assert len(model.body.shapes) == 2
    grid = np.linspace(0.5, 20, 50)
    assert model.cdf(grid) == pytest.approx(truth.cdf(grid), abs=0.02)

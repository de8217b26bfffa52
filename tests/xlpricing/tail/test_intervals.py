"""Each end of a profile interval must lose 1.92 of log-likelihood, by SciPy's optimiser."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from xlpricing import severity, tail
from xlpricing.errors import PricingError

U, N, K = 10, 100, 25
EXCESSES = stats.genpareto(0.4, scale=5).rvs(K, random_state=6)
CLAIMS = np.append(np.linspace(1, U, N - K), U + EXCESSES)
FIT = tail.TailIntervals(CLAIMS, U, 1)
CUT = stats.chi2(1).ppf(0.95) / 2


def loglik(xi, sigma, share=K / N, poisson=False):
    if sigma <= 0 or not 0 < share < 1 or (xi * EXCESSES / sigma <= -1).any():
        return -1e9
    count = K * math.log(share) + (-N * share if poisson else (N - K) * math.log(1 - share))
    return count - K * math.log(sigma) - (1 + 1 / xi) * np.log1p(xi * EXCESSES / sigma).sum()


def best(function, *start):
    options = {"xatol": 1e-7, "fatol": 1e-9}
    return -optimize.minimize(
        lambda v: -function(*v), start, method="Nelder-Mead", options=options
    ).fun


def test_parameters():
    top = best(loglik, 0.4, 5)
    for end in (FIT.xi().lower, FIT.xi().upper):
        assert top - best(lambda sigma, xi=end: loglik(xi, sigma), 20) == pytest.approx(
            CUT, abs=5e-3
        )
    for end in (FIT.sigma().lower, FIT.sigma().upper):
        assert top - best(lambda xi, sigma=end: loglik(xi, sigma), 1) == pytest.approx(
            CUT, abs=5e-3
        )


@pytest.mark.parametrize("poisson", [False, True])
def test_quantile_and_return_level(poisson):
    found = FIT.return_level(4, 50) if poisson else FIT.quantile(0.995)
    top = best(lambda xi, sigma: loglik(xi, sigma, poisson=poisson), 0.4, 5)
    for end in (found.lower, found.upper):

        def held(xi, share, level=end):
            return loglik(xi, (level - U) * xi / (abs(share / 0.005) ** xi - 1), share, poisson)

        assert top - best(held, 0.4, K / N) == pytest.approx(CUT, abs=5e-3)


def test_layer_cost():
    def cost(xi, sigma):
        ends = np.maximum(1 + xi * np.array([10, 40]) / sigma, 0) ** (1 - 1 / xi)
        return sigma / (1 - xi) * (ends[0] - ends[1])

    found, top = FIT.layer_cost(30, 20), best(loglik, 0.4, 5)
    for end in (found.lower, found.upper):
        held = best(lambda xi, s, c=end: loglik(xi, s, c / max(cost(xi, s), 1e-9)), 0.4, 6)
        assert top - held == pytest.approx(CUT, abs=5e-3)


def test_the_delta_method_against_the_written_out_gradient():
    xi, sigma, ratio = FIT.tail.xi, FIT.tail.sigma, K / N / 0.005
    by_sigma = (ratio**xi - 1) / xi
    gradient = np.array([by_sigma, sigma / xi * (ratio**xi * math.log(ratio) - by_sigma)])
    covariance = (1 + xi) / K * np.array([[2 * sigma**2, -sigma], [-sigma, 1 + xi]])
    se = math.sqrt(gradient @ covariance @ gradient + (sigma * ratio**xi) ** 2 * (1 - K / N) / K)
    found = tail.TailIntervals(CLAIMS, U, 1, "delta", 0.9).quantile(0.995)
    assert found.estimate == pytest.approx(U + sigma * by_sigma)
    assert (found.se, found.upper - found.estimate) == pytest.approx((se, 1.644854 * se), rel=1e-6)


def test_the_unit_does_not_matter():
    scaled = tail.TailIntervals(CLAIMS * 1e6, U * 1e6, 1e6).layer_cost(30e6, 20e6)
    assert scaled.upper == pytest.approx(1e6 * FIT.layer_cost(30, 20).upper, rel=1e-6)


def test_an_unlimited_layer_has_no_upper_end_if_xi_may_reach_1():
    assert FIT.xi().upper < 1
    assert FIT.layer_cost(math.inf, 20).upper < math.inf
    heavy = tail.TailIntervals(stats.genpareto(0.8).ppf(np.arange(1, 21) / 21), 0)
    assert heavy.xi().estimate < 1 < heavy.xi().upper
    assert heavy.layer_cost(math.inf, 20).upper == math.inf


def test_a_light_tail_keeps_xi_at_minus_1_or_more():
    claims = stats.genpareto(-0.4).ppf(np.arange(1, 13) / 13)
    fit = tail.TailIntervals(claims, 0)
    assert fit.xi().lower == pytest.approx(-1)
    assert fit.xi().se is None
    assert 0 < fit.quantile(0.99).lower < claims.max() < fit.quantile(0.99).upper
    with pytest.raises(PricingError, match="use the method profile"):
        tail.TailIntervals(claims, 0, method="delta")


def test_return_periods_count_years():
    model = severity.Pareto(2, 10)
    assert tail.return_level(4, model, 25) == pytest.approx(100)
    assert tail.return_period(4, model, 100) == pytest.approx(25)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: FIT.quantile(0.5), "at least 0.75"),
        (lambda: FIT.return_level(1, 2), "at least 4 years"),
        (lambda: FIT.layer_cost(5, 5), "under the tail threshold"),
        (lambda: tail.return_level(0.1, FIT.tail, 5), "at least 10 years"),
        (lambda: tail.return_period(1, FIT.tail, 5), "under the model's threshold"),
        (lambda: tail.return_period(1, severity.GPD(-0.5, 1), 5), "never reaches"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(PricingError, match=words):
        call()

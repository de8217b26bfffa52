"""The FFT against exact series, Panjer's recursion and simulation, in awkward places."""

from itertools import pairwise
from math import exp, inf, log, sqrt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, special, stats

from xlpricing import PricingError
from xlpricing.severity import GPD, Exponential, Gamma, Lognormal, Pareto, Splice, Weibull
from xlpricing.treaty import Binomial, Layer, NegativeBinomial, Poisson, stop_loss_premium

UNIT = Exponential(1.0, 0.0)
SPLICE = Splice(Lognormal(13.7245, 1.1867, 50_000), GPD(0.7329, 1_304_933, 1_200_000))


def scipy_law(counts):
    mean, variance = counts.mean, counts.variance
    if variance > mean:
        return stats.nbinom(mean**2 / (variance - mean), mean / variance)
    if variance < mean:
        return stats.binom(round(mean**2 / (mean - variance)), 1 - variance / mean)
    return stats.poisson(mean)


class ExactTotal:
    """A sum of unit exponentials, each capped at `cap`: a signed mixture of shifted gammas.

    The capped claim's Laplace transform is (1 + s exp(-(1 + s) cap)) / (1 + s); expand its powers.
    """

    def __init__(self, counts, cap=inf):
        law = scipy_law(counts)
        numbers = np.arange(int(min(law.isf(1e-15), 1e7)) + 6)
        self.weights, self.shifts, self.shapes = law.pmf(numbers), 0.0 * numbers, numbers
        if cap < inf:
            n, j, i = np.array(
                [(n, j, i) for n in numbers for j in range(n + 1) for i in range(j + 1)]
            ).T
            signed = special.comb(n, j) * special.comb(j, i) * (-1.0) ** (j - i) * np.exp(-j * cap)
            self.weights, self.shifts, self.shapes = self.weights[n] * signed, j * cap, n - i

    def _upper(self, x, more):
        shapes, gaps = self.shapes + more, x - self.shifts
        inside = special.gammaincc(np.maximum(shapes, 1), np.maximum(gaps, 0))
        return np.where(shapes == 0, gaps < 0, inside)

    def survival(self, x):
        return self.weights @ self._upper(x, 0)

    def excess(self, x):
        if x == inf:
            return 0.0
        terms = self.shapes * self._upper(x, 1) - (x - self.shifts) * self._upper(x, 0)
        return self.weights @ terms

    def excess_square(self, x):
        gaps, shapes = x - self.shifts, self.shapes
        terms = shapes * (shapes + 1) * self._upper(x, 2) - 2 * gaps * shapes * self._upper(x, 1)
        return self.weights @ (terms + gaps**2 * self._upper(x, 0))

    def check(self, price, low, high, level, floor=0.0):
        mean = self.excess(low) - self.excess(high)
        square = self.excess_square(low)
        if high < inf:
            square -= self.excess_square(high) + 2 * (high - low) * self.excess(high)
        quantile = 0.0
        if self.survival(0) > 1 - level:
            quantile = optimize.brentq(lambda x: self.survival(x) - (1 - level), 0, 1e8, xtol=1e-11)
        quantile = min(max(quantile, low), high)
        tvar = quantile - low + (self.excess(quantile) - self.excess(high)) / (1 - level)
        assert price.expected_loss == pytest.approx(mean, rel=1e-6, abs=floor)
        assert price.sd**2 == pytest.approx(square - mean**2, rel=2e-5, abs=100 * floor)
        assert price.var == pytest.approx(quantile - low, rel=1e-5, abs=1e-7 * quantile)
        assert price.tvar == pytest.approx(tvar, rel=1e-5, abs=floor / (1 - level))
        chances = [self.survival(low), self.survival(high * (1 - 1e-13)) if high < inf else 0]
        found = [price.attachment_probability, price.exhaustion_probability]
        assert found == pytest.approx(chances, rel=1e-5, abs=100 * floor)


@settings(max_examples=60)
@given(
    st.sampled_from([Poisson(0.03), Poisson(3), NegativeBinomial(0.7, 1.1), Binomial(2, 1.2)]),
    st.floats(0.3, 9),
    st.sampled_from([0, 1, 2]) | st.floats(0.001, 3),
    st.sampled_from([1, 2, 3, inf]) | st.floats(0.05, 5),
    st.sampled_from([0.5, 0.9, 0.995]),
)
def test_atoms_on_and_off_the_grid(counts, limit, aad, aal, level):
    layer = Layer(limit, 0, aad * limit, aal * limit)
    price = layer.price(counts, UNIT, level)
    low, high = layer.aad, layer.aad + layer.aal
    ExactTotal(counts, limit).check(price, low, high, level, floor=1e-11)


@pytest.mark.parametrize(
    "counts",
    [
        Poisson(40),
        Poisson(5000),
        Poisson(30_000),
        NegativeBinomial(3000, 40_000),
        NegativeBinomial(2000, 9e6),
        Binomial(4000, 800),
        Binomial(12, 0),
    ],
    ids=str,
)
@pytest.mark.parametrize(("start", "width"), [(-0.31, 1.7), (2.9, inf), (0.4, 4.1)])
def test_thousands_of_claims(counts, start, width):
    sd = sqrt(counts.mean + counts.variance)
    aad, aal = counts.mean + start * sd, width * sd
    price = Layer(inf, 0, aad, aal).price(counts, UNIT, 0.999)
    ExactTotal(counts).check(price, aad, aad + aal, 0.999)


@pytest.mark.parametrize("attachment", [5, 14, 40, 300])
@pytest.mark.parametrize("aad", [0, 0.77])
def test_remote_layers_keep_their_relative_accuracy(attachment, aad):
    # Exponential claims forget the attachment, which only thins the count.
    exact = ExactTotal(Poisson(2 * exp(-min(attachment, 14))), 1.5)
    expected = exact.excess(aad) - exact.excess(aad + 3)
    if attachment > 14:
        expected = 2 * exp(-attachment) * (exp(-aad) - exp(-1.5))
    premium = Layer(1.5, attachment, aad, 3).premium(2, UNIT)
    assert premium == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize("mean", [1e-2, 1e-4])
def test_a_cover_that_needs_a_second_rare_claim(mean):
    expected = ExactTotal(Poisson(mean), 2).excess(2.3)
    assert Layer(2, 0, 2.3, 40).premium(mean, UNIT) == pytest.approx(expected, rel=1e-6, abs=0)


def panjer_limited_means(counts, model, limit, attachment, step, cells):
    """E[min(S, k step)] for each k, by Panjer's recursion on a grid made by Gauss quadrature."""
    used = min(cells, round(min(limit / step, 1e9)))
    nodes, weights = special.roots_legendre(12)
    points = attachment + step * (np.arange(used)[:, None] + (nodes + 1) / 2)
    masses = -np.diff(np.r_[1, model.survival(points) @ weights / 2, 0])
    a = 1 - counts.mean / counts.variance
    b = counts.mean * (1 - a) - a
    total = np.zeros(cells)
    total[0] = scipy_law(counts).pmf(np.arange(3000)) @ masses[0] ** np.arange(3000)
    for k in range(1, cells):
        j = np.arange(1, min(k, used) + 1)
        total[k] = ((a + b * j / k) * masses[j]) @ total[k - j] / (1 - a * masses[0])
    return step * np.r_[0, np.cumsum(1 - total.cumsum())]


@pytest.mark.parametrize(
    ("counts", "model", "layer", "step"),
    [
        (Poisson(3.9), SPLICE, Layer(1e6, 5e5, 7.7e5, 2.31e6), 1000),
        (NegativeBinomial(3.9, 40), SPLICE, Layer(3e6, 1e5, 1.23e6, 5e6), 2500),
        (Binomial(3, 2.1), Pareto(0.6, 1), Layer(inf, 2, 13.7, 20), 0.01),
        (Poisson(2), Pareto(1.05, 1), Layer(inf, 1, 17.3), 0.005),
        (Poisson(60), Pareto(1.5, 1), Layer(inf, 1, 130), 0.04),
        (Poisson(4), GPD(-0.6, 2, 1), Layer(10, 1.5, 3.33, 4), 0.005),
        (Poisson(2), Weibull(6, 3, 0), Layer(5, 0, 4.4, 3), 0.002),
        (Poisson(5), Gamma(0.4, 3, 0), Layer(4, 0, 1.7, 6), 0.002),
    ],
)
def test_against_panjer(counts, model, layer, step):
    top = layer.aad + (layer.aal if layer.aal < inf else 0)

    def recovery(step):
        cells = round(top / step)
        means = panjer_limited_means(counts, model, layer.limit, layer.attachment, step, cells)
        whole = means[-1] if layer.aal < inf else counts.mean * model.layer_cost(inf, 1)
        return whole - means[round(layer.aad / step)]

    expected = (4 * recovery(step) - recovery(2 * step)) / 3
    assert layer.premium(counts, model) == pytest.approx(expected, rel=1e-6)


def pareto_total_survival_transform(mean, alpha, s):
    """The Laplace transform of P(S > x), for Poisson claims with survival (1 + y)^-alpha."""
    # Along the ray on which exp(-s y) is real, so that nothing oscillates.
    logs = np.arange(-45, 5, 0.05)[:, None]
    claim = 0.05 * (np.exp(logs - np.exp(logs)) * (1 + np.exp(logs) / s) ** -alpha).sum(axis=0)
    return -np.expm1(-mean * claim) / s


def inverted(transform, x, terms):
    """Abate and Whitt's Euler inversion."""
    k = np.arange(terms + 21)
    series = (-1.0) ** k * transform((24 + 2j * np.pi * k) / (2 * x)).real
    sums = exp(12) / x * (series.cumsum() - series[0] / 2)
    return stats.binom.pmf(np.arange(21), 20, 0.5) @ sums[terms:]


@pytest.mark.parametrize(
    ("mean", "alpha", "aad"),
    [(0.2, 1.1, 0.3), (3, 1.02, 4000), (3000, 1.5, 6500), (3000, 2.5, 2100), (5000, 1.2, 3e5)],
)
def test_unlimited_heavy_tails_against_laplace_inversion(mean, alpha, aad):
    def survival(s):
        return pareto_total_survival_transform(mean, alpha, s)

    price = Layer(inf, 1, aad).price(mean, Pareto(alpha, 1))
    limited = inverted(lambda s: survival(s) / s, aad, 300)
    assert price.expected_loss == pytest.approx(mean / (alpha - 1) - limited, rel=1e-6)
    assert price.attachment_probability == pytest.approx(inverted(survival, aad, 300), rel=1e-5)
    if price.var:
        assert inverted(survival, aad + price.var, 300) == pytest.approx(0.005, rel=1e-4)
    assert (price.sd == inf) == (alpha <= 2)


def test_simulation_agrees_within_its_error():
    layer, years = Layer.parse("3M xs 1M, AAD 1.3M, 1@50% + 1@100%"), 200_000
    counts = NegativeBinomial(3.9, 7.3)
    numbers = scipy_law(counts).rvs(years, random_state=1)
    losses = layer.loss(SPLICE.sample(numbers.sum(), 2))
    totals = np.bincount(np.repeat(np.arange(years), numbers), losses, years)
    recovery, price = layer.recovery(totals), layer.price(counts, SPLICE, 0.8)
    balance = recovery - price.pure_premium * (1 + layer.reinstatement_share(totals))
    for draws, expected in [
        (recovery, price.expected_loss),
        (balance, 0),
        ((recovery - price.expected_loss) ** 2, price.sd**2),
        (recovery > 0, price.attachment_probability),
        (recovery >= 9e6, price.exhaustion_probability),
        (recovery > price.var, 0.2),
        (price.var + np.maximum(recovery - price.var, 0) / 0.2, price.tvar),
    ]:
        assert abs(draws.mean() - expected) < 3.5 * draws.std() / sqrt(years)


@given(st.floats(-6, 9), st.floats(0, 30), st.floats(1, 90))
@settings(max_examples=15)
def test_the_unit_does_not_matter(power, aad, aal):
    unit = 10**power
    plain = Layer(30, 20, aad, aal).premium(9.9, GPD(0.5, 7, 10))
    layer = Layer(30 * unit, 20 * unit, aad * unit, aal * unit)
    assert layer.premium(9.9, GPD(0.5, 7 * unit, 10 * unit)) == pytest.approx(plain * unit)


def test_terms_far_from_the_claims():
    model = Pareto(2, 1)
    assert Layer(1, 1, 0, 1e15).premium(4, model) == pytest.approx(2, rel=1e-9)
    assert Layer(1e12, 1, 1e-9, 1e13).premium(4, model) == pytest.approx(4, rel=1e-8)
    assert Layer(1, 1, 1e6).premium(4, model) == pytest.approx(0, abs=1e-10)
    assert Layer(1, 1, 0, 3).price(9000, model).exhaustion_probability == pytest.approx(1)
    assert Layer(1, 9, 0, 3).price(4, GPD(-0.5, 1, 1)).tvar == 0
    assert Layer(1, 1, 0, 3).price(0, model).pure_premium == 0


def test_a_small_deductible_under_thousands_of_overdispersed_claims():
    # The lower tail of such a count is thick enough for the tilt to bring it back onto the grid.
    counts = NegativeBinomial(2700, 220_000)
    assert Layer(inf, 0, 0.38).premium(counts, UNIT) == pytest.approx(2700 - 0.38, rel=1e-9)
    assert Layer(1, 0, 0, 1).price(counts, UNIT).var == 1


def test_an_aal_makes_an_infinite_mean_finite():
    price = Layer(inf, 1, 0, 50).price(1e-9, Pareto(1, 1))
    assert price.expected_loss == pytest.approx(1e-9 * log(51), rel=1e-6, abs=0)
    assert price.loss_before_terms == inf
    with pytest.raises(PricingError, match="infinite mean"):
        Layer(inf, 1, 5).price(1, Pareto(1, 1))


def test_stop_loss_on_whole_claims():
    # With three claims for sure, each 2 + a unit exponential, the total is 6 + Gamma(3).
    counts = Binomial(3, 0)
    exact = ExactTotal(counts)
    premium = stop_loss_premium(counts, Exponential(1.0, 2.0), 4, 19.3, attritional=10)
    assert premium == pytest.approx(exact.excess(3.3) - exact.excess(7.3), rel=1e-6)
    assert stop_loss_premium(2, UNIT, 4, 5, attritional=10) == 4
    capped = stop_loss_premium(2, UNIT, inf, 2.2, claim_limit=1.5)
    assert capped == pytest.approx(ExactTotal(Poisson(2), 1.5).excess(2.2), rel=1e-6)


def wang_integral(survival, edges, shift):
    def distorted(x):
        return special.ndtr(special.ndtri(max(survival(x), 0)) + shift)

    pairs = pairwise(edges)
    return sum(integrate.quad(distorted, a, b, epsrel=1e-8)[0] for a, b in pairs)


def test_wang_with_reinstatements():
    exact = ExactTotal(Poisson(1.3), 2)
    recovery = wang_integral(exact.survival, [0.7, 2, 4, 4.7], 0.4)
    paid = wang_integral(exact.survival, [0.7, 2, 2.7], 0.4) / 2
    premium = Layer(2, 0, 0.7, reinstatements="1@100%").loaded_premium(1.3, UNIT, "wang", 0.4)
    assert premium == pytest.approx(recovery / (1 + paid), rel=1e-5)


def test_wang_on_unlimited_layers():
    # The transform takes a lognormal to one whose mu is higher by shift x sigma.
    premium = Layer(inf, 0).loaded_premium(Binomial(1, 0), Lognormal(0, 2, 0), "wang", 0.5)
    assert premium == pytest.approx(exp(1 + 2), rel=1e-5)
    expected = sum(
        integrate.quad(
            lambda t: exp(special.log_ndtr(special.ndtri_exp(-1.3 * t) + 0.3) + t), a, 3 * a + 1
        )[0]
        for a in (0, 1, 4, 13, 40, 121)
    )
    premium = Layer(inf, 1).loaded_premium(Binomial(1, 0), Pareto(1.3, 1), "wang", 0.3)
    assert premium == pytest.approx(expected, rel=1e-5)
    exact = ExactTotal(Poisson(900))
    premium = Layer(inf, 0).loaded_premium(900, UNIT, "wang", 0.3)
    assert premium == pytest.approx(700 + wang_integral(exact.survival, [700, 1400], 0.3), rel=1e-5)


def test_standard_deviation_and_capital_loadings():
    layer, one = Layer(inf, 0), Binomial(1, 0)
    assert layer.loaded_premium(2, UNIT, "standard_deviation", 0.1) == pytest.approx(2.2)
    loaded = layer.loaded_premium(one, UNIT, "cost_of_capital", 0.06, 0.99)
    assert loaded == pytest.approx(1 + 0.06 * log(100))
    with pytest.raises(PricingError, match="standard deviation is infinite"):
        Layer(inf, 1).loaded_premium(2, Pareto(1.5, 1), "standard_deviation", 0.1)

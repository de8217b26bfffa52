"""The automatic model: its documented formulas, its invariances, and what it learns."""

import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from xlpricing import severity, tail
from xlpricing.errors import PricingError

TRUTH = severity.GPD(0.5, 1, 1)
CLAIMS = TRUTH.sample(60, 7)
LIMITS, ATTACHMENTS = np.array([0.5, 3, 20, 200]), np.array([1, 2, 10, 100])
any_claims = st.lists(
    st.one_of(st.integers(1, 12).map(float), st.floats(1, 1e6)), min_size=3, max_size=60
).filter(lambda claims: max(claims) > 1.001 * min(claims))


def costs(model, unit=1):
    return model.layer_cost(LIMITS * unit, ATTACHMENTS * unit) / unit


def by_brute_force(claims, u, cap, hill, alpha_mean):
    """The evidence, and the posterior means of xi and of ln(amount / u) at 1 in 20 above u."""

    def gamma(x, mean, shape):  # per step of the logarithmic grid
        return stats.gamma(shape, scale=mean / shape).pdf(x) * x * 0.05

    grid = np.exp(np.arange(-8, 5, 0.05))
    shrink = 1 / (1 + (0.5 / hill) ** 3)
    general = 0.75 * np.outer(gamma(grid, 0.44 * shrink, 3), gamma(grid, alpha_mean, 2))
    prior = np.append(general, 0.25 * gamma(grid, 0.7 * shrink, 8))
    xi, alpha = (
        np.append(np.repeat(grid, len(grid)), grid),
        np.append(np.tile(grid, len(grid)), 1 / grid),
    )
    law, mass = stats.genpareto(xi, u, u / alpha), prior
    for x in claims[claims > u]:
        mass = mass * (law.pdf(x) if x <= cap else law.sf(cap))
    return mass.sum(), mass @ xi / mass.sum(), mass @ np.log(law.isf(0.05) / u) / mass.sum()


def test_the_posterior_is_the_documented_one():
    claims = np.array([31, 12, 7.5, 5, 4.1, 2.6, 2.2, 1.7, 1.5, 1.2])
    low, high = claims[9], claims[6]
    hills = [(np.log(claims[:k] / claims[k]).sum() + 3) / (k + 5) for k in (9, 6)]
    first = by_brute_force(claims, low, math.inf, hills[0], 10 / 3)
    second = by_brute_force(claims, high, math.inf, hills[1], 10 / 3)
    band = by_brute_force(claims, low, high, hills[0], 1 / hills[0])
    weights = np.array([first[0], band[0] * second[0]]) ** 0.4 * np.array([9 / 59, 6 / 56]) ** 2.5
    weights /= weights.sum()

    found = tail.auto_weights(claims, 1)
    assert found.tail_threshold.tolist() == [low, high]
    assert found.weight == pytest.approx(weights, rel=1e-3)
    assert found.xi == pytest.approx([first[1], second[1]], rel=1e-3)
    assert tail.fit_auto(claims, 1).xi == pytest.approx(weights @ found.xi, rel=1e-3)


def test_a_quantile_is_the_posterior_geometric_mean():
    claims = np.array([31, 12, 5, 4.1, 2.2, 1.2])
    hill = (np.log(claims / 1.2).sum() + 3) / 10
    rise = by_brute_force(claims, 1.2, math.inf, hill, 10 / 3)[2]
    amount = tail.fit_auto(claims, 1).inverse_survival(0.05 * 6 / 7)
    assert amount == pytest.approx(1.2 * math.exp(rise), rel=0.01)  # between two knots


@given(any_claims, st.sampled_from([0, 1]))
def test_any_claims_give_a_law_that_round_trips(claims, threshold):
    model = tail.fit_auto(claims, threshold)
    assert severity.parse(str(model)) == model
    assert 0 < model.layer_cost(max(claims), threshold) <= max(claims) * (1 + 1e-12)
    assert (np.diff(model.quantile([0.01, 0.5, 0.9, 0.9999])) > 0).all()
    assert math.isfinite(model.loglik(claims))
    (spread,) = severity.bootstrap(claims, model, 50).layer_cost(10 * max(claims), min(claims))
    assert 0 <= spread.lower <= spread.upper <= 10 * max(claims)
    for language in ("en", "fr"):
        sentences = tail.explain_auto(claims, threshold, language=language).values()
        assert all(20 < len(sentence) <= 255 for sentence in sentences)


@pytest.mark.parametrize("claims", [CLAIMS, severity.Pareto(0.35, 1).sample(400), np.round(CLAIMS)])
@pytest.mark.parametrize(
    ("limit", "attachment"), [(1e-4, 3.3), (0.3, 0.1), (7, 0), (900, 4), (1e7, 1e6)]
)
def test_layer_moments_agree_with_quadrature(claims, limit, attachment):
    model = tail.fit_auto(claims)
    inside = [x - attachment for x in model.amounts if attachment < x < attachment + limit]

    def moment(order):
        def integrand(y):
            return order * y ** (order - 1) * model.survival(attachment + y)

        return sum(
            integrate.fixed_quad(integrand, a, b, n=60)[0] for a, b in pairwise([0, *inside, limit])
        )

    assert model.layer_cost(limit, attachment) == pytest.approx(moment(1), rel=1e-8)
    assert model.layer_second_moment(limit, attachment) == pytest.approx(moment(2), rel=1e-8)


def test_density_cdf_and_quantile_belong_together():
    model = tail.fit_auto(CLAIMS, 1)
    p = np.array([0.003, 0.33, 0.905, 1 - 1e-8])
    x = model.quantile(p)
    assert model.cdf(x) == pytest.approx(p)
    slope = (model.survival(x * (1 - 1e-7)) - model.survival(x * (1 + 1e-7))) / (2e-7 * x)
    assert model.density(x) == pytest.approx(slope, rel=1e-5)


@pytest.mark.parametrize("unit", [1e-6, 1e3, 1e9 / 7])
def test_unit_and_order_do_not_matter(unit):
    model, scaled = tail.fit_auto(CLAIMS, 1), tail.fit_auto(CLAIMS[::-1] * unit, unit)
    assert costs(scaled, unit) == pytest.approx(costs(model), rel=1e-9)
    (plain,) = severity.bootstrap(CLAIMS, model, 200).layer_cost(20, 10)
    (other,) = severity.bootstrap(CLAIMS * unit, scaled, 200).layer_cost(20 * unit, 10 * unit)
    assert other.upper / unit == pytest.approx(plain.upper, rel=1e-6)


def test_the_price_has_no_jump_as_a_claim_grows_past_the_others():
    for other in CLAIMS:
        under, over = (tail.fit_auto([*CLAIMS, other * step], 1) for step in (1 - 1e-7, 1 + 1e-7))
        assert costs(under) == pytest.approx(costs(over), rel=1e-5)


def test_a_new_largest_claim_raises_the_high_layers():
    prices = [costs(tail.fit_auto([*CLAIMS, x], 1))[2:] for x in (30, 100, 300, 3000)]
    assert (np.diff(prices, axis=0) > 0).all()


def test_breaking_ties_by_a_hair_changes_nothing():
    tied = np.round(CLAIMS)
    nudged = tied * (1 + 1e-9 * np.arange(60))
    assert costs(tail.fit_auto(nudged, 1)) == pytest.approx(costs(tail.fit_auto(tied, 1)), rel=1e-5)


@pytest.mark.parametrize(
    "law",
    [
        severity.Pareto(0.8, 1),
        severity.Pareto(3, 1),
        severity.Lognormal(0, 1.5),
        severity.Exponential(5, 1),
        severity.Splice(severity.Exponential(0.6, 1), severity.Pareto(1.4, 2)),
    ],
    ids=str,
)
def test_many_claims_overrule_even_a_wrong_prior(law):
    claims = law.quantile((np.arange(100_000) + 0.5) / 100_000)
    q = law.quantile([0.01, 0.5, 0.9, 0.99])
    for line, tolerance in (("none", 0.04), ("motor liability", 0.1)):
        model = tail.fit_auto(claims, law.threshold, line)
        assert model.layer_cost(q, q) == pytest.approx(law.layer_cost(q, q), rel=tolerance)


def test_a_line_moves_a_few_claims_towards_the_market():
    few = CLAIMS[:6]
    assert tail.fit_auto(few, 1, "Motor liability").xi == pytest.approx(1 / 2.5, abs=0.08)
    assert tail.fit_auto(few, 1, "catastrophe").xi == pytest.approx(1 / 1.1, abs=0.2)


def test_policy_limits_and_truncation_points_are_allowed_for():
    full = TRUTH.quantile((np.arange(36_000) + 0.5) / 36_000)
    starts, limits = np.resize([1, 1.5, 3], full.size), np.resize([8, 60], full.size)
    seen = full >= starts
    claims = np.minimum(full, limits)[seen]
    terms = {"policy_limit": limits[seen], "truncation": starts[seen]}
    model = tail.fit_auto(claims, 1, **terms)
    assert costs(model)[:3] == pytest.approx(costs(TRUTH)[:3], rel=0.06)
    assert abs(costs(tail.fit_auto(claims, 1))[1] / costs(TRUTH)[1] - 1) > 0.3
    (spread,) = severity.bootstrap(claims, model, 200, **terms).layer_cost(3, 2)
    assert spread.lower < costs(TRUTH)[1] < spread.upper


def test_intervals_hold_the_truth_nine_times_in_ten():
    held = []
    for seed in range(100):
        claims = TRUTH.sample(30, seed)
        draws = severity.bootstrap(claims, tail.fit_auto(claims, 1), 300, seed)
        pairs = zip(draws.layer_cost(LIMITS, ATTACHMENTS), costs(TRUTH), strict=True)
        held.append([spread.lower < cost < spread.upper for spread, cost in pairs])
    assert (np.mean(held, axis=0) >= 0.9).all()


def test_a_low_layer_is_as_uncertain_as_its_burning_cost():
    claims = TRUTH.sample(2000, 9)
    (spread,) = severity.bootstrap(claims, tail.fit_auto(claims, 1), 4000).layer_cost(1, 1)
    assert spread.sd == pytest.approx(stats.sem(np.minimum(claims - 1, 1)), rel=0.1)


def test_unlimited_layers_have_a_price_or_a_reason():
    model = tail.fit_auto(CLAIMS, 1)
    assert model.layer_cost(math.inf, 10) == pytest.approx(model.layer_cost(1e90, 10))
    heavy = severity.Pareto(0.6, 1).sample(1000)
    with pytest.raises(PricingError, match="infinite mean"):
        tail.fit_auto(heavy, 1).layer_cost(math.inf, 10)
    assert "have no price" in tail.explain_auto(heavy, 1)["unlimited"]


def test_it_can_be_tested_and_spliced_like_any_law():
    model = tail.fit_auto(CLAIMS, 1)
    assert severity.goodness(CLAIMS, model, 20).ad_p_value > 0.05
    spliced = model.with_tail(CLAIMS, 2.5)
    (spread,) = severity.bootstrap(CLAIMS, spliced, 20).layer_cost(1, 1)
    assert spread.lower < model.layer_cost(1, 1) < spread.upper


@pytest.mark.parametrize(
    ("claims", "words"),
    [
        (np.minimum(CLAIMS, 5), "capped by a policy limit"),
        (CLAIMS * 1000, "far above the threshold"),
        ([*CLAIMS, 1e5], "largest claim unlikely"),
        (CLAIMS[:8], "With only 8 claims"),
        (CLAIMS, "No sign of"),
    ],
)
def test_the_caution_fits_the_claims(claims, words):
    assert words in tail.explain_auto(claims, 1)["caution"]


def test_the_explanation_names_a_break():
    claims = severity.Splice(severity.Normal(5, 1, 1), severity.Pareto(1.2, 7.3)).sample(2500)
    assert "do not follow the same curve" in tail.explain_auto(claims, 1)["thresholds"]
    assert "2,5" in tail.explain_auto(claims, 1, "motor_liability", "fr")["prior"]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: tail.fit_auto([2, 3], 1), "Too few claims"),
        (lambda: tail.fit_auto([2] * 9, 1), "all equal"),
        (lambda: tail.fit_auto([0, 1, 2, 3]), "Some claims are 0"),
        (lambda: tail.fit_auto(CLAIMS, 1, "aviation"), "industrial_fire"),
        (lambda: tail.explain_auto(CLAIMS, 1, language="de"), "en or fr"),
        (lambda: tail.Auto(0.5, 1, "none", (1, 3, 2), (1, 0.5, 0.1)), "amounts that rise"),
        (lambda: tail.Auto(0.5, 1, "none", (1, 2), (0.9, 0.5)), "fall from 1"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(PricingError, match=words):
        call()

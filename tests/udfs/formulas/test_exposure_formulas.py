from math import exp, log

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from udfs import call


def survival(x, b, g):
    """Bernegger's law of the degree of damage, under a total loss."""
    return (1 - b) / ((g - 1) * b ** (1 - x) + 1 - g * b)


@given(st.floats(0.2, 4) | st.floats(4.2, 9), st.floats(0, 1))
def test_swiss_re_curves_against_the_integral_of_their_law(c, x):
    b, g = exp(3.1 - 0.15 * c * (1 + c)), exp(c * (0.78 + 0.12 * c))
    edges = np.r_[0, np.geomspace(1e-6, 1, 7)]

    def mean(top):
        pairs = zip(top * edges[:-1], top * edges[1:], strict=True)
        return sum(integrate.quad(survival, *pair, (b, g))[0] for pair in pairs)

    assert call("XP_EXPOSURE_CURVE", c, x) == pytest.approx(mean(x) / mean(1), abs=1e-7)


@pytest.mark.parametrize(
    ("curve", "x", "value"),
    [
        ("MBBEFD(b=1, g=10)", 0.3, log(3.7) / log(10)),
        ("MBBEFD(b=1.0000000001, g=10)", 0.3, log(3.7) / log(10)),
        ("MBBEFD(b=0.1, g=10)", 0.3, (1 - 0.1**0.3) / 0.9),
        ("MBBEFD(b=5, g=1)", 0.3, 0.3),
        ("Lloyd's", 1.5, 1),
        ("Riebesell(z=0.2)", 4, 1.44),
        ("ILF(limits=[4, 1], factors=[1.44, 1])", 2, 1.2),
    ],
)
def test_special_curves(curve, x, value):
    assert call("XP_EXPOSURE_CURVE", curve, x) == pytest.approx(value)


def test_bands_deductibles_and_scaling():
    profile = ([100, 400, None], [10, 20, None], 0.5, "MBBEFD(b=5, g=1)")
    losses = call("XP_EXPOSURE_BANDS", *profile, [100, None], [50, None], [20, None, None], 60)
    assert losses == [[pytest.approx(10 * 30 / 80), ""], [pytest.approx(5), ""], ["", ""]]


def test_increased_limit_factors():
    curve = call("XP_ILF_CURVE", [1, 2, 5, 6, None], [1, 1.3, 1.7, 1.75, None])
    losses = call("XP_EXPOSURE_BANDS", [5, 5, 1], [10, 10, 10], 0.6, curve, 4, 1, [0, 1, 0])
    assert np.ravel(losses) == pytest.approx([6 * 0.7 / 1.7, 6 * 0.45 / 0.75, 0])
    assert "needed at 10" in call("XP_EXPOSURE_BANDS", 10, 10, 0.6, curve, 4, 1).message


@pytest.mark.parametrize("aad", [0, 37.7, 60])
def test_annual_terms_with_atoms_off_the_grid(aad):
    # Total losses only: 37.7 to the layer 0.9 times a year, and 100 to it 0.4 times.
    profile = ([87.7, 500], [0.9 * 87.7, 0.4 * 500], 1, "SwissRe(c=0)")
    n = np.arange(30)
    chances = np.outer(stats.poisson.pmf(n, 0.9), stats.poisson.pmf(n, 0.4))
    recovery = np.clip(37.7 * n[:, None] + 100 * n - aad, 0, 200)
    mean, paid = (chances * recovery).sum(), (chances * np.minimum(recovery, 100)).sum() / 100
    row = call("XP_EXPOSURE_RATING", *profile, 100, 50, aad, None, "1@100%")[1]
    assert row[:3] == pytest.approx([mean / (1 + paid), mean, 73.93], rel=2e-5)


@given(st.floats(0.3, 6), st.floats(1.1, 20))
def test_pareto_extrapolation_and_its_inverse(alpha, attachment):
    low, high = (integrate.quad(lambda x: x**-alpha, a, a + 3)[0] for a in (1, attachment))
    assert call("XP_PARETO_EXTRAPOLATE", low, 3, 1, 3, attachment, alpha) == pytest.approx(high)
    assert call("XP_PARETO_ALPHA", high, 3, attachment, low, 3, 1) == pytest.approx(alpha)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("XP_EXPOSURE_RATING", 100, 10, 60, 3, 10, 10), "Band 1: loss_ratio is 60"),
        (("XP_EXPOSURE_RATING", 100, 10, 0.6, 0, 10, 10), "no curve"),
        (("XP_EXPOSURE_RATING", 100, 10, 0.6, "Y9", 10, 10), "Y1 to Y4"),
        (("XP_EXPOSURE_RATING", [100, 200], [10, None], 0.6, 3, 10, 10), "row 2"),
        (("XP_ILF_CURVE", [1, 2], [1, 0.9]), "at 2 falls"),
        (("XP_PARETO_ALPHA", 1, 1, 1, 2, 1, 2), "lower rate on line"),
        (("XP_PARETO_ALPHA", 2, 10, 1, 1, 1, 2), "inside the other"),
    ],
)
def test_bad_input_names_its_cause(arguments, words):
    assert words in call(*arguments).message

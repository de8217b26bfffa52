import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

from xlpricing import PricingError
from xlpricing.tariff import Rating
from xlpricing.tariff.fire import FireTariff, GpdTree
from xlpricing.tariff.fire.premium import large_claim_cost, layer_claim_cost

U = 150_000
RISK = pd.DataFrame(index=[0])


def flat_tariff(xi=0.83, attritional=8_000):
    return FireTariff(
        Rating("log", np.log(0.14), ()),
        Rating("logit", special.logit(0.03), ()),
        Rating("log", np.log(attritional), ()),
        GpdTree(U, {}, {1: (xi, 711_303)}),
    )


@pytest.mark.parametrize(
    ("xi", "sigma", "whole", "limited", "layer"),
    [
        (0.41, 657_874, 1_265_041, 1_199_137, 84_545),
        (0.06, 994_260, 1_207_723, 1_207_015, 18_245),
        (0.02, 462_204, 621_637, 621_637, 42),
        (0.13, 690_509, 943_689, 942_979, 9_622),
        (0.17, 2_397_833, 3_038_955, 2_821_344, 464_859),
        (0.83, 711_303, 4_334_135, 1_839_642, 343_107),
    ],
)
def test_the_costs_of_six_leaves(xi, sigma, whole, limited, layer):
    assert large_claim_cost(xi, sigma, U, np.inf) == pytest.approx(whole, abs=0.5)
    assert large_claim_cost(xi, sigma, U, 10e6) == pytest.approx(limited, abs=0.5)
    assert layer_claim_cost(xi, sigma, U, np.inf, 5e6, 5e6) == pytest.approx(layer, abs=0.5)


def test_the_premium_includes_the_threshold_and_respects_the_limit():
    tariff = flat_tariff()
    assert tariff.premiums(RISK).pure_premium[0] == pytest.approx(19_289.77, abs=0.005)
    assert tariff.premiums(RISK, 10e6).pure_premium[0] == pytest.approx(8_812.90, abs=0.005)
    assert tariff.layer_cost(RISK, 5e6, 5e6)[0] == pytest.approx(0.14 * 0.03 * 343_107, abs=0.005)


@pytest.mark.parametrize("xi", [0, 0.5, 1, 1.2])
def test_limited_costs_match_quadrature(xi):
    survival = stats.genpareto(xi, U, 7e5).sf
    assert large_claim_cost(xi, 7e5, U, 8e6) == pytest.approx(
        U + integrate.quad(survival, U, 8e6)[0]
    )
    cut_by_the_limit = integrate.quad(survival, 5e6, 8e6)[0]
    assert layer_claim_cost(xi, 7e5, U, 8e6, 5e6, 5e6) == pytest.approx(cut_by_the_limit)


@given(st.floats(0, 3), st.floats(1e4, 1e7), st.floats(1e3, 1e9))
def test_layers_add_up_to_the_limited_claim(xi, sigma, limit):
    tower = [(1e6 - U, U), (4e6, 1e6), (np.inf, 5e6)]
    layers = sum(layer_claim_cost(xi, sigma, U, limit, *layer) for layer in tower)
    whole = large_claim_cost(xi, sigma, U, limit)
    assert min(U, limit) + layers == pytest.approx(whole)
    assert 0 < whole <= limit * (1 + 1e-12)


def test_no_mean_is_negative_and_no_attritional_claim_is_large():
    row = flat_tariff(1.2, attritional=1e6).premiums(RISK).iloc[0]
    assert (row.pure_premium, row.attritional_cost) == (np.inf, U)
    with pytest.raises(PricingError, match="under the tail threshold"):
        flat_tariff().layer_cost(RISK, 1e6, 1e5)

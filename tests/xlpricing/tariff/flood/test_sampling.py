import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import special

from xlpricing.tariff import Factor, Rating, Target, fit_glm
from xlpricing.tariff.flood.occurrence import draw_sample, fit_corrected
from xlpricing.tariff.flood.sampling import Sampling, draw_non_events, small_sample_bias
from xlpricing.tariff.rating import Effect

X = Factor("x", base="0")


def table(counts, x=("0", "0", "1", "1")):
    flooded = [1.0, 0] * (len(counts) // 2)
    return pd.DataFrame({"x": x, "flooded": flooded, "count": counts, "exposure": 1.0})


def test_weights_and_correction_of_the_published_study():
    sampling = Sampling(0.00065945, 0.248098)
    assert (sampling.event_weight, sampling.non_event_weight) == pytest.approx(
        (0.002658, 1.329083), abs=1e-6
    )
    assert sampling.intercept_correction == pytest.approx(6.21466, abs=1e-5)
    assert math.exp(sampling.intercept_correction) == pytest.approx(500, rel=1e-3)


def test_the_published_base_premium():
    risks = pd.DataFrame({"x": ["0", "1"]})
    chance = Rating("logit", -7.4015, (Effect(X, {"0": 0, "1": 1.1913}),)).predict(risks)
    assert chance == pytest.approx([0.00060996, 0.00200481], abs=1e-8)
    # Two costs whose logarithms have the published mean and standard deviation.
    costs = pd.DataFrame({"cost": np.exp(7.8928 + 1.4549 * np.array([-1, 1]) / math.sqrt(2))})
    model = fit_glm(costs, Target("cost", "lognormal"))
    assert math.exp(model.coefficients[0]) == pytest.approx(2677.93, abs=0.01)
    assert math.exp(model.constants[0][1]) == pytest.approx(2.881661, abs=1e-6)
    assert model.rate(costs)[0] == pytest.approx(7716.89, abs=0.01)
    assert chance[0] * model.rate(costs)[0] == pytest.approx(4.7070, abs=1e-4)


def test_the_published_wald_test():
    model = fit_corrected(table([100.0, 400, 300, 400]), Sampling(0.5, 0.5), [X], "all_rows")
    published = {"coefficients": np.array([-7.4015, 1.1913]), "covariance": np.eye(2) * 0.3897**2}
    row = replace(model, **published).table().iloc[-1]
    assert row["z"] ** 2 == pytest.approx(9.345, abs=5e-4)
    assert row["p_value"] == pytest.approx(0.0022, abs=5e-5)


def test_both_corrections_give_the_portfolios_model_with_the_same_errors():
    sample, sampling = draw_sample(table([100.0, 200_000, 300, 200_000]), 1 / 3, seed=0)
    assert list(sample["count"]) == [100, 400, 300, 400]
    plain = fit_corrected(sample, sampling, [X], "all_rows")
    assert plain.coefficients == pytest.approx([-1.386294, 1.098612], abs=1e-6)
    for correction in ("prior", "weighting"):
        model = fit_corrected(sample, sampling, [X], correction)
        assert model.coefficients == pytest.approx([-7.600902, 1.098612], abs=1e-6)
        assert model.se == pytest.approx([0.111803, 0.135401], abs=1e-6)
    naive = fit_glm(sample, Target("flooded", "binomial", weights="weight", repeats="count"), [X])
    assert naive.se == pytest.approx([1.8271, 2.1100], abs=1e-4)


def test_small_sample_bias_of_the_worked_example():
    rows = table([5.0, 995], "0")
    bias = small_sample_bias(np.ones((1000, 1)), np.full(1000, 0.005), np.ones(1000))
    assert bias == pytest.approx([-0.099497], abs=1e-6)
    fits = [
        fit_corrected(rows, Sampling(0.005, 0.005), [], "all_rows", unbias=each)
        for each in (False, True)
    ]
    assert [fit.coefficients[0] for fit in fits] == pytest.approx([-5.293305, -5.193807], abs=1e-6)


def test_the_bias_correction_is_close_to_firths():
    # In a two-by-two table Firth's estimate adds one half to each count.
    model = fit_corrected(
        table([8.0, 900, 20, 700]), Sampling(0.5, 0.5), [X], "all_rows", unbias=True
    )
    base, other = special.logit([8.5 / 909, 20.5 / 721])
    assert model.coefficients == pytest.approx([base, other - base], abs=0.003)


@pytest.mark.parametrize("seed", range(5))
def test_the_draw_keeps_the_factor_mix(seed):
    dry = np.random.default_rng(seed).integers(0, 5000, 40)
    kept = draw_non_events(dry, 300, 0.25, seed)
    assert abs(kept.sum() - 900) <= 1
    assert np.abs(kept - dry * 900 / dry.sum()).max() < 1
    assert (draw_non_events(dry, 1e6, 0.25, seed) == dry).all()

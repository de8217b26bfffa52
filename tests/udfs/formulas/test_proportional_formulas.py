import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from udfs import call

SUMS = [98, 120, 53, 165, 80, 85, 40, 200]
SCALE = ([0.35, 0.25, 0.2], [0.5, 0.6, 0.7])


def columns(table):
    return {name: list(values) for name, *values in zip(*table, strict=True)}


@pytest.mark.parametrize(
    ("arguments", "ceded"),
    [
        (("XP_QUOTA_SHARE", SUMS, 0.3, 130), [29.4, 36, 15.9, 39, 24, 25.5, 12, 39]),
        (("XP_SURPLUS", SUMS, 50, 120), [48, 70, 3, 70, 30, 35, 0, 70]),
        (("XP_CESSION", SUMS, SUMS, 0.35, 50, 150), [48, 70, 18.55, 100, 30, 35, 14, 100]),
        (("XP_CESSION", [40, 200], [40, 200], 0.2, 50, 150, True), [8, 110]),
        (("XP_CESSION", 10, [40, 200], None, 50, 120), [0, 3.5]),
        (("XP_SLIDING_COMMISSION", [0.1, 0.55, 0.65, 2], *SCALE), [0.35, 0.3, 0.225, 0.2]),
        (("XP_PROFIT_COMMISSION", [0.4, 0.7], 0.3, 0.2, 0.05, 0.1), [0.03, 0]),
        (("XP_LOSS_CORRIDOR", [0.6, 0.75, 0.9], 0.7, 0.8), [0, 0.05, 0.1]),
    ],
)
def test_given_amounts(arguments, ceded):
    assert np.ravel(call(*arguments)) == pytest.approx(ceded)


@pytest.mark.parametrize(
    ("years", "bonus", "deficit"),
    [
        (None, [0, 0, 5, 5, 20], [0, 0, 0, 0, 0]),
        (2, [0, 0, 0, 2.5, 20], [30, 35, 5, 0, 0]),
        ("unlimited", [0, 0, 0, 0, 12.5], [30, 35, 25, 15, 0]),
    ],
)
def test_deficits_are_paid_off_oldest_first_and_lapse(years, bonus, deficit):
    losses = [100, 75, 60, 60, 30]  # margins of -30, -5, 10, 10 and 40
    table = call("XP_PROPORTIONAL_ACCOUNT", [100] * 5, losses, 0.3, 0, 0.5, *[0] * 5, years)
    assert columns(table)["profit_commission"] == pytest.approx(bonus)
    assert columns(table)["deficit"] == pytest.approx(deficit)


def test_corridor_cap_and_a_scale_that_carries_forward():
    terms = (*SCALE, 0, 0, 0.7, 0.9, 0.5, 1.0, 0, 1)
    table = columns(call("XP_PROPORTIONAL_ACCOUNT", [100, 200, None], [130, 90, None], *terms))
    # The first year bears 100 - 10, of which the 20 above the scale make the second's 55%.
    assert table["corridor"] == pytest.approx([10, 0, ""])
    assert table["above_cap"] == pytest.approx([30, 0, ""])
    assert table["commission"] == pytest.approx([20, 60, ""])
    assert table["result"] == pytest.approx([-10, 50, ""])


@pytest.fixture(scope="module")
def fine_law():
    edges = np.linspace(0, 3.5, 350_001)
    law = stats.gamma((0.65 / 0.2) ** 2, scale=0.2**2 / 0.65)
    return (edges[1:] + edges[:-1]) / 2, np.diff(law.cdf(edges))


@settings(max_examples=20)
@given(st.floats(0.3, 0.8), st.floats(0.1, 1), st.floats(0.5, 2), st.floats(0, 0.1))
def test_expectation_against_a_fine_sum(fine_law, start, share, cap, deficit):
    ratio, chances = fine_law
    capped = np.minimum(ratio, cap)
    borne = capped - share * np.clip(capped - start, 0, 0.15)
    commission = np.interp(borne, SCALE[1], SCALE[0])
    bonus = 0.2 * np.maximum(1 - borne - commission - 0.05 - deficit, 0)
    result = 1 - borne - commission - bonus
    items = [ratio, capped - borne, ratio - capped, commission, bonus, result]
    model = call("XP_LOSS_RATIO_MODEL", 0.65, 0.2, "gamma")
    terms = (*SCALE, 0.2, 0.05, start, start + 0.15, share, cap, 0, 0, deficit)
    *means, losing = columns(call("XP_PROPORTIONAL_EXPECTED", model, *terms))["mean"]
    assert means == pytest.approx([chances @ item for item in items], abs=1e-8)
    assert losing == pytest.approx(chances @ (result < -1e-12), abs=2e-5)


def test_expectation_with_carry_forward_against_a_double_sum():
    law = stats.lognorm(np.sqrt(np.log(1.09)), scale=0.6 / np.sqrt(1.09))
    margins = 0.7 - law.ppf((np.arange(1500) + 0.5) / 1500)
    second = np.maximum(margins[:, None] + np.minimum(margins, 0), 0).mean()
    expected = 0.25 * (np.maximum(margins, 0).mean() + second) / 2
    model = call("XP_LOSS_RATIO_MODEL", 0.6, 0.18)
    table = call("XP_PROPORTIONAL_EXPECTED", model, 0.3, 0, 0.25, *[0] * 5, 3, 0, 0, 2)
    name, mean, se = table[5]
    assert name == "profit_commission"
    assert mean == pytest.approx(expected, abs=3.5 * se)
    assert 0 < se < 0.005 * mean


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("XP_QUOTA_SHARE", 100, 30), "share is 30"),
        (("XP_SURPLUS", 100, 50, 4), "retention x (lines + 1)"),
        (("XP_SURPLUS", -1, 50), "negative"),
        (("XP_SLIDING_COMMISSION", 65, *SCALE), "0.65 for 65%"),
        (("XP_SLIDING_COMMISSION", 0.6, [0.2, 0.35], [0.5, 0.7]), "beside its loss ratio"),
        (("XP_LOSS_CORRIDOR", 0.6, 0.8, 0.7), "the lower first"),
        (("XP_PROPORTIONAL_ACCOUNT", 100, 50, [0.2, 0.3]), "loss ratio of each"),
        (("XP_PROPORTIONAL_ACCOUNT", 0, 50, 0.3), "premium above 0"),
        (("XP_PROPORTIONAL_EXPECTED", "Exponential(mean=65)", 0.3), "mean is 65"),
    ],
)
def test_bad_input_names_its_cause(arguments, words):
    assert words in call(*arguments).message

from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from udfs import call
from xlpricing.treaty import Cover, Layer, Programme

PARETO = "Pareto(alpha=1.6, threshold=10)"


def by_item(table):
    return {row[0]: dict(zip(table[0], row, strict=True)) for row in table[1:]}


def test_events_by_label():
    claims, years = [5, 7, None, 1, 2, 9], [2020, 2020, None, 2020, 2020, 2021]
    labels = ["Ciara", " ciara", None, None, None, "Ciara"]
    assert call("XP_EVENT_LOSSES", claims, years, labels) == [[12], [""], [""], [1], [2], [9]]
    warranted = call("XP_EVENT_LOSSES", claims, years, labels, None, None, 2)
    assert warranted == [[12], [""], [""], [0], [0], [0]]
    assert call("XP_EVENTS", claims, years, labels, None, None, 5)[1::4] == [
        ["Ciara", 2020, 2, 12, 7],
        [""] * 5,
    ]


def test_an_hours_clause_runs_over_new_year_and_closes_on_time():
    dates, years = [44197, 44195, 44198, 44196], [2021, 2020, 2021, 2020]
    perils = ["wind", "wind", "wind", "flood"]
    assert call("XP_EVENT_LOSSES", [1, 2, 4, 8], years, perils, dates, 72) == [[""], [3], [4], [8]]
    assert "date of every claim" in call("XP_EVENT_LOSSES", 1, 2020, None, None, 72).message


def test_per_risk_inures_to_per_event_and_both_to_a_quota_share():
    claims, years, events = [30, 8, 25, 50], [2020, 2020, 2020, 2021], ["a", None, "a", None]
    covers = ([20, 15, "unlimited"], [10, 12, 0], [2021, 2020, None])
    terms = (None, None, ["none", None, None], [None, None, 0.5], [1, 2, 3], [None, "event", None])
    # In 2020 the first claim uses up the per-risk cover, so event a leaves 10 + 25.
    assert call("XP_PROGRAMME_YEARS", claims, years, *covers, *terms, events)[1:] == [
        [2021, 50, 42.5, 7.5, 20, 15, 7.5],
        pytest.approx([2020, 63, 49, 14, 20, 15, 14]),
        [""] * 7,
    ]


@given(st.lists(st.tuples(st.integers(0, 2), st.floats(0, 100)), max_size=20), st.floats(0, 30))
def test_inuring_against_a_claim_by_claim_loop(losses, aad):
    losses = sorted(losses, key=lambda loss: loss[0])
    first, second = Layer(20, 10, aad, 35), Layer(inf, 5, 12)
    expected = np.zeros((2, 3))
    for year in range(3):
        used = left = 0
        for claim in (amount for when, amount in losses if when == year):
            used += min(max(claim - 10, 0), 20)
            paid = 0.8 * min(max(used - aad, 0), 35) - expected[0, year]
            expected[0, year] += paid
            left += max(claim - paid - 5, 0)
        expected[1, year] = max(left - 12, 0)
    programme = Programme([Cover(first, 0.8), Cover(second, order=2)])
    annual = programme._layer_losses([c for _, c in losses], [y for y, _ in losses], 3)
    assert programme.recoveries(annual) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    "counts", [4, "NegativeBinomial(mean=4, variance=9.5)", "Binomial(mean=4, variance=2)"]
)
def test_simulation_agrees_with_the_transform_within_its_error(counts):
    tower = ([20, "unlimited"], [15, 35], [7, None], None, ["3@100%", None])
    simulated = by_item(call("XP_PROGRAMME", counts, PARETO, *tower, None, None, 0.95))
    header, *exact = call("XP_TOWER", counts, PARETO, *tower, 0.95)
    for item, row in zip(("cover_1", "cover_2"), exact, strict=True):
        found, price = simulated[item], dict(zip(header, row, strict=True))
        assert found["mean"] == pytest.approx(price["expected_loss"], abs=3.5 * found["se"])
        assert found["pure_premium"] == pytest.approx(price["pure_premium"], abs=3.5 * found["se"])
        assert found["var"] == pytest.approx(price["var"], abs=3.5 * found["var_se"])
        assert found["tvar"] == pytest.approx(price["tvar"], abs=3.5 * found["tvar_se"])
    gross, ceded, net = (simulated[item] for item in ("gross", "ceded", "net"))
    assert gross["mean"] == pytest.approx(4 * 16 / 0.6, abs=3.5 * gross["se"])
    assert gross["mean"] == pytest.approx(ceded["mean"] + net["mean"])
    assert (gross["sd"], ceded["sd"]) == ("infinite", "infinite")
    assert 0 < net["sd"] < inf


def test_the_standard_error_is_the_spread_over_seeds():
    arguments = ("XP_PROGRAMME", 3, PARETO, 20, 15, *[None] * 5, 0.9, 2000)
    runs = [by_item(call(*arguments, seed))["net"] for seed in range(1, 81)]
    for value, error in (("mean", "se"), ("var", "var_se"), ("tvar", "tvar_se")):
        spread = np.std([run[value] for run in runs])
        assert np.mean([run[error] for run in runs]) == pytest.approx(spread, rel=0.25)
    assert by_item(call(*arguments, 1))["net"] == runs[0]


def test_quantiles_of_a_quota_share():
    arguments = ("Binomial(mean=1, variance=0)", PARETO, "unlimited", 0, [0.75, None])
    _, row, blank = call("XP_PROGRAMME_QUANTILE", *arguments, None, None, None, 0.3)
    assert row[1:] == pytest.approx(10 * 4 ** (1 / 1.6) * np.array([1, 0.3, 0.7]), rel=0.012)
    assert blank == [""] * 4


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([50, 50], [10, 12], *[None] * 6, 1000), "together pay more than a claim"),
        ((50, 5), "under the model's threshold"),
        ((50, 10, None, None, None, 30), "share is 30"),
        ((50, 10, *[None] * 5, 0.9999, 1000), "too few for the level"),
        ((50, 10, *[None] * 6, 1e9), "simulate from 1,000"),
    ],
)
def test_bad_input_names_its_cause(arguments, words):
    assert words in call("XP_PROGRAMME", 3, PARETO, *arguments).message

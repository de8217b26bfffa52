from math import log, sqrt

import numpy as np
import pytest
from scipy import stats

from udfs import CellError, call

PARETO = "Pareto(alpha=2, threshold=1)"


def named(table):
    return [dict(zip(table[0], row, strict=True)) for row in table[1:]]


def model_text(values):
    parameters = ", ".join(f"{name}={value}" for name, value in values.items() if name != "family")
    return f"{values['family'].replace('_', '')}({parameters})"


def test_reference_layers(reference):
    assert len(reference["aggregate_layers"]) == 24
    for case in reference["aggregate_layers"]:
        rates = case["reinstatement_rates"]
        wording = rates if rates is None else " + ".join(f"1@{r:.0%}" for r in rates) or "none"
        models = model_text(case["frequency"]), model_text(case["severity"])
        arguments = (*models, case["limit"], case["attachment"], case["aad"], case["aal"], wording)
        assert call("XP_LAYER_PREMIUM", *arguments) == pytest.approx(case["premium"], rel=1e-6)
        (row,) = named(call("XP_TOWER", *arguments))
        found = [row["expected_loss"], row["loss_before_terms"], row["reinstatement_premium"]]
        recovery, before = case["expected_recovery"], case["expected_loss_before_aggregate_terms"]
        expected = [recovery, before, recovery - case["premium"]]
        assert found == pytest.approx(expected, rel=1e-6, abs=1e-8 * recovery)


def test_a_tower_keeps_blank_rows_and_errors_in_their_place():
    limits, attachments = [1, None, "unlimited", 1, 1, 1], [1, None, 2, 0.5, None, 1]
    table = call("XP_TOWER", 4, PARETO, limits, attachments, None, None, [None] * 5 + [2])
    first, blank, unlimited, low, half, bare = named(table)
    # E[Y^2] = 2 ln 2 - 1 for the layer 1 xs 1.
    assert [first["pure_premium"], first["sd"]] == pytest.approx([2, sqrt(4 * (2 * log(2) - 1))])
    assert set(blank.values()) == {""}
    assert (unlimited["pure_premium"], unlimited["sd"]) == (pytest.approx(2), "infinite")
    assert "under the model's threshold" in low["sd"].message
    assert "both a limit and an attachment" in half["sd"].message
    assert "add the price" in bare["sd"].message


def test_given_losses():
    claims = [98, 120, 53, 165, 80, 85, 40, 200]
    assert np.ravel(call("XP_LAYER_LOSS", claims, 50, 70)).tolist() == [
        28,
        50,
        0,
        50,
        10,
        15,
        0,
        50,
    ]
    ratios = np.array([95, 110, 87, 70, 130, 120, 100, 150]) / 100
    paid = 100 * np.ravel(call("XP_LAYER_LOSS", ratios, 0.4, 0.8))
    assert paid == pytest.approx([15, 30, 7, 0, 40, 40, 20, 40])


def test_terms_are_read_into_columns():
    rows = call("XP_READ_LAYER", ["10M xs 5M, 2@100%", None, "unlimited xs 20M", "ten"])[1:]
    assert rows[:3] == [
        [10e6, 5e6, 0, 30e6, "2@100%"],
        [""] * 5,
        ["unlimited", 20e6, 0, "unlimited", ""],
    ]
    assert isinstance(rows[3][0], CellError)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((-1, PARETO, 1, 1), "Poisson mean is -1"),
        ((PARETO, PARETO, 1, 1), "not a count model"),
        (("Poisson(rate=2)", PARETO, 1, 1), "Poisson(mean=...)"),
        (("NegativeBinomial(mean=3, variance=2)", PARETO, 1, 1), "at least its mean"),
        (("Binomial(mean=3.2, variance=2)", PARETO, 1, 1), "for 9 trials, enter variance=2.06"),
        ((1, PARETO, 1, 0.5, 1), "under the model's threshold"),
        ((1, PARETO, 1, 1, -1), "AAD is -1"),
        ((1, PARETO, 1, 1, 0, 5, "2@100%"), "contradicts the reinstatements"),
        ((1, "Pareto(alpha=1, threshold=1)", "unlimited", 1), "infinite mean"),
        ((1e9, PARETO, 1, 1, 5), "check the frequency"),
    ],
)
def test_bad_input_names_its_cause(arguments, words):
    assert words in call("XP_LAYER_PREMIUM", *arguments).message


CLAIMS = (np.arange(1, 61) / 61) ** -0.5
FITTED = f"Pareto(alpha={len(CLAIMS) / np.log(CLAIMS).sum()}, threshold=1)"


def test_the_interval_of_the_price_against_a_loop_of_refits():
    terms = (2, 1.5, 0.7, None, "1@100%")
    counts = "NegativeBinomial(mean=6, variance=9)"
    (row,) = named(call("XP_BOOTSTRAP_PREMIUM", CLAIMS, FITTED, counts, *terms, 10_000))
    rng, prices = np.random.default_rng(5), []
    for _ in range(600):
        model = call("XP_FIT", rng.choice(CLAIMS, 60), "pareto", 1)
        mean = 6 * rng.gamma(40, 1 / 40)  # 60 claims, worth 40 at a dispersion of 1.5
        law = f"NegativeBinomial(mean={mean}, variance={mean + mean**2 / 12})"
        prices.append(call("XP_LAYER_PREMIUM", law, model, *terms))
    assert row["estimate"] == call("XP_LAYER_PREMIUM", counts, FITTED, *terms)
    assert row["mean"] == pytest.approx(np.mean(prices), abs=3 * np.std(prices) / sqrt(600))
    assert row["sd"] == pytest.approx(np.std(prices), rel=3 / sqrt(2 * 600))
    assert np.mean(np.array(prices) < row["lower"]) == pytest.approx(0.025, abs=0.02)
    assert np.mean(np.array(prices) > row["upper"]) == pytest.approx(0.025, abs=0.02)


def test_in_a_layer_that_every_claim_exhausts_only_the_frequency_is_uncertain():
    (row,) = named(call("XP_BOOTSTRAP_PREMIUM", CLAIMS, FITTED, 6, 1e-9, 1, *[None] * 3, 20_000))
    expected = stats.gamma(60, scale=6e-9 / 60).ppf([0.025, 0.975])
    assert [row["lower"], row["upper"]] == pytest.approx(expected, rel=0.01)


def test_resamples_with_an_infinite_mean_are_said():
    claims = CLAIMS**1.9
    model = call("XP_FIT", claims, "pareto", 1)
    table = call("XP_BOOTSTRAP_PREMIUM", claims, model, 6, ["unlimited", None], [2, None], 1)
    assert named(table)[0]["upper"] == "infinite"
    assert table[2] == [""] * 5

import numpy as np
import pytest
from scipy import stats

from udfs import call
from xlpricing.experience import fit_counts

PARETO = "Pareto(alpha=2, threshold=100)"
CLAIMS = ([100, 150, 99, 400, 250, None], [2018, 2018, 2019, 2019, 2018, 2019])
YEARS = [2018, 2019, 2020]


def test_claims_at_the_threshold_and_years_without_claims_count():
    assert call("XP_CLAIM_COUNTS", *CLAIMS, 100, [*YEARS, None]) == [[3], [1], [0], [""]]
    assert call("XP_FREQUENCY", *CLAIMS, 100, YEARS) == pytest.approx(4 / 3)
    assert call("XP_FREQUENCY", *CLAIMS, 100, YEARS, [10, 20, 20], 25) == pytest.approx(2)
    assert call("XP_FREQUENCY", *CLAIMS, 100, YEARS, None, None, [0, 1, 0.25]) == pytest.approx(0.8)


def test_the_frequency_is_corrected_for_an_inflated_reporting_threshold():
    arguments = (*CLAIMS, 100, YEARS, None, None, None, [200, 100, 90])
    # 2018 shows only the claims from 200 on, a quarter of them.
    assert call("XP_FREQUENCY", *arguments, PARETO) == pytest.approx(2 / 2.25)
    assert "complete only above 200" in call("XP_FREQUENCY", *arguments).message


def test_dispersion_test_against_scipy():
    counts, exposure = np.array([3, 9, 0, 14, 4]), np.array([0.8, 0.9, 1, 1.1, 0.7])
    expected = stats.chisquare(counts, exposure * counts.sum() / exposure.sum())
    test = dict(zip(*call("XP_DISPERSION_TEST", [*counts, 7], [*exposure, 0]), strict=True))
    assert [test["statistic"], test["p_over"]] == pytest.approx(list(expected))


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        (([3, 5, 4, 8, 0],), "Poisson(mean=4)"),
        (([3, 5, 4, 8, 0], None, "negative_binomial"), "NegativeBinomial(mean=4, variance=8.5"),
        (([4, 4, 5, 3], None, "negative_binomial"), "Poisson(mean=4)"),
        (([2, 4, 5, 5], None, "binomial"), "Binomial(mean=4, variance=2)"),
        (([1, 9, 2], None, None, 8), "NegativeBinomial(mean=8, variance=68"),
        (([7],), "Poisson(mean=7)"),
        (([0, 0],), "Poisson(mean=0)"),
    ],
)
def test_fitted_count_models(arguments, text):
    assert call("XP_FIT_COUNTS", *arguments).startswith(text)


def test_contagion_is_recovered_under_unequal_exposure():
    rng = np.random.default_rng(0)
    exposure = rng.uniform(0.1, 2, 40_000)
    fitted = fit_counts(rng.poisson(5 * exposure * rng.gamma(4, 0.25, 40_000)), exposure)
    assert (fitted.mean, fitted.contagion) == pytest.approx((5, 0.25), rel=0.04)


def test_credibility_weights_and_overrides():
    weights = [[None] * 3, [0, None, None], [None, 0.5, None], [None] * 3, [0.7, 0.7, None]]
    burns = [0, 100, 100, None, 1]
    rows = call("XP_CREDIBILITY", burns, [200, 200, 200, None, 1], 400, 18.75, None, 0.2, weights)
    # Precisions of 12.5, 6.25 and 25.
    assert rows[1] == pytest.approx([1800 / 7, 2 / 7, 1 / 7, 4 / 7])
    assert rows[2] == pytest.approx([360, 0, 0.2, 0.8])
    assert rows[3] == pytest.approx([250, 1 / 6, 0.5, 1 / 3])
    assert rows[4] == [""] * 4
    assert "add up to 1.4" in rows[5][0].message

"""The job recovers the invented portfolio's truth, to within four standard errors."""

import numpy as np
import pandas as pd
import pytest

from xlpricing.errors import PricingError
from xlpricing.inflation import PriceIndex
from xlpricing.tariff.construction import job, outlook, synthetic
from xlpricing.tariff.construction.settings import Settings
from xlpricing.tariff.log import Log

QUICK = {
    "claims": "claims",
    "policies": "policies",
    "index": "index",
    "study_date": "2021-12-31",
    "cover_column": "cover",
    "cover": "decennial",
    "opening_date_column": "opening_date",
    "report_date_column": "report_date",
    "arima_order": [0, 1, 0],
    "challengers": "none",
    "backtest_years": 0,
    "factors": ["works_type"],
}
PATTERN = np.arange(1, 18) ** 2 * np.exp(-0.4 * np.arange(1, 18))
PATTERN /= PATTERN.sum()
# The mean square of a claim that is not nil, by band; it sets the error of every total.
SQUARE = 0.934 * 3.44e7 + 0.0557 * 4.1e9 + 0.0101 * 1.83e11 + 0.0002 * 2e13


def index_of(invented):
    return PriceIndex.of(invented.index["month"], invented.index["index"])


def study(invented, claims=None, **changes):
    settings = Settings.from_values(QUICK | changes)
    policies = invented.policies[["policy", "start_date", "end_date", *settings.factors]]
    claims = invented.claims if claims is None else claims
    return job.study(claims, policies, index_of(invented), settings)


@pytest.fixture(scope="module")
def truth():
    factors = ["works_type", "trade", "segment", "hazard_grade"]
    return study(synthetic.portfolio(), factors=factors, backtest_years=3)


@pytest.fixture(scope="module")
def cover(truth):
    return truth.covers["decennial"]


@pytest.fixture(scope="module")
def small():
    return synthetic.portfolio(600, seed=1)


def test_the_table_has_the_observed_cells_and_claims(cover):
    assert PATTERN[4] == pytest.approx(0.1116, abs=5e-5)
    assert cover.rows == 1_200_000
    assert cover.triangle.sum().sum() == pytest.approx(36_360, abs=4 * 200)
    assert np.isnan(cover.triangle.loc[2021, 1])


def test_the_frequency_is_recovered_without_noise_or_duplicates(truth, cover):
    count = cover.fit.glms["count"]
    assert [term.name for term in count.terms] == ["delay", "works_type"]
    assert count.target.family == "negative_binomial"
    assert count.shape == pytest.approx(0.5, abs=4 * 0.02)
    true = np.log([0.3 * PATTERN[0], *PATTERN[1:15] / PATTERN[0], 2.2])
    assert (np.abs(count.coefficients - true) < 4 * count.se).all()
    assert any("trade is not used: it goes with works_type" in e.detail for e in truth.log.entries)
    assert not any(cover.choices[part].terms for part in ("nil", "band_1", "band_2", "band_3"))


def test_nil_claims_shares_fees_and_band_means_are_recovered(cover):
    model, claims = cover.fit.model, cover.bands["claims"].to_numpy()
    risk = pd.DataFrame({"works_type": ["finishing"], "delay": [4]})
    frequency, paid, _ = model.expected(risk)
    assert 1 - paid / frequency == pytest.approx(0.25, abs=4 * np.sqrt(0.14 / claims.sum()))
    shares = np.array([0.934, 0.0557, 0.0101, 0.0002])
    errors = np.sqrt(shares * (1 - shares) / claims.sum())
    assert (np.abs(model.shares(risk)[0] - shares) < 4 * errors).all()
    errors = np.array([4_150, 27_000, 270_000, 3e6]) / np.sqrt(claims)
    means = [4_140, 57_938.14, 333_614.74, 2e6 * 2.5 / 1.5]
    assert (np.abs(model.means(risk)[0] - means) < 4 * errors).all()
    assert model.fees.mean == 700
    assert model.fees.correction == pytest.approx(5_000 / 4_140 - 1, abs=4 * 0.004)
    assert shares @ means == pytest.approx(11_130.09, abs=0.01)


def test_the_ultimate_and_the_calendar_projection_are_recovered(truth, cover):
    error = np.sqrt(SQUARE / cover.bands["claims"].sum()) / 11_130.09
    risks = pd.DataFrame({"works_type": "finishing", "delay": range(17)})
    assert cover.fit.model.expected(risks)[2].sum() == pytest.approx(2_504.27, rel=4 * error)
    existing = cover.projection.existing
    assert existing["cost"][0] == pytest.approx(32_943_691, rel=4 * error)
    # The counts are known far better than the costs, and so test the calendar logic sharply.
    written = [10_000 * 0.408 * 0.75 * PATTERN[ahead : ahead + 15].sum() for ahead in range(1, 6)]
    assert existing["claims"].tolist() == pytest.approx(written, rel=4 * 0.007)
    per_claim = existing["cost"][0] / existing["claims"][0]
    total = [10_000 * 0.408 * 0.75 * PATTERN[: ahead + 15].sum() for ahead in range(1, 6)]
    assert cover.projection.cost(truth.exposure) / per_claim == pytest.approx(total, rel=4 * 0.007)


def test_the_backtests_hold_on_unseen_policies_and_years(truth, cover):
    assert cover.backtests["later_years"]["year"].tolist() == [2019, 2020, 2021]
    for name in ("later_years", "held_out"):
        table = cover.backtests[name].sum()
        assert table["claims"] / table["expected_claims"] == pytest.approx(1, abs=4 * 0.014)
    sides = truth.portfolio.years.groupby("policy", observed=True)["test"]
    assert sides.nunique().max() == 1
    assert sides.first().mean() == pytest.approx(0.2)
    assert not any("still move" in warning for warning in truth.log.warnings)


def test_late_reports_year_levels_and_drift_are_handled(small):
    claims = small.claims[small.claims["cover"] == "annual"].copy()
    year = claims["occurrence_date"].dt.year
    claims = pd.concat([claims, claims[year >= 2017].assign(claim=lambda c: c["claim"] + "b")])
    claims["indemnity"] *= 1.1 ** (claims["report_date"].dt.year - 2021)
    claims.iloc[::2, claims.columns.get_loc("report_date")] += pd.DateOffset(years=1)
    found = study(small, claims, cover="annual", band_edges=[30_000])
    cover = found.covers["annual"]
    assert cover.reported[2021] == pytest.approx(0.5, abs=0.03)
    assert cover.projection.unit["frequency"][0] == pytest.approx(2 * 0.115, rel=4 * 0.075)
    assert any("mean level of 2017, 2018, 2019" in warning for warning in found.log.warnings)
    assert any("still move by +" in warning for warning in found.log.warnings)


def test_band_shares_can_follow_the_factors(small):
    claims = small.claims.copy()
    structural = (claims["policy"] <= "P000180") & (claims["indemnity"] > 0)
    claims.loc[structural, "indemnity"] *= 6
    found = study(small, claims, band_edges=[30_000, 150_000], band_shares="multinomial")
    risks = pd.DataFrame({"works_type": ["finishing", "structural"], "delay": 3})
    model = found.covers["decennial"].fit.model
    shares, means = model.shares(risks), model.means(risks)
    assert shares.sum(axis=1) == pytest.approx(1)
    assert shares[0, 1:].sum() == pytest.approx(0.066, abs=4 * 0.01)
    assert shares[1, 1:].sum() > 0.2
    assert ((means > [0, 30_000, 150_000]) & (means <= [30_000, 150_000, np.inf])).all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"band_edges": [30_000, 30_001, 150_000]},
            "band 30,000 to 30,001 has no mature decennial",
        ),
        ({"band_edges": [30_000, 9e9]}, "Decennial cover: No claim is over 9,000,000,000"),
        ({"study_date": "2024-12-31"}, "index ends in 2022-07, over a year before"),
        ({"excluded_policies": ["P1"]}, "names P1, found in no table"),
        ({"opening_date_column": None}, "fill in opening_date_column"),
        ({"index_first_year": 2020}, "has 31 months, but a time-series model needs 48"),
        ({"shifts": [0.01, 0.02]}, "2 figures for 5 years"),
        ({"shifts": [2]}, r"from -0\.5 to 0\.5"),
    ],
)
def test_faults_get_a_clear_message(small, changes, message):
    with pytest.raises(PricingError, match=message):
        study(small, **{"index_first_year": 2018} | changes)


@pytest.mark.parametrize(
    ("study_date", "months"), [("2021-12-31", 583), ("2022-06-30", 583), ("2021-12-31", 573)]
)
def test_factors_run_from_the_study_month_to_each_year_s_mean(small, study_date, months):
    index = index_of(small)._first(months)
    changes = {"study_date": study_date, "outside_rates": [0.02], "index_first_year": 2017}
    found = outlook.outlook(index, None, Settings.from_values(QUICK | changes), Log())
    growth = np.exp(found.fit.model.mean * np.arange(1, 80))
    path = np.r_[index.values, index.values[-1] * growth]
    base = path[575 if study_date == "2021-12-31" else 581]
    assert found.years == [2022, 2023, 2024, 2025, 2026]
    assert found.factors("forecast") == pytest.approx(path[576:636].reshape(5, 12).mean(1) / base)
    assert found.factors("outside") == pytest.approx(
        path[564:576].mean() / base * 1.02 ** np.arange(1, 6)
    )
    assert (found.factors("low") < found.factors("forecast")).all()

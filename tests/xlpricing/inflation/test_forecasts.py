import numpy as np
import pytest
from scipy import linalg, stats

from xlpricing import inflation
from xlpricing.errors import PricingError
from xlpricing.inflation import Arima, PriceIndex, arima, search
from xlpricing.inflation.forecasts import quick_path

TRUTH = Arima("log_index", 1, sigma=0.002, mean=0.0025, ar=(0.6,))


@pytest.fixture(scope="module")
def index(simulate):
    return simulate(0)


def test_the_true_process_is_found_and_recovered(index):
    fit = inflation.compare_arima(index).fit
    assert fit.model.order == (1, 1, 0)
    assert fit.model.ar[0] == pytest.approx(0.595, abs=4 * 0.032)
    assert fit.coefficients[0].se == pytest.approx(0.032, rel=0.2)
    assert fit.model.mean == pytest.approx(0.0025, abs=4 * 0.005 / 582**0.5)
    assert fit.model.sigma == pytest.approx(0.002, abs=4 * 0.002 / (2 * 582) ** 0.5)
    assert fit.coefficients[0].p_value < 0.05 < fit.ljung_box


def test_the_likelihood_is_the_exact_gaussian_one(simulate):
    short = simulate(3, 120)
    fit = inflation.fit_arima(short, (1, 1, 1))
    (phi,), (theta,), model = fit.model.ar, fit.model.ma, fit.model
    first = (1 + phi * theta) * (phi + theta)
    covariances = np.r_[1 + 2 * phi * theta + theta**2, first * phi ** np.arange(118)]
    law = stats.multivariate_normal(
        np.full(119, model.mean), linalg.toeplitz(covariances * model.sigma**2 / (1 - phi**2))
    )
    assert fit.loglik == pytest.approx(law.logpdf(np.diff(np.log(short.values))), abs=1e-6)
    assert fit.aic == pytest.approx(8 - 2 * fit.loglik)


def test_differenced_yearly_rates_carry_a_lag_twelve_term(index):
    found = inflation.autocorrelation(index, "rate", d=1)
    assert found.acf[11] == pytest.approx(-0.49, abs=4 * 0.04)
    assert found.bound == pytest.approx(1.96 / 570**0.5)
    assert 12 in found.candidates(12)[1]
    assert inflation.fit_arima(index, (1, 1, 12), "rate").model.ma[-1] < -0.9


def test_kpss_says_when_its_p_value_is_a_bound(index):
    level, change, _ = inflation.stationarity(index)
    assert (level.stationary, level.p_value, level.p_value_is) == (False, 0.01, "at_most")
    assert change.stationary


def test_an_ar1_forecast_and_its_interval_have_their_closed_form(index):
    ahead = inflation.index_forecast(TRUTH, index, 24)
    steps = np.arange(1, 25)
    excess = np.log(index.values[-1] / index.values[-2]) - 0.0025
    expected = index.values[-1] * np.exp(0.0025 * steps + excess * 1.5 * (1 - 0.6**steps))
    sd = 0.002 * np.sqrt(np.cumsum(((1 - 0.6**steps) / 0.4) ** 2))
    assert ahead.values == pytest.approx(expected)
    assert ahead.interval(0.95)[1] == pytest.approx(expected * np.exp(1.959964 * sd))


def test_the_error_of_the_mean_widens_the_interval(index):
    ahead = inflation.index_forecast(Arima("log_index", 1, 0.002, 0.0025, 0.001), index, 16)
    sd = np.hypot(0.002 * 4, 0.001 * 16)
    assert ahead.interval()[0][-1] == pytest.approx(ahead.values[-1] * np.exp(-1.959964 * sd))


@pytest.mark.parametrize(
    ("series", "d", "mean"), [("log_index", 1, 0.003), ("log_index", 2, 0), ("rate", 0, 0.03)]
)
def test_the_quick_forecast_of_the_search_agrees_with_statsmodels(index, series, d, mean):
    model = Arima(series, d, 0.002, mean, ar=(0.5, 0.2), ma=(0.4, 0.0, -0.3))
    exact = inflation.index_forecast(model, index, 30).values
    assert quick_path(model, index, 30) == pytest.approx(exact, rel=1e-8)


def test_the_naive_forecast_repeats_the_last_rate_and_its_interval_matches_simulation(index):
    model = arima.naive_model(index)
    ahead = inflation.index_forecast(model, index, 36)
    assert ahead.rate_interval()[0] == pytest.approx(index.values[-1] / index.values[-13] - 1)
    shocks = np.random.default_rng(0).normal(0, model.sigma, (20_000, 36))
    growth = 1 + index.rates[-1] + shocks.cumsum(axis=1)
    outcomes = index.values[-1] * growth[:, [11, 23, 35]].prod(axis=1)
    bounds = [bound[-1] for bound in ahead.interval(0.9)]
    assert bounds == pytest.approx(np.quantile(outcomes, [0.05, 0.95]), rel=0.004)


def test_factors_from_december_count_half_a_year_not_a_whole_one(index):
    december = index._first(576)
    steady = Arima("log_index", 1, sigma=0.002, mean=0.005)
    found = inflation.inflation_forecast(steady, december, 3)
    first = np.exp(0.005 * np.arange(1, 13)).mean()
    assert found.years.tolist() == [2022, 2023, 2024]
    assert found.factors == pytest.approx(first * np.exp(0.06 * np.arange(3)))
    assert inflation.inflation_factors(found.rates, 0, found.base_factor) == pytest.approx(
        found.factors
    )
    # The mean of a random walk's next twelve steps has the variance (1^2 + ... + 12^2) / 12^2.
    sd = np.log(found.upper[0] / found.factors[0]) / 1.959964
    assert sd == pytest.approx(0.002 * 650**0.5 / 12, rel=0.02)
    averaged = inflation.inflation_forecast(steady, december, 3, from_year_mean=True)
    assert averaged.factors == pytest.approx(np.cumprod(1 + found.rates))


def test_observed_months_after_the_base_date_are_used(index):
    found = inflation.inflation_forecast(TRUTH, index, 2, base_date="2020-12")
    assert found.factors[0] == pytest.approx(index.values[564:576].mean() / index.values[563])
    assert found.lower[0] == found.upper[0]
    assert found.lower[1] < found.upper[1]


def test_a_seasonal_pattern_is_recovered(index):
    season = np.exp(0.02 * np.sin(np.arange(583) * np.pi / 6))
    parts = inflation.decompose_index(PriceIndex.of(index.months, index.values * season))
    assert parts.seasonal == pytest.approx(season, abs=0.002)


def test_model_text_round_trips(index):
    model = inflation.fit_arima(index, (2, 1, 1)).model
    assert Arima.parse(str(model)) == model
    assert Arima.parse("RateARIMA(d=1, ma12=-0.9, sigma=0.01)").ma == (0,) * 11 + (-0.9,)
    with pytest.raises(PricingError, match="explosive"):
        Arima.parse("LogIndexARIMA(d=1, ar1=1.2, sigma=0.01)")


def test_short_or_constant_series_and_wrong_frequencies_are_refused(index):
    with pytest.raises(PricingError, match="has 30 months, but a time-series model needs 48"):
        inflation.fit_arima(index._first(30), (1, 1, 0))
    with pytest.raises(PricingError, match=r"order \(12,1,12\) needs 113"):
        inflation.fit_arima(index._first(60), (12, 1, 12))
    with pytest.raises(PricingError, match="constant rate"):
        inflation.compare_arima(PriceIndex.of(range(2000, 2030), 1.02 ** np.arange(30)))
    with pytest.raises(PricingError, match="12 values a year, but this index has 4"):
        inflation.index_forecast(TRUTH, index.coarser(3), 4)


def test_no_convergence_is_reported_and_the_search_falls_back(index, monkeypatch):
    monkeypatch.setattr(arima, "_MOST_ITERATIONS", 1)
    with pytest.raises(PricingError, match=r"\(3,1,10\) does not converge"):
        inflation.fit_arima(index, (3, 1, 10), "rate")

    def fussy(index, order, series):
        if order == (1, 1, 0):
            raise arima.NoConvergence("no")
        return inflation.fit_arima(index, order, series)

    monkeypatch.setattr(search, "fit_arima", fussy)
    found = inflation.compare_arima(index, orders=[(1, 1, 0), (0, 1, 0)])
    statuses = {each.order: each.status for each in found.candidates if each.series != "rate"}
    assert statuses == {(1, 1, 0): "no_convergence", (0, 1, 0): "chosen"}


def test_the_naive_score_is_as_worked_by_hand():
    growth = np.tile([0.02, 0.04], 10)
    yearly = PriceIndex.of(range(2000, 2021), np.cumprod(np.r_[100, 1 + growth]))
    naive = inflation.compare_arima(yearly, years=1, orders=[(0, 1, 0)]).naive
    assert (naive.mae, naive.rmse, naive.mape) == pytest.approx((0.02, 0.02, 0.75))
    assert naive.index_rmse == pytest.approx(np.log(1.04 / 1.02))


def test_the_backtest_never_looks_ahead(index, monkeypatch):
    seen = []

    def watched(past, *arguments):
        seen.append(len(past))
        return inflation.compare_arima(past, *arguments)

    monkeypatch.setattr(search, "compare_arima", watched)
    found = inflation.inflation_backtest(index, years=1, scored_years=4, search_every=2)
    assert seen == [583 - 48, 583 - 24]
    assert [last for last, _ in found.choices] == ["2018-07", "2020-07"]
    assert found.scores[0].forecasts == 13


def test_intervals_cover_as_promised_when_the_model_is_true(index):
    (score,) = inflation.inflation_backtest(index, years=1, scored_years=30, order=(1, 1, 0)).scores
    assert score.coverage == pytest.approx(0.95, abs=0.08)
    assert score.rmse < score.naive_rmse


def test_the_real_index_is_forecast(ppi):
    found = inflation.compare_arima(ppi)
    yearly = inflation.inflation_forecast(found.fit.model, ppi)
    long_run = (ppi.values[-1] / 22.2) ** (12 / 943) - 1
    assert yearly.years[0] == 2026
    assert yearly.rates[-1] == pytest.approx(long_run, abs=0.002)
    assert (yearly.lower < yearly.factors).all()
    assert (yearly.factors < yearly.upper).all()
    assert found.candidates[0].errors.mape is None  # rates pass through zero in 2015 and 2023
    means = ppi.coarser(12)
    extended = inflation.extend_index(means.years, means.values, [2043, 2044], "arima")
    assert extended[1] / extended[0] - 1 == pytest.approx(long_run, abs=0.004)

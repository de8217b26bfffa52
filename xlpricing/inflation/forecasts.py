"""Forecasts of an index with intervals, by period and as yearly factors."""

import warnings
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, shown
from xlpricing.inflation.arima import Arima, state_space
from xlpricing.inflation.diagnostics import modelled
from xlpricing.inflation.index import PriceIndex

MOST_YEARS = 30


def _z(confidence: float) -> float:
    if not 1e-6 < confidence < 1 - 1e-9:
        raise PricingError(f"The confidence is {shown(confidence)}; enter a fraction, as in 0.95")
    return NormalDist().inv_cdf((1 + confidence) / 2)


@dataclass(frozen=True)
class Forecast:
    """The median path after `index`. ln(true / forecast) is `loadings` @ standard normals."""

    index: PriceIndex
    values: Floats
    loadings: Floats

    @property
    def extended(self) -> PriceIndex:
        """The observed index, continued by the forecast."""
        return PriceIndex(self.index.start, self.index.step, np.r_[self.index.values, self.values])

    def interval(self, confidence: float = 0.95) -> tuple[Floats, Floats]:
        spread = np.exp(_z(confidence) * np.linalg.norm(self.loadings, axis=1))
        return self.values / spread, self.values * spread

    def rate_interval(self, confidence: float = 0.95) -> tuple[Floats, Floats, Floats]:
        """The year-on-year rate of each forecast period, and its lower and upper bound."""
        growth = 1 + self.extended.rates[-len(self.values) :]
        year_before = np.pad(self.loadings, ((self.index.per_year, 0), (0, 0)))[: len(growth)]
        spread = np.exp(_z(confidence) * np.linalg.norm(self.loadings - year_before, axis=1))
        return growth - 1, growth / spread - 1, growth * spread - 1


def _levels(model: Arima, index: PriceIndex, values: Floats, changes: Floats) -> Floats:
    """The index that follows if the differenced series goes on with `changes`."""
    for count in reversed(range(model.d)):
        changes = np.diff(values[-count - 1 :], count)[-1] + np.cumsum(changes)
    if model.series == "log_index":
        return np.exp(changes.clip(-700, 700))
    season = index.per_year
    growth = np.pad(1 + changes, (0, -len(changes) % season), constant_values=1.0)
    levels = index.values[-season:] * growth.reshape(-1, season).cumprod(axis=0)
    return levels.ravel()[: len(changes)]


def quick_path(model: Arima, index: PriceIndex, periods: int) -> Floats:
    """The forecast with errors of 0 before the first value, as `least_squares_fit` assumes."""
    from scipy.signal import lfilter

    values = np.log(index.values) if model.series == "log_index" else index.rates
    centred = np.diff(values, model.d) - model.mean
    ar, ma = model._polynomials
    p = len(ar) - 1
    errors = np.r_[np.zeros(p), lfilter([1.0], ma, np.convolve(centred, ar, "valid"))]
    shocks = lfilter(ma, [1.0], np.r_[errors, np.zeros(periods)])
    shocks[: len(centred)] = lfilter(ar, [1.0], centred)
    return _levels(model, index, values, model.mean + lfilter([1.0], ar, shocks)[-periods:])


def index_forecast(model: Arima, index: PriceIndex, periods: int) -> Forecast:
    """The next `periods` months, quarters or years.

    The intervals allow for future shocks and for the error of the mean, but not for that of the
    other coefficients, nor for a change of regime.
    """
    values = modelled(index, model.series)
    from scipy.linalg import toeplitz
    from scipy.signal import lfilter

    if model.per_year != index.per_year:
        raise PricingError(
            f"The model was fitted to {model.per_year} values a year, but this index has "
            f"{index.per_year}; fit it to this index"
        )
    if not 1 <= periods <= MOST_YEARS * index.per_year:
        raise PricingError(
            f"A forecast of {periods:,} {index._unit}s is not possible; "
            f"ask for 1 to {MOST_YEARS * index.per_year}"
        )
    changes = np.diff(values, model.d)

    def path(mean: float) -> Floats:
        ahead = np.zeros(periods)
        if model.ar or model.ma:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                space = state_space((changes - mean) / model.sigma, len(model.ar), len(model.ma))
                filtered = space.filter(np.r_[model.ar, model.ma], cov_type="none")
                ahead = model.sigma * filtered.forecast(periods)
        levels = _levels(model, index, values, mean + ahead)
        if not ((levels > 1e-100) & (levels < 1e100)).all():
            raise PricingError("The model's forecast runs away; choose another order or series")
        return levels

    central = path(model.mean)
    ar, ma = model._polynomials
    response = lfilter(ma, ar, np.eye(1, periods)[0]) * model.sigma
    for _ in range(model.d):
        response = np.cumsum(response)
    loadings = np.tril(toeplitz(response))
    if model.series == "rate":
        # ln I(t) = ln I(t - one year) + ln(1 + rate), linear in the rate to first order.
        season = index.per_year
        loadings /= (central / np.r_[index.values[-season:], central][:periods])[:, None]
        for period in range(season, periods):
            loadings[period] += loadings[period - season]
    nudge = 1e-3  # of one standard error: small, so that the nudged path cannot run away
    drift = np.log(path(model.mean + nudge * model.mean_se) / central) / nudge
    return Forecast(index, central, np.column_stack([loadings, drift]))


@dataclass(frozen=True)
class YearlyForecast:
    """Calendar years after that of the base date.

    `index` is a year's mean level and `rates` its growth over the year before. `factors` carry an
    amount from the base to that mean: they are `base_factor` (base to the mean of its own year)
    times the compounded rates.
    """

    years: NDArray[np.int64]
    index: Floats
    rates: Floats
    base_factor: float
    factors: Floats
    lower: Floats
    upper: Floats


def inflation_forecast(
    model: Arima,
    index: PriceIndex,
    years: int = 5,
    base_date: ArrayLike | None = None,
    confidence: float = 0.95,
    *,
    from_year_mean: bool = False,
) -> YearlyForecast:
    """Inflation factors for amounts in the money of `base_date`, by default the index's last.

    Compounding whole yearly rates from December prices would count half a year twice. That is
    right only for amounts in the average money of the base year: say so with `from_year_mean`.
    """
    if not 1 <= years < MOST_YEARS:
        raise PricingError(f"{years:,} years cannot be forecast; ask for 1 to {MOST_YEARS - 1}")
    base_date = index.months[-1] if base_date is None else base_date
    base = float(index.at(base_date))
    base_year = int(index.years[index._positions(base_date)])
    first = int(index._positions(base_year))
    if first < 0:
        raise PricingError(f"The index does not cover all of {base_year}; choose a later base date")
    end = first + (years + 1) * index.per_year
    ahead = index_forecast(model, index, max(1, end - len(index)))
    levels = ahead.extended.values[first:end].reshape(years + 1, -1)
    loadings = np.pad(ahead.loadings, ((len(index), 0), (0, 0)))[first:end]
    shares = levels / levels.sum(axis=1, keepdims=True)
    by_year = np.einsum("yp,yps->ys", shares, loadings.reshape(*levels.shape, -1))
    means = levels.mean(axis=1)
    if from_year_mean:
        base, by_year = float(means[0]), by_year - by_year[0]
    spread = np.exp(_z(confidence) * np.linalg.norm(by_year[1:], axis=1))
    factors = means[1:] / base
    return YearlyForecast(
        base_year + np.arange(1, years + 1),
        means[1:],
        means[1:] / means[:-1] - 1,
        float(means[0] / base),
        factors,
        factors / spread,
        factors * spread,
    )

"""What an index looks like before a model is chosen: stationarity, autocorrelation, season."""

import warnings
from dataclasses import dataclass

import numpy as np

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, require_extra
from xlpricing.inflation.index import PriceIndex

# What is modelled: the logarithm of the index, or its year-on-year rate.
SERIES = ("log_index", "rate")
MOST_DIFFERENCES = 2
_FEWEST_PERIODS = {12: 48, 4: 24, 1: 15}


def modelled(index: PriceIndex, series: str) -> Floats:
    """The series that a model of this kind describes, once the index is found fit to model."""
    require_extra("tariff", "statsmodels")
    if series not in SERIES:
        raise PricingError(f"The series is {series[:40]!r}; choose {' or '.join(SERIES)}")
    index._require(fewest_periods(index), "a time-series model")
    values = np.log(index.values) if series == "log_index" else index.rates
    if np.diff(values).std() < 1e-9:
        raise PricingError(
            "The index grows at a constant rate, which leaves nothing to model; "
            "extend it at that rate"
        )
    return values


def fewest_periods(index: PriceIndex) -> int:
    return _FEWEST_PERIODS[index.per_year]


@dataclass(frozen=True)
class Stationarity:
    """A KPSS test, whose null hypothesis is that the series is stationary.

    The test's table spans p-values from 0.01 to 0.1 only, so `p_value_is` says whether the true
    one is "at_most", "at_least" or "about" the figure.
    """

    differences: int
    statistic: float
    p_value: float
    p_value_is: str

    @property
    def stationary(self) -> bool:
        return self.p_value > 0.05


def stationarity(index: PriceIndex, series: str = "log_index") -> list[Stationarity]:
    """The KPSS test of the series as it is, differenced once and differenced twice."""
    values = modelled(index, series)
    from statsmodels.tsa.stattools import kpss

    tests = []
    for count in range(MOST_DIFFERENCES + 1):
        changes = np.diff(values, count)
        if changes.std() < 1e-12:
            tests.append(Stationarity(count, 0.0, 0.1, "at_least"))
            continue
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that a p-value is a bound, which we report ourselves
            statistic, p_value, *_ = kpss(changes, regression="c", nlags="auto")
        bound = {0.01: "at_most", 0.1: "at_least"}.get(p_value, "about")
        tests.append(Stationarity(count, float(statistic), float(p_value), bound))
    return tests


def differences(index: PriceIndex, series: str) -> int:
    """The fewest differences that pass the KPSS test; at least one for a level of prices."""
    tests = stationarity(index, series)[1 if series == "log_index" else 0 :]
    return next((test.differences for test in tests if test.stationary), MOST_DIFFERENCES)


@dataclass(frozen=True)
class Autocorrelation:
    """ACF and PACF at lags 1, 2, ... of the differenced series; `bound` is 1.96 / sqrt(n)."""

    differences: int
    acf: Floats
    pacf: Floats
    bound: float

    def candidates(self, longest: int, most: int = 5) -> tuple[list[int], list[int]]:
        """Orders p and q worth trying: the strongest lags up to `longest` outside the bounds."""

        def lags(values: Floats) -> list[int]:
            size = np.abs(values[:longest])
            strongest = np.argsort(-size, kind="stable")[:most]
            return sorted(int(lag) + 1 for lag in strongest if size[lag] > self.bound)

        return lags(self.pacf), lags(self.acf)


def autocorrelation(
    index: PriceIndex, series: str = "log_index", lags: int | None = None, d: int | None = None
) -> Autocorrelation:
    """Of the series differenced `d` times, or as KPSS asks. Two years of lags by default."""
    d = differences(index, series) if d is None else d
    changes = np.diff(modelled(index, series), d)
    longest = len(changes) // 2 - 1
    lags = min(max(2 * index.per_year, 5), longest) if lags is None else lags
    if not 1 <= lags <= longest:
        raise PricingError(f"{lags} lags cannot be shown for this index; enter 1 to {longest}")
    if changes.std() < 1e-12:
        raise PricingError("The differenced series is constant; give the index as published")
    from statsmodels.tsa.stattools import acf, pacf

    return Autocorrelation(
        d,
        np.asarray(acf(changes, nlags=lags, fft=True))[1:],
        np.asarray(pacf(changes, nlags=lags, method="ldb"))[1:],
        1.96 / len(changes) ** 0.5,
    )


@dataclass(frozen=True)
class Decomposition:
    """index = trend * seasonal * remainder. The trend is NaN for half a year at either end."""

    trend: Floats
    seasonal: Floats


def decompose_index(index: PriceIndex) -> Decomposition:
    """The centred one-year moving average, and each month's or quarter's mean ratio to it."""
    require_extra("tariff", "statsmodels")
    if index.per_year == 1:
        raise PricingError("A yearly index has no seasons; give it by month or by quarter")
    index._require(3 * index.per_year, "a seasonal pattern")
    from statsmodels.tsa.seasonal import seasonal_decompose

    parts = seasonal_decompose(index.values, model="multiplicative", period=index.per_year)
    return Decomposition(parts.trend, parts.seasonal)

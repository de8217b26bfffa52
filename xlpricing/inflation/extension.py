"""Carrying a short yearly index forward to the year that is priced."""

import numpy as np
from numpy.typing import ArrayLike

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, shown
from xlpricing.inflation.arima import fit_arima
from xlpricing.inflation.forecasts import MOST_YEARS, forecast
from xlpricing.inflation.index import PriceIndex

METHODS = ("trend", "last", "flat", "rate", "arima")
TREND_YEARS = 10


def extend_index(
    years: ArrayLike,
    values: ArrayLike,
    wanted_years: ArrayLike,
    method: str = "trend",
    rate: float = 0.0,
) -> Floats:
    """The index of each wanted year: as given where there is one, extended after the last.

    `method` is "trend" (mean growth of the last ten years), "last" (the last year's growth),
    "flat", "rate" (`rate` a year) or "arima" (an AR(1) model of the yearly growth).
    """
    method = method.strip().lower()
    if method not in METHODS:
        raise PricingError(f"The method is {method[:40]!r}; choose one of {', '.join(METHODS)}")
    index = PriceIndex.of(np.asarray(years, dtype=float), values)
    positions = index.positions(np.asarray(wanted_years, dtype=float))
    if positions.min(initial=0) < 0:
        raise PricingError(
            f"The index starts in {index.label(0)} and has no value for "
            f"{index.label(int(positions.min()))}; add the earlier years"
        )
    ahead = int(positions.max(initial=0)) - len(index) + 1
    if ahead > MOST_YEARS:
        raise PricingError(
            f"The index ends in {index.label(len(index) - 1)}, {ahead} years before the year "
            f"wanted, and is extended by {MOST_YEARS} at most; add later years or correct the year"
        )
    future = _future(index, ahead, method, rate) if ahead > 0 else np.empty(0)
    return np.concatenate([index.values, future])[positions]


def _future(index: PriceIndex, ahead: int, method: str, rate: float) -> Floats:
    if method == "arima":
        # A few dozen yearly values cannot tell orders apart, so none is searched for.
        return forecast(fit_arima(index, (1, 1, 0)).model, index, ahead).values
    if method == "flat":
        growth = 1.0
    elif method == "rate":
        if not -0.5 < rate < 1:
            raise PricingError(f"The rate is {shown(rate)}; enter a fraction, as in 0.03 for 3%")
        growth = 1 + rate
    else:
        if len(index) < 2:
            raise PricingError(
                'An index of one year shows no growth; add years, or use the method "rate"'
            )
        span = 1 if method == "last" else min(TREND_YEARS, len(index) - 1)
        growth = (index.values[-1] / index.values[-1 - span]) ** (1 / span)
    return index.values[-1] * growth ** np.arange(1, ahead + 1)

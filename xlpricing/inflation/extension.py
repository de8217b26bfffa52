"""Carrying a short yearly index forward to the year that is priced."""

import numpy as np
from numpy.typing import ArrayLike

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, shown
from xlpricing.inflation.arima import fit_arima
from xlpricing.inflation.forecasts import MOST_YEARS, index_forecast
from xlpricing.inflation.index import PriceIndex

METHODS = ("trend", "last", "flat", "rate", "arima")
TREND_YEARS = 10


def extend_index(
    index_years: ArrayLike,
    index: ArrayLike,
    target_year: ArrayLike,
    method: str = "",
    rate: float = 0.0,
) -> Floats:
    """The index of each target year: as given where there is one, extended after the last.

    `method` is "trend" (mean growth of the last ten years), "last" (the last year's growth),
    "flat", "rate" (`rate` a year) or "arima" (an AR(1) model of the yearly growth). By default it
    is "rate" if a rate is given, and "trend" if not.
    """
    method = method.strip().lower() or ("rate" if rate else "trend")
    if method not in METHODS:
        raise PricingError(f"The method is {method[:40]!r}; choose one of {', '.join(METHODS)}")
    prices = PriceIndex.of(np.asarray(index_years, dtype=float), index)
    positions = prices._positions(np.asarray(target_year, dtype=float))
    if positions.min(initial=0) < 0:
        raise PricingError(
            f"The index starts in {prices._label(0)} and has no value for "
            f"{prices._label(int(positions.min()))}; add the earlier years"
        )
    ahead = int(positions.max(initial=0)) - len(prices) + 1
    if ahead > MOST_YEARS:
        raise PricingError(
            f"The index ends in {prices._label(len(prices) - 1)}, {ahead} years before the year "
            f"wanted, and is extended by {MOST_YEARS} at most; add later years or correct the year"
        )
    future = _future(prices, ahead, method, rate) if ahead > 0 else np.empty(0)
    return np.concatenate([prices.values, future])[positions]


def _future(index: PriceIndex, ahead: int, method: str, rate: float) -> Floats:
    if method == "arima":
        # A few dozen yearly values cannot tell orders apart, so none is searched for.
        return index_forecast(fit_arima(index, (1, 1, 0)).model, index, ahead).values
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

"""Price indices: linking and revaluing, ARIMA forecasts with intervals, and scenarios."""

from xlpricing.inflation.arima import Arima, fit_arima
from xlpricing.inflation.diagnostics import autocorrelation, decompose, stationarity
from xlpricing.inflation.extension import extend_index
from xlpricing.inflation.forecasts import forecast, yearly_forecast
from xlpricing.inflation.index import PriceIndex, compare, link
from xlpricing.inflation.scenarios import inflation_factors
from xlpricing.inflation.search import backtest, search_arima

__all__ = [
    "Arima",
    "PriceIndex",
    "autocorrelation",
    "backtest",
    "compare",
    "decompose",
    "extend_index",
    "fit_arima",
    "forecast",
    "inflation_factors",
    "link",
    "search_arima",
    "stationarity",
    "yearly_forecast",
]

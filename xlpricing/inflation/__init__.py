"""Price indices: linking and revaluing, ARIMA forecasts with intervals, and scenarios."""

from xlpricing.inflation.arima import Arima, fit_arima
from xlpricing.inflation.diagnostics import autocorrelation, decompose_index, stationarity
from xlpricing.inflation.extension import extend_index
from xlpricing.inflation.forecasts import index_forecast, inflation_forecast
from xlpricing.inflation.index import PriceIndex, compare_indices, link_index
from xlpricing.inflation.scenarios import inflation_factors
from xlpricing.inflation.search import compare_arima, inflation_backtest

__all__ = [
    "Arima",
    "PriceIndex",
    "autocorrelation",
    "compare_arima",
    "compare_indices",
    "decompose_index",
    "extend_index",
    "fit_arima",
    "index_forecast",
    "inflation_backtest",
    "inflation_factors",
    "inflation_forecast",
    "link_index",
    "stationarity",
]

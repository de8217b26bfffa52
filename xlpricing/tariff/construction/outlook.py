"""The job's index: reading it, forecasting it, and the scenarios of the projection."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from xlpricing import inflation, submission
from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.inflation import PriceIndex
from xlpricing.inflation.arima import ArimaFit, Order
from xlpricing.inflation.diagnostics import fewest_periods
from xlpricing.inflation.index import Comparison
from xlpricing.inflation.scenarios import shifts_to
from xlpricing.inflation.search import Backtest, Search
from xlpricing.tariff.construction.settings import Settings
from xlpricing.tariff.log import Log

_STEP = "index"
_STEEP_MOVE = 0.1
_SCORED_YEARS = 10


@dataclass(frozen=True, eq=False)
class Outlook:
    """`index` is as published, and `revaluing` reaches the study date.

    A year's factor is `base_factor` times the compounded `rates`, each with a scenario's shift.
    """

    index: PriceIndex
    revaluing: PriceIndex
    fit: ArimaFit
    years: list[int]
    rates: Floats
    base_factor: float
    scenarios: Mapping[str, Floats]
    search: Search | None
    backtest: Backtest | None
    comparison: Comparison | None
    charts: Mapping[str, pd.DataFrame]

    def factors(self, scenario: str) -> Floats:
        return inflation.inflation_factors(self.rates, self.scenarios[scenario], self.base_factor)


def _read(source: str, settings: Settings, name: str) -> PriceIndex:
    date, level = settings.index_date_column, settings.index_column
    table = submission.read_table(source, [date, level], numbers=[level], dates=[date])
    table = table.dropna(how="all")
    try:
        return PriceIndex.of(table[date].to_numpy(), table[level].to_numpy())
    except PricingError as error:
        raise PricingError(f"The table {name}: {error}") from None


def read_indices(settings: Settings, log: Log) -> tuple[PriceIndex, PriceIndex | None]:
    """The job's index, linked to its sequel if it has one, and the index to compare it with."""
    index = _read(settings.index, settings, "index")
    if settings.new_index:
        sequel = _read(settings.new_index, settings, "new_index")
        last, index = len(index) - 1, inflation.link_index(index, sequel, settings.link_coefficient)
        ratio = index.values[-1] / sequel.values[-1]
        log.add(_STEP, f"After {index._label(last)}, the new index is used, times {ratio:.4f}")
    other = _read(settings.other_index, settings, "other_index") if settings.other_index else None
    return index, other


def outlook(index: PriceIndex, other: PriceIndex | None, settings: Settings, log: Log) -> Outlook:
    moves = np.abs(np.diff(np.log(index.values)))
    if index.step < 12 and moves.max(initial=0) > _STEEP_MOVE:
        at = index._label(int(moves.argmax()) + 1)
        log.warn(_STEP, f"The index moves by over 10% in {at}: check for a slip or a new base")
    history = index.since(settings.index_first_year) if settings.index_first_year else index
    order: Order | None = None
    search = None
    if settings.arima_order:
        p, d, q = settings.arima_order
        order = p, d, q
        fit = inflation.fit_arima(history, order, settings.arima_series)
    else:
        search = inflation.compare_arima(history, settings.arima_series, min(settings.years, 10))
        fit = search.fit
        failed = sum(each.status == "no_convergence" for each in search.candidates)
        if failed:
            log.add(_STEP, f"{failed} of the ARIMA orders did not converge and were passed over")
    log.add(_STEP, f"The index is forecast by the ARIMA model {fit.model.name}", len(history))
    revaluing = _to_study_date(index, history, fit, settings, log)

    # From the last whole year, or from the end of an index that stops before it.
    base = min(np.datetime64(f"{settings.last_year}-12"), index.months[-1])
    extra = settings.last_year - int(index.years[index._positions(base)])
    yearly = inflation.inflation_forecast(
        fit.model, history, settings.years + extra, base, settings.confidence
    )
    scale = float(revaluing.factor(np.datetime64(settings.study_date), base))
    rates = yearly.rates[extra:]
    base_factor = scale * float(yearly.factors[extra] / (1 + rates[0]))

    def each_year(given: tuple[float, ...]) -> Floats:
        return np.broadcast_to(np.array(given or [0.0], dtype=float), settings.years)

    scenarios = {"forecast": each_year(()), "own": each_year(settings.shifts)}
    for name, bound in (("low", yearly.lower), ("high", yearly.upper)):
        scenarios[name] = shifts_to(scale * bound[extra:], rates, base_factor)
    if settings.outside_rates:
        scenarios["outside"] = each_year(settings.outside_rates) - rates
    return Outlook(
        index,
        revaluing,
        fit,
        yearly.years[extra:].tolist(),
        rates,
        base_factor,
        scenarios,
        search,
        _backtest(history, order, settings, log),
        inflation.compare_indices(index, other) if other else None,
        _charts(history, other, fit, settings),
    )


def _to_study_date(
    index: PriceIndex, history: PriceIndex, fit: ArimaFit, settings: Settings, log: Log
) -> PriceIndex:
    """An index is published months late, so its last values before the study date are forecast."""
    short = int(index._positions(np.datetime64(settings.study_date))) - len(index) + 1
    if short <= 0:
        return index
    last = index._label(len(index) - 1)
    if short > index.per_year:
        raise PricingError(
            f"The index ends in {last}, over a year before the study date; add its later values"
        )
    log.warn(_STEP, f"The index ends in {last}: costs are revalued on its forecast from there")
    ahead = inflation.index_forecast(fit.model, history, short).values
    return PriceIndex(index.start, index.step, np.r_[index.values, ahead])


def _backtest(
    index: PriceIndex, order: Order | None, settings: Settings, log: Log
) -> Backtest | None:
    scored = min(_SCORED_YEARS, (len(index) - fewest_periods(index)) // index.per_year - 2)
    if scored < 2:
        log.warn(_STEP, "The index is too short to test its forecasts: trust the intervals little")
        return None
    years = min(settings.years, scored // 2)
    try:
        found = inflation.inflation_backtest(
            index, settings.arima_series, years, scored, settings.confidence, order=order
        )
    except PricingError as error:
        log.add(_STEP, f"The forecasts are not back-tested. {error}")
        return None
    if sum(score.rmse - score.naive_rmse for score in found.scores) > 0:
        log.warn(_STEP, f"Over the last {scored} years, the naive forecast beat the ARIMA model")
    return found


def _charts(
    index: PriceIndex, other: PriceIndex | None, fit: ArimaFit, settings: Settings
) -> dict[str, pd.DataFrame]:
    def times(series: PriceIndex) -> Floats:
        return 1970 + (series.months.astype(int) + series.step / 2) / 12

    def history(series: PriceIndex) -> pd.DataFrame:
        rates = np.r_[np.full(series.per_year, np.nan), series.rates]
        return pd.DataFrame({"time": times(series), "index": series.values, "rate": rates})

    end = int(index._positions(settings.last_year + settings.years + 1))
    ahead = inflation.index_forecast(fit.model, index, max(end - len(index), index.per_year))
    names = ("time", "index", "lower", "upper", "rate", "rate_lower", "rate_upper")
    columns = (
        times(ahead.extended)[len(index) :],
        ahead.values,
        *ahead.interval(settings.confidence),
        *ahead.rate_interval(settings.confidence),
    )
    series, d = fit.model.series, fit.model.d
    found = inflation.autocorrelation(index, series, d=d)
    lags = {"lag": np.arange(len(found.acf)) + 1, "acf": found.acf, "pacf": found.pacf}
    charts = {
        "history": history(index),
        "forecast": pd.DataFrame(dict(zip(names, columns, strict=True))),
        "stationarity": pd.DataFrame(map(vars, inflation.stationarity(index, series))),
        "correlations": pd.DataFrame(lags).assign(upper=found.bound, lower=-found.bound),
    }
    if other:
        charts["other"] = history(other)
    with suppress(PricingError):  # a yearly index has no seasons
        parts = inflation.decompose_index(index)
        charts["trend"] = pd.DataFrame({"time": times(index), "trend": parts.trend}).dropna()
        period = index.months.astype(int) % 12 // index.step + 1
        season = pd.DataFrame({index._unit: period, "seasonal": parts.seasonal - 1})
        charts["season"] = season[: index.per_year].sort_values(index._unit)
    return charts

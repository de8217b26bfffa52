"""Price indices: extending, linking, diagnosing and forecasting them."""

import datetime
import math
import re
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np

from udfs import kinds
from udfs.cells import Cell
from udfs.kinds import Column, Confidence, Kind, Number, Text, Whole, complete_rows, quoted
from udfs.registry import Example, formula
from udfs.results import Table
from xlpricing.arrays import Floats
from xlpricing.errors import PricingError

if TYPE_CHECKING:
    from xlpricing.inflation import PriceIndex

_EXCEL_EPOCH = np.datetime64("1899-12-30")
_PERIOD = re.compile(r"(\d{4})(?:[-/ ]?[QT]([1-4])|(?:-?M|[-/])(\d\d?)(?:[-/]\d\d?)?)", re.I)


def _period(cell: Cell) -> np.datetime64:
    """A month, or a whole year where only a year is given."""
    if isinstance(cell, datetime.date):
        return np.datetime64(f"{cell.year:04}-{cell.month:02}")
    written = _PERIOD.fullmatch(cell.strip()) if isinstance(cell, str) else None
    if written:
        year, month = int(written[1]), int(written[3] or 3 * int(written[2]) - 2)
    elif isinstance(cell, str) and not cell.strip().isdecimal():
        raise PricingError(f'holds {quoted(cell)}; enter a date, a year, "2021-12" or "2021-Q4"')
    else:
        number = kinds.number(cell)
        if number.is_integer() and 1800 <= number <= 2400:
            return np.datetime64(f"{number:.0f}")
        if 2400 < number < 180_000:
            return (_EXCEL_EPOCH + int(number)).astype("datetime64[M]")
        year, month = divmod(int(number), 100) if number.is_integer() else (0, 0)
    if not (1800 <= year <= 2400 and 1 <= month <= 12):
        raise PricingError('is not a date; enter a date, a year, "2021-12" or "2021-Q4"')
    return np.datetime64(f"{year}-{month:02}")


def _month_number(cell: Cell) -> float:
    return float(_period(cell).astype("datetime64[M]").astype(int))


def _is_year(period: np.datetime64) -> bool:
    return np.datetime_data(period.dtype)[0] == "Y"


def _order(cell: Cell) -> tuple[int, ...]:
    numbers = re.fullmatch(r"\(? *(\d\d?)[,; ]+(\d\d?)[,; ]+(\d\d?) *\)?", kinds.text(cell))
    if numbers is None:
        raise PricingError('is not an order; enter p, d and q as a text, such as "1,1,0"')
    return tuple(map(int, numbers.groups()))


def _model(cell: Cell) -> Any:
    from xlpricing.inflation import Arima

    return Arima.parse(kinds.text(cell))


Period = Annotated[np.datetime64, Kind("date or year", _period)]
Dates = Annotated[
    Floats,
    Kind("column of dates", lambda rows: kinds.aligned(rows, _month_number), is_range=True),
    'Dates of the index, by month, quarter or year: dates, years, or texts such as "2021-12"',
]
Levels = Annotated[Column, "Index levels, one for each date"]
Series = Annotated[Text, 'What is modelled: "log_index" (default) or "rate", year on year']
Order = Annotated[Any, Kind("order", _order), 'p, d and q, as in "1,1,0"; omitted: searched for']
IndexModel = Annotated[Any, Kind("model of an index", _model), "A model from XP_FIT_ARIMA"]


def _index(dates: Floats, index: Floats, prefix: str = "") -> "PriceIndex":
    from xlpricing.inflation import PriceIndex

    dates, index = complete_rows(**{f"{prefix}dates": dates, f"{prefix}index": index})
    return PriceIndex.of(dates.astype(np.int64).astype("datetime64[M]"), index)


def _blank_if_nan(value: float) -> float | None:
    return None if math.isnan(value) else value


# Twenty years whose log growth is 2%, 4%, 3%, 1% in turn, ending on 3%: the mean is 0.49 / 19.
_GROWTH = [0.02, 0.04, 0.03, 0.01] * 5
_YEARS = list(range(2001, 2021))
_LEVELS = [round(100 * math.exp(sum(_GROWTH[:year])), 8) for year in range(20)]
_DRIFT = "LogIndexARIMA(d=1, mean=0.03, sigma=0.01, per_year=1)"


@formula("Inflation", Example(([2021, 2022, 2023], [100, 104, 121], 2025), 146.41))
def xp_extend_index(
    index_years: Annotated[Column, "Years of the index, without a gap"],
    index: Annotated[Column, "Index levels, one for each year"],
    target_year: Annotated[Whole, "The year whose index is wanted, such as the priced year"],
    method: Annotated[
        Text, '"trend", "last", "flat", "rate" or "arima"; omitted: "rate" if given, else "trend"'
    ] = "",
    rate: Annotated[Number, 'Yearly growth for the method "rate", such as 0.03'] = 0.0,
) -> float:
    """The index of a year: as given where there is a value, extended where the index ends before.

    "trend" continues the mean growth of the last ten years, "last" that of the last year, "flat"
    none and "rate" your own. "arima" lets the latest growth fade towards the long-run mean, as an
    AR(1) model; it needs 15 years and the tariff extra.
    """
    from xlpricing.inflation import extend_index

    years, index = complete_rows(index_years=index_years, index=index)
    return float(extend_index(years, index, target_year, method, rate))


@formula("Inflation", Example((["2021-11", "2021-12"], [120, 123], "2021-11", "2021-12"), 1.025))
def xp_index_factor(
    dates: Dates,
    index: Levels,
    from_date: Annotated[Period, "When the amount was incurred"],
    to_date: Annotated[Period, "The date in whose money it is wanted"],
) -> float:
    """The factor that revalues an amount from one date to another on a monthly or quarterly index.

    A year in place of a date stands for the mean of that year.
    """
    prices = _index(dates, index)
    start, end = (
        (prices.coarser(12) if _is_year(date) else prices).at(date) for date in (from_date, to_date)
    )
    return float(end / start)


@formula(
    "Inflation",
    Example((["2014-08", "2014-09"], [881, 880], "2014-10", 105.1, 8.3802), 880.75902, at=(3, 1)),
)
def xp_link_index(
    dates: Dates,
    index: Levels,
    new_dates: Annotated[Dates, "Dates of the index on its new base"],
    new_index: Annotated[Column, "Levels on the new base"],
    coefficient: Annotated[Number, "Published link; omitted: the ratio where both have a value"]
    | None = None,
) -> Table:
    """One index on the old base, from two series with different bases: period and index."""
    from xlpricing.inflation import link_index

    linked = link_index(_index(dates, index), _index(new_dates, new_index, "new_"), coefficient)
    return Table(("period", "index"), [(linked._label(i), v) for i, v in enumerate(linked.values)])


@formula("Inflation", Example((_YEARS, _LEVELS, _YEARS, [2 * v for v in _LEVELS]), 1, at=(1, 2)))
def xp_compare_indices(
    dates: Dates,
    index: Levels,
    other_dates: Annotated[Dates, "Dates of the other index"],
    other_index: Annotated[Column, "Levels of the other index"],
) -> Table:
    """Two indices over their shared periods: correlations of levels and of rates, and mean growth.

    Any two rising series correlate in level: judge by the rates. A monthly index is averaged to
    quarters or years to match the other.
    """
    from xlpricing.inflation import compare_indices

    found = vars(compare_indices(_index(dates, index), _index(other_dates, other_index, "other_")))
    return Table(list(found), [list(found.values())])


@formula(
    "Inflation",
    Example(
        ([f"{2001 + i // 4}-Q{1 + i % 4}" for i in range(12)], [98, 102, 101, 99] * 3),
        1.02,
        at=(2, 4),
    ),
)
def xp_decompose_index(dates: Dates, index: Levels) -> Table:
    """A monthly or quarterly index with its year-on-year rate, its trend and its seasonal factor.

    The trend is the centred moving average over one year.
    """
    from xlpricing.inflation import decompose_index

    prices = _index(dates, index)
    parts = decompose_index(prices)
    rates = np.r_[np.full(prices.per_year, np.nan), prices.rates]
    columns = np.column_stack([prices.values, rates, parts.trend, parts.seasonal])
    return Table(
        ("period", "index", "rate", "trend", "seasonal"),
        [(prices._label(i), *map(_blank_if_nan, row)) for i, row in enumerate(columns)],
    )


@formula("Inflation", Example((_YEARS, _LEVELS), "no", at=(1, 4)))
def xp_stationarity(dates: Dates, index: Levels, series: Series = "log_index") -> Table:
    """The KPSS test of an index as it is, differenced once and twice. Above 0.05 it is stationary.

    The test's table spans p-values of 0.01 to 0.1; `p_value_is` says when the figure is a bound.
    """
    from xlpricing.inflation import stationarity

    return Table(
        ("differences", "statistic", "p_value", "p_value_is", "stationary"),
        [
            (*vars(test).values(), "yes" if test.stationary else "no")
            for test in stationarity(_index(dates, index), series.lower())
        ],
    )


@formula("Inflation", Example((_YEARS, _LEVELS), 1.96 / 19**0.5, at=(1, 3)))
def xp_autocorrelation(
    dates: Dates,
    index: Levels,
    series: Series = "log_index",
    lags: Annotated[Whole, "How many lags; omitted: two years"] | None = None,
) -> Table:
    """ACF and PACF of an index, differenced until it is stationary.

    Lags at which the ACF passes the bound suggest the MA order q; those of the PACF, the order p.
    """
    from xlpricing.inflation import autocorrelation

    found = autocorrelation(_index(dates, index), series.lower(), lags)
    return Table(
        ("lag", "acf", "pacf", "bound", "differences"),
        [
            (lag, *pair, found.bound, found.differences)
            for lag, pair in enumerate(zip(found.acf, found.pacf, strict=True), 1)
        ],
    )


@formula("Inflation", Example((_YEARS, _LEVELS), "log_index", at=(1, 0)))
def xp_compare_arima(
    dates: Dates,
    index: Levels,
    series: Annotated[Text, '"log_index" (default), "rate" or "both"'] = "log_index",
    years: Annotated[Whole, "How many years ahead forecasts are scored; default 5"] = 5,
) -> Table:
    """ARIMA orders and the naive forecast, scored on rolling origins, least index error first.

    `index_rmse` is of ln(forecast / actual); the other errors are of the year-on-year rate, the
    last three for forecasts made in the last 3, 5 and 10 years. `mape` is blank when a rate lies
    near zero. The winner's score is flattered by the choice: see XP_INFLATION_BACKTEST.
    """
    from xlpricing.inflation import compare_arima

    return Table(*compare_arima(_index(dates, index), series.lower(), years).table())


def _fit(dates: Floats, index: Floats, order: Any, series: str) -> Any:
    from xlpricing.inflation import compare_arima, fit_arima

    prices = _index(dates, index)
    if order is None:
        return compare_arima(prices, series.lower()).fit
    return fit_arima(prices, order, series.lower())


@formula("Inflation", Example((_YEARS, _LEVELS, "0,1,0"), "LogIndexARIMA(d=1, mean=0.02578"))
def xp_fit_arima(
    dates: Dates, index: Levels, order: Order | None = None, series: Series = "log_index"
) -> str:
    """An ARIMA model of a price index, as a text for the forecast formulas.

    Without an order, it is the one that XP_COMPARE_ARIMA marks as chosen.
    """
    return str(_fit(dates, index, order, series).model)


@formula("Inflation", Example((_YEARS, _LEVELS, "0,1,0"), 0.49 / 19, at=(1, 1), tolerance=1e-4))
def xp_arima_coefficients(
    dates: Dates, index: Levels, order: Order | None = None, series: Series = "log_index"
) -> Table:
    """The coefficients of an ARIMA fit with standard errors and p-values, then sigma and its tests.

    A Ljung-Box p-value under 0.05 says that the model leaves autocorrelation unexplained.
    """
    return Table(*_fit(dates, index, order, series).table())


@formula("Inflation", Example((_DRIFT, _YEARS, _LEVELS, 2), 100 * math.exp(0.55), at=(2, 1)))
def xp_index_forecast(
    model: IndexModel,
    dates: Dates,
    index: Levels,
    periods: Annotated[Whole, "How many months, quarters or years; omitted: five years"]
    | None = None,
    confidence: Confidence = 0.95,
) -> Table:
    """The forecast of an index for each coming period, and of its yearly rate, with intervals."""
    from xlpricing.inflation import index_forecast

    prices = _index(dates, index)
    ahead = index_forecast(model, prices, periods or 5 * prices.per_year)
    columns = [ahead.values, *ahead.interval(confidence), *ahead.rate_interval(confidence)]
    return Table(
        ("period", "index", "lower", "upper", "rate", "rate_lower", "rate_upper"),
        [(prices._label(i), *row) for i, row in enumerate(np.transpose(columns), len(prices))],
    )


@formula("Inflation", Example((_DRIFT, _YEARS, _LEVELS), math.exp(0.15), at=(5, 3)))
def xp_inflation_forecast(
    model: IndexModel,
    dates: Dates,
    index: Levels,
    years: Annotated[Whole, "How many calendar years; default 5"] = 5,
    base_date: Annotated[Period, "The date of the amounts' money; omitted: the index's last"]
    | None = None,
    confidence: Confidence = 0.95,
) -> Table:
    """Inflation by calendar year: mean index, rate, and the factor from a base date with interval.

    The factor is the year's mean index over the index at the base date. A year as base date stands
    for its mean index, and the factors are then the compounded rates. For a scenario, give `rate`
    and `base_factor` to XP_INFLATION_FACTORS with your shifts.
    """
    from xlpricing.inflation import inflation_forecast

    whole_year = base_date is not None and _is_year(base_date)
    found = inflation_forecast(
        model, _index(dates, index), years, base_date, confidence, from_year_mean=whole_year
    )
    columns = [found.years, found.index, found.rates, found.factors, found.lower, found.upper]
    return Table(
        ("year", "index", "rate", "factor", "lower", "upper", "base_factor"),
        [(*row, found.base_factor) for row in np.transpose(columns)],
    )


@formula("Inflation", Example(([0.0778, 0.0625], [0, -0.02]), 1.1236065, at=(1, 0)))
def xp_inflation_factors(
    rates: Annotated[Column, "Inflation of each year in turn, such as 0.03"],
    shifts: Annotated[Column, "Added to the rates: one for all, or one a year; a blank is 0"]
    | None = None,
    base_factor: Annotated[Number, "From the amounts' date to the mean of its year; default 1"] = 1,
) -> Floats:
    """Cumulative inflation factors, one a year, from yearly rates and a scenario's shifts."""
    from xlpricing.inflation import inflation_factors

    filled = np.flatnonzero(~np.isnan(rates))
    if not filled.size or filled[-1] - filled[0] >= filled.size:
        raise PricingError("rates has a year without a number; enter a rate for every year")
    if shifts is None or len(shifts) == 1:
        return inflation_factors(rates[filled], 0.0 if shifts is None else shifts, base_factor)
    if len(shifts) == len(rates):
        shifts = np.where(np.isnan(rates), shifts, np.nan_to_num(shifts))
    rates, shifts = complete_rows(rates=rates, shifts=shifts)
    return inflation_factors(rates, shifts, base_factor)


@formula(
    "Inflation",
    Example((_YEARS, _LEVELS, "0,1,0", "log_index", 1, 4), (0.001 / 4) ** 0.5, at=(1, 3)),
)
def xp_inflation_backtest(
    dates: Dates,
    index: Levels,
    order: Order | None = None,
    series: Series = "log_index",
    years: Annotated[Whole, "The longest horizon, in years; default 5"] = 5,
    scored_years: Annotated[Whole, "How many final years are replayed; default 10"] = 10,
    confidence: Confidence = 0.95,
) -> Table:
    """How past forecasts would have fared, by years ahead: error against naive, interval coverage.

    The order is chosen before the scored years, and no forecast sees a later value. Errors are
    ln(forecast / actual). The naive forecast continues the latest year-on-year rate.
    """
    from xlpricing.inflation import inflation_backtest

    prices = _index(dates, index)
    scores = inflation_backtest(
        prices, series.lower(), years, scored_years, confidence, order=order
    ).scores
    return Table(list(vars(scores[0])), [list(vars(score).values()) for score in scores])

"""Choosing an ARIMA order on rolling origins, and testing that choice on years it has not seen."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.inflation.arima import (
    Arima,
    ArimaFit,
    NoConvergence,
    Order,
    fit_arima,
    least_squares_fit,
    naive_model,
)
from xlpricing.inflation.diagnostics import SERIES, autocorrelation, fewest_periods, modelled
from xlpricing.inflation.forecasts import Forecast, index_forecast, quick_path
from xlpricing.inflation.index import PriceIndex

WINDOWS = (3, 5, 10)  # years, counted back from the end of the index
# Overlapping forecast errors cannot tell orders this close apart, so BIC decides among them. The
# least error alone often picks a model that ignores momentum, whose intervals are far too narrow.
_AS_GOOD = 1.05
_NEAR_ZERO = 0.005


@dataclass(frozen=True)
class Errors:
    """Forecast errors over all origins and horizons.

    `index_rmse` is of ln(forecast / actual), so about a fraction of the price. The others are of
    the year-on-year rate. `mape` is None when an actual rate lies within half a point of zero,
    where it explodes. `window_rmse` has the forecasts made in the last 3, 5 and 10 years.
    """

    index_rmse: float
    mae: float
    mse: float
    mape: float | None
    window_rmse: tuple[float, ...]

    @property
    def rmse(self) -> float:
        return self.mse**0.5


@dataclass(frozen=True)
class Candidate:
    """`status` is "chosen", "scored", "naive", "no_convergence" or "too_short".

    `bic` is n ln(sigma^2) + k ln(n), from the least-squares fit to all n values of the index.
    """

    series: str
    order: Order
    status: str
    errors: Errors | None = None
    bic: float | None = None


@dataclass(frozen=True)
class Search:
    """All candidates, the least index error first, and the chosen one fitted to the whole index."""

    candidates: tuple[Candidate, ...]
    naive: Errors
    fit: ArimaFit

    def table(self) -> tuple[list[str], list[list[Any]]]:
        """The header and one row a candidate."""
        names = ["index_rmse", "rmse", "mse", "mae", "mape"]
        scores = [*names, *(f"rmse_{years}_years" for years in WINDOWS)]
        rows = []
        for each in self.candidates:
            found: list[Any] = [None] * len(scores)
            if each.errors:
                found = [*(getattr(each.errors, name) for name in names), *each.errors.window_rmse]
            rows.append([each.series, *each.order, each.status, *found, each.bic])
        return ["series", "p", "d", "q", "status", *scores, "bic"], rows


def _origins(index: PriceIndex, years: int) -> range:
    """How many values each forecast may see: one forecast a quarter, over the last `years`."""
    index._require(fewest_periods(index) + 2 * index.per_year, "scoring forecasts")
    first = max(len(index) - years * index.per_year, fewest_periods(index))
    return range(first, len(index), max(1, index.per_year // 4))


def _errors(index: PriceIndex, paths: dict[int, Floats]) -> Errors:
    season = index.per_year
    level, rate, actual, age = [], [], [], []
    for seen, path in paths.items():
        truth = index.values[seen - season : seen + len(path)]
        told = np.r_[truth[:season], path].clip(1e-100, 1e100)
        level.append(np.log(told / truth)[season:])
        actual.append(truth[season:] / truth[:-season] - 1)
        rate.append((told[season:] / told[:-season] - 1 - actual[-1]).clip(-1e6, 1e6))
        age.append(np.full(len(path), (len(index) - seen) / season))
    levels, rates, actuals, ages = map(np.concatenate, (level, rate, actual, age))
    return Errors(
        float(np.sqrt(np.mean(levels**2))),
        float(np.abs(rates).mean()),
        float(np.mean(rates**2)),
        float(np.abs(rates / actuals).mean()) if np.abs(actuals).min() > _NEAR_ZERO else None,
        tuple(float(np.sqrt(np.mean(rates[ages <= years] ** 2))) for years in WINDOWS),
    )


def _score(index: PriceIndex, series: str, order: Order, horizon: int) -> Candidate:
    origins, paths = _origins(index, max(WINDOWS)), {}
    model = None
    try:
        for seen in origins:
            past = index._first(seen)
            if model is None or (seen - origins[0]) % index.per_year == 0:
                model = least_squares_fit(past, order, series, start=model)
            paths[seen] = quick_path(model, past, min(horizon, len(index) - seen))
        model = least_squares_fit(index, order, series, start=model)
    except NoConvergence:
        return Candidate(series, order, "no_convergence")
    except PricingError:
        return Candidate(series, order, "too_short")
    # An error in the rate is 1 + rate times the same error in the logarithm.
    sigma = model.sigma / (1 + index.rates.mean() if series == "rate" else 1)
    parameters = order[0] + order[2] + (model.mean_se > 0)
    bic = 2 * len(index) * np.log(sigma) + parameters * np.log(len(index))
    return Candidate(series, order, "scored", _errors(index, paths), float(bic))


def _orders(index: PriceIndex, series: str) -> Iterator[Order]:
    correlations = autocorrelation(index, series)
    ps, qs = correlations.candidates(longest=max(index.per_year, 2))
    yield from ((p, correlations.differences, q) for p in (0, *ps) for q in (0, *qs))
    if series == "log_index":
        # Long-run average growth, with and without momentum: always tried, whatever KPSS says.
        yield from ((0, 1, 0), (1, 1, 0))


def _horizon(index: PriceIndex, years: int) -> int:
    if not 1 <= years <= 10:
        raise PricingError(f"Forecasts {years:,} years ahead cannot be scored; ask for 1 to 10")
    return years * index.per_year


def compare_arima(
    index: PriceIndex,
    series: str = "log_index",
    years: int = 5,
    orders: Sequence[Order] | None = None,
) -> Search:
    """Score orders on forecasts up to `years` ahead, made each quarter of the last ten years.

    `series` is "log_index", "rate" or "both". Without `orders`, d comes from KPSS, and p and q
    from the lags at which PACF and ACF leave their bounds. Of the orders within 5% of the least
    index error, that of least BIC is chosen. The winner's score is flattered by the choice:
    `inflation_backtest` gives an honest one.
    """
    if series not in (*SERIES, "both"):
        raise PricingError(f"The series is {series[:40]!r}; choose log_index, rate or both")
    kinds = SERIES if series == "both" else (series,)
    horizon = _horizon(index, years)
    origins = _origins(index, max(WINDOWS))
    modelled(index, kinds[0])
    naive = naive_model(index)
    baseline = _errors(
        index,
        {n: quick_path(naive, index._first(n), min(horizon, len(index) - n)) for n in origins},
    )
    candidates = [
        _score(index, kind, order, horizon)
        for kind in kinds
        for order in dict.fromkeys(orders or _orders(index, kind))
    ]
    fit = _choose(index, candidates)
    candidates.append(Candidate("rate", naive.order, "naive", baseline))
    return Search(tuple(sorted(candidates, key=_error)), baseline, fit)


def _error(candidate: Candidate) -> float:
    return candidate.errors.index_rmse if candidate.errors else np.inf


def _choose(index: PriceIndex, candidates: list[Candidate]) -> ArimaFit:
    """Fit the winner, or the next if it fails, and mark both in `candidates`."""
    while scored := [each for each in candidates if each.status == "scored"]:
        least = min(map(_error, scored))
        close = [each for each in scored if _error(each) <= _AS_GOOD * least]
        winner = min(close, key=lambda each: each.bic or 0.0)
        place = candidates.index(winner)
        try:
            fit = fit_arima(index, winner.order, winner.series)
        except NoConvergence:
            candidates[place] = Candidate(winner.series, winner.order, "no_convergence")
        else:
            candidates[place] = replace(winner, status="chosen")
            return fit
    raise NoConvergence(
        "None of the orders can be fitted to this index; try smaller ones or a longer series"
    )


@dataclass(frozen=True)
class HorizonScore:
    """Forecasts of the index `years` ahead. Errors are ln(forecast / actual), bias their mean."""

    years: int
    forecasts: int
    rmse: float
    naive_rmse: float
    bias: float
    coverage: float
    naive_coverage: float


@dataclass(frozen=True)
class Backtest:
    """`choices` holds, for each search, the last period that it saw and the model that it chose."""

    scores: tuple[HorizonScore, ...]
    choices: tuple[tuple[str, str], ...]


def inflation_backtest(
    index: PriceIndex,
    series: str = "log_index",
    years: int = 5,
    scored_years: int = 10,
    confidence: float = 0.95,
    *,
    order: Order | None = None,
    search_every: int | None = None,
) -> Backtest:
    """Replay the whole method over the last `scored_years`, with one forecast a quarter.

    No step sees a value after its forecast's origin. The order is searched for before the first
    forecast, and again every `search_every` years if given; the model is refitted every year.
    """
    horizon, season = _horizon(index, years), index.per_year
    if scored_years < years:
        raise PricingError(
            f"{scored_years} scored years cannot test forecasts {years} years ahead; score more"
        )
    index._require(
        fewest_periods(index) + (scored_years + (0 if order else 2)) * season,
        f"a back-test over {scored_years} years",
    )
    origins = range(len(index) - scored_years * season, len(index), max(1, season // 4))
    choices: list[tuple[str, str]] = []
    ours: list[Forecast] = []
    naive: list[Forecast] = []
    model: Arima | None = None
    for seen in origins[: len(origins) - min(season, 4) + 1]:
        past = index._first(seen)
        elapsed, within = divmod(seen - origins[0], season)
        if model is None or (not within and search_every and elapsed % search_every == 0):
            fit = (
                fit_arima(past, order, series) if order else compare_arima(past, series, years).fit
            )
            model = fit.model
            choices.append((index._label(seen - 1), model.name))
        elif not within:
            with suppress(NoConvergence):  # the coefficients of the year before stay in use
                model = fit_arima(past, model.order, model.series).model
        ours.append(index_forecast(model, past, horizon))
        naive.append(index_forecast(naive_model(past), past, horizon))
    scores = []
    for ahead in range(1, years + 1):
        errors, covered = _outcomes(index, ours, ahead * season, confidence)
        naive_errors, naive_covered = _outcomes(index, naive, ahead * season, confidence)
        rmse, naive_rmse = np.sqrt(np.mean(np.square([errors, naive_errors]), axis=1)).tolist()
        bias = float(errors.mean())
        scores.append(
            HorizonScore(ahead, len(errors), rmse, naive_rmse, bias, covered, naive_covered)
        )
    return Backtest(tuple(scores), tuple(choices))


def _outcomes(
    index: PriceIndex, forecasts: list[Forecast], periods: int, confidence: float
) -> tuple[Floats, float]:
    """The log errors `periods` ahead, and the share of intervals that held the outcome."""
    errors, covered = [], []
    for each in forecasts:
        if len(each.index) + periods <= len(index):
            actual = index.values[len(each.index) + periods - 1]
            lower, upper = each.interval(confidence)
            errors.append(np.log(each.values[periods - 1] / actual))
            covered.append(lower[periods - 1] <= actual <= upper[periods - 1])
    return np.array(errors), float(np.mean(covered))

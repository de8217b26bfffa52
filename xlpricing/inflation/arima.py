"""ARIMA models of an index: the model and its text, and two ways to estimate it.

`fit_arima` maximises the exact likelihood with statsmodels. `least_squares_fit` conditions on the
first values and is some hundred times quicker: it gives the starting point, and lets the order
search refit every candidate at every origin.
"""

import math
import re
import warnings
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.inflation.diagnostics import MOST_DIFFERENCES, modelled
from xlpricing.inflation.index import PriceIndex
from xlpricing.notation import model_text

Order = tuple[int, int, int]

LONGEST_LAG = 13
_NAMES = {"log_index": "LogIndexARIMA", "rate": "RateARIMA"}
_VALUES_PER_PARAMETER = 4
_MOST_ITERATIONS = 200


class NoConvergence(PricingError):
    """The likelihood's maximum was not found for this order."""


@dataclass(frozen=True)
class Arima:
    """w(t) - mean = sum ar[i] (w(t-i) - mean) + e(t) + sum ma[j] e(t-j), with sd(e) = sigma.

    w is `series` differenced `d` times, at `per_year` values a year. `mean_se` is the standard
    error of the mean, which widens the intervals.
    """

    series: str
    d: int
    sigma: float
    mean: float = 0.0
    mean_se: float = 0.0
    ar: tuple[float, ...] = ()
    ma: tuple[float, ...] = ()
    per_year: int = 12

    def __post_init__(self) -> None:
        _check_order(self.order, self.series)
        if not (0 < self.sigma < 10 and 0 <= self.mean_se < 10 and abs(self.mean) < 10):
            raise PricingError("The model's sigma, mean or mean_se is out of range; fit it again")
        if not all(abs(value) < 1e4 for value in (*self.ar, *self.ma)):
            raise PricingError("A coefficient of the model is out of range; fit it again")
        if _largest_root(-np.array(self.ar)) >= 1:
            raise PricingError("The model's AR part is explosive; difference once more")
        if _largest_root(np.array(self.ma)) > 1.001:
            raise PricingError("The model's MA part is not invertible; fit it again")

    @property
    def order(self) -> Order:
        return len(self.ar), self.d, len(self.ma)

    @property
    def name(self) -> str:
        return f"{self.series} ({len(self.ar)},{self.d},{len(self.ma)})"

    @property
    def _polynomials(self) -> tuple[Floats, Floats]:
        """The AR and the MA lag polynomial, from lag 0."""
        return np.r_[1.0, -np.array(self.ar)], np.r_[1.0, self.ma]

    def __str__(self) -> str:
        return model_text.write(
            _NAMES[self.series],
            d=self.d,
            **{f"ar{lag}": value for lag, value in enumerate(self.ar, 1)},
            **{f"ma{lag}": value for lag, value in enumerate(self.ma, 1)},
            mean=self.mean,
            mean_se=self.mean_se,
            sigma=self.sigma,
            per_year=self.per_year,
        )

    @classmethod
    def parse(cls, text: str) -> Self:
        """The model that `str` wrote. A lag that is left out has the coefficient 0."""
        term = model_text.read(text)
        series = {name.lower(): key for key, name in _NAMES.items()}.get(term.name.lower())
        if series is None:
            raise PricingError("The text is no model of an index; fit one with XP_FIT_ARIMA")
        lags: dict[str, dict[int, float]] = {"ar": {}, "ma": {}}
        plain = {"mean": 0.0, "mean_se": 0.0, "per_year": 12.0}
        for name, value in term.values.items():
            lag = re.fullmatch(r"(ar|ma)([1-9]\d?)", name)
            if not isinstance(value, float) or not (lag or name in (*plain, "d", "sigma")):
                raise PricingError(f"The model has no number called {name}; fit it again")
            if lag:
                lags[lag[1]][int(lag[2])] = value
            else:
                plain[name] = value
        if plain.get("d") not in (0, 1, 2) or "sigma" not in plain:
            raise PricingError("The model needs sigma, and d of 0, 1 or 2; fit it again")
        if plain["per_year"] not in (1, 4, 12):
            raise PricingError("The model needs per_year of 12, 4 or 1; fit it again")
        ar, ma = (
            tuple(given.get(lag, 0.0) for lag in range(1, max(given, default=0) + 1))
            for given in lags.values()
        )
        sigma, mean, mean_se = (plain[name] for name in ("sigma", "mean", "mean_se"))
        return cls(series, int(plain["d"]), sigma, mean, mean_se, ar, ma, int(plain["per_year"]))


@dataclass(frozen=True)
class Coefficient:
    name: str
    estimate: float
    se: float | None
    p_value: float | None


@dataclass(frozen=True)
class ArimaFit:
    """`ljung_box` is the p-value of the test that no autocorrelation is left in the residuals."""

    model: Arima
    loglik: float
    aic: float
    coefficients: tuple[Coefficient, ...]
    ljung_box: float

    def table(self) -> tuple[list[str], list[list[Any]]]:
        """The header, one row a coefficient, and the figures of the fit as a whole."""
        rows = [list(vars(each).values()) for each in self.coefficients]
        whole = {"sigma": self.model.sigma, "loglik": self.loglik, "aic": self.aic}
        rows += [[name, value, None, None] for name, value in whole.items()]
        rows.append(["ljung_box", None, None, self.ljung_box])
        return ["parameter", "estimate", "se", "p_value"], rows


def naive_model(index: PriceIndex) -> Arima:
    """The forecast to beat: the latest year-on-year rate goes on for ever."""
    changes = np.diff(modelled(index, "rate"))
    return Arima("rate", 1, float(np.sqrt(np.mean(changes**2))), per_year=index.per_year)


def _check_order(order: Order, series: str) -> None:
    p, d, q = order
    least = 1 if series == "log_index" else 0
    if not (0 <= p <= LONGEST_LAG and 0 <= q <= LONGEST_LAG and least <= d <= MOST_DIFFERENCES):
        raise PricingError(
            f"The order is ({p},{d},{q}); for {series}, keep p and q within 0 to {LONGEST_LAG} "
            f"and d within {least} to {MOST_DIFFERENCES}"
        )


def _changes(index: PriceIndex, order: Order, series: str) -> Floats:
    values = modelled(index, series)
    _check_order(order, series)
    p, d, q = order
    lost = len(index) - len(values) + d
    index._require(lost + p + _VALUES_PER_PARAMETER * (p + q + 1), f"the order ({p},{d},{q})")
    changes = np.diff(values, d)
    if changes.std() < 1e-12:
        raise PricingError("The differenced series is constant; difference once less")
    return changes


def _has_mean(d: int) -> bool:
    """After two differences a constant would make inflation itself accelerate without end."""
    return d <= 1


def _largest_root(coefficients: Floats) -> float:
    return float(np.abs(np.roots(np.r_[1.0, coefficients])).max(initial=0.0))


def _shrunk(coefficients: Floats, radius: float) -> Floats:
    """The lag polynomial with its inverse roots drawn to within `radius`."""
    factor = radius / max(_largest_root(coefficients), radius)
    return coefficients * factor ** np.arange(1, len(coefficients) + 1)


def _model(
    index: PriceIndex, series: str, d: int, mean: float, ar: Floats, ma: Floats, sigma: float
) -> Arima:
    count = len(index) - d - (index.per_year if series == "rate" else 0)
    long_run_sd = sigma * abs((1 + ma.sum()) / (1 - ar.sum()))
    mean_se = min(float(long_run_sd) / math.sqrt(count), 1.0) if _has_mean(d) else 0.0
    lags = tuple(ar.tolist()), tuple(ma.tolist())
    return Arima(series, d, float(sigma), float(mean), mean_se, *lags, index.per_year)


def _lagged(values: Floats, lags: int) -> Floats:
    """Rows 0, 1, ... hold the values delayed by 1, 2, ... periods, after zeros."""
    padded = np.concatenate([np.zeros(lags), values])
    return np.lib.stride_tricks.sliding_window_view(padded, len(values))[:lags][::-1]


def least_squares_fit(
    index: PriceIndex, order: Order, series: str, start: Arima | None = None
) -> Arima:
    """The model of least conditional squared error about the sample mean."""
    changes = _changes(index, order, series)
    from scipy.optimize import leastsq
    from scipy.signal import lfilter

    p, d, q = order
    mean = changes.mean() if _has_mean(d) else 0.0
    unit = changes.std()
    centred = (changes - mean) / unit
    now, before = centred[p:], _lagged(centred, p)[:, p:]

    def errors(guess: Floats) -> Floats:
        filtered = lfilter([1.0], np.r_[1.0, guess[p:]], now - guess[:p] @ before)
        return np.nan_to_num(filtered, nan=1e6).clip(-1e6, 1e6)  # an explosive trial step

    def slopes(guess: Floats) -> Floats:
        inputs = np.vstack([before, _lagged(errors(guess), q)])
        return -lfilter([1.0], np.r_[1.0, guess[p:]], inputs, axis=1)

    best = np.r_[np.linalg.lstsq(before.T, now)[0], np.zeros(q)]
    if q:
        guess = best if start is None else np.r_[start.ar, start.ma]
        best, *_, outcome = leastsq(
            errors, guess, Dfun=slopes, col_deriv=True, full_output=True, ftol=1e-4, maxfev=100
        )
        if outcome > 4 or not np.isfinite(best).all():
            raise _no_convergence(order, series)
    ar, ma = -_shrunk(-best[:p], 0.995), _shrunk(best[p:], 0.995)
    sigma = unit * math.sqrt(np.mean(errors(np.r_[ar, ma]) ** 2))
    if not 1e-12 < sigma < 10:
        raise _no_convergence(order, series)
    return _model(index, series, d, mean, ar, ma, sigma)


def _no_convergence(order: Order, series: str) -> NoConvergence:
    p, d, q = order
    return NoConvergence(
        f"The model of {series} with order ({p},{d},{q}) does not converge on this index; "
        "choose a smaller order"
    )


def state_space(centred: Floats, p: int, q: int, with_mean: bool = False) -> Any:
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    # A maximum with an MA root on the unit circle is usual for differenced yearly rates. Left
    # unconstrained the optimiser reaches it, and an outer root is reflected afterwards.
    return SARIMAX(
        centred,
        exog=np.ones(len(centred)) if with_mean else None,
        order=(p, 0, q),
        concentrate_scale=True,
        enforce_invertibility=False,
    )


def _invertible(ma: Floats) -> Floats:
    """The MA part with the same autocorrelations and no inverse root outside the unit circle."""
    roots = np.roots(np.r_[1.0, ma])
    outer = np.abs(roots) > 1
    if not outer.any():
        return ma
    roots[outer] = 1 / roots[outer].conj()
    return np.poly(roots).real[1:].astype(float)


def fit_arima(index: PriceIndex, order: Order, series: str = "log_index") -> ArimaFit:
    """The model of this order (p, d, q) with the greatest exact likelihood."""
    changes = _changes(index, order, series)
    from statsmodels.stats.diagnostic import acorr_ljungbox

    p, d, q = order
    unit, with_mean = changes.std(), _has_mean(d)
    try:
        rough = least_squares_fit(index, order, series)
        start = np.r_[rough.ar, rough.ma]
    except NoConvergence:
        start = np.zeros(p + q)
    if with_mean:
        start = np.r_[changes.mean() / unit, start]
    space = state_space(changes / unit, p, q, with_mean)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # convergence is checked here, and reported in our words
        try:
            best = _maximum(space, start)
            if best is None or _largest_root(-best[with_mean : with_mean + p]) >= 1:
                raise _no_convergence(order, series)
            best[with_mean + p :] = _invertible(best[with_mean + p :])
            result = space.filter(best, cov_type="opg" if len(best) else "none")
            errors = np.array(result.bse) if len(best) else np.empty(0)
        except np.linalg.LinAlgError:
            raise _no_convergence(order, series) from None
    ar, ma = np.split(best[with_mean:], [p])
    mean = best[0] * unit if with_mean else 0.0
    model = _model(index, series, d, mean, ar, ma, unit * math.sqrt(result.scale))
    loglik = float(result.llf) - len(changes) * math.log(unit)
    lags = min(max(2 * index.per_year, p + q + 3), len(changes) - 1)
    whiteness = acorr_ljungbox(result.standardized_forecasts_error[0], [lags], model_df=p + q)
    return ArimaFit(
        model,
        loglik,
        2 * (len(best) + 1) - 2 * loglik,
        _coefficients(model, errors[with_mean:]),
        float(whiteness["lb_pvalue"].iloc[0]),
    )


def _maximum(space: Any, start: Floats) -> Floats | None:
    if not len(start):
        return start
    found = space.fit(start, disp=False, maxiter=_MOST_ITERATIONS, cov_type="none", low_memory=True)
    # Started at the maximum, the line search fails although there is nothing left to find.
    level = np.abs(found.mle_retvals["gopt"]).max() < 1e-3
    converged = (found.mle_retvals["converged"] or level) and np.isfinite(found.llf)
    return np.array(found.params) if converged else None


def _coefficients(model: Arima, errors: Floats) -> tuple[Coefficient, ...]:
    p, d, q = model.order
    names = [f"ar{lag + 1}" for lag in range(p)] + [f"ma{lag + 1}" for lag in range(q)]
    rows = list(zip(names, (*model.ar, *model.ma), errors.tolist(), strict=True))
    if _has_mean(d):
        rows.append(("mean", model.mean, model.mean_se))
    return tuple(
        Coefficient(name, value, se, math.erfc(abs(value) / se / math.sqrt(2)))
        if 0 < se < math.inf
        else Coefficient(name, value, None, None)
        for name, value, se in rows
    )

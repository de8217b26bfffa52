"""The calls to glum, set up so that their precision does not depend on units or on rarity."""

import warnings
from functools import cache
from typing import Any

import numpy as np
from scipy import special
from threadpoolctl import ThreadpoolController

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, require_extra
from xlpricing.tariff.design import Cells, Sample
from xlpricing.tariff.families import Target, inverse_link, link_of, mean_slope

_GRADIENT_TOLERANCE = 1e-8
# Under this the gain of a step is lost in rounding, and glum's line search would only dither.
_STEP_TOLERANCE = 1e-6
_MOST_ITERATIONS = 100
_LARGEST_SHAPE = 1e6  # beyond it a negative binomial is a Poisson


class NoConvergence(PricingError):
    """The likelihood has no maximum that the solver can find."""


@cache
def _thread_pools() -> ThreadpoolController:
    """Found once, and only after glum has loaded its libraries."""
    return ThreadpoolController()


def linear(design: Any, coefficients: Floats, cells: Cells) -> Floats:
    eta = np.full(len(cells.y), coefficients[0])
    if design is not None:
        eta += design.matvec(np.array(coefficients[1:]))
    return eta


def _probit() -> Any:
    from glum import Link

    class Probit(Link):
        def link(self, mu: Floats) -> Floats:
            return special.ndtri(mu)

        def derivative(self, mu: Floats) -> Floats:
            return 1 / self.inverse_derivative(special.ndtri(mu))

        def inverse(self, eta: Floats) -> Floats:
            return np.clip(special.ndtr(eta), 1e-14, 1 - 1e-14)

        def inverse_derivative(self, eta: Floats) -> Floats:
            return mean_slope("probit", eta, eta)

        def inverse_derivative2(self, eta: Floats) -> Floats:
            return -eta * self.inverse_derivative(eta)

    return Probit()


def _family(target: Target, shape: float) -> tuple[Any, Any]:
    from glum import NegativeBinomialDistribution, TweedieDistribution

    if target.family == "lognormal":
        return "normal", "identity"
    if target.family == "binomial":
        return "binomial", _probit() if target.link == "probit" else target.link
    if target.family == "tweedie":
        return TweedieDistribution(target.power), "log"
    if target.family == "negative_binomial":
        return ("poisson" if np.isinf(shape) else NegativeBinomialDistribution(1 / shape)), "log"
    return target.family, "log"


def solve(
    target: Target,
    design: Any,
    cells: Cells,
    penalty: float = 0.0,
    ridge_share: float = 0.0,
    shape: float = np.inf,
    start: Floats | None = None,
) -> Floats:
    """The intercept and coefficients that maximise the penalised likelihood."""
    require_extra("tariff", "glum")
    from glum import GeneralizedLinearRegressor

    mean = float(np.average(cells.y, weights=cells.weights))
    if target.family == "lognormal":
        flat, y, shift, size = 0.0, cells.y - mean, mean, 1.0
    elif target._variance_power is not None:
        flat, y, shift, size = 0.0, cells.y / mean, np.log(mean), 1.0
    else:
        scale = 1.0
        if cells.offset is not None:
            scale = float(np.average(np.exp(cells.offset), weights=cells.weights))
        flat, y, shift = link_of(target.link, mean) - np.log(scale), cells.y, 0.0
        size = min(mean, 1 - mean) if target.family == "binomial" else mean
    if design is None and cells.offset is None:
        return np.array([flat + shift])
    first = np.zeros(1 if design is None else design.shape[1] + 1)
    first[0] = flat
    if start is not None:
        first = np.concatenate([start[:1] - shift, start[1:]])
    family, link = _family(target, shape)
    # glum takes no start values for a lone column, so there the intercept is a column too.
    narrow = len(first) < 3
    shrunk: Any = "identity"
    if narrow:
        design = np.column_stack([np.ones(len(y)), *([] if design is None else [design.toarray()])])
        shrunk = np.arange(len(first), dtype=float)
    model = GeneralizedLinearRegressor(
        family=family,
        link=link,
        alpha=penalty * size,
        P1=shrunk,
        P2=shrunk,
        l1_ratio=1 - ridge_share if penalty else 0,
        fit_intercept=not narrow,
        start_params=first,
        gradient_tol=_GRADIENT_TOLERANCE * size * (100 if penalty else 1),
        step_size_tol=None if penalty else _STEP_TOLERANCE,
        max_iter=_MOST_ITERATIONS,
        max_inner_iter=1_000,
    )
    offset = None if cells.offset is None else np.array(cells.offset)
    # Idle BLAS threads spin, and would take the cores from glum's own threads.
    one_blas_thread = _thread_pools().limit(limits=1, user_api="blas")
    with one_blas_thread, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # convergence is judged below
        try:
            model.fit(design, np.array(y), np.array(cells.weights), offset)
        except (np.linalg.LinAlgError, ValueError):
            raise no_convergence(target) from None
    found = np.array(model.coef_ if narrow else [model.intercept_, *model.coef_])
    if model.n_iter_ >= _MOST_ITERATIONS or not np.isfinite(found).all():
        raise no_convergence(target)
    found[0] += shift
    return found


def no_convergence(target: Target, culprit: str = "") -> NoConvergence:
    cause = f": the data cannot settle the effect of {culprit}" if culprit else ""
    return NoConvergence(
        f"The {target.family} model of {target.response!r} does not converge{cause}; merge thin "
        "levels, leave out a factor or add a penalty"
    )


def solve_negative_binomial(
    sample: Sample, design: Any, cells: Cells, penalty: float, ridge_share: float
) -> tuple[Floats, float]:
    """Coefficients and the shape k, each maximised in turn from a Poisson start."""
    from scipy.optimize import minimize_scalar

    claimed = sample.y > 0
    counts, which = np.unique(sample.y[claimed], return_inverse=True)
    rows = np.bincount(which, sample.weights[claimed])
    offset = 0.0 if cells.offset is None else cells.offset
    shape, found = np.inf, None

    def loss(log_shape: float, mean: Floats) -> float:
        k = np.exp(log_shape)
        own = rows @ (special.gammaln(counts) - special.betaln(counts, k) - counts * log_shape)
        return float(cells.weights @ ((cells.y + k) * np.log1p(mean / k)) - own)

    for _ in range(25):
        found = solve(sample.target, design, cells, penalty, ridge_share, shape, found)
        mean = inverse_link("log", linear(design, found, cells) + offset)
        bounds = (np.log(1e-4), np.log(_LARGEST_SHAPE))
        best = minimize_scalar(loss, bounds=bounds, args=(mean,), options={"xatol": 1e-7})
        if loss(bounds[1], mean) <= best.fun + 1e-6:
            return solve(sample.target, design, cells, penalty, ridge_share, start=found), np.inf
        if abs(best.x - np.log(shape)) < 1e-4:
            return found, shape
        shape = float(np.exp(best.x))
    raise no_convergence(sample.target, "the overdispersion")

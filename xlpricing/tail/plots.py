"""The claims against a law: quantile plots, and survival for logarithmic axes.

The i-th smallest of n claims stands at the probability i / (n + 1). Rows rise with the amount.
With `points`, the largest claims are all kept and the smaller ones thinned.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.severity.law import Severity
from xlpricing.tail.ranks import largest_first, require_spread, thinned

# The standard law's quantile at a survival probability, and whether amounts are taken in logs.
_PAPERS: dict[str, tuple[Callable[[Floats], Floats], bool]] = {
    "exponential": (lambda survival: -np.log(survival), False),
    "pareto": (lambda survival: -np.log(survival), True),
    "lognormal": (lambda survival: -ndtri(survival), True),
    "weibull": (lambda survival: np.log(-np.log(survival)), True),
    "normal": (lambda survival: -ndtri(survival), False),
}


@dataclass(frozen=True)
class QQPlot:
    """`observed` follows `line` where the law fits."""

    theoretical: Floats
    observed: Floats
    line: Floats


@dataclass(frozen=True)
class SurvivalPlot:
    amount: Floats
    empirical: Floats
    fitted: Floats


def qq_plot(
    claims: ArrayLike, family: str, threshold: float = 0.0, points: int | None = None
) -> QQPlot:
    """The claims on a family's probability paper, with the least-squares line through all.

    No fit is needed, and the threshold only selects claims: a lognormal, Weibull or normal law
    that is cut off below bends at the left. `model_qq_plot` allows for that.
    """
    if family not in _PAPERS:
        raise PricingError(f"family is {family[:40]!r}; choose one of {', '.join(_PAPERS)}")
    standard, in_logs = _PAPERS[family]
    ordered = largest_first(claims, threshold, least=3, positive=in_logs)
    require_spread(ordered)
    n = len(ordered)
    theoretical = standard(np.arange(1, n + 1) / (n + 1))
    observed = np.log(ordered) if in_logs else ordered
    centred = theoretical - theoretical.mean()
    line = observed.mean() + centred * (centred @ observed) / (centred @ centred)
    rows = thinned(1, n, points)[::-1] - 1
    return QQPlot(theoretical[rows], observed[rows], line[rows])


def _positions(claims: ArrayLike, model: Severity, points: int | None) -> tuple[Floats, Floats]:
    """The claims that a fit of the model uses, and their empirical survival."""
    ordered = largest_first(claims, model.threshold)
    if model._is_tail:
        ordered = largest_first(ordered, float(np.nextafter(model.threshold, np.inf)))
    ranks = thinned(1, len(ordered), points)[::-1]
    return ordered[ranks - 1], ranks / (len(ordered) + 1)


def model_qq_plot(claims: ArrayLike, model: Severity, points: int | None = None) -> QQPlot:
    """The model's quantiles against the claims, both as amounts; the line is the diagonal."""
    amounts, survival = _positions(claims, model, points)
    quantiles = model.inverse_survival(survival)
    return QQPlot(quantiles, amounts, quantiles)


def survival_plot(claims: ArrayLike, model: Severity, points: int | None = None) -> SurvivalPlot:
    """The empirical and the model's probability of exceeding each claim."""
    amounts, survival = _positions(claims, model, points)
    return SurvivalPlot(amounts, survival, model.survival(amounts))

"""Where the tail might start: what each rule suggests, side by side."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlpricing.arrays import Floats
from xlpricing.tail import index
from xlpricing.tail.gerstengarbe import crossings
from xlpricing.tail.ranks import (
    Counts,
    counts_above,
    excess_sums,
    largest_first,
    normal_bound,
    require_spread,
    thinned,
)

_PASSES = 3
_LEAST_EXCESSES = 3
_FIT_FOR_GPD = 20
_STEADY_FROM = 10  # bands on fewer claims are not to be trusted


@dataclass(frozen=True)
class Suggestion:
    """A rule's threshold, with the k claims strictly above it; None where the rule gives none."""

    method: str
    k: int | None = None
    tail_threshold: float | None = None
    share_of_claims: float | None = None
    share_of_cost: float | None = None
    xi_hill: float | None = None
    xi_gpd: float | None = None


def second_order(ordered: Floats) -> tuple[float, float]:
    """rho (Fraga Alves, Gomes and de Haan) and beta (Gomes and Martins); NaN if undefined.

    rho is read at k = n^0.999, in whichever of its two forms moves less from k = n^0.995.
    """
    n = len(ordered)
    logs = np.log(ordered / ordered[0])
    k = np.array([math.floor(n**0.995), math.floor(n**0.999)])
    with np.errstate(all="ignore"):
        first, second, third = (sums[k - 1] / k for sums in excess_sums(logs, 3))
        roots = np.array([first, np.sqrt(second / 2), np.cbrt(third / 6)])
        forms = np.array([np.log(roots), roots])
        ratio = (forms[:, 0] - forms[:, 1]) / (forms[:, 1] - forms[:, 2])
        rhos = -np.abs(3 * (ratio - 1) / (ratio - 3))
        rho = rhos[np.argmin(np.abs(rhos[:, 1] - rhos[:, 0])), 1]
        i = np.arange(1, k[1] + 1)
        spacings = i * (logs[i - 1] - logs[i])
        weights = (i / k[1]) ** -rho
        plain, once, twice = (np.mean(weights**power * spacings) for power in range(3))
        level = weights.mean()
        beta = (k[1] / n) ** rho * (level * plain - once) / (level * once - twice)
    return float(rho), float(beta)


def least_amse(ordered: Floats) -> int | None:
    """The k at which Hill's asymptotic mean squared error is least, at most n - 1."""
    rho, beta = second_order(ordered)
    if not (-math.inf < rho < 0 < abs(beta) < math.inf):
        return None
    n = len(ordered)
    log_k = 2 * math.log((1 - rho) / abs(beta)) - 2 * rho * math.log(n) - math.log(-2 * rho)
    return min(math.floor(math.exp(min(log_k / (1 - 2 * rho), math.log(n)))), n - 1)


def _steady_until(k: Counts, xi: Floats, se: Floats) -> int | None:
    """The last k up to which each estimate lies inside the 95% bands of all smaller k."""
    known = np.isfinite(xi) & (xi > -0.5)
    k, xi, margin = k[known], xi[known], normal_bound(0.95) * se[known]
    if not k.size:
        return None
    inside = (xi >= np.maximum.accumulate(xi - margin)) & (xi <= np.minimum.accumulate(xi + margin))
    return int(k[np.logical_and.accumulate(inside)][-1])


def _suggestion(method: str, ordered: Floats, k: int | None) -> Suggestion:
    above = 0 if k is None else int(counts_above(ordered, ordered[k]))
    if above < _LEAST_EXCESSES:
        return Suggestion(method)
    at = np.array([above])
    hill, gpd = (float(estimator(ordered, at)[0][0]) for estimator in (index.hill, index.gpd))
    return Suggestion(
        method,
        above,
        float(ordered[above]),
        above / len(ordered),
        float(ordered[:above].sum() / ordered.sum()),
        None if math.isnan(hill) else hill,
        None if math.isnan(gpd) else gpd,
    )


def _rules(ordered: Floats) -> dict[str, int | None]:
    last = len(ordered) - 1
    passes: list[int | None] = [*crossings(ordered, _PASSES), *[None] * _PASSES]
    counts = {f"gerstengarbe_{i + 1}": passes[i] for i in range(_PASSES)}
    counts["least_amse"] = least_amse(ordered)
    k = thinned(min(_STEADY_FROM, last), last, 25)
    counts["hill_plateau"] = _steady_until(k, *index.hill(ordered, k))
    counts["gpd_plateau"] = _steady_until(k, *index.gpd(ordered, k))
    return counts


def _compromise(ordered: Floats, counts: dict[str, int | None]) -> int:
    """The rules' median k, held between 20 and half the claims, at an amount that is not tied."""
    found = sorted(k for k in counts.values() if k and k >= _LEAST_EXCESSES)
    half = max(len(ordered) // 2, _LEAST_EXCESSES)
    wanted = min(max(found[len(found) // 2] if found else 0, _FIT_FOR_GPD), half)
    possible = np.flatnonzero(ordered[:-1] > ordered[1:]) + 1
    # The smallest amount would leave no body, and so is the last resort.
    enough = possible[:-1][possible[:-1] >= _LEAST_EXCESSES]
    return int(enough[np.argmin(np.abs(enough - wanted - 0.25))] if enough.size else possible[-1])


def _usable(claims: ArrayLike, threshold: float) -> Floats:
    ordered = largest_first(claims, threshold, least=5, positive=True)
    require_spread(ordered)
    return ordered


def suggest_thresholds(claims: ArrayLike, threshold: float = 0.0) -> list[Suggestion]:
    """Always these rows: gerstengarbe_1 to _3, least_amse, hill_plateau, gpd_plateau, suggested.

    Nil claims are left out.
    """
    ordered = _usable(claims, threshold)
    counts = _rules(ordered)
    counts["suggested"] = _compromise(ordered, counts)
    return [_suggestion(method, ordered, count) for method, count in counts.items()]


def suggested_threshold(claims: ArrayLike, threshold: float = 0.0) -> float:
    """The threshold of the last row of `suggest_thresholds`."""
    ordered = _usable(claims, threshold)
    return float(ordered[_compromise(ordered, _rules(ordered))])

"""How much the tail, its quantiles and the layers' costs move with the tail threshold."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, shown
from xlpricing.severity.fitting import fit
from xlpricing.severity.gpd_likelihood import fit_excesses
from xlpricing.severity.laws.gpd import GPD
from xlpricing.severity.laws.splice import Splice
from xlpricing.tail.ranks import counts_above, largest_first

MOST_THRESHOLDS = 50


@dataclass(frozen=True)
class Sensitivity:
    """One column a threshold. NaN where it leaves too few claims; inf for an infinite mean."""

    tail_threshold: Floats
    k: Floats
    xi: Floats
    sigma: Floats
    quantiles: Floats  # one row a probability
    layer_costs: Floats  # one row a layer, per claim


def largest_gap(values: Floats) -> float:
    """(greatest - least) / greatest of the values that are known; NaN unless two are."""
    known = values[~np.isnan(values)]
    if known.size < 2 or known.min() == np.inf:
        return np.nan
    return float(1 - known.min() / known.max()) if known.max() > 0 else 0.0


def _under_claims(
    ordered: Floats, tail: GPD, k: int, p: Floats, limit: Floats, attachment: Floats
) -> tuple[Floats, Floats]:
    """Quantiles and layer costs, with the claims themselves up to the tail's threshold."""
    reach, join = k / len(ordered), tail.threshold
    quantiles = np.where(
        1 - p < reach,
        tail._amount_at(np.minimum(np.log((1 - p) / reach), 0)),
        np.minimum(np.quantile(ordered, p), join),
    )
    under = np.clip(join - attachment, 0, limit)
    observed = [np.clip(ordered - d, 0, c).mean() for c, d in zip(under, attachment, strict=True)]
    fitted = tail._layer_moment(limit - under, np.maximum(attachment, join), 1)
    return quantiles, observed + reach * fitted


@np.errstate(all="ignore")
def threshold_sensitivity(
    claims: ArrayLike,
    tail_thresholds: ArrayLike,
    threshold: float = 0.0,
    body: str | None = None,
    p: ArrayLike = (),
    limit: ArrayLike = (),
    attachment: ArrayLike = (),
) -> Sensitivity:
    """A likelihood GPD above each threshold, joined to the kept `body` family or to the claims.

    Where the likelihood has no maximum, xi is -1 and the rest of the column is NaN.
    """
    ordered = largest_first(claims, threshold, least=3)
    joins, levels = (np.asarray(each, dtype=float).ravel() for each in (tail_thresholds, p))
    limits, starts = (
        np.asarray(each, float).ravel() for each in np.broadcast_arrays(limit, attachment)
    )
    if not 1 <= len(joins) <= MOST_THRESHOLDS:
        raise PricingError(f"There are {len(joins):,} tail thresholds; give 1 to {MOST_THRESHOLDS}")
    if min(joins.min(), starts.min(initial=np.inf)) < threshold:
        raise PricingError(
            f"A tail threshold or an attachment is under the threshold {shown(threshold)}, below "
            "which claims are not known; raise it"
        )
    if not ((levels > 0) & (levels < 1)).all():
        raise PricingError("A probability is not between 0 and 1; write 99% as 0.99")
    law = None if body is None else fit(ordered, body, threshold)
    counts = counts_above(ordered, joins)
    table = np.full((2 + len(levels) + len(limits), len(joins)), np.nan)
    for column, (join, k) in enumerate(zip(joins.tolist(), counts.tolist(), strict=True)):
        if k < 3 or ordered[0] == ordered[k - 1]:
            continue
        xi, sigma, _ = fit_excesses(ordered[:k] - join)
        if xi[0] <= -1:
            table[0, column] = -1
            continue
        tail = GPD(xi[0], sigma[0], join)
        if law is None:
            quantiles, costs = _under_claims(ordered, tail, k, levels, limits, starts)
        else:
            model = Splice(law, tail) if join > law.threshold else tail
            quantiles, costs = model.quantile(levels), model._layer_moment(limits, starts, 1)
        table[:, column] = [tail.xi, tail.sigma, *quantiles, *costs]
    split = 2 + len(levels)
    return Sensitivity(
        joins, counts.astype(float), table[0], table[1], table[2:split], table[split:]
    )

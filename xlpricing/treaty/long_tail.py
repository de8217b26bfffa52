"""What late payment does to a layer: discounting, and the index (stability) clause."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, shown
from xlpricing.severity import Severity
from xlpricing.treaty.checks import check_fraction, check_positive, check_rate
from xlpricing.treaty.layer import Layer

CLAUSES = ("none", "full", "franchise", "severe")
_LONGEST_PATTERN = 200


@dataclass(frozen=True)
class IndexClause:
    """How far the limit and attachment follow the index.

    "full" follows it always; "franchise" in full once it has risen by more than `margin`;
    "severe" only for the rise beyond `margin`; "none" never.
    """

    kind: str = "full"
    margin: float = 0.0

    def __post_init__(self) -> None:
        if self.kind not in CLAUSES:
            raise PricingError(f"clause is {self.kind[:40]!r}; enter one of {', '.join(CLAUSES)}")
        check_fraction("margin", self.margin)
        if self.kind == "full" and self.margin:
            raise PricingError(
                'A "full" index clause has no margin; choose "franchise" or "severe", or clear it'
            )
        if self.kind in ("franchise", "severe") and not self.margin:
            raise PricingError(
                f'A "{self.kind}" index clause needs a margin, such as 0.1; enter it'
            )

    def _deflators(self, rises: ArrayLike) -> Floats:
        """What a payment is divided by, when the index stands at `rises` times its base."""
        rises = np.asarray(rises, dtype=float)
        if self.kind in ("none", "full"):
            return rises if self.kind == "full" else np.ones_like(rises)
        passed = rises > (1 + self.margin) * (1 + 1e-12)
        return np.where(passed, rises / (1 + self.margin if self.kind == "severe" else 1), 1.0)

    def factor(self, payments: ArrayLike, index: ArrayLike, base_index: float) -> float:
        """A claim's payments over their deflated sum: it multiplies limit and attachment."""
        amounts, levels = np.asarray(payments, dtype=float), np.asarray(index, dtype=float)
        check_positive("base_index", base_index)
        if not ((levels > 0).all() and (amounts >= 0).all() and amounts.sum() > 0):
            raise PricingError("The index must be above 0, and the payments too; correct them")
        return float(amounts.sum() / (amounts / self._deflators(levels / base_index)).sum())


def payment_shares(pattern: ArrayLike) -> Floats:
    """The share paid in each year, from such shares (adding up to 1) or their running total."""
    shares = np.asarray(pattern, dtype=float).ravel()
    if not 0 < len(shares) <= _LONGEST_PATTERN or not (shares >= 0).all():
        raise PricingError(
            f"The payment pattern needs 1 to {_LONGEST_PATTERN} yearly shares, none negative"
        )
    # Shares rounded to a tenth of a point may miss 1 by a little.
    if abs(shares.sum() - 1) <= 0.005:
        return shares / shares.sum()
    if abs(shares[-1] - 1) <= 0.005 and (np.diff(shares) >= 0).all():
        return np.diff(shares, prepend=0) / shares[-1]
    raise PricingError(
        f"The payment pattern adds up to {shown(shares.sum())} and ends at {shown(shares[-1])}; "
        "enter yearly shares that add up to 1, or cumulative ones that rise to 1"
    )


def _growth(name: str, rates: ArrayLike, years: int) -> Floats:
    """Growth from inception to the middle of each year, at spot rates of which the last goes on."""
    spot = np.asarray(rates, dtype=float).ravel()
    if not spot.size:
        raise PricingError(f"{name} holds no number; enter a yearly rate")
    for rate in spot:
        check_rate(name, rate)
    return (1 + spot[np.minimum(np.arange(years), len(spot) - 1)]) ** (np.arange(years) + 0.5)


def discount_factor(pattern: ArrayLike, rate: ArrayLike) -> float:
    """The value at inception of 1 paid by the pattern, in the middle of each year."""
    shares = payment_shares(pattern)
    return float(shares @ (1 / _growth("rate", rate, len(shares))))


@dataclass(frozen=True)
class LongTailFactors:
    """`factor` = `index_factor` x `discount_factor` multiplies the layer's expected loss.

    `mean_term` is the mean time from inception to the layer's payments, in years.
    """

    factor: float
    index_factor: float
    discount_factor: float
    mean_term: float


def long_tail_factors(
    model: Severity,
    layer: Layer,
    pattern: ArrayLike,
    discount_rate: ArrayLike = 0.0,
    inflation: float = 0.0,
    clause: IndexClause | None = None,
    instalments: bool = False,
) -> LongTailFactors:
    """The effect on the layer's cost per claim; its annual terms play no part.

    `model` is the law of a claim's final amount in the money in which it is paid. Each claim is
    settled at once, in a year drawn from `pattern` whatever its size; or, with `instalments`, each
    is paid along the pattern, so that the layer pays only once the attachment is used up.
    """
    shares = payment_shares(pattern)
    years = np.flatnonzero(shares)
    rises = _growth("inflation", inflation, len(shares))
    deflators = (clause or IndexClause("none"))._deflators(rises)[years]
    discounts = 1 / _growth("discount_rate", discount_rate, len(shares))[years]
    shares = shares[years]
    plain = float(model.layer_cost(layer.limit, layer.attachment))
    if instalments:
        # With a share c paid, worth d deflated, the layer has paid c times its cost moved by 1 / d.
        deflated = np.cumsum(shares / deflators)
        moved = model.layer_cost(
            layer.limit / deflated, _at_least(layer.attachment / deflated, layer)
        )
        costs = np.diff(np.cumsum(shares) * moved, prepend=0)
    else:
        costs = shares * model.layer_cost(layer.limit * deflators, layer.attachment * deflators)
    if not (plain > 0 and costs.sum() > 0):
        # No claim gets there: the pattern itself stands in for the layer's payments.
        discount = float(shares @ discounts)
        index = 0.0 if plain > 0 else 1.0
        return LongTailFactors(index * discount, index, discount, float(shares @ (years + 0.5)))
    index, weights = float(costs.sum()) / plain, costs / costs.sum()
    discount = float(weights @ discounts)
    return LongTailFactors(index * discount, index, discount, float(weights @ (years + 0.5)))


def _at_least(attachments: Floats, layer: Layer) -> Floats:
    """Shares that add up to a hair over 1 must not take an attachment under the threshold."""
    return np.where(
        np.isclose(attachments, layer.attachment, 1e-12, 0), layer.attachment, attachments
    )

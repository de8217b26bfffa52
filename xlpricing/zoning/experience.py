"""What a model without geography leaves unexplained, summed by area and by fold of the claims."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError

MEASURES = ("ratio", "additive")


def quotient(top: Any, bottom: Any, otherwise: Any = 0.0) -> Floats:
    """top / bottom, and `otherwise` where there is nothing to divide by."""
    some = np.asarray(bottom) > 0
    return np.where(some, top / np.where(some, bottom, 1), otherwise)


def sums_by(codes: Any, values: Any, size: int = 0) -> Floats:
    """The total of `values` (None: the count) for each code from 0, for at least `size` codes."""
    return np.bincount(codes, values, size).astype(float, copy=False)


@dataclass(frozen=True)
class AreaSums:
    """Sums with one row an area and one column a fold. The effect is `residual` / `weight`."""

    actual: Floats
    expected: Floats
    exposure: Floats
    residual: Floats
    weight: Floats

    @property
    def folds(self) -> int:
        return self.actual.shape[1]

    @property
    def effect(self) -> Floats:
        """Each area's raw effect, NaN if it has no exposure."""
        return quotient(self.residual.sum(axis=1), self.weight.sum(axis=1), np.nan)

    def without(self, fold: int) -> "AreaSums":
        return AreaSums(*(np.delete(sums, fold, axis=1) for sums in vars(self).values()))

    def training(self) -> tuple[Floats, Floats]:
        """Effects and weights from all folds but f in column f, and from all in the last."""
        included = np.column_stack([1 - np.eye(self.folds), np.ones(self.folds)])
        weight = self.weight @ included
        return quotient(self.residual @ included, weight), weight

    def gain(self, smoothed: Floats) -> float:
        """The fall in weighted squared error on fold f when column f predicts it.

        For claim counts and the ratio measure, it is about the fall in Poisson deviance.
        """
        held_out = smoothed[:, : self.folds]
        return float((held_out * (2 * self.residual - self.weight * held_out)).sum())

    def signal(self, smoothed: Floats) -> float:
        """The smoothed effects' product with the held-out residuals, in standard errors.

        It is 0 if two folds or more disagree, as one flood can pass for a pattern over many areas.
        """
        products = smoothed[:, : self.folds] * self.residual
        if (products.sum(axis=0) < 0).sum() > max(1, self.folds // 4):
            return 0.0
        # Two folds or areas that predict one another yield the same product twice: hence the 2.
        return float(quotient(products.sum(), np.sqrt(2 * (products**2).sum())))


def area_effects(
    area: NDArray[Any],
    areas: int,
    actual: Floats,
    expected: Floats,
    *,
    fold: NDArray[Any] | None = None,
    exposure: Floats | None = None,
    measure: str = "ratio",
    residual: Floats | None = None,
) -> AreaSums:
    """Sum rows by `area` (0 to `areas` - 1) and `fold` (from 0).

    The "ratio" effect is actual / expected - 1, which does not depend on the business mix. The
    "additive" one is the sum of residuals (actual - expected unless given) over the exposure.
    With several folds each is balanced first, so that a bad year is not mistaken for geography.
    """
    if measure not in MEASURES:
        raise PricingError(f"The measure {measure!r} is unknown; choose ratio or additive")
    folds = 1 if fold is None else int(fold.max(initial=0)) + 1
    cell = area.astype(np.int64) * folds + (0 if fold is None else fold)

    def total(values: Floats) -> Floats:
        return sums_by(cell, values, areas * folds).reshape(areas, folds)

    claims, model = total(actual), total(expected)
    size = model if exposure is None else total(exposure)
    if folds > 1:
        model = model * quotient(claims.sum(axis=0), model.sum(axis=0))
    if measure == "ratio":
        return AreaSums(claims, model, size, claims - model, model)
    left = claims - model if residual is None else total(residual)
    if folds > 1:
        left = left - size * quotient(left.sum(axis=0), size.sum(axis=0))
    return AreaSums(claims, model, size, left, size)

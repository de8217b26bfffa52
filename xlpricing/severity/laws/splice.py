"""Two laws joined at the tail's threshold."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from xlpricing.arrays import Values, anywhere, as_values, pick
from xlpricing.errors import PricingError, shown
from xlpricing.severity.fits import Fits, Part, Status
from xlpricing.severity.law import Severity
from xlpricing.severity.quadrature import mended
from xlpricing.severity.samples import Samples


@dataclass(frozen=True)
class Splice(Severity):
    """`body` up to the threshold of `tail`, with probability `body_weight`, and `tail` beyond.

    Without `body_weight` the body keeps the probability that it has on its own, so that layers
    under the join cost what they cost under the body alone.
    """

    body: Severity
    tail: Severity
    body_weight: Values = None

    def _checked(self, name: str, value: Any) -> Any:
        if name != "body_weight":
            if not isinstance(value, Severity):
                raise PricingError(f"{self._named(name)} must be a model, such as GPD(...)")
            return value
        value = value if value is None else super()._checked(name, value)
        if isinstance(value, float) and not 0 < value < 1:
            raise PricingError(f"{self._named(name)} is {shown(value)}; it must be between 0 and 1")
        return value

    def _check_together(self) -> None:
        if anywhere(self.tail.threshold <= self.body.threshold):
            raise PricingError(
                f"The tail threshold {shown(self.tail.threshold)} is not above the threshold "
                f"{shown(self.body.threshold)}; raise it, or use the tail law alone"
            )
        with np.errstate(all="ignore"):
            passed = self._log_passed
        if isinstance(passed, np.ndarray):
            return
        if self.body_weight is None and passed == -np.inf:
            raise PricingError(
                "The body ends under the tail threshold; lower it, or refit the body"
            )
        if self.body_weight is not None and not passed < -1e-290:
            raise PricingError("The body has no claims under the tail threshold; check its unit")

    @property
    def threshold(self) -> Values:
        return self.body.threshold

    @property
    def _free_parameters(self) -> int:
        weight = self.body_weight is not None
        return self.body._free_parameters + self.tail._free_parameters + weight

    @property
    def _refit_cost(self) -> float:
        return 1 + max(self.body._refit_cost, 1 if self.body_weight is None else 40)

    @cached_property
    def _log_passed(self) -> Values:
        """The body's own log-survival at the join."""
        return self.body._log_survival(as_values(self.tail.threshold))

    @property
    def _log_tail_weight(self) -> Values:
        return self._log_passed if self.body_weight is None else np.log1p(-self.body_weight)

    @property
    def _stretch(self) -> Values:
        """What the body's own probabilities are multiplied by."""
        return 1.0 if self.body_weight is None else self.body_weight / -np.expm1(self._log_passed)

    def _joined(self, x: Values, in_body: Values, in_tail: Values) -> Values:
        return pick(x > self.tail.threshold, self._log_tail_weight + in_tail, in_body)

    def _log_survival(self, x: Values) -> Values:
        in_body = self.body._log_survival(np.minimum(x, self.tail.threshold))
        if self.body_weight is not None:
            in_body = np.log1p(self._stretch * np.expm1(in_body))
        return self._joined(x, in_body, self.tail._log_survival(np.maximum(x, self.tail.threshold)))

    def _log_density(self, x: Values) -> Values:
        in_body = self.body._log_density(np.minimum(x, self.tail.threshold)) + np.log(self._stretch)
        return self._joined(x, in_body, self.tail._log_density(np.maximum(x, self.tail.threshold)))

    def _amount_at(self, log_survival: Values) -> Values:
        beyond = log_survival - self._log_tail_weight
        own = np.maximum(log_survival, self._log_tail_weight)
        if self.body_weight is not None:
            own = np.maximum(
                np.log1p(np.maximum(np.expm1(own) / self._stretch, -1)), self._log_passed
            )
        in_body = np.minimum(self.body._amount_at(own), self.tail.threshold)
        return pick(beyond < 0, self.tail._amount_at(np.minimum(beyond, 0.0)), in_body)

    def _body_moment(self, width: Values, attachment: Values, order: int) -> Values:
        """The moment of a layer that ends at or under the join."""
        own = self.body._layer_moment(width, attachment, order)
        if self.body_weight is None:
            return own
        # S = 1 - stretch * (1 - S_body), which cancels if the body has little mass under the join.
        moment = (1 - self._stretch) * width**order + self._stretch * own
        sound = abs(1 - self._stretch) * width**order <= 100 * moment
        return mended(self, moment, sound, width, attachment, order)

    def _layer_moment(self, limit: Values, attachment: Values, order: int) -> Values:
        join = self.tail.threshold
        under = np.minimum(limit, np.maximum(join - attachment, 0.0))
        moment = 0.0 * under * self._log_tail_weight
        if anywhere(under > 0):
            moment = self._body_moment(under, np.minimum(attachment, join), order)
        if anywhere(limit > under):
            start = np.maximum(attachment, join)
            over = self.tail._layer_moment(limit - under, start, order)
            if order == 2 and anywhere(under > 0):
                mean = self.tail._layer_moment(limit - under, start, 1)
                over = over + pick(under > 0, 2 * under * mean, 0.0)
            moment = moment + np.exp(self._log_tail_weight) * over
        return abs(moment)

    def _refit(self, samples: Samples) -> Fits:
        """Both laws anew, joined at the same amount."""
        join = self.tail.threshold
        large = samples.above(join)
        tails = _refit_or_keep(self.tail, large)
        if self.body_weight is None:
            return joined(self.body._refit(samples), tails, None)
        share = large.weights.sum(axis=1) / samples.weights.sum(axis=1)
        bodies = _refit_or_keep(self.body, samples.up_to(join))
        return joined(bodies, tails, (1 - share).clip(1e-12, 1 - 1e-12))


def _refit_or_keep(law: Severity, samples: Samples) -> Fits:
    """A resample with no claim on one side of the join says nothing new about that side."""
    empty = samples.observed.sum(axis=1) == 0
    if not empty.any():
        return law._refit(samples)
    kept = Fits.of(law, samples.size, edge=True)
    if empty.all():
        return kept
    refits, places = law._refit(samples.rows(~empty)), np.flatnonzero(~empty)
    parts = [replace(part, rows=places[part.rows]) for part in refits.parts]
    return Fits((*parts, kept.parts[0].keep(empty)))


def joined(bodies: Fits, tails: Fits, body_weights: Values) -> Fits:
    """Each sample's body and tail as one splice, with the worse of their statuses."""
    parts = []
    for body, tail in product(bodies.parts, tails.parts):
        body, tail = (
            body.keep(np.isin(body.rows, tail.rows)),
            tail.keep(np.isin(tail.rows, body.rows)),
        )
        if body.rows.size:
            weight = None if body_weights is None else body_weights[body.rows, None]
            status = max(body.status, tail.status, key=list(Status).index)
            parts.append(Part(body.rows, Splice(body.law, tail.law, weight), status))
    return Fits(tuple(parts))

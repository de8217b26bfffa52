"""The piecewise Pareto law: a straight line on log axes between each pair of thresholds."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from xlpricing.arrays import Values, pick
from xlpricing.errors import PricingError
from xlpricing.severity.fits import Fits
from xlpricing.severity.law import Severity
from xlpricing.severity.laws.gpd import first_loss_moment
from xlpricing.severity.samples import Samples

_LIMIT_ALPHA = 1e-12  # stands in for 0, in a piece where no claim of a resample ends


@dataclass(frozen=True)
class PiecewisePareto(Severity):
    """Pareto with `alphas[i]` from `thresholds[i]` on; the survival is continuous."""

    alphas: tuple[Values, ...]
    thresholds: tuple[Values, ...]

    _positive = ("alphas", "thresholds")
    _lists = ("alphas", "thresholds")

    def _check_together(self) -> None:
        if len(self.alphas) != len(self.thresholds):
            raise PricingError("A PiecewisePareto law needs as many alphas as thresholds")
        if any(np.any(low >= high) for low, high in pairwise(self.thresholds)):
            raise PricingError("The thresholds of a PiecewisePareto law must rise; sort them")

    @property
    def threshold(self) -> Values:
        return self.thresholds[0]

    @property
    def _free_parameters(self) -> int:
        return len(self.alphas)

    def _pieces(self) -> Iterator[tuple[Values, Values, Values, Values]]:
        """Each piece's alpha, start, end, and log-survival at its start."""
        reached: Values = 0.0
        ends = (*self.thresholds[1:], np.inf)
        for alpha, start, end in zip(self.alphas, self.thresholds, ends, strict=True):
            yield alpha, start, end, reached
            reached = reached - alpha * np.log(end / start)

    def _log_survival(self, x: Values) -> Values:
        result: Values = 0.0
        for alpha, start, _, reached in self._pieces():
            result = pick(x >= start, reached - alpha * np.log1p((x - start) / start), result)
        return result

    def _log_density(self, x: Values) -> Values:
        local = self.alphas[0]
        for alpha, start in zip(self.alphas, self.thresholds, strict=True):
            local = pick(x > start, alpha, local)
        return self._log_survival(x) + np.log(local / x)

    def _amount_at(self, log_survival: Values) -> Values:
        amount = self.threshold
        for alpha, start, _, reached in self._pieces():
            inside = start * np.exp((reached - log_survival) / alpha)
            amount = pick(log_survival <= reached, inside, amount)
        return amount

    def _layer_moment(self, limit: Values, attachment: Values, order: int) -> Values:
        total: Values = 0.0
        for alpha, start, end, reached in self._pieces():
            low = np.maximum(attachment, start)
            width = np.maximum(np.minimum(limit - (low - attachment), end - low), 0.0)
            moment = first_loss_moment(1 / alpha, low / alpha, width, order)
            if order == 2:
                below = (low - attachment) * first_loss_moment(1 / alpha, low / alpha, width, 1)
                moment = moment + pick(low > attachment, 2 * below, 0.0)
            total = total + np.exp(reached - alpha * np.log(low / start)) * moment
        return total

    def _refit(self, samples: Samples) -> Fits:
        """In each piece, the claims that end there over the log distance that all cover there."""
        alphas: list[Values] = []
        edge: Values = False
        for index, (_, start, end, _) in enumerate(self._pieces()):
            inside = (samples.amounts <= end) & ((samples.amounts > start) | (index == 0))
            ending = (samples.observed * inside).sum(axis=1, keepdims=True)
            entered = np.clip(samples.starts, start, end)
            covered = samples.total(np.log(samples.amounts.clip(start, end) / entered))
            alpha = np.maximum(ending / covered, _LIMIT_ALPHA)
            alphas.append(np.where(covered > 0, alpha, alphas[-1] if alphas else 1 / _LIMIT_ALPHA))
            edge = edge | (ending == 0) | (covered == 0)
        return Fits.of(PiecewisePareto(tuple(alphas), self.thresholds), samples.size, edge)

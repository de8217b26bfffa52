"""The automatic model: the posterior's average curve, as a law that stands on its own."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from xlpricing.arrays import Floats, Values, anywhere, pick
from xlpricing.errors import PricingError
from xlpricing.severity.fits import Fits
from xlpricing.severity.fitting import modelled
from xlpricing.severity.law import Severity
from xlpricing.severity.laws.gpd import first_loss_moment
from xlpricing.severity.samples import Samples
from xlpricing.tail.posterior import Posterior, Record, line_name, posterior

_MOST_KNOTS = 200
_HAIR = 1e-10  # tied claims give amounts this far apart, in logarithms


@dataclass(frozen=True)
class Auto(Severity):
    """A claim exceeds `amounts[i]` with the probability `exceedance[i]`, the first being 1.

    The survival is straight on logarithmic axes between these points, and Pareto with
    alpha = 1 / xi beyond the last. `line` records the prior, for the model's intervals.
    """

    xi: Values
    threshold: Values
    line: str
    amounts: tuple[Values, ...]
    exceedance: tuple[float, ...]

    _positive = ("xi", "amounts", "exceedance")
    _lists = ("amounts", "exceedance")

    def _checked(self, name: str, value: Any) -> Any:
        return line_name(str(value)) if name == "line" else super()._checked(name, value)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (
            2 <= len(self.amounts) == len(self.exceedance) <= _MOST_KNOTS
            and self.exceedance[0] == 1
            and (np.diff(self.exceedance) < 0).all()
            and (self._starts[..., 1:] > self._starts[..., :-1]).all()
            and (self._starts[..., 0] >= self.threshold).all()
        ):
            raise PricingError(
                "An Auto model needs amounts that rise from its threshold, and as many "
                "probabilities that fall from 1; fit it again with XP_FIT_AUTO"
            )

    @property
    def _free_parameters(self) -> int:
        return 3  # xi, sigma and the tail's threshold

    # Tables with one entry a piece, and for many laws one row a law.

    @cached_property
    def _starts(self) -> Floats:
        return np.hstack(np.broadcast_arrays(*self.amounts))

    @cached_property
    def _reached(self) -> Floats:
        return np.log(self.exceedance)

    @cached_property
    def _xis(self) -> Floats:
        inner = np.log1p(np.diff(self._starts) / self._starts[..., :-1]) / -np.diff(self._reached)
        return np.concatenate([inner, np.broadcast_to(self.xi, (*inner.shape[:-1], 1))], axis=-1)

    def _sums(self, order: int) -> tuple[Floats, Floats]:
        """The integral of order x^(order - 1) S(x) over the closed pieces below and from each."""
        starts, xis, falls = self._starts[..., :-1], self._xis[..., :-1], -np.diff(self._reached)
        mean = exprel((order * xis - 1) * falls)
        whole = order * starts**order * self.exceedance[:-1] * xis * falls * mean
        none = np.zeros_like(self._starts[..., :1])
        below, beyond = np.cumsum(whole, axis=-1), np.cumsum(whole[..., ::-1], axis=-1)[..., ::-1]
        return np.concatenate([none, below], axis=-1), np.concatenate([beyond, none], axis=-1)

    @cached_property
    def _first_sums(self) -> tuple[Floats, Floats]:
        return self._sums(1)

    def _between(self, sums: tuple[Floats, Floats], low: Values, high: Values) -> Values:
        """Over the pieces from `low` to under `high`, from whichever end cancels less."""
        below, beyond = self._of(sums[0], high), self._of(sums[1], low)
        return pick(
            below < beyond, below - self._of(sums[0], low), beyond - self._of(sums[1], high)
        )

    def _piece(self, x: Values) -> Values:
        if self._starts.ndim == 1:
            return np.searchsorted(self._starts[1:], x, side="right")
        passed = sum((x >= start).astype(np.uint8) for start in self.amounts[1:])
        return np.asarray(passed, dtype=np.intp)

    def _of(self, table: Floats, piece: Values) -> Values:
        if table.ndim == 1:
            return table[piece]
        return table.ravel()[piece + np.arange(0, table.size, table.shape[1])[:, None]]

    def _log_survival_in(self, piece: Values, x: Values) -> Values:
        start = self._of(self._starts, piece)
        fall = np.log1p(np.maximum(x - start, 0) / start) / self._of(self._xis, piece)
        return self._reached[piece] - fall

    def _log_survival(self, x: Values) -> Values:
        return self._log_survival_in(self._piece(x), x)

    def _log_density(self, x: Values) -> Values:
        piece = self._piece(x)
        inside = self._log_survival_in(piece, x) - np.log(x * self._of(self._xis, piece))
        return pick(x < self.amounts[0], -np.inf, inside)

    def _amount_at(self, log_survival: Values) -> Values:
        piece = np.searchsorted(-self._reached[1:], -log_survival, side="right")
        growth = (self._reached[piece] - log_survival) * self._of(self._xis, piece)
        return self._of(self._starts, piece) * np.exp(growth)

    def _part(
        self, piece: Values, start: Values, width: Values, under: Values, order: int
    ) -> Values:
        """What one stretch within a piece adds to a layer, of which `under` lies below it."""
        xi = self._of(self._xis, piece)
        moment = first_loss_moment(xi, start * xi, width, order)
        if order == 2:
            mean = first_loss_moment(xi, start * xi, width, 1)
            moment = moment + pick(under > 0, 2 * under * mean, 0.0)
        return np.exp(self._log_survival_in(piece, start)) * moment

    def _layer_moment(self, limit: Values, attachment: Values, order: int) -> Values:
        # The layer is certain up to the first amount; then come a part of one piece, whole pieces,
        # and a part of another. The work does not grow with the number of pieces.
        low = np.maximum(attachment, self.amounts[0])
        certain = np.minimum(limit, low - attachment)
        width = limit - certain
        first, last = self._piece(low), self._piece(low + width)
        several, second = last > first, np.minimum(first + 1, last)
        opening = pick(several, self._of(self._starts, second) - low, width)
        moment = certain**order + self._part(first, low, opening, certain, order)
        if not anywhere(several):
            return moment
        whole = self._between(self._first_sums, second, last)
        if order == 2:
            whole = self._between(self._sums(2), second, last) - 2 * attachment * whole
        start = self._of(self._starts, last)
        under = start - attachment
        closing = self._part(last, start, np.maximum(limit - under, 0), under, order)
        return moment + pick(several, whole + closing, 0.0)

    def _posterior(self, samples: Samples, row: int, wary: bool = False) -> Posterior:
        if samples.ceiling < math.inf:
            raise PricingError("The automatic model cannot be a refitted body; keep the body")
        return posterior(Record.of(samples, row), self.line, wary)

    def _batch(self, xi: Floats, logs: Floats, smallest: float) -> Fits:
        amounts = _rising(self.threshold or smallest, logs)
        columns = tuple(np.ascontiguousarray(amounts.T)[:, :, None])
        return Fits.of(Auto(xi, self.threshold, self.line, columns, self.exceedance), len(xi))

    def _refit(self, samples: Samples) -> Fits:
        levels, xi, logs = np.array(self.exceedance[1:]), [], []
        for row in range(samples.size):
            found = self._posterior(samples, row)
            xi.append([found.mean_xi])
            logs.append(found.log_amounts(levels))
        return self._batch(np.array(xi), np.array(logs), samples.amounts.min())

    def _replicates(self, samples: Samples, resamples: int, seed: int) -> Fits:
        """Draws from the posterior.

        Refits would all lean on the same prior, and never see a claim above the largest: their
        interval would be narrowest where least is known.
        """
        found = self._posterior(samples, 0, wary=True)
        xi, logs = found.draws(np.array(self.exceedance[1:]), resamples, seed)
        return self._batch(xi, logs, samples.amounts.min())


def _rising(start: float, logs: Floats) -> Floats:
    """`start` and the amounts with these logarithms, each strictly above the one before."""
    steps = np.maximum(np.diff(logs, prepend=math.log(start)), _HAIR)
    ratios = np.exp(np.cumsum(steps, axis=-1))
    return start * np.concatenate([np.ones_like(ratios[..., :1]), ratios], axis=-1)


def _levels(n: int) -> Floats:
    """Round probabilities, even in log odds: closer with more claims, and sparser beyond them."""
    step = min(max(2 / n**0.25, 0.2), 0.5)
    within = np.arange(-math.log(min(n, 1000)), math.log(n) + 2, step)
    odds = np.exp(np.append(within, within[-1] + np.array([0.75, 1.5, 2.5, 3.5, 5])))
    rarer = np.array([float(f"{p:.2g}") for p in 1 / (1 + np.maximum(odds, 1 / odds))])
    return np.where(odds < 1, np.round(1 - rarer, 6), rarer)


def averaged(found: Posterior, threshold: float, line: str) -> Auto:
    claims = found.record.amounts
    levels = _levels(len(claims))
    amounts = _rising(threshold or claims[-1], found.log_amounts(levels))
    return Auto(found.mean_xi, threshold, line, tuple(amounts.tolist()), (1.0, *levels.tolist()))


def fit_auto(
    claims: ArrayLike,
    threshold: float = 0.0,
    line: str = "none",
    *,
    policy_limit: ArrayLike | None = None,
    truncation: ArrayLike | None = None,
) -> Auto:
    """The recommended model of the claims at or above `threshold`.

    `line` is a prior: fire, industrial_fire, catastrophe, motor_liability, general_liability or
    marine. The options are those of `severity.fit`.
    """
    record = Record.of(modelled(claims, threshold, policy_limit, truncation))
    return averaged(posterior(record, line_name(line)), threshold, line)

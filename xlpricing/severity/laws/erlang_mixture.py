"""Mixtures of Erlang laws with one scale, which can follow any body of claims."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import gammainc

from xlpricing.arrays import Floats, Indices, Values, pick
from xlpricing.errors import PricingError
from xlpricing.severity.erlang_search import Mixtures, best_mixture, polished
from xlpricing.severity.fits import Fits
from xlpricing.severity.samples import Samples
from xlpricing.severity.solvers import falling_root
from xlpricing.severity.special import gamma_amount_at, log_gamma_density, log_gamma_survival
from xlpricing.severity.truncation import Truncated

MOST_COMPONENTS = 50


@dataclass(frozen=True)
class ErlangMixture(Truncated):
    """Gamma laws of whole `shapes` and one `scale`, mixed by `weights` before any truncation."""

    shapes: tuple[Values, ...]
    weights: tuple[Values, ...]
    scale: Values
    threshold: Values = 0.0

    _positive = ("shapes", "weights", "scale")
    _lists = ("shapes", "weights")
    _refit_cost = 40

    def _check_together(self) -> None:
        if not len(self.shapes) == len(self.weights) <= MOST_COMPONENTS:
            raise PricingError(
                f"An ErlangMixture law needs as many weights as shapes, {MOST_COMPONENTS} at most"
            )
        if any(np.any(shape % 1) for shape in self.shapes):
            raise PricingError("The shapes of an ErlangMixture law must be whole numbers")
        if np.any(abs(sum(self.weights) - 1) > 1e-6):
            raise PricingError("The weights of an ErlangMixture law must add up to 1")
        super()._check_together()

    @property
    def _free_parameters(self) -> int:
        return 2 * len(self.shapes)

    def _mixed(self, logs: list[Values]) -> Values:
        """The log of the weighted mean of the components' exp(logs)."""
        total: Values = -np.inf
        for weight, log in zip(self.weights, logs, strict=True):
            total = np.logaddexp(total, np.log(weight) + log)
        return total - np.log(sum(self.weights))

    def _whole_log_survival(self, x: Values) -> Values:
        scaled = x / self.scale
        upper = self._mixed([log_gamma_survival(shape, scaled) for shape in self.shapes])
        lower = self._mixed([np.log(gammainc(shape, scaled)) for shape in self.shapes])
        return pick(lower < -3, np.log1p(-np.exp(lower)), upper)

    def _whole_log_density(self, x: Values) -> Values:
        logs = [log_gamma_density(shape, x / self.scale) for shape in self.shapes]
        return self._mixed(logs) - np.log(self.scale)

    def _whole_amount_at(self, log_survival: Values) -> Values:
        # The mixture's quantile lies between those of its components.
        ends = np.array(
            [self.scale * gamma_amount_at(shape, log_survival) for shape in self.shapes]
        )
        shape = np.broadcast_shapes(ends.shape[1:], *map(np.shape, self.weights))
        low, high, wanted = (
            np.broadcast_to(each, shape).flatten()
            for each in (ends.min(axis=0), ends.max(axis=0), log_survival)
        )
        sought = np.flatnonzero(low < high)

        def gap(log_x: Floats, rows: Indices) -> tuple[Floats, Floats]:
            law = self._map_arrays(lambda each: np.broadcast_to(each, shape).flat[sought[rows]])
            reached = law._whole_log_survival(np.exp(log_x))
            slope = np.exp(law._whole_log_density(np.exp(log_x)) + log_x - reached) / reached
            return np.log(wanted[sought[rows]] / reached), slope

        if sought.size:
            bounds = np.log(np.maximum([low[sought], high[sought]], 1e-300))
            low[sought] = np.exp(falling_root(gap, bounds.mean(axis=0), bounds[0], bounds[1], 1e-9))
        return low.reshape(shape)[()]

    def _log_upper_moment(self, x: Values, order: int) -> Values:
        logs = [
            np.log(shape if order == 1 else shape * (shape + 1))
            + log_gamma_survival(shape + order, x / self.scale)
            for shape in self.shapes
        ]
        return order * np.log(self.scale) + self._mixed(logs)

    @classmethod
    def _of(cls, mixtures: Mixtures, samples: Samples) -> Self:
        weights = mixtures.whole_weights(samples)
        return cls(
            tuple(mixtures.shapes[0]),
            tuple(weights.T[:, :, None]),
            mixtures.scale[:, None],
            samples.threshold,
        )

    @classmethod
    def _search(cls, samples: Samples) -> Fits:
        """The mixture of lowest BIC found for one sample."""
        return Fits.of(cls._of(best_mixture(samples), samples), 1)

    def _refit(self, samples: Samples) -> Fits:
        """The scale and weights anew; the shapes stay as they are."""
        start = Mixtures.from_whole(self.shapes, self.weights, self.scale, samples)
        mixtures, _, inside = polished(start, samples)
        return Fits.of(self._of(mixtures, samples), samples.size, edge=~inside)

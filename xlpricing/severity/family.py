"""Parametric families: how one is fitted when it has no faster way of its own."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from xlpricing.arrays import Bools, Floats, Indices
from xlpricing.errors import PricingError
from xlpricing.severity.fits import Fits, Status
from xlpricing.severity.law import Severity, parameter_names
from xlpricing.severity.samples import Samples, row_blocks
from xlpricing.severity.solvers import maximise


@dataclass(frozen=True)
class Chart:
    """Coordinates of order 1 for a family, free of the currency unit, within a box.

    `law(*columns, rows)` builds the laws at given coordinates for the samples `rows`.
    """

    law: Callable[..., Severity]
    start: Floats  # (samples, coordinates)
    low: Sequence[float]
    high: Sequence[float]

    def at(self, points: Floats, rows: Indices) -> Severity:
        return self.law(*points.T[:, :, None], rows)


def climb(chart: Chart, samples: Samples) -> tuple[Floats, Floats, Bools]:
    """Maximise each sample's mean log-likelihood; returns what `maximise` does."""
    counts = samples.weights.sum(axis=1)
    # The Jacobian of the unit is taken off, so that rounding is alike in euros and in millions.
    unit = np.log(samples.mean(samples.amounts)[:, 0]) * samples.observed.sum(axis=1) / counts

    def objective(points: Floats, rows: Indices) -> Floats:
        blocks = [
            samples.rows(rows[block]).loglik(chart.at(points[block], rows[block]))
            for block in row_blocks(len(rows), samples.width)
        ]
        return np.concatenate(blocks) / counts[rows] + unit[rows]

    return maximise(objective, chart.start, chart.low, chart.high)


class Family(Severity):
    """A law that `fit` knows by name."""

    _needs_threshold: ClassVar[bool] = False  # whether the law cannot start at 0

    @classmethod
    @abstractmethod
    def _chart(cls, samples: Samples) -> Chart: ...

    @classmethod
    def _fitted_parameters(cls) -> int:
        return parameter_names(cls).index("threshold")

    @classmethod
    def _limits(cls) -> Sequence[type["Family"]]:
        """The laws that the family tends to at the edges of its parameters."""
        return ()

    @classmethod
    def _fit_likelihood(cls, samples: Samples) -> Fits:
        """Maximum likelihood under any truncation and censoring. Families add faster cases."""
        chart = cls._chart(samples)
        points, _, inside = climb(chart, samples)
        fits = Fits.of(chart.at(points, np.arange(samples.size)), samples.size, edge=~inside)
        return cls._or_limit(fits, samples)

    @classmethod
    def _or_limit(cls, fits: Fits, samples: Samples) -> Fits:
        """Put a limiting law in place of each fit that it beats, or that was heading for it."""
        for limit in cls._limits():
            if limit._needs_threshold and samples.threshold == 0:
                continue
            limits = limit._fit_likelihood(samples)
            gain = limits.loglik(samples) - np.fmax(fits.loglik(samples), -np.inf)
            # A climb ends on the face of its box, a little short of the limit or a little beyond.
            margin = np.where(fits.having(Status.EDGE), -1e-5 * samples.weights.sum(axis=1), 0.0)
            reached = gain > np.where(fits.having(Status.INTERIOR), -1e-7, margin)
            if reached.any():
                fits = fits.replacing(reached, limits.rows(reached))
        return fits

    @classmethod
    def _with_limit(cls, law: Severity, edge: Bools, samples: Samples) -> Fits:
        """The fits `law`, with the family's one limiting law at the samples known to reach it."""
        fits = Fits.of(law, samples.size)
        if not edge.any():
            return fits
        return fits.replacing(edge, cls._limits()[0]._fit_likelihood(samples.rows(edge)))

    def _refit(self, samples: Samples) -> Fits:
        return self._fit_likelihood(samples)

    @classmethod
    def _fit_moments(cls, samples: Samples) -> Severity:
        """The law whose mean and variance above the threshold are the claims' (divisor n - 1)."""
        from scipy.optimize import least_squares

        chart, row = cls._chart(samples), np.zeros(1, dtype=np.intp)
        excess = samples.amounts[0] - samples.threshold
        if chart.start.shape[1] != 2:
            raise PricingError(f"A {cls.__name__} law is fitted by likelihood only; omit method")
        wanted = np.array([excess.mean(), excess.var(ddof=1)])

        def gaps(point: Floats) -> Floats:
            law, start = chart.at(point[None], row), np.float64(samples.threshold)
            mean, square = (law._layer_moment(np.float64(np.inf), start, k).item() for k in (1, 2))
            return np.nan_to_num(np.log([mean, square - mean**2] / wanted), nan=50, posinf=50)

        for shift in (0.0, 1.0, -1.0):
            start = (chart.start[0] + shift).clip(chart.low, chart.high)
            found = least_squares(
                gaps, start, bounds=(chart.low, chart.high), xtol=1e-15, ftol=1e-15, gtol=1e-15
            )
            if abs(found.fun).max() < 1e-8:
                return Fits.of(chart.at(found.x[None], row), 1).only()[0]
        raise PricingError(
            f"No {cls.__name__} law above this threshold has the claims' mean and variance; "
            "fit by likelihood, or choose another family"
        )

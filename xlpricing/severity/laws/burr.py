"""The Burr law (type XII)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betainc, betaincc, betaln, xlogy

from xlpricing.arrays import Bools, Floats, Indices, Values, pick
from xlpricing.severity.family import Chart, Family
from xlpricing.severity.fits import Fits
from xlpricing.severity.law import Severity
from xlpricing.severity.laws.pareto import Pareto
from xlpricing.severity.laws.weibull import Weibull
from xlpricing.severity.samples import Samples, row_blocks
from xlpricing.severity.solvers import maximise
from xlpricing.severity.special import log1mexp
from xlpricing.severity.truncation import Truncated

# The likelihood can have several maxima, so the search starts from bends of several sharpnesses
# (in the claims' log standard deviations) placed at several quantiles of the claims.
_STARTS = [(0.7, 0.5), (2, 0.1), (2, 0.7), (5, 0.02), (5, 0.3), (15, 0.0), (15, 0.1)]
_LOW, _HIGH = (-4.0, -12.0), (4.0, 12.0)


def _softplus(values: Values) -> Values:
    """ln(1 + exp(values)), several times faster than np.logaddexp."""
    return np.maximum(values, 0.0) + np.log1p(np.exp(-abs(values)))


class _Profile:
    """The likelihood over ln(gamma) and ln(scale), both standardised, with alpha at its best."""

    def __init__(self, samples: Samples, centre: float, sd: float) -> None:
        self.samples, self.centre, self.sd = samples, centre, sd
        self.logs = (np.log(samples.amounts) - centre) / sd
        self.starts = (np.log(samples.starts) - centre) / sd
        self.observed = samples.observed

    def _alpha_and_height(self, points: Floats, rows: Indices) -> tuple[Floats, Floats]:
        sharp, bend = np.exp(points[:, :1]), points[:, 1:]
        powers = sharp * ((self.logs if len(self.logs) == 1 else self.logs[rows]) - bend)
        lifted, observed = _softplus(powers), self.observed[rows]
        count = observed.sum(axis=1)
        gained = lifted - _softplus(sharp * (self.starts - bend))
        alpha = count / (self.samples.weights[rows] * gained).sum(axis=1)
        return alpha, np.log(alpha) + points[:, 0] + (observed * (powers - lifted)).sum(1) / count

    def height(self, points: Floats, rows: Indices) -> Floats:
        blocks = row_blocks(len(rows), self.samples.width)
        return np.concatenate([self._alpha_and_height(points[at], rows[at])[1] for at in blocks])

    def law(self, points: Floats) -> "Burr":
        alpha = self._alpha_and_height(points, np.arange(len(points)))[0]
        gamma, scale = (
            np.exp(points[:, :1]) / self.sd,
            np.exp(self.centre + self.sd * points[:, 1:]),
        )
        return Burr(alpha[:, None], gamma, scale, self.samples.threshold)


def _profile_fit(samples: Samples) -> tuple["Burr", Bools]:
    """Each sample's fit, climbed from the best maximum of a small pooled sample."""
    pooled = samples.thinned(200)
    centre, variance = (each.item() for each in pooled.mean_and_variance(np.log(pooled.amounts)))
    scout = _Profile(pooled, centre, np.sqrt(variance))
    starts = np.array([(np.log(sharp), np.quantile(scout.logs, p)) for sharp, p in _STARTS])
    points, heights, inside = maximise(
        lambda at, rows: scout.height(at, np.zeros_like(rows)), starts, _LOW, _HIGH, iterations=30
    )
    # A knife-edge bend at the smallest claim always scores well, and describes no population.
    eligible = inside if inside.any() else points[:, 0] < _HIGH[0]
    best = points[np.where(eligible, heights, heights - 1e6).argmax()]
    profile = _Profile(samples, centre, scout.sd)
    points, _, inside = maximise(profile.height, np.tile(best, (samples.size, 1)), _LOW, _HIGH, 30)
    return profile.law(points), inside


@dataclass(frozen=True)
class Burr(Truncated, Family):
    """S(x) = (1 + (x / scale) ** gamma) ** -alpha, before truncation."""

    alpha: Values
    gamma: Values
    scale: Values
    threshold: Values = 0.0

    _positive = ("alpha", "gamma", "scale")
    _refit_cost = 40

    def _lifted(self, x: Values) -> Values:
        return _softplus(self.gamma * np.log(x / self.scale))

    def _whole_log_survival(self, x: Values) -> Values:
        return -self.alpha * self._lifted(x)

    def _whole_log_density(self, x: Values) -> Values:
        factor = np.log(self.alpha * self.gamma / self.scale)
        return factor + xlogy(self.gamma - 1, x / self.scale) - (self.alpha + 1) * self._lifted(x)

    def _whole_amount_at(self, log_survival: Values) -> Values:
        lifted = -log_survival / self.alpha
        return self.scale * np.exp((lifted + log1mexp(-lifted)) / self.gamma)

    def _log_upper_moment(self, x: Values, order: int) -> Values:
        a, b, lifted = self.alpha - order / self.gamma, 1 + order / self.gamma, self._lifted(x)
        share = pick(
            lifted > 0.7, betainc(a, b, np.exp(-lifted)), betaincc(b, a, -np.expm1(-lifted))
        )
        part = pick(share > 1e-290, betaln(a, b) + np.log(share), np.nan)
        part = pick(lifted > 100, -a * lifted - np.log(a), part)  # a pure power that far out
        return pick(a > 0, order * np.log(self.scale) + np.log(self.alpha) + part, np.inf)

    @classmethod
    def _limits(cls) -> Sequence[type[Family]]:
        return Weibull, Pareto

    @classmethod
    def _chart(cls, samples: Samples) -> Chart:
        """Around the fit that ignores any truncation from above."""
        near, _ = _profile_fit(replace(samples, ceiling=np.inf))
        sd = np.sqrt(samples.mean_and_variance(np.log(samples.amounts))[1])
        centre = np.exp(samples.mean(np.log(samples.amounts)))

        def law(log_index: Values, sharp: Values, bend: Values, rows: Indices) -> Severity:
            gamma, scale = np.exp(sharp) / sd[rows], centre[rows] * np.exp(bend * sd[rows])
            return cls(np.exp(log_index - sharp), gamma, scale, samples.threshold)

        sharp, bend = np.log(near.gamma * sd), (np.log(near.scale / centre) / sd).clip(-3, 1)
        start = np.hstack([np.zeros_like(sharp), sharp.clip(-1, 3), bend])
        return Chart(law, start, (-7, *_LOW), (12, *_HIGH))

    @classmethod
    def _fit_likelihood(cls, samples: Samples) -> Fits:
        if samples.ceiling < np.inf:
            return super()._fit_likelihood(samples)
        law, inside = _profile_fit(samples)
        return cls._or_limit(Fits.of(law, samples.size, edge=~inside), samples)

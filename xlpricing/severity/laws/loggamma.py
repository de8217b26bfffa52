"""The log-gamma law, counted from the threshold so that it is free of the currency unit."""

from dataclasses import dataclass, replace

import numpy as np

from xlpricing.arrays import Values, pick
from xlpricing.errors import PricingError
from xlpricing.severity.family import Chart, Family
from xlpricing.severity.fits import Fits
from xlpricing.severity.law import Severity
from xlpricing.severity.laws.gamma import Gamma
from xlpricing.severity.samples import Samples
from xlpricing.severity.special import gamma_amount_at, log_gamma_density, log_gamma_survival
from xlpricing.severity.truncation import Truncated


def _log_samples(samples: Samples) -> Samples:
    """The same samples, of ln(X / threshold)."""
    if (samples.amounts == samples.threshold).any():
        raise PricingError(
            "A LogGamma law has no likelihood for claims equal to its threshold; "
            "lower the threshold a little, or choose another family"
        )
    starts = samples.truncation
    return replace(
        samples,
        amounts=np.log(samples.amounts / samples.threshold),
        threshold=0.0,
        truncation=None if starts is None else np.log(starts / samples.threshold),
        ceiling=np.log(samples.ceiling / samples.threshold),
    )


@dataclass(frozen=True)
class LogGamma(Truncated, Family):
    """ln(X / threshold) is gamma with `shape` and rate `alpha`; shape 1 is the Pareto law."""

    shape: Values
    alpha: Values
    threshold: Values

    _positive = ("shape", "alpha", "threshold")
    _needs_threshold = True

    def _log_excess(self, x: Values) -> Values:
        return np.log1p((x - self.threshold) / self.threshold)

    def _whole_log_survival(self, x: Values) -> Values:
        return log_gamma_survival(self.shape, self.alpha * self._log_excess(x))

    def _whole_log_density(self, x: Values) -> Values:
        scaled = self.alpha * self._log_excess(x)
        return log_gamma_density(self.shape, scaled) + np.log(self.alpha / x)

    def _whole_amount_at(self, log_survival: Values) -> Values:
        return self.threshold * np.exp(gamma_amount_at(self.shape, log_survival) / self.alpha)

    def _log_upper_moment(self, x: Values, order: int) -> Values:
        rate = np.subtract(self.alpha, order)
        whole = order * np.log(self.threshold) + self.shape * np.log(self.alpha / rate)
        above = log_gamma_survival(self.shape, rate * self._log_excess(x))
        return pick(rate > 0, whole + above, np.inf)

    @classmethod
    def _from_logs(cls, law: Severity, threshold: float) -> Severity:
        return cls(law.parameters["shape"], 1 / law.parameters["scale"], threshold)

    @classmethod
    def _chart(cls, samples: Samples) -> Chart:
        chart = Gamma._chart(_log_samples(samples))
        return replace(chart, law=lambda *at: cls._from_logs(chart.law(*at), samples.threshold))

    @classmethod
    def _fit_likelihood(cls, samples: Samples) -> Fits:
        parts = Gamma._fit_likelihood(_log_samples(samples)).parts
        return Fits(
            tuple(replace(part, law=cls._from_logs(part.law, samples.threshold)) for part in parts)
        )

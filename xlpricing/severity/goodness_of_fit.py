"""How well a law fits: distances, information criteria, and tests by parametric bootstrap."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from xlpricing.arrays import DEFAULT_SEED, Floats, pick
from xlpricing.severity.fits import Fits
from xlpricing.severity.law import Severity
from xlpricing.severity.samples import Samples
from xlpricing.severity.special import log1mexp
from xlpricing.severity.uncertainty import resample_count

TEST_RESAMPLES = 999


@dataclass(frozen=True)
class Goodness:
    """Lower is better, except for `loglik` and the p-values.

    The distances `ks` (Kolmogorov-Smirnov), `ad` (Anderson-Darling) and `mse` (mean squared gap to
    the empirical cdf i / n) are None for censored claims, which have no empirical cdf.
    """

    claims: int
    parameters: int
    loglik: float
    ks: float | None
    ad: float | None
    mse: float | None
    ks_p_value: float | None = None
    ad_p_value: float | None = None

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.loglik

    @property
    def bic(self) -> float:
        return self.parameters * float(np.log(self.claims)) - 2 * self.loglik


def _distances(law: Severity, samples: Samples) -> Floats:
    """Columns of KS, AD and MSE, one row a sample."""
    count = samples.width
    log_survival = law._log_survival(np.maximum(samples.amounts, law.threshold))
    if samples.truncation is not None:  # each claim against the law above its own point
        log_survival = -np.sort(law._log_survival(samples.truncation) - log_survival, axis=1)
    log_survival = np.minimum(log_survival, 0.0)
    cdf, ranks = -np.expm1(log_survival), np.arange(1, count + 1)
    gaps = ranks / count - cdf
    ks = np.maximum(gaps, 1 / count - gaps).max(axis=1)
    # A claim on either end of the law would make AD infinite: it counts as half a rank inside.
    inside = pick(cdf > 0, log_survival, np.log1p(-0.5 / count))
    inside = -np.sort(-pick(inside > -np.inf, inside, np.log(0.5 / count)), axis=1)
    ad = -count - (log1mexp(inside) + inside[:, ::-1]) @ (2 * ranks - 1) / count
    return np.column_stack([ks, ad, (gaps * gaps).mean(axis=1)])


@np.errstate(all="ignore")
def measured(law: Severity, samples: Samples, more_parameters: int = 0) -> Goodness:
    """The measures that need no simulation."""
    ks, ad, mse = (
        [None] * 3 if samples.censored is not None else _distances(law, samples)[0].tolist()
    )
    parameters = law._free_parameters + more_parameters
    return Goodness(samples.width, parameters, float(samples.loglik(law)[0]), ks, ad, mse)


def _refitted_distances(fits: Fits, batch: Samples) -> Floats:
    return fits.by_part(lambda part: _distances(part.law, batch.rows(part.rows)))


@np.errstate(all="ignore")
def goodness(
    claims: ArrayLike, model: Severity, resamples: int | None = None, seed: int = DEFAULT_SEED
) -> Goodness:
    """Measure and test a fitted model on the claims that its fit used.

    Printed tables of p-values hold for known parameters and are far too kind to fitted ones. So
    samples are drawn from the model, the model's kind is refitted to each, and the p-value is the
    share of them that lie as far from their own fit.
    """
    samples = model._samples(claims, None, None)
    samples.check_enough("above the model's threshold", "add claims")
    count = resample_count(resamples, samples.width, 4 * model._refit_cost, TEST_RESAMPLES)
    found = measured(model, samples)
    batches = samples.simulated(model, count, seed)
    simulated = np.vstack([_refitted_distances(model._refit(each), each) for each in batches])
    as_far = (~(simulated[:, :2] < np.array([found.ks, found.ad]))).sum(axis=0)
    ks_p_value, ad_p_value = ((1 + as_far) / (1 + count)).tolist()
    return replace(found, ks_p_value=ks_p_value, ad_p_value=ad_p_value)

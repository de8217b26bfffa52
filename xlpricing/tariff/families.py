"""What a model explains, and the variance, deviance and likelihood of each family."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError

FAMILIES = ("poisson", "negative_binomial", "gamma", "lognormal", "tweedie", "binomial")
LINKS = ("log", "logit", "probit", "cloglog")
ERRORS = ("model", "pearson", "deviance", "sandwich")


@dataclass(frozen=True)
class Target:
    """The column to explain and its law. The other texts name columns too.

    `exposure` enters as the offset ln(exposure), and `offset` as it is. `weights` are prior
    weights: the claims behind an average, the trials behind a share, or sampling weights.
    `repeats` says how many identical rows a grouped row stands for. `power` is Tweedie's.

    `errors` sets the standard errors. "model" takes a dispersion of 1 for counts and shares and
    Pearson's for amounts; "pearson" and "deviance" estimate it; "sandwich" needs no variance
    assumption, is the only valid choice under sampling weights, and allows for `clusters`.
    """

    response: str
    family: str = "poisson"
    link: str = ""
    exposure: str | None = None
    offset: str | None = None
    weights: str | None = None
    repeats: str | None = None
    power: float = 1.5
    errors: str = "model"
    clusters: str | None = None

    def __post_init__(self) -> None:
        _choose("family", self.family, FAMILIES)
        links = LINKS[1:] if self.family == "binomial" else LINKS[:1]
        object.__setattr__(self, "link", self.link or links[0])
        _choose(f"link of the {self.family} family", self.link, links)
        _choose("kind of standard error", self.errors, ERRORS)
        if not 1 < self.power < 2:
            raise PricingError("The Tweedie power must lie between 1 and 2, such as 1.5")
        if self.clusters and self.errors != "sandwich":
            raise PricingError("Clusters need the sandwich standard errors; choose those")

    @property
    def _variance_power(self) -> float | None:
        """p, where the variance is proportional to mean^p."""
        return {"poisson": 1.0, "gamma": 2.0, "tweedie": self.power}.get(self.family)

    @property
    def _is_amount(self) -> bool:
        return self.family in ("gamma", "lognormal", "tweedie")


def _choose(what: str, word: str, options: tuple[str, ...]) -> None:
    if word not in options:
        raise PricingError(f"The {what} cannot be {word[:40]!r}; choose {', '.join(options)}")


def inverse_link(link: str, eta: Floats) -> Floats:
    if link == "logit":
        return special.expit(eta)
    if link == "probit":
        return special.ndtr(eta)
    with np.errstate(over="ignore"):
        return np.exp(eta) if link == "log" else -np.expm1(-np.exp(eta))


def link_of(link: str, mean: float) -> float:
    if link == "logit":
        return float(special.logit(mean))
    if link == "probit":
        return float(special.ndtri(mean))
    return float(np.log(mean if link == "log" else -np.log1p(-mean)))


def mean_slope(link: str, eta: Floats, mean: Floats) -> Floats:
    """The derivative of the mean in the linear predictor."""
    if link == "log":
        return mean
    if link == "logit":
        return mean * (1 - mean)
    if link == "probit":
        return np.exp(-(eta**2) / 2) / np.sqrt(2 * np.pi)
    return np.exp(np.minimum(eta, 700)) * (1 - mean)


def variance(target: Target, mean: Floats, shape: float = np.inf) -> Floats:
    """The variance at dispersion 1. `shape` is k in the negative binomial's mean + mean^2 / k."""
    if target.family == "binomial":
        return np.maximum(mean * (1 - mean), 1e-300)
    if target.family == "negative_binomial":
        return mean + mean**2 / shape
    return mean if target.family == "poisson" else mean ** (target._variance_power or 2.0)


def unit_deviance(target: Target, y: Floats, mean: Floats, shape: float = np.inf) -> Floats:
    """Each row's deviance. Counts without a `shape` get Poisson's, lognormal amounts gamma's."""
    if target.family == "binomial":
        mean = np.clip(mean, 1e-15, 1 - 1e-15)
        return 2 * (special.rel_entr(y, mean) + special.rel_entr(1 - y, 1 - mean))
    if target.family in ("gamma", "lognormal"):
        return 2 * (y / mean - 1 - np.log(y / mean))
    if target.family == "tweedie":
        p = target.power
        own = y ** (2 - p) / ((1 - p) * (2 - p))
        return 2 * (own - y * mean ** (1 - p) / (1 - p) + mean ** (2 - p) / (2 - p))
    if np.isinf(shape):
        halves, claimed = mean - y, np.flatnonzero(y)
        halves[claimed] += special.rel_entr(y[claimed], mean[claimed])
        return 2 * halves
    return 2 * (special.rel_entr(y, mean) - (y + shape) * np.log1p((y - mean) / (mean + shape)))


def gamma_loglik(y: Floats, weights: Floats, repeats: Floats, deviance: float) -> float:
    """The gamma log-likelihood at its best shape, a row's shape being its weight times that."""
    from scipy.optimize import minimize_scalar

    distinct, which = np.unique(weights, return_inverse=True)
    rows = np.bincount(which, repeats)

    def loss(log_shape: float) -> float:
        shapes = distinct * np.exp(log_shape)
        own = rows @ (special.xlogy(shapes, shapes) - shapes - special.gammaln(shapes))
        return float(np.exp(log_shape) * deviance / 2 - own)

    guess = np.log(rows.sum() / max(deviance, 1e-12 * rows.sum()))
    best = minimize_scalar(loss, bounds=(guess - 1, guess + 2), options={"xatol": 1e-8})
    return float(-best.fun - repeats @ np.log(y))


def tweedie_log_density(y: Floats, mean: Floats, dispersion: Floats, power: float) -> Floats:
    """The compound Poisson-gamma density, whose series is Wright's generalised Bessel function."""
    claims = mean ** (2 - power) / (dispersion * (2 - power))
    shape, paid = (2 - power) / (power - 1), y > 0
    scaled = (y / (dispersion * (power - 1) * mean ** (power - 1)))[paid]
    series = special.log_wright_bessel(shape, 0.0, claims[paid] * scaled**shape)
    density = -claims
    density[paid] += series - scaled - np.log(y[paid])
    return density

"""The uncertainty of a fitted model, from refits on resampled claims."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from xlpricing.arrays import DEFAULT_SEED, Floats, Values, as_values
from xlpricing.errors import PricingError, shown
from xlpricing.severity.fits import Fits, Part
from xlpricing.severity.law import Severity

RESAMPLES = 10_000
FEWEST_RESAMPLES, MOST_RESAMPLES = 20, 100_000
_USUAL_WORK, _MOST_WORK = 2.5e7, 2e9  # claims x resamples x cost of a refit; 1e7 is about a second
_NOT_FITTED = {"threshold", "thresholds", "shapes", "inclusive"}


def resample_count(wanted: int | None, claims: int, cost: float, usual: int = RESAMPLES) -> int:
    """The resamples to draw: as wanted within the limits, or as usual unless that would be slow."""
    most = int(np.clip(_MOST_WORK / (claims * cost), 200, MOST_RESAMPLES))
    if wanted is None:
        return (
            usual if usual * claims * cost <= _USUAL_WORK else _rounded(_USUAL_WORK / claims / cost)
        )
    if not FEWEST_RESAMPLES <= wanted <= most:
        raise PricingError(
            f"resamples is {wanted:,}; for this model on {claims:,} claims choose from "
            f"{FEWEST_RESAMPLES} to {most:,}"
        )
    return wanted


def checked_confidence(confidence: float) -> float:
    if not 0 < confidence < 1:
        raise PricingError(f"confidence is {shown(confidence)}; write 95% as 0.95")
    return confidence


def _rounded(count: float) -> int:
    return max(200, int(count // 100) * 100)


@dataclass(frozen=True)
class Spread:
    """A quantity's `estimate` under the model, and its distribution over the resamples.

    `lower` and `upper` are percentiles. A value is infinite if resamples make it so.
    """

    estimate: float
    mean: float
    sd: float
    lower: float
    median: float
    upper: float

    @property
    def cv(self) -> float:
        return self.sd / abs(self.mean) if 0 < self.sd < np.inf else self.sd

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, estimate: float, values: Floats, confidence: float = 0.95) -> Self:
        confidence = checked_confidence(confidence)
        levels = (1 - confidence) / 2, 0.5, (1 + confidence) / 2
        lower, median, upper = np.quantile(values, levels, method="closest_observation").tolist()
        if not np.isfinite(values).all():
            return cls(float(estimate), np.inf, np.inf, lower, median, upper)
        return cls(
            float(estimate), values.mean().item(), values.std(ddof=1).item(), lower, median, upper
        )


def fitted_parameters(law: Severity) -> Iterator[tuple[str, Values]]:
    """The numbers that a refit estimates anew, by their paths."""
    return (each for each in law._numbers() if _NOT_FITTED.isdisjoint(each[0].split(".")))


def _kinds(law: Severity) -> dict[str, type]:
    """The family of the law, and of each law inside it, by the prefix of its parameters."""
    kinds: dict[str, type] = {"": type(law)}
    for name, value in law.parameters.items():
        if isinstance(value, Severity):
            kinds |= {f"{name}.{prefix}": kind for prefix, kind in _kinds(value).items()}
    return kinds


@dataclass(frozen=True)
class Bootstrap:
    """A model with its refits. A resample that hits a boundary is priced by the limiting law."""

    model: Severity
    _fits: Fits

    @property
    def resamples(self) -> int:
        return self._fits.size

    @property
    def boundary_share(self) -> float:
        """The share of resamples whose likelihood rose to an edge."""
        return float(self._fits.at_boundary.mean())

    def _draws(self, measure: Callable[[Severity], Values]) -> Floats:
        """`measure` of each refit, one row a resample. It gets laws with columns as parameters."""
        values = self._fits.evaluate(measure)
        if np.isnan(values).any():
            raise PricingError(
                "Some resamples could not be priced, as the claims are too few for this model; "
                "choose a simpler model"
            )
        return values

    def _spreads(self, estimates: Values, draws: Floats, confidence: float) -> list[Spread]:
        pairs = zip(np.ravel(estimates), draws.T, strict=True)
        return [Spread.of(estimate, values, confidence) for estimate, values in pairs]

    def layer_cost(
        self, limit: ArrayLike, attachment: ArrayLike, confidence: float = 0.95
    ) -> list[Spread]:
        """The mean cost per claim of each layer."""
        limits, attachments = map(
            np.ravel, np.broadcast_arrays(as_values(limit), as_values(attachment))
        )
        estimates = self.model.layer_cost(limits, attachments)
        draws = self._draws(lambda law: law._layer_moment(limits, attachments, 1))
        return self._spreads(estimates, draws, confidence)

    def quantile(self, p: ArrayLike, confidence: float = 0.95) -> list[Spread]:
        levels = np.ravel(as_values(p))
        estimates = self.model.quantile(levels)
        draws = self._draws(lambda law: law._amount_at(np.log1p(-levels)))
        return self._spreads(estimates, draws, confidence)

    def parameters(self, confidence: float = 0.95) -> dict[str, Spread]:
        """Each estimated parameter, over the resamples that stayed in its family.

        A resample that reached another family has no such parameter; `boundary_share` counts them.
        """
        kinds = _kinds(self.model)

        def draws(part: Part, name: str) -> Floats:
            own = dict(fitted_parameters(part.law))
            prefix = max((each for each in kinds if name.startswith(each)), key=len)
            if name not in own or _kinds(part.law).get(prefix) is not kinds[prefix]:
                return np.empty(0)
            return np.broadcast_to(np.ravel(own[name]), part.rows.size)

        spreads = {}
        for name, estimate in fitted_parameters(self.model):
            values = np.concatenate([draws(part, name) for part in self._fits.parts])
            if values.size < 2:
                raise PricingError(
                    f"Hardly any resample has a value of {name}, as the likelihood rises to "
                    "another law; fit that law instead"
                )
            spreads[name] = Spread.of(estimate, values, confidence)
        return spreads


@np.errstate(all="ignore")
def bootstrap(
    claims: ArrayLike,
    model: Severity,
    resamples: int | None = None,
    seed: int = DEFAULT_SEED,
    *,
    policy_limit: ArrayLike | None = None,
    truncation: ArrayLike | None = None,
) -> Bootstrap:
    """Refit the model's kind, by likelihood and at its thresholds, to resamples of its claims.

    The default is 10,000 resamples, or fewer where that would take more than a few seconds.
    """
    samples = model._samples(claims, policy_limit, truncation)
    samples.check_enough("above the model's threshold", "add claims")
    cost = model._refit_cost if samples.is_plain else max(model._refit_cost, 20)
    count = resample_count(resamples, samples.width, cost)
    return Bootstrap(model, model._replicates(samples, count, seed))

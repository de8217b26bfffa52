"""Laws of the number of claims in a year."""

import math
from dataclasses import asdict, dataclass, fields

import numpy as np

from xlpricing.errors import PricingError, shown
from xlpricing.notation import model_text
from xlpricing.treaty.checks import check_not_negative, check_positive


class Counts:
    """A law whose variance is mean + contagion x mean^2.

    Keeping each claim with some chance scales the mean and leaves the contagion as it is, so the
    claims that reach a layer follow a law of the same family.
    """

    mean: float

    @property
    def contagion(self) -> float:
        raise NotImplementedError

    def _with_mean(self, mean: float) -> "Counts":
        """The same contagion about another mean. A binomial gains trials if it needs them."""
        check_not_negative("The frequency", mean)
        if self.contagion == 0 or mean == 0:
            return Poisson(mean)
        if self.contagion > 0:
            return NegativeBinomial(mean, mean + self.contagion * mean * mean)
        trials = max(round(-1 / self.contagion), math.ceil(mean))
        return Binomial(mean, mean * (1 - mean / trials))

    def sample(self, size: int, rng: np.random.Generator) -> np.ndarray:
        """The number of claims in each of `size` years."""
        mean, contagion = self.mean, self.contagion
        if contagion < 0:
            trials = round(-1 / contagion)
            return rng.binomial(trials, min(mean / trials, 1.0), size)
        if contagion > 0:
            return rng.poisson(rng.gamma(1 / contagion, mean * contagion, size))
        return rng.poisson(mean, size)

    def __str__(self) -> str:
        return model_text.write(type(self).__name__, **asdict(self))  # type: ignore[call-overload]


@dataclass(frozen=True)
class Poisson(Counts):
    mean: float

    def __post_init__(self) -> None:
        check_not_negative("The Poisson mean", self.mean)

    @property
    def variance(self) -> float:
        return self.mean

    @property
    def contagion(self) -> float:
        return 0.0


@dataclass(frozen=True)
class NegativeBinomial(Counts):
    """Its size, mean^2 / (variance - mean), may be any positive number."""

    mean: float
    variance: float

    def __post_init__(self) -> None:
        check_positive("The negative binomial's mean", self.mean)
        if not self.mean <= self.variance < math.inf:
            raise PricingError(
                f"The negative binomial's variance, {shown(self.variance)}, must be at least its "
                f"mean, {shown(self.mean)}; raise it, or use Binomial"
            )

    @property
    def contagion(self) -> float:
        return (self.variance - self.mean) / self.mean / self.mean


@dataclass(frozen=True)
class Binomial(Counts):
    """Its trials, mean^2 / (mean - variance), must be whole. A variance of 0 fixes the count."""

    mean: float
    variance: float

    def __post_init__(self) -> None:
        check_positive("The binomial's mean", self.mean)
        if not 0 <= self.variance < self.mean:
            raise PricingError(
                f"The binomial's variance, {shown(self.variance)}, must be from 0 to under its "
                f"mean, {shown(self.mean)}; lower it, or use Poisson or NegativeBinomial"
            )
        trials = self._trials
        if not trials < 1e15:
            raise PricingError("The binomial has too many trials to tell from Poisson; use that")
        nearest = max(round(trials), math.ceil(self.mean))
        if abs(trials - nearest) > 1e-6 * nearest:
            raise PricingError(
                f"A binomial with this mean and variance would have {shown(trials)} trials; for "
                f"{nearest:,} trials, enter variance={self.mean * (1 - self.mean / nearest):.10g}"
            )

    @property
    def _trials(self) -> float:
        return self.mean / (1 - self.variance / self.mean)

    @property
    def contagion(self) -> float:
        return -1 / round(self._trials)


_FAMILIES = {each.__name__.lower(): each for each in (Poisson, NegativeBinomial, Binomial)}


def parse_counts(text: str) -> Counts:
    """The count model that a text such as "NegativeBinomial(mean=3.2, variance=5)" describes."""
    term = model_text.read(text)
    family = _FAMILIES.get(term.name.lower().replace("_", ""))
    if family is None:
        raise PricingError(
            f"{term.name} is not a count model; use Poisson, NegativeBinomial or Binomial"
        )
    names = [field.name for field in fields(family)]
    values = {name.lower(): value for name, value in term.values.items()}
    numbers = [value for value in map(values.get, names) if isinstance(value, int | float)]
    if len(numbers) != len(names) or len(values) != len(names):
        form = ", ".join(f"{name}=..." for name in names)
        raise PricingError(f"Write the count model as {family.__name__}({form}), with numbers")
    return family(*numbers)


def as_counts(frequency: "Counts | float") -> Counts:
    return frequency if isinstance(frequency, Counts) else Poisson(float(frequency))

"""What every claim-size law offers, given the few formulas that its family declares."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import fields, replace
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from xlpricing.arrays import (
    DEFAULT_SEED,
    Floats,
    Values,
    anywhere,
    as_values,
    everywhere,
    first_where,
    pick,
)
from xlpricing.errors import PricingError, shown
from xlpricing.notation import model_text
from xlpricing.severity.samples import Samples

if TYPE_CHECKING:
    from xlpricing.severity.fits import Fits


@cache
def parameter_names(law: type) -> tuple[str, ...]:
    return tuple(field.name for field in fields(law))


class Severity(ABC):
    """The law of one claim, given that it reaches `threshold`. Amounts are in any one unit.

    A subclass is a frozen dataclass, whose fields make its model text. Inside the package the
    parameters may be columns, one row for each of many fits, which are priced at once.
    """

    threshold: Values
    _positive: ClassVar[tuple[str, ...]] = ()  # the parameters that must exceed 0
    _lists: ClassVar[tuple[str, ...]] = ()  # the parameters that are tuples of numbers
    _refit_cost: Any = 1  # per claim and relative to a GPD: sets the default number of resamples

    # What a family declares. x is at least the threshold; infinite moments come back as inf.

    @abstractmethod
    def _log_survival(self, x: Values) -> Values: ...

    @abstractmethod
    def _log_density(self, x: Values) -> Values: ...

    @abstractmethod
    def _amount_at(self, log_survival: Values) -> Values:
        """The inverse of `_log_survival`."""

    @abstractmethod
    def _layer_moment(self, limit: Values, attachment: Values, order: int) -> Values:
        """E[min(max(X - attachment, 0), limit) ** order], for order 1 or 2."""

    @abstractmethod
    def _refit(self, samples: Samples) -> Fits:
        """A model of this one's kind for each sample."""

    def _replicates(self, samples: Samples, resamples: int, seed: int) -> Fits:
        """Models whose spread is the uncertainty of this one: refits on resampled claims."""
        from xlpricing.severity.fits import Fits

        return Fits.stacked(map(self._refit, samples.resampled(resamples, seed)))

    @property
    def _free_parameters(self) -> int:
        """How many parameters a fit estimates, for AIC and BIC."""
        return parameter_names(type(self)).index("threshold")

    @property
    def _is_tail(self) -> bool:
        """Whether a fit leaves out the claims that equal the threshold."""
        return False

    def __post_init__(self) -> None:
        for name in parameter_names(type(self)):
            value = getattr(self, name)
            if name in self._lists:
                if not isinstance(value, tuple | list | np.ndarray) or len(value) == 0:
                    raise PricingError(f"{self._named(name)} must be a list such as [1, 2]")
                object.__setattr__(self, name, tuple(self._checked(name, each) for each in value))
            else:
                object.__setattr__(self, name, self._checked(name, value))
        self._check_together()

    def _check_together(self) -> None:  # noqa: B027
        """Refuse parameters that are each in range but do not make a law together."""

    def _checked(self, name: str, value: Any) -> Values:
        if type(value) is not float:
            if isinstance(value, np.ndarray) and value.ndim:
                return value  # many fits, which come from the solvers and not from a user
            if not isinstance(value, int | float | np.number | np.ndarray):
                raise PricingError(f"{self._named(name)} must be a number")
            value = float(value)
        if not math.isfinite(value):
            raise PricingError(f"{self._named(name)} must be a finite number")
        if value <= 0 and name in self._positive:
            raise PricingError(f"{self._named(name)} is {shown(value)}; it must be above 0")
        if value < 0 and name == "threshold":
            raise PricingError(f"{self._named(name)} is {shown(value)}; it must be 0 or more")
        return value

    def _named(self, parameter: str) -> str:
        return f"The {type(self).__name__} law's {parameter}"

    @property
    def parameters(self) -> dict[str, Any]:
        """The values in the model text, by name."""
        values = {name: getattr(self, name) for name in parameter_names(type(self))}
        return {name: value for name, value in values.items() if value is not None}

    def _numbers(self) -> Iterator[tuple[str, Values]]:
        """The numbers in the model text by their paths, such as "tail.xi" or "alphas.2"."""
        for name, value in self.parameters.items():
            if isinstance(value, Severity):
                yield from ((f"{name}.{path}", number) for path, number in value._numbers())
            elif isinstance(value, tuple):
                yield from ((f"{name}.{i}", number) for i, number in enumerate(value, 1))
            elif not isinstance(value, str):
                yield name, value

    def __str__(self) -> str:
        return model_text.write(type(self).__name__, **self.parameters)

    def _map_arrays(self, change: Callable[[Floats], Values]) -> Self:
        """The same law with `change` applied to each parameter that is an array."""

        def changed(value: Any) -> Any:
            if isinstance(value, Severity):
                return value._map_arrays(change)
            if isinstance(value, tuple):
                return tuple(map(changed, value))
            return change(value) if isinstance(value, np.ndarray) else value

        law: Any = self
        return replace(law, **{name: changed(value) for name, value in self.parameters.items()})

    @np.errstate(all="ignore")
    def log_survival(self, x: ArrayLike) -> Values:
        """ln P(X > x), accurate where the survival itself underflows."""
        x = _amounts(x)
        inside = np.minimum(self._log_survival(np.maximum(x, self.threshold)), 0.0)
        return pick(x == np.inf, -np.inf, pick(x <= self.threshold, 0.0, inside))

    def survival(self, x: ArrayLike) -> Values:
        """P(X > x)."""
        return np.exp(self.log_survival(x))

    def cdf(self, x: ArrayLike) -> Values:
        """P(X <= x)."""
        return 0.0 - np.expm1(self.log_survival(x))

    @np.errstate(all="ignore")
    def log_density(self, x: ArrayLike) -> Values:
        x = _amounts(x)
        inside = self._log_density(np.maximum(x, self.threshold))
        return pick((x < self.threshold) | (x == np.inf), -np.inf, inside)

    def density(self, x: ArrayLike) -> Values:
        return np.exp(self.log_density(x))

    @np.errstate(all="ignore")
    def quantile(self, p: ArrayLike) -> Values:
        """The amount that a claim stays at or under with probability p."""
        return self._finite_amount(np.log1p(-_probabilities(p)))

    @np.errstate(all="ignore")
    def inverse_survival(self, q: ArrayLike) -> Values:
        """The amount that a claim exceeds with probability q; accurate for tiny q."""
        return self._finite_amount(np.log(_probabilities(q)))

    def _finite_amount(self, log_survival: Values) -> Values:
        amount = np.maximum(self._amount_at(log_survival), self.threshold)
        amount = pick(log_survival == 0, self.threshold, amount)
        if not everywhere(np.isfinite(amount)):
            raise PricingError(
                f"The {type(self).__name__} law has no finite amount that far out in its tail; "
                "choose a less extreme probability"
            )
        return amount

    @np.errstate(all="ignore")
    def sample(
        self, size: int | tuple[int, ...], seed: int | np.random.Generator = DEFAULT_SEED
    ) -> Floats:
        """Random claims. The same seed gives the same claims."""
        return self._finite_amount(-np.random.default_rng(seed).standard_exponential(size))

    def layer_cost(self, limit: ArrayLike, attachment: ArrayLike) -> Values:
        """Mean cost per claim of `limit` xs `attachment`; `math.inf` is unlimited."""
        return self._finite_layer_moment(limit, attachment, 1)

    def layer_second_moment(self, limit: ArrayLike, attachment: ArrayLike) -> Values:
        """Mean square of the cost per claim of `limit` xs `attachment`."""
        return self._finite_layer_moment(limit, attachment, 2)

    @np.errstate(all="ignore")
    def _finite_layer_moment(self, limit: ArrayLike, attachment: ArrayLike, order: int) -> Values:
        limit, attachment = as_values(limit), as_values(attachment)
        self._check_layer(limit, attachment)
        moment = self._layer_moment(limit, attachment, order)
        if everywhere(moment < np.inf):
            return moment
        if anywhere(~(moment < np.inf) & (limit == np.inf)):
            raise PricingError(
                f"An unlimited layer has an infinite {'mean' if order == 1 else 'variance'} under "
                f"this {type(self).__name__} model, whose tail is too heavy; give the layer a "
                "limit, or choose a lighter tail"
            )
        raise PricingError("The layer's cost is too large to compute; check the amounts' unit")

    def _check_layer(self, limit: Values, attachment: Values) -> None:
        if not everywhere((limit >= 0) & (attachment < np.inf)):
            raise PricingError("A layer needs a limit of 0 or more and a finite attachment")
        if anywhere(under := attachment < self.threshold):
            raise PricingError(
                f"The attachment {shown(first_where(under, attachment))} is under the model's "
                f"threshold {shown(first_where(under, self.threshold))}, below which claims are "
                "not known; lower the threshold or raise the attachment"
            )

    def _samples(
        self, claims: ArrayLike, policy_limit: ArrayLike | None, truncation: ArrayLike | None
    ) -> Samples:
        """The claims that a fit of this model uses."""
        samples = Samples.of(claims, self.threshold, policy_limit, truncation)
        samples = samples.above(self.threshold) if self._is_tail else samples
        if samples.width == 0:
            raise PricingError(
                f"No claim lies above the model's threshold {shown(self.threshold)}; "
                "check that claims and model are in the same unit"
            )
        return samples

    @np.errstate(all="ignore")
    def loglik(
        self,
        claims: ArrayLike,
        *,
        policy_limit: ArrayLike | None = None,
        truncation: ArrayLike | None = None,
    ) -> float:
        """Log-likelihood of the claims that a fit would use; the options are those of `fit`."""
        return float(self._samples(claims, policy_limit, truncation).loglik(self)[0])

    def with_tail(self, claims: ArrayLike, above: float) -> Severity:
        """This law up to `above`, and beyond it a GPD fitted to the larger claims."""
        from xlpricing.severity.fitting import fit_tail
        from xlpricing.severity.laws.splice import Splice

        return Splice(self, fit_tail(claims, above))


def _amounts(x: ArrayLike) -> Values:
    values = as_values(x)
    if anywhere(values != values):
        raise PricingError("An amount is not a number; remove it")
    return values


def _probabilities(p: ArrayLike) -> Values:
    values = as_values(p)
    if not everywhere(inside := (values >= 0) & (values <= 1)):
        raise PricingError(
            f"The probability {shown(first_where(~inside, values))} is not between 0 and 1; "
            "write 99% as 0.99"
        )
    return values

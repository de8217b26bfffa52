"""Curves that say how a policy's expected loss is spread over the size of the claim."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, shown
from xlpricing.notation import model_text


class Curve:
    def __call__(self, x: ArrayLike) -> Floats:
        raise NotImplementedError

    def _share_under(self, amounts: Floats, size: float, deductible: float) -> Floats:
        """The share of a policy's expected payment that lies in the first `amounts` of each.

        For a curve of increased-limit factors, the policy pays `size` xs `deductible`.
        """
        first, last = self(deductible), self(deductible + size)
        if not last > first:
            raise PricingError(
                f"The curve is flat over {shown(size)} xs {shown(deductible)}; check the factors"
            )
        return (self(deductible + np.minimum(amounts, size)) - first) / (last - first)

    def __str__(self) -> str:
        return model_text.write(type(self).__name__, **asdict(self))  # type: ignore[call-overload]


class _PropertyCurve(Curve):
    """Bernegger's MBBEFD curve, over the loss as a share of the sum insured."""

    @property
    def _logs(self) -> tuple[float, float]:
        """ln b and ln g."""
        raise NotImplementedError

    def __call__(self, x: ArrayLike) -> Floats:
        # ln(1 + (gb - 1)(1 - b^x)/(1 - b)) / ln(gb), in a form that holds near b = 1 and gb = 1.
        log_b, log_g = self._logs
        ratio = np.clip(np.asarray(x, dtype=float), 0, 1)
        inner = np.expm1(ratio * log_b) / math.expm1(log_b) if log_b else ratio
        both = log_b + log_g
        return np.log1p(math.expm1(both) * inner) / both if both else inner

    def _share_under(self, amounts: Floats, size: float, deductible: float) -> Floats:
        """Here `size` is the sum insured, and the policy pays the loss less the deductible."""
        first = self(deductible / size)
        if not first < 1:
            raise PricingError(
                f"A deductible of {shown(deductible)} leaves nothing of a sum insured of "
                f"{shown(size)}; correct one"
            )
        return (self((deductible + amounts) / size) - first) / (1 - first)


@dataclass(frozen=True)
class MBBEFD(_PropertyCurve):
    """1 / `g` is the chance that a loss is total."""

    b: float
    g: float

    def __post_init__(self) -> None:
        if not (1e-8 <= self.b <= 1e8 and 1 <= self.g <= 1e12):
            raise PricingError(
                f"MBBEFD has b={shown(self.b)} and g={shown(self.g)}; enter b from 1e-8 to 1e8 "
                "and g from 1 to 1e12"
            )

    @property
    def _logs(self) -> tuple[float, float]:
        return math.log(self.b), math.log(self.g)


@dataclass(frozen=True)
class SwissRe(_PropertyCurve):
    """`c` of 1.5, 2, 3 and 4 gives the curves Y1 to Y4, and 5 that of Lloyd's industrial risks."""

    c: float

    def __post_init__(self) -> None:
        if not 0 <= self.c <= 10:
            raise PricingError(f"The Swiss Re curve's c is {shown(self.c)}; enter from 0 to 10")

    @property
    def _logs(self) -> tuple[float, float]:
        return 3.1 - 0.15 * self.c * (1 + self.c), self.c * (0.78 + 0.12 * self.c)


@dataclass(frozen=True)
class Riebesell(Curve):
    """Increased-limit factors by which doubling the limit adds the share `z` to the loss."""

    z: float

    def __post_init__(self) -> None:
        if not 0 < self.z < 1:
            raise PricingError(f"Riebesell's z is {shown(self.z)}; enter a fraction such as 0.2")

    def __call__(self, x: ArrayLike) -> Floats:
        return np.asarray(x, dtype=float) ** math.log2(1 + self.z)


@dataclass(frozen=True)
class ILF(Curve):
    """A table of increased-limit factors, joined by power curves and never extrapolated."""

    limits: tuple[float, ...]
    factors: tuple[float, ...]

    def __post_init__(self) -> None:
        if not (len(self.limits) == len(self.factors) >= 2):
            raise PricingError("An ILF table needs at least two limits, with one factor each")
        limits, factors = np.transpose(sorted(zip(self.limits, self.factors, strict=True)))
        if not (limits[0] > 0 < factors[0] and (np.diff(limits) > 0).all()):
            raise PricingError("An ILF table's limits and factors must be above 0, no limit twice")
        wrong = (np.diff(factors) < 0) | (np.diff(np.log(factors / limits)) > 1e-9)
        if wrong.any():
            raise PricingError(
                f"The ILF at {shown(limits[wrong.argmax() + 1])} falls, or rises faster than the "
                "limit does; correct the factor"
            )
        object.__setattr__(self, "limits", tuple(limits.tolist()))
        object.__setattr__(self, "factors", tuple(factors.tolist()))

    def __call__(self, x: ArrayLike) -> Floats:
        x = np.asarray(x, dtype=float)
        first, last = self.limits[0], self.limits[-1]
        outside = (x != 0) & ((x < first * (1 - 1e-9)) | (x > last * (1 + 1e-9)))
        if outside.any():
            raise PricingError(
                f"The ILF table runs from {shown(first)} to {shown(last)}, but a factor is needed "
                f"at {shown(x[outside].flat[0])}; extend the table"
            )
        logs = np.interp(np.log(np.maximum(x, first)), np.log(self.limits), np.log(self.factors))
        return np.where(x == 0, 0.0, np.exp(logs))


_CURVES: dict[str, tuple[Any, tuple[str, ...]]] = {
    "swissre": (SwissRe, ("c",)),
    "mbbefd": (MBBEFD, ("b", "g")),
    "riebesell": (Riebesell, ("z",)),
    "ilf": (ILF, ("limits", "factors")),
}
_NAMED = {"y1": 1.5, "y2": 2.0, "y3": 3.0, "y4": 4.0, "lloyds": 5.0}


def parse_curve(text: str) -> Curve:
    """A curve from its text, such as "SwissRe(c=3)", or from a name: Y1 to Y4, or Lloyds."""
    name = text.strip().lower().replace("'", "").replace("’", "")
    if name in _NAMED:
        return SwissRe(_NAMED[name])
    term = model_text.read(text) if "(" in text else None
    if term is not None and term.name in _CURVES:
        family, names = _CURVES[term.name]
        values = [term.values.get(each) for each in names]
        lists = [value if isinstance(value, tuple) else None for value in values]
        numbers = [n for each in lists for n in each or [None]] if family is ILF else values
        if len(term.values) == len(names) and all(isinstance(n, float) for n in numbers):
            return family(*values)
    raise PricingError(
        f"The curve {text[:40]!r} cannot be read; enter a Swiss Re c, Y1 to Y4, Lloyds, "
        "MBBEFD(b=..., g=...), Riebesell(z=...) or the result of XP_ILF_CURVE"
    )

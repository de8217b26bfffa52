"""The claims that a fit uses: one sample, or many side by side."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from xlpricing.arrays import Bools, Floats, Indices, Values, first_where
from xlpricing.errors import PricingError, shown

if TYPE_CHECKING:
    from xlpricing.severity.law import Severity

FEWEST_CLAIMS = 3
BLOCK = 250_000  # array elements handled at once: small enough to stay in the processor's cache


def checked_claims(claims: ArrayLike) -> Floats:
    """Claim amounts as a flat array, all finite and none negative."""
    try:
        amounts = np.asarray(claims, dtype=np.float64).ravel()
    except (TypeError, ValueError):
        raise PricingError("The claims hold text; give numbers only") from None
    bad = ~((amounts >= 0) & (amounts < np.inf))
    if bad.any():
        raise PricingError(
            f"Claim {bad.argmax() + 1} is {first_where(bad, amounts):,g}; "
            "give finite amounts of 0 or more"
        )
    return amounts


def _per_claim(name: str, given: ArrayLike | None, count: int, none: float) -> Floats:
    """One amount for each claim, from one for all or one each; NaN and 0 mean none."""
    values = np.asarray(np.nan if given is None else given, dtype=np.float64).ravel()
    if values.size not in (1, count):
        raise PricingError(
            f"{name} has {values.size} values for {count} claims; give one, or one for each claim"
        )
    if (values < 0).any():
        raise PricingError(f"{name} has a negative amount; correct it")
    return np.broadcast_to(np.where(values > 0, values, none), count)


def row_blocks(count: int, width: int) -> Iterator[slice]:
    """Slices of `count` rows, each of about BLOCK elements."""
    step = max(1, BLOCK // max(width, 1))
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


@dataclass(frozen=True)
class Samples:
    """One row a sample. Resamples share one row of amounts and differ in their weights."""

    amounts: Floats  # (1 or size, width), ascending; a censored claim stands at its policy limit
    weights: Floats  # (size, width); how often each claim counts, possibly 0
    threshold: float
    truncation: Floats | None = None  # (1, width): the amount from which each claim is reported
    censored: Bools | None = None  # (1, width)
    ceiling: float = math.inf  # truncation from above

    @classmethod
    def of(
        cls,
        claims: ArrayLike,
        threshold: float,
        policy_limit: ArrayLike | None = None,
        truncation: ArrayLike | None = None,
    ) -> Self:
        """The one sample of claims at or above the threshold and their own truncation points."""
        amounts = checked_claims(claims)
        if not 0 <= threshold < math.inf:
            raise PricingError(f"The threshold is {shown(threshold)}; give an amount of 0 or more")
        if policy_limit is None and truncation is None:
            amounts = np.sort(amounts[amounts >= threshold])[None]
            return cls(amounts, np.ones_like(amounts), float(threshold))
        limits = _per_claim("policy_limit", policy_limit, amounts.size, math.inf)
        starts = np.maximum(_per_claim("truncation", truncation, amounts.size, 0.0), threshold)
        censored, amounts = amounts >= limits, np.minimum(amounts, limits)
        order = np.lexsort((starts, censored, amounts))
        used = order[amounts[order] >= starts[order]][None]
        return cls(
            amounts[used],
            np.ones(used.shape),
            float(threshold),
            starts[used] if (starts[used] > threshold).any() else None,
            censored[used] if censored[used].any() else None,
        )

    @property
    def size(self) -> int:
        return self.weights.shape[0]

    @property
    def width(self) -> int:
        return self.weights.shape[1]

    @property
    def is_plain(self) -> bool:
        """Truncated at the one threshold only, and not censored."""
        return self.truncation is None and self.censored is None and self.ceiling == math.inf

    @property
    def starts(self) -> Values:
        return self.threshold if self.truncation is None else self.truncation

    @property
    def observed(self) -> Floats:
        """The weights of the claims whose full amount is known."""
        return self.weights if self.censored is None else self.weights * ~self.censored

    def total(self, values: Values) -> Floats:
        """Each sample's weighted sum of `values`, as a column."""
        return (self.weights * values).sum(axis=1, keepdims=True)

    def mean(self, values: Values) -> Floats:
        return self.total(values) / self.weights.sum(axis=1, keepdims=True)

    def mean_and_variance(self, values: Values) -> tuple[Floats, Floats]:
        """With divisor n. Equal amounts get a minute variance, so that a resample can be priced."""
        mean = self.mean(values)
        floor = np.maximum((1e-9 * mean) ** 2, 1e-300)
        return mean, np.maximum(self.mean((values - mean) ** 2), floor)

    def rows(self, rows: Indices | Bools | slice) -> Self:
        amounts = self.amounts if len(self.amounts) == 1 else self.amounts[rows]
        return replace(self, amounts=amounts, weights=self.weights[rows])

    def _batches(self, count: int) -> Iterator[int]:
        step = max(1, 8 * BLOCK // self.width)
        return (min(step, count - start) for start in range(0, count, step))

    def resampled(self, count: int, seed: int) -> Iterator[Self]:
        """`count` draws with replacement from the one sample, in batches that fit in memory."""
        random = np.random.default_rng(seed)
        for size in self._batches(count):
            drawn = random.integers(self.width, size=(size, self.width))
            drawn += self.width * np.arange(size)[:, None]
            counts = np.bincount(drawn.ravel(), minlength=drawn.size).reshape(drawn.shape)
            yield replace(self, weights=counts.astype(np.float64))

    def simulated(self, law: Severity, count: int, seed: int) -> Iterator[Self]:
        """`count` samples of this one's size drawn from `law`, in batches that fit in memory."""
        random = np.random.default_rng(seed)
        for size in self._batches(count):
            amounts = np.sort(law.sample((size, self.width), random), axis=1)
            yield replace(self, amounts=amounts, weights=np.ones_like(amounts))

    def _keep(self, keep: Bools, filler: float) -> Self:
        if len(self.amounts) > 1:
            used = keep.any(axis=0)
            amounts = np.where(keep, self.amounts, filler)[:, used]
            return replace(self, amounts=amounts, weights=(self.weights * keep)[:, used])
        return replace(
            self,
            amounts=self.amounts[:, keep[0]],
            weights=self.weights[:, keep[0]],
            truncation=None if self.truncation is None else self.truncation[:, keep[0]],
            censored=None if self.censored is None else self.censored[:, keep[0]],
        )

    def above(self, threshold: float) -> Self:
        """The claims strictly above `threshold`, as a tail takes them."""
        keep = self.amounts > threshold
        if threshold == self.threshold and keep.all():
            return self
        tail = self._keep(keep, threshold)
        starts = None
        if tail.truncation is not None and (tail.truncation > threshold).any():
            starts = np.maximum(tail.truncation, threshold)
        return replace(tail, threshold=float(threshold), truncation=starts)

    def up_to(self, ceiling: float) -> Self:
        """The claims at or under `ceiling`, as a sample truncated on both sides."""
        body = self._keep(self.amounts <= ceiling, ceiling)
        if self.truncation is not None or (body.censored is not None and body.censored.any()):
            raise PricingError(
                "A refitted body needs one truncation point and no policy limit under the tail "
                "threshold; keep the body instead"
            )
        return replace(body, ceiling=float(ceiling), censored=None)

    def thinned(self, points: int) -> Self:
        """One small sample that stands for all: neighbouring claims are pooled at their mean."""
        amounts = self.amounts.ravel()
        weights = self.weights.mean(axis=0) if len(self.amounts) == 1 else self.weights.ravel()
        if not (self.truncation is None and self.censored is None):
            keep = np.zeros((1, self.width), dtype=bool)
            keep[0, np.linspace(0, self.width - 1, points).astype(int)] = True
            return replace(self, weights=weights[None])._keep(keep, self.threshold)
        order = np.argsort(amounts, kind="stable")
        order = order[weights[order] > 0]
        amounts, weights = amounts[order], weights[order]
        if amounts.size > points:
            # Edges by rank and by size, so that sparse large claims are not pooled far apart.
            by_size = np.geomspace(amounts[0], amounts[-1], points // 2 + 1)[1:-1] * (1 + 1e-9)
            by_rank = np.linspace(0, amounts.size, points // 2, endpoint=False).astype(int)
            edges = np.union1d(by_rank, np.searchsorted(amounts, by_size).clip(0, amounts.size - 1))
            pooled = np.add.reduceat(weights, edges)
            amounts, weights = np.add.reduceat(weights * amounts, edges) / pooled, pooled
        return replace(self, amounts=amounts[None], weights=weights[None])

    def loglik(self, law: Severity) -> Floats:
        """Each sample's log-likelihood under `law`, whose parameters may be columns."""
        terms = law._log_density(self.amounts)
        if self.censored is not None:
            terms = np.where(self.censored, law._log_survival(self.amounts), terms)
        if self.truncation is not None:
            terms = terms - law._log_survival(self.truncation)
        if self.ceiling < math.inf:
            terms = terms - np.log(-np.expm1(law._log_survival(np.float64(self.ceiling))))
        return np.where(self.weights > 0, self.weights * terms, 0.0).sum(axis=-1)

    def check_enough(self, where: str, mend: str) -> None:
        """Refuse a single sample from which no law can be learnt."""
        known = self.amounts[self.observed > 0]
        if known.size < FEWEST_CLAIMS:
            kind = "" if self.censored is None else " and under the policy limit"
            raise PricingError(
                f"Too few claims: {known.size} {where}{kind}, and a fit needs at least "
                f"{FEWEST_CLAIMS}; {mend}"
            )
        if known[-1] - known[0] <= 1e-7 * known[-1]:
            raise PricingError(
                f"The claims {where} are all equal ({shown(known[0])}), so no law can be fitted; "
                f"check the amounts, or {mend}"
            )
        if known[0] == 0:
            raise PricingError(
                "Some claims are 0, which no claim-size law gives; leave them out, or set a "
                "threshold above 0"
            )

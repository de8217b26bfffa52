"""The outcome of fitting many samples at once."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from enum import Enum
from typing import Self

import numpy as np

from xlpricing.arrays import Bools, Floats, Indices, Values, anywhere
from xlpricing.severity.law import Severity
from xlpricing.severity.samples import Samples


class Status(Enum):
    INTERIOR = "the likelihood has a maximum"
    LIMIT = "it rises to an edge, where the family becomes another of our laws"
    EDGE = "it rises to an edge; the law stands in for the limit, and is never offered as a fit"


@dataclass(frozen=True)
class Part:
    """Some samples' fits, as one law whose parameters are columns."""

    rows: Indices
    law: Severity
    status: Status

    def keep(self, wanted: Bools) -> Self:
        law = self.law._map_arrays(lambda column: column[wanted])
        return replace(self, rows=self.rows[wanted], law=law)


@dataclass(frozen=True)
class Fits:
    """One fit for each sample. Samples that reach a limiting law are of another family."""

    parts: tuple[Part, ...]

    @classmethod
    def of(cls, law: Severity, size: int, edge: Values = False) -> Self:
        """`size` fits of one family, of which those marked `edge` found no maximum."""
        whole = Part(np.arange(size), law, Status.INTERIOR)
        if not anywhere(edge):
            return cls((whole,))
        edge = np.broadcast_to(np.ravel(edge), size)
        parts = whole.keep(~edge), replace(whole.keep(edge), status=Status.EDGE)
        return cls(tuple(part for part in parts if part.rows.size))

    @classmethod
    def stacked(cls, blocks: Iterable[Self]) -> Self:
        """The fits of successive blocks of samples, as those of one."""
        parts: list[Part] = []
        offset = 0
        for block in blocks:
            parts += [replace(part, rows=part.rows + offset) for part in block.parts]
            offset += block.size
        return cls(tuple(parts))

    @property
    def size(self) -> int:
        return sum(part.rows.size for part in self.parts)

    def having(self, *statuses: Status) -> Bools:
        found = np.zeros(self.size, dtype=bool)
        for part in self.parts:
            found[part.rows] = part.status in statuses
        return found

    @property
    def at_boundary(self) -> Bools:
        return self.having(Status.LIMIT, Status.EDGE)

    def replacing(self, rows: Bools, others: Self, status: Status = Status.LIMIT) -> Self:
        """These fits, with `others` in order in place of the marked `rows`."""
        places = np.flatnonzero(rows)
        parts = [part.keep(~rows[part.rows]) for part in self.parts] + [
            Part(places[part.rows], part.law, part.status if part.status is Status.EDGE else status)
            for part in others.parts
        ]
        return type(self)(tuple(part for part in parts if part.rows.size))

    def rows(self, wanted: Bools) -> Self:
        """The marked fits, numbered anew."""
        places = np.cumsum(wanted) - 1
        parts = (part.keep(wanted[part.rows]) for part in self.parts)
        return type(self)(
            tuple(replace(part, rows=places[part.rows]) for part in parts if part.rows.size)
        )

    def only(self) -> tuple[Severity, Status]:
        """The law, with plain numbers, of a fit to one sample."""
        (part,) = self.parts
        return part.law._map_arrays(lambda column: column.item()), part.status

    @np.errstate(all="ignore")
    def evaluate(self, measure: Callable[[Severity], Values]) -> Floats:
        """`measure` of every fit, one row a sample; it gets laws whose parameters are columns."""
        return self.by_part(lambda part: measure(part.law))

    def by_part(self, measure: Callable[[Part], Values]) -> Floats:
        blocks = [np.atleast_2d(measure(part)) for part in self.parts]
        values = np.empty((self.size, blocks[0].shape[1]))
        for part, block in zip(self.parts, blocks, strict=True):
            values[part.rows] = block
        return values

    def loglik(self, samples: Samples) -> Floats:
        return self.by_part(lambda part: samples.rows(part.rows).loglik(part.law)[:, None])[:, 0]

"""The ways in which a column enters a tariff: by level, by band or as a slope."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, shown
from xlpricing.tariff.columns import MISSING, Codes, is_numeric, levels, numbers, require_columns

CROSS = " | "  # joins the names, and the levels, of two interacting columns


@dataclass(frozen=True)
class Factor:
    """One coefficient a level, or a group of levels.

    `groups` maps a level to its group; other levels stand alone. `base` is by default the level
    with most exposure. Only neighbours of an `ordered` factor are merged. With `by`, the levels
    are the pairs of two columns' levels: their interaction.
    """

    column: str
    groups: Mapping[str, str] = field(default_factory=dict, hash=False)
    base: str | None = None
    ordered: bool = False
    by: str | None = None

    @property
    def name(self) -> str:
        return CROSS.join(self.columns)

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column,) if self.by is None else (self.column, self.by)

    def _levels(self, frame: pd.DataFrame) -> tuple[Codes, list[str]]:
        """Each row's level before grouping."""
        require_columns(frame, self.columns)
        codes, labels = levels(frame[self.column])
        if self.by is None:
            return codes, labels
        second, others = levels(frame[self.by])
        pairs, found = pd.factorize(codes.astype(np.int64) * len(others) + second, sort=True)
        crossed = [labels[i // len(others)] + CROSS + others[i % len(others)] for i in found]
        return pairs.astype(np.int32), crossed

    def _code(self, frame: pd.DataFrame) -> tuple[Codes, list[str]]:
        """Each row's position in the list of groups, and that list."""
        return self._group(*self._levels(frame))

    def _group(self, codes: Codes, labels: list[str]) -> tuple[Codes, list[str]]:
        place: dict[str, int] = {}
        places = [place.setdefault(self.groups.get(each, each), len(place)) for each in labels]
        merges = len(place) < len(labels)
        return np.array(places, dtype=np.int32).take(codes) if merges else codes, list(place)

    def _merged(self, first: str, second: str) -> "Factor":
        """With two groups made one. `groups` must list every level, as after a fit."""
        members = [level for level, group in self.groups.items() if group in (first, second)]
        if self.ordered and MISSING not in members:
            label = f"{members[0]} to {members[-1]}"
        else:
            more = f" and {len(members) - 4} more" if len(members) > 4 else ""
            label = " + ".join(members[:4]) + more
        while label in self.groups.values():
            label += "*"
        return replace(self, groups={**self.groups, **dict.fromkeys(members, label)})


@dataclass(frozen=True)
class Bands:
    """One coefficient a band of a number. An edge belongs to the band above it.

    Blanks form a level of their own, or count as the value `blank_as`.
    """

    column: str
    edges: tuple[float, ...]
    blank_as: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "edges", tuple(float(edge) for edge in self.edges))
        if not np.isfinite(self.edges).all() or (np.diff(self.edges) <= 0).any():
            raise PricingError(f"The band edges of {self.column!r} must be rising numbers")

    @property
    def name(self) -> str:
        return self.column

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column,)

    @property
    def labels(self) -> list[str]:
        edges = [shown(edge) for edge in self.edges]
        if len(set(edges)) < len(edges):
            edges = [repr(edge) for edge in self.edges]
        if not edges:
            return ["all"]
        inner = [f"{low} to under {high}" for low, high in pairwise(edges)]
        return [f"under {edges[0]}", *inner, f"{edges[-1]} and over"]

    def _code(self, frame: pd.DataFrame) -> tuple[Codes, list[str]]:
        """Each row's position in the list of bands, and that list; blanks come last."""
        values = numbers(frame, self.column, blanks=True)
        codes = np.searchsorted(self.edges, values, side="right").astype(np.int32)
        blank, labels = np.isnan(values), self.labels
        if self.blank_as is not None:
            codes[blank] = np.searchsorted(self.edges, self.blank_as, side="right")
        elif blank.any():
            codes[blank] = len(labels)
            labels.append(MISSING)
        return codes, labels

    def _merged(self, first: str, second: str) -> "Bands":
        """With two neighbouring bands made one, or with blanks counted in a band."""
        if MISSING in (first, second):
            band = self.labels.index(second if first == MISSING else first)
            return replace(self, blank_as=self.edges[band - 1] if band else -np.inf)
        edge = min(self.labels.index(first), self.labels.index(second))
        return replace(self, edges=self.edges[:edge] + self.edges[edge + 1 :])


@dataclass(frozen=True)
class Slope:
    """One coefficient times a number, a `power` of it, or ln(number / `reference`)."""

    column: str
    log: bool = False
    power: int = 1
    reference: float = 1.0

    def __post_init__(self) -> None:
        if self.log and self.power != 1:
            raise PricingError(f"Take either the logarithm or a power of {self.column!r}")
        if not self.reference > 0:
            raise PricingError(f"The reference amount of {self.column!r} must be positive")

    @property
    def name(self) -> str:
        if self.log:
            return f"ln({self.column})"
        return self.column if self.power == 1 else f"{self.column}^{self.power}"

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column,)

    def _values(self, frame: pd.DataFrame) -> Floats:
        values = numbers(frame, self.column)
        if not self.log:
            return values if self.power == 1 else values**self.power
        if (values <= 0).any():
            row = int((values <= 0).argmax())
            raise PricingError(
                f"Column {self.column!r} is {shown(values[row])} in row {row + 1:,}, which has no "
                "logarithm; correct it, or band the column"
            )
        return np.log(values / self.reference)


Term = Factor | Bands | Slope


def as_term(frame: pd.DataFrame, term: Term | str) -> Term:
    """A bare name is a slope if its column holds numbers, and a factor otherwise."""
    if not isinstance(term, str):
        return term
    require_columns(frame, [term])
    return Slope(term) if is_numeric(frame[term]) else Factor(term)

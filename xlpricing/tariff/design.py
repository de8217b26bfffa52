"""From a table and a target to the checked, coded and grouped arrays that a GLM is fitted on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, shown
from xlpricing.tariff.columns import MISSING, Codes, Mask, listed, numbers, totals
from xlpricing.tariff.families import Target
from xlpricing.tariff.terms import Bands, Factor, Slope, Term, as_term

MOST_LEVELS = 2_000
_FEWEST_ROWS_TO_GROUP = 2_000
# Each categorical block costs a pass over the rows for every other, so small factors are quicker
# as dense columns, memory allowing.
_MOST_DENSE_LEVELS, _MOST_DENSE_VALUES = 3, 20_000_000
_TELLING_CLAIMS = 3  # none where this many were expected has a chance of 5%


@dataclass(frozen=True, eq=False)
class Block:
    """A term on a sample. `values` are positions in `labels`, or a standardised slope."""

    term: Term
    values: NDArray[Any]
    labels: tuple[str, ...]
    volumes: Floats
    base: int = -1
    centre: float = 0.0
    spread: float = 1.0
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Cells:
    """Rows that no term tells apart, made one without changing the likelihood's maximum.

    `y` is on the solver's scale: a rate for the power families, the logarithm for the lognormal.
    `of_row` is each row's cell, and `first` a row of each cell.
    """

    y: Floats
    weights: Floats
    offset: Floats | None
    of_row: NDArray[np.intp] | slice
    first: NDArray[np.intp] | slice

    def total(self, values: Floats) -> Floats:
        return values if isinstance(self.of_row, slice) else totals(self.of_row, values)


def offset_of(frame: pd.DataFrame, target: Target) -> Floats | float:
    """ln(exposure) plus the offset; minus infinity where there is no exposure."""
    offset: Floats | float = numbers(frame, target.offset) if target.offset else 0.0
    if target.exposure:
        with np.errstate(divide="ignore"):
            offset = offset + np.log(_not_negative(frame, target.exposure))
    return offset


def _not_negative(frame: pd.DataFrame, name: str | None) -> Floats:
    if name is None:
        return np.ones(len(frame))
    values = numbers(frame, name)
    _refuse(name, values, values < 0, "correct it or leave the row out")
    return values


def _refuse(name: str, values: Floats, wrong: Mask, mend: str) -> None:
    if wrong.any():
        row = int(wrong.argmax())
        raise PricingError(f"Column {name!r} is {shown(values[row])} in row {row + 1:,}; {mend}")


class Sample:
    """The rows that a target is fitted on, checked once and shared by all fits of a search."""

    def __init__(self, frame: pd.DataFrame, target: Target) -> None:
        y = _not_negative(frame, target.response)
        exposure = _not_negative(frame, target.exposure)
        prior, repeats = _not_negative(frame, target.weights), _not_negative(frame, target.repeats)
        counted = (prior > 0) & (repeats > 0)
        mend = "give a row with claims its exposure, or leave it out"
        _refuse(target.exposure or "", exposure, (exposure == 0) & (y > 0) & counted, mend)
        self.used = counted & (exposure > 0)
        if target.family == "binomial":
            _refuse(target.response, y, y > 1, "a binomial response is 0, 1 or a share")
        if target.family in ("gamma", "lognormal"):
            mend = f"the {target.family} family needs positive amounts: leave nil claims out"
            _refuse(target.response, y, (y == 0) & self.used, mend)
        self.notes: tuple[str, ...] = ()
        if not self.used.all():
            self.notes = (f"{(~self.used).sum():,} rows without exposure or weight are left out",)
            frame = frame[self.used]
            y, exposure, prior, repeats = (a[self.used] for a in (y, exposure, prior, repeats))
        if not y.any() or (target.family == "binomial" and (y == 1).all()):
            state = "the same in every row" if y.size else "empty"
            raise PricingError(f"Column {target.response!r} is {state}; supply more experience")
        self.frame, self.target, self.y = frame, target, y
        self.prior, self.repeats = prior, repeats
        self.weights = prior * repeats
        self.volume = self.weights * exposure
        self.offset = offset_of(frame, target)
        if np.abs(self.offset).max() > 200:
            raise PricingError("An exposure or offset is absurdly large or small; check its unit")
        self._blocks: dict[Term | str, Block] = {}

    def block(self, term: Term | str) -> Block:
        if term not in self._blocks:
            read = as_term(self.frame, term)
            block = self._slope(read) if isinstance(read, Slope) else self._levels(read)
            self._blocks[term] = self._blocks[block.term] = block
        return self._blocks[term]

    def _slope(self, term: Slope) -> Block:
        values = term._values(self.frame)
        with np.errstate(over="ignore", invalid="ignore"):
            centre = float(values.mean())
            scaled = values - centre
            spread = float(np.sqrt(scaled @ scaled / len(scaled)))
        if not np.isfinite(spread):
            raise PricingError(f"Column {term.column!r} holds absurdly large numbers; rescale it")
        scaled *= 0.0 if spread <= 1e-12 * abs(centre) else 1 / spread
        return Block(term, scaled, ("",), np.array([np.nan]), -1, centre, spread or 1.0)

    def _levels(self, term: Factor | Bands) -> Block:
        if isinstance(term, Factor):
            raw, found = term._levels(self.frame)
            groups = {level: term.groups.get(level, level) for level in found}
            known = set(groups.values())
            # A pooled level is priced with its group even if this sample lacks it.
            groups.update({key: group for key, group in term.groups.items() if group in known})
            if term.base is not None and term.base not in groups.keys() | known:
                raise PricingError(
                    f"{term.name!r} has no level {term.base!r} to be its base; choose from "
                    f"{listed(found)}"
                )
            term = replace(term, groups=groups)
            codes, labels = term._group(raw, found)
        else:
            codes, labels = term._code(self.frame)
        notes: list[str] = []
        if len(labels) > MOST_LEVELS:
            raise PricingError(
                f"{term.name!r} has {len(labels):,} levels, too many for a factor; band it, pool "
                "its levels or zone it"
            )
        while True:
            volumes = totals(codes, self.volume, len(labels))
            merge = self._without_estimate(term, codes, labels, volumes)
            if merge is None:
                break
            level, host, cause = merge
            notes.append(f"{term.name}: {labels[level]!r} {cause}; merged with {labels[host]!r}")
            term = term._merged(labels[level], labels[host])
            codes, labels = (
                term._code(self.frame) if isinstance(term, Bands) else term._group(raw, found)
            )
        base = int(volumes.argmax())
        if isinstance(term, Factor) and term.base is not None:
            wanted = term.groups.get(term.base, term.base)
            base = labels.index(wanted) if wanted in labels else base
        return Block(term, codes, tuple(labels), volumes, base, notes=tuple(notes))

    def _without_estimate(
        self, term: Factor | Bands, codes: Codes, labels: list[str], volumes: Floats
    ) -> tuple[int, int, str] | None:
        """A level whose coefficient would be infinite, the level to merge it with, and why."""
        claims = np.bincount(codes, self._weighted_y, len(labels))
        void = claims == 0
        if self.target.family == "binomial":
            void |= claims >= np.bincount(codes, self.weights, len(labels)) * (1 - 1e-12)
        if not void.any():
            return None
        level, sound = int(void.argmax()), np.flatnonzero(~void)
        if not sound.size:
            raise PricingError(
                f"{term.name!r} tells the outcome of every row exactly; leave it out of the model"
            )
        cause = "has only events" if claims[level] else "has no claims"
        ranked = len(labels) - (labels[-1] == MISSING)
        if (isinstance(term, Bands) or term.ordered) and level < ranked and ranked > 1:
            host = level - 1 if level else 1
        elif not claims[level] and volumes[level] * self._claim_rate >= _TELLING_CLAIMS:
            host = int(sound[(claims[sound] / volumes[sound]).argmin()])
        else:
            host = int(sound[volumes[sound].argmax()])
        return level, host, cause if volumes[level] else "has no rows"

    @cached_property
    def _weighted_y(self) -> Floats:
        return self.weights * self.y

    @cached_property
    def _claim_rate(self) -> float:
        claims = self.repeats @ (self.y > 0) if self.target._is_amount else self._weighted_y.sum()
        return float(claims / self.volume.sum())

    @cached_property
    def _rows(self) -> Cells:
        """Every row a cell, with the offset folded into response and weight where that is exact."""
        power, whole = self.target._variance_power, slice(None)
        if power is not None:
            scale = np.exp(self.offset)
            return Cells(self.y / scale, self.weights * scale ** (2 - power), None, whole, whole)
        if self.target.family == "lognormal":
            return Cells(np.log(self.y) - self.offset, self.weights, None, whole, whole)
        offset = self.offset if isinstance(self.offset, np.ndarray) else None
        return Cells(self.y, self.weights, offset, whole, whole)

    def cells(self, blocks: Sequence[Block]) -> Cells:
        rows, count = self._rows, len(self.y)
        continuous = [block.values for block in blocks if isinstance(block.term, Slope)]
        continuous += [] if rows.offset is None else [rows.offset]
        if count < _FEWEST_ROWS_TO_GROUP or _mostly_distinct(continuous):
            return rows
        parts = [(each.values, len(each.labels)) for each in blocks if each.base >= 0]
        parts += [(codes, len(found)) for codes, found in map(pd.factorize, continuous)]
        key, size = np.zeros(count, dtype=np.int64), 1
        for codes, width in parts:
            if size * width >= 2**62:
                key, found = pd.factorize(key)
                size = len(found)
            key *= width
            key += codes
            size *= width
        of_row, found = pd.factorize(key)
        if len(found) > 0.8 * count:
            return rows
        first = np.empty(len(found), dtype=np.intp)
        first[of_row] = np.arange(count)
        weights = totals(of_row, rows.weights)
        y = np.bincount(of_row, rows.weights * rows.y) / weights
        return Cells(y, weights, None if rows.offset is None else rows.offset[first], of_row, first)


def _mostly_distinct(columns: list[Floats]) -> bool:
    """Whether grouping is hopeless, judged on a thousand or so rows."""
    if not columns:
        return False
    step = len(columns[0]) // 1_000
    mixed = sum(np.sqrt(index + 2.0) * values[::step] for index, values in enumerate(columns))
    return len(np.unique(mixed)) > 0.9 * np.size(mixed)


def free_columns(blocks: Sequence[Block], dropped: Sequence[int] = ()) -> list[Codes]:
    """For each block, each label's place among the coefficients; 0 marks a label without one.

    Place 0 is the intercept. `dropped` are places, counted before any is dropped.
    """
    places, count, gone = [], 0, set(dropped)
    kept = 0
    for block in blocks:
        own = np.zeros(len(block.labels), dtype=np.int32)
        for index in range(len(own)):
            if index != block.base:
                count += 1
                if count not in gone:
                    kept += 1
                    own[index] = kept
        places.append(own)
    return places


def matrix(blocks: Sequence[Block], places: Sequence[Codes], cells: Cells) -> Any:
    """The design without its intercept as a tabmat matrix, or None if it has no column."""
    import tabmat

    parts, indices, dense_places = [], [], []
    dense: list[NDArray[Any]] = []
    for block, own in zip(blocks, places, strict=True):
        free, values = own[own > 0], block.values[cells.first]
        room = (len(dense) + len(free)) * len(values) <= _MOST_DENSE_VALUES
        if isinstance(block.term, Slope):
            dense += [values] * len(free)
            dense_places += list(free - 1)
        elif len(free) <= _MOST_DENSE_LEVELS and (room or not free.size):
            dense += [values == index for index in np.flatnonzero(own)]
            dense_places += list(free - 1)
        else:
            codes = np.where(own > 0, own - free[0] + 1, 0).astype(np.int32).take(values)
            column = pd.Categorical.from_codes(codes, range(len(free) + 1), validate=False)
            parts.append(tabmat.CategoricalMatrix(column, drop_first=True))
            indices.append(free.astype(np.int64) - 1)
    if dense:
        parts.append(tabmat.DenseMatrix(np.array(dense, dtype=np.float64).T))
        indices.append(np.array(dense_places, dtype=np.int64))
    return tabmat.SplitMatrix(parts, indices) if parts else None


def gram(design: Any, weights: Floats) -> Floats:
    """X'WX, with the intercept first."""
    if design is None:
        return np.array([[weights.sum()]])
    weights = np.array(weights)  # tabmat refuses read-only arrays
    edge = design.transpose_matvec(weights)[None, :]
    return np.block([[np.array([[weights.sum()]]), edge], [edge.T, design.sandwich(weights)]])


def collinear(products: Floats) -> list[int]:
    """The columns that earlier ones determine, by a Cholesky elimination in their order."""
    scale = np.sqrt(np.diag(products))
    scale[scale == 0] = 1
    scaled = products / np.outer(scale, scale)
    factor, dropped = np.zeros_like(scaled), []
    for column in range(len(scaled)):
        rest = scaled[column:, column] - factor[column:, :column] @ factor[column, :column]
        if rest[0] < 1e-10:
            dropped.append(column)
        else:
            factor[column:, column] = rest / np.sqrt(rest[0])
    return dropped

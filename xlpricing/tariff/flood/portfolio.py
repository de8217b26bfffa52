"""From tens of millions of dwelling-years to a few cells of dry ones and a list of flooded ones."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, shown
from xlpricing.tariff import Bands, Factor
from xlpricing.tariff.columns import is_numeric, level_text, listed, numbers
from xlpricing.tariff.flood.settings import FloodSettings
from xlpricing.tariff.grouping import quantile_bands
from xlpricing.tariff.log import Log
from xlpricing.tariff.preparation import match_rows, refuse_unmatched, warn_of_repeats
from xlpricing.tariff.splits import folds
from xlpricing.tariff.zoned.cells import cell_numbers
from xlpricing.zoning.experience import sums_by

LEAST_FLOODED = 30
_BANDS = 5
_EXPOSURE_STEPS = 50  # dry dwellings within a week of exposure of one another share a cell
_SAMPLED_ROWS = 200_000


@dataclass(frozen=True)
class Portfolio:
    """Both frames have the factors, the `fold`, and one dwelling's `exposure`.

    `dry` has a row for each cell, with its `count` of dwellings that had no paid claim. `flooded`
    has a row for each of the others, with its `cell`, `area`, `claims` and `cost`.
    `claims` lists the paid claims with their `area`, `amount` and any `regime`. The arrays are by
    row of the user's table.
    """

    dry: pd.DataFrame
    flooded: pd.DataFrame
    claims: pd.DataFrame
    terms: list[Factor | Bands]
    fold_by: str
    cell: NDArray[Any]
    area: NDArray[np.int32]
    fold: NDArray[np.int8]
    exposure: Floats

    @property
    def folds(self) -> int:
        return int(max(self.dry["fold"].max(), self.flooded["fold"].max())) + 1

    @property
    def rows(self) -> pd.DataFrame:
        """Dry cells and flooded dwellings as one grouped table."""
        parts = [
            self.dry.assign(flooded=0.0),
            self.flooded.assign(flooded=1.0, count=1.0),
        ]
        return pd.concat(parts, join="inner", ignore_index=True)

    def by_area(self, rate: Floats | None, areas: int) -> Floats:
        """Exposure, times each cell's `rate` if given, by area and fold."""
        amount = self.exposure if rate is None else self.exposure * rate[self.cell]
        if self.fold_by != "year":  # such folds part the claims, and each has all the dwellings
            total = np.bincount(self.area, amount, areas)
            return np.repeat(total[:, None] / self.folds, self.folds, axis=1)
        place = self.area * np.int64(self.folds) + self.fold
        return sums_by(place, amount, areas * self.folds).reshape(areas, self.folds)


def exposure_step(exposure: Floats) -> NDArray[np.int8]:
    return np.ceil(exposure * _EXPOSURE_STEPS).astype(np.int8)


def _sizes(table: pd.DataFrame, settings: FloodSettings, log: Log) -> tuple[Floats, Floats]:
    """Each row's exposure and its number of dwellings, both 0 if it is left out."""
    exposure = numbers(table, settings.exposure_column, blanks=True)
    count = numbers(table, settings.count_column) if settings.count_column else np.ones(len(table))
    kept = (exposure > 0) & (count > 0)
    if not kept.any():
        raise PricingError(f"No row has exposure in {settings.exposure_column!r}; check the column")
    if not kept.all():
        log.add("cleaning", "Left out: no exposure", int((~kept).sum()))
        exposure, count = np.where(kept, exposure, 0.0), count * kept
    longer = np.flatnonzero(exposure > 1.01 * count)
    if longer.size:
        raise PricingError(
            f"Row {longer[0] + 1:,} has {shown(exposure[longer[0]])} years of exposure, more than "
            "one a dwelling; cut the rows by year or, if they are groups, name their count_column"
        )
    return exposure, count


def _paid_claims(
    table: pd.DataFrame,
    claims: pd.DataFrame | None,
    count: Floats,
    settings: FloodSettings,
    log: Log,
) -> pd.DataFrame:
    """The claims with a positive amount, each with its `row` of the table."""
    names = {"amount": settings.amount_column, "event": settings.event_column}
    names |= {"regime": settings.regime_column}
    if claims is None:
        row = np.flatnonzero(table[settings.amount_column].fillna(0) != 0)
        claims = table.iloc[row]
        if (count[row] > 1).any():
            raise PricingError(
                f"Row {row[count[row] > 1][0] + 1:,} has an amount for several dwellings; give "
                "each flooded dwelling a row of its own, or a table of claims"
            )
    else:
        row = _rows_of(table, claims, count, settings)
        if not settings.count_column:
            warn_of_repeats(claims[claims[settings.amount_column] > 0], log)
    paid = pd.DataFrame({own: claims[name].array for own, name in names.items() if name})
    paid["row"] = row
    paid = log.drop(paid, paid["amount"].isna(), "claims", "no amount", True)
    paid = log.drop(paid, paid["amount"] < 0, "claims", "negative amounts")
    paid = log.drop(paid, paid["amount"] == 0, "claims", "nil claims, which count as no flood")
    lost = (paid["row"] < 0) | (count[paid["row"]] == 0)
    reason = f"claims of {shown(paid['amount'][lost].sum())} in all, on no dwelling with exposure"
    return log.drop(paid, lost, "claims", reason, True)


def _rows_of(
    table: pd.DataFrame, claims: pd.DataFrame, count: Floats, settings: FloodSettings
) -> NDArray[np.intp]:
    policy, year = settings.policy_column, settings.year_column
    keys = {policy: claims[settings.claim_policy_column or policy]}
    keys |= {year: claims[settings.claim_year_column or year]} if year else {}
    # Only policies with a claim are matched: there may be millions of others.
    near = np.flatnonzero(
        table[policy].isin(keys[policy].dropna().unique()).to_numpy() & (count > 0)
    )
    some = table[list(keys)].iloc[near]
    some = some.assign(**{str(policy): some[policy].cat.remove_unused_categories()})
    found = match_rows(pd.DataFrame(keys), some, list(map(str, keys)), "table of dwellings")
    due = claims[settings.amount_column].to_numpy() > 0
    if year:
        due &= keys[year].isin(table[year].unique()).to_numpy()
    refuse_unmatched(found[due] < 0, keys[policy][due])
    return np.append(near, -1)[found]


def _flooded(paid: pd.DataFrame, count: Floats) -> pd.DataFrame:
    """One row a flooded dwelling-year. A group's claims fall on different dwellings if they can."""
    paid = paid.sort_values(["row", "amount"])
    dwelling = paid.groupby("row").cumcount() % np.maximum(count[paid["row"]], 1).astype(int)
    totals = {"claims": ("amount", "size"), "cost": ("amount", "sum")}
    totals |= {"event": ("event", "last")} if "event" in paid else {}
    grouped = paid.groupby(["row", dwelling.rename("dwelling")]).agg(**totals)
    return grouped.reset_index().drop(columns="dwelling")


def _folds(
    table: pd.DataFrame, flooded: pd.DataFrame, settings: FloodSettings, log: Log
) -> tuple[str, NDArray[np.int8], NDArray[Any]]:
    """What folds are made of, and the fold of each row and of each flooded dwelling."""
    groups: dict[str, Any] = {}
    if settings.year_column:
        groups["year"] = numbers(table, settings.year_column)[flooded["row"]]
    if "event" in flooded:
        event = pd.factorize(flooded["event"].astype(object), sort=True)[0]
        groups["event"] = np.where(event < 0, -1 - np.arange(len(event)), event)
    groups["dwelling"] = np.arange(len(flooded))
    enough = [name for name, each in groups.items() if len(np.unique(each)) >= 3]
    kind = enough[0] if settings.fold_by == "auto" else settings.fold_by
    if kind not in enough:
        raise PricingError(f"Claims fall in under three {kind}s; choose another fold_by")
    if kind == "dwelling":
        detail = "Folds are of dwellings, so one flood teaches and judges: the lift is overstated"
        log.warn("validation", f"{detail}. Give years or events")
    count = min(settings.folds, len(np.unique(groups[kind])))
    own = folds(groups[kind], count, np.ones(len(flooded)), settings.seed)
    log.add("validation", f"Every figure called held-out comes from {count} folds by {kind}")
    if kind != "year":
        return (
            kind,
            np.random.default_rng(settings.seed).integers(count, size=len(table), dtype=np.int8),
            own,
        )
    which, years = pd.factorize(table[settings.year_column], sort=True)
    of_year = (np.arange(len(years)) % count).astype(np.int8)
    of_year[which[flooded["row"]]] = own
    if "event" in groups:  # a flood over New Year stays in one fold
        own = pd.Series(own).groupby(groups["event"]).transform("first").to_numpy()
    return kind, of_year[which], own


def gather(
    table: pd.DataFrame,
    claims: pd.DataFrame | None,
    area: NDArray[np.int32],
    settings: FloodSettings,
    log: Log,
) -> Portfolio:
    exposure, count = _sizes(table, settings, log)
    paid = _paid_claims(table, claims, count, settings, log)
    flooded = _flooded(paid, count)
    if len(flooded) < LEAST_FLOODED:
        raise PricingError(
            f"Only {len(flooded)} dwellings have a paid claim that matches a row, and a tariff "
            f"needs {LEAST_FLOODED}; check the columns that join the tables, or give more years"
        )
    log.add("cleaning", f"Flooded dwelling-years, with {len(paid):,} paid claims", len(flooded))
    if settings.year_column:
        years = table[settings.year_column]
        if dry_years := sorted(set(years.dropna().unique()) - set(years.iloc[flooded["row"]])):
            detail = f"No claim falls in {listed(map(level_text, dry_years))}"
            log.warn("claims", f"{detail}; if the claims do not cover them, the price is too low")
    fold_by, fold, own_fold = _folds(table, flooded, settings, log)
    some = table.iloc[:: max(1, len(table) // _SAMPLED_ROWS)]
    terms: list[Factor | Bands] = [
        quantile_bands(some, name, _BANDS) if is_numeric(table[name]) else Factor(name)
        for name in settings.factors
    ]
    each = exposure / np.where(count > 0, count, 1)

    def codes() -> Any:
        yield from (term._code(table)[0] for term in terms)
        yield exposure_step(each)
        yield fold

    cell, member = cell_numbers(codes())
    row = flooded["row"].to_numpy()
    dwellings = np.bincount(cell, count)
    factors = list(settings.factors)
    dry = (
        table[factors]
        .iloc[member]
        .assign(
            fold=fold[member],
            exposure=np.bincount(cell, exposure) / np.where(dwellings > 0, dwellings, 1),
            count=np.maximum(dwellings - np.bincount(cell[row], minlength=len(member)), 0),
        )
    )
    own = {"fold": own_fold, "exposure": each[row], "area": area[row], "cell": cell[row]}
    flooded = (
        table[factors]
        .iloc[row]
        .reset_index(drop=True)
        .assign(**own, claims=flooded["claims"], cost=flooded["cost"])
    )
    paid = paid.assign(area=area[paid["row"]])
    dry = dry.reset_index(drop=True)
    return Portfolio(dry, flooded, paid, terms, fold_by, cell, area, fold, exposure)

"""The table of areas: codes as text, coordinates, features, and an account of what is lacking."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.zoning.geography import Geography, Neighbours

NO_CODE = "(no code)"
NEIGHBOURS = 100
_MOST_LEVELS = 12


@dataclass(frozen=True)
class Areas:
    """One row an area: those of the user's table (`listed`), then those met only in the data."""

    codes: pd.Index
    listed: NDArray[np.bool_]
    geography: Geography
    features: pd.DataFrame
    territories: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.codes)

    def including(self, codes: pd.Series) -> "Areas":
        """With an area, lacking place and features, for each code that is not in the table."""
        levels = _as_codes(codes).cat.remove_unused_categories().cat.categories
        new = levels[self._find(levels) < 0].sort_values()
        if len(new) == len(levels) and self.listed.any():
            raise PricingError(
                f"No area of the data (such as {new[0]!r}) is in the area table (which starts "
                f"with {self.codes[0]!r}); name columns that hold the same codes"
            )
        place, gap = self.geography, np.full(len(new), np.nan)
        territory = place.territory
        if territory is not None:
            territory = np.append(territory, np.full(len(new), -1))
        return Areas(
            self.codes.append(new),
            np.append(self.listed, np.zeros(len(new), bool)),
            replace(
                place, x=np.append(place.x, gap), y=np.append(place.y, gap), territory=territory
            ),
            self.features.reindex(range(len(self) + len(new))),
            self.territories,
        )

    def positions(self, codes: pd.Series) -> NDArray[np.int32]:
        """The row of each code, or -1."""
        coded = _as_codes(codes).cat
        return self._find(coded.categories).astype(np.int32)[coded.codes]

    def _find(self, levels: pd.Index) -> NDArray[Any]:
        """A spreadsheet turns 01000 into 1000: match those too, where only one area fits."""
        found = self.codes.get_indexer(levels)
        bare = self.codes[self.listed].str.lstrip("0")
        single = np.flatnonzero(~bare.duplicated(keep=False))
        loose = bare[single].get_indexer(levels.str.lstrip("0"))
        return np.where(found >= 0, found, np.append(single, -1)[loose])

    def with_features(self, more: pd.DataFrame) -> "Areas":
        return replace(self, features=self.features.assign(**dict(more.items())))

    @property
    def coded(self) -> NDArray[np.bool_]:
        """False for the area that holds the rows without a code."""
        return np.asarray(self.codes != NO_CODE)

    @cached_property
    def neighbours(self) -> Neighbours | None:
        return self.geography.neighbours(NEIGHBOURS) if self.geography._located.sum() > 1 else None

    @cached_property
    def matrix(self) -> tuple[Floats | None, list[str]]:
        """The features as numbers, a text one as a 0/1 column for each of its commonest levels."""
        columns: dict[str, Any] = {}
        for name, column in self.features.items():
            if pd.api.types.is_numeric_dtype(column):
                columns[str(name)] = column.astype(float)
                continue
            for level in column.value_counts().index[:_MOST_LEVELS]:
                columns[f"{name}={level}"] = (column == level).astype(float).where(column.notna())
        kept = [name for name, column in columns.items() if column.nunique() > 1]
        return (np.column_stack([columns[name] for name in kept]) if kept else None), kept

    def problems(self, exposure: Floats, claims: Floats) -> pd.DataFrame:
        """The areas that are missing from the table or cannot be placed, largest first."""
        problem = np.full(len(self), "", dtype=object)
        problem[self.features.isna().any(axis=1).to_numpy()] = "a feature is missing"
        if self.geography._located.any():
            problem[~self.geography._located] = "no coordinates"
        if self.listed.any():
            problem[~self.listed] = "not in the area table"
        problem[~self.coded] = "rows without an area code"
        table = pd.DataFrame(
            {"area": self.codes, "problem": problem, "exposure": exposure, "claims": claims}
        )
        return table[problem != ""].sort_values("exposure", ascending=False, ignore_index=True)


def _as_codes(codes: pd.Series) -> pd.Series:
    coded = codes.astype("category")
    coded = coded.cat.rename_categories(coded.cat.categories.astype(str))
    if coded.hasnans:
        coded = coded.cat.add_categories(NO_CODE).fillna(NO_CODE)
    return coded


def area_table(
    table: pd.DataFrame | None,
    code: str,
    *,
    x: str | None = None,
    y: str | None = None,
    degrees: bool = True,
    territory: str | None = None,
    features: Sequence[str] = (),
    reach: float = math.inf,
) -> Areas:
    """Areas from the named columns, sorted by code. The coordinates are features too."""
    if table is None:
        table, x, y, territory, features = pd.DataFrame({code: []}), None, None, None, ()
    if bool(x) != bool(y):
        raise PricingError("Only one coordinate of the areas is named; name both, or neither")
    used = list(dict.fromkeys(name for name in (code, x, y, territory, *features) if name))
    table = table.loc[table[code].notna(), used].drop_duplicates().astype({code: str})
    twice = table[code][table[code].duplicated()]
    if len(twice):
        raise PricingError(
            f"The area {twice.iloc[0]!r} is in the area table more than once, with different "
            "values; keep one row an area"
        )
    table = table.sort_values(code, ignore_index=True)
    east, north = (
        table[name].to_numpy(float) if name else np.full(len(table), np.nan) for name in (x, y)
    )
    regions, names = pd.factorize(table[territory]) if territory else (None, ())
    described = [name for name in dict.fromkeys((*features, x, y)) if name]
    return Areas(
        pd.Index(table[code], dtype=str),
        np.ones(len(table), bool),
        Geography(east, north, degrees, regions, reach),
        table[described],
        tuple(map(str, names)),
    )


def site_distances(areas: Areas, sites: Geography, kinds: pd.Series | None) -> pd.DataFrame:
    """Kilometres from each area to the nearest site, and to the nearest of each kind."""
    if not areas.geography._located.any():
        raise PricingError("Distances to sites need the areas' coordinates; name their columns")
    distances = {"site_distance": areas.geography._distance_to(sites)}
    if kinds is not None and kinds.nunique() > 1:
        for kind in sorted(kinds.dropna().unique()):
            chosen = (kinds == kind).to_numpy()
            some = replace(sites, x=sites.x[chosen], y=sites.y[chosen])
            distances[f"site_distance_{kind}"] = areas.geography._distance_to(some)
    return pd.DataFrame(distances)

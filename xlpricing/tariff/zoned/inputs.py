"""Reading a job's tables, and the areas' outlines."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.submission import read_table
from xlpricing.tariff.columns import level_text, refuse_stray_text
from xlpricing.tariff.log import Log
from xlpricing.tariff.zoned.settings import ZonedSettings
from xlpricing.zoning.areas import Areas, area_table

Names = Iterable[str | None]
Outlines = dict[int, list[Floats]]  # by area, the outer ring of each of its parts


def read_columns(
    source: str,
    log: Log,
    text: Names = (),
    numbers: Names = (),
    dates: Names = (),
    others: Names = (),
) -> pd.DataFrame:
    """Only the named columns; None names nothing. `others` are numbers if they look so."""
    texts, amounts, days, rest = (
        list(dict.fromkeys(name for name in names if name))
        for names in (text, numbers, dates, others)
    )
    wanted = list(dict.fromkeys([*texts, *amounts, *days, *rest]))
    table = read_table(source, wanted, text=texts, numbers=amounts, dates=days)
    log.read(Path(source).name, table)
    return table


def areas_of(
    table: pd.DataFrame | None, code: str, settings: ZonedSettings, more: Names = ()
) -> Areas:
    if table is not None:
        refuse_stray_text(table, settings.features)
    return area_table(
        table,
        code,
        x=settings.x_column,
        y=settings.y_column,
        degrees=settings.coordinates == "degrees",
        territory=settings.territory_column,
        features=[*settings.features, *(name for name in more if name)],
        reach=settings.reach,
    )


def read_outlines(settings: ZonedSettings, areas: Areas, log: Log) -> Outlines:
    if not settings.boundaries:
        return {}
    path = Path(settings.boundaries)
    try:
        features = json.loads(path.read_text(encoding="utf-8-sig"))["features"]
        shapes = [_rings(each["geometry"]) for each in features]
        properties = pd.DataFrame(
            [{"id": each.get("id"), **(each.get("properties") or {})} for each in features],
            dtype=object,
        )
    except OSError as error:
        raise PricingError(f"{path} cannot be read ({error.strerror}); check its name") from None
    except (ValueError, LookupError, TypeError, AttributeError):
        raise PricingError(
            f"{path.name} is not a GeoJSON collection of features; export it again as one"
        ) from None
    names = [name for name in properties if settings.boundary_code in (None, name)]
    matches = [areas.positions(properties[name].map(level_text)) for name in names]
    found = max(matches, key=lambda each: len(set(each[each >= 0])), default=np.empty(0))
    outlines: Outlines = {}
    for area, rings in zip(found, shapes, strict=False):
        if area >= 0 and rings:
            outlines.setdefault(int(area), []).extend(rings)
    if not outlines:
        raise PricingError(
            f"No polygon of {path.name} has the code of an area; set boundary_code to the property "
            "that holds the codes"
        )
    if len(outlines) < len(areas):
        log.add("maps", "Areas without an outline are not drawn", len(areas) - len(outlines))
    return outlines


def _rings(geometry: Any) -> list[Floats]:
    kind = geometry["type"] if geometry else None
    if kind not in ("Polygon", "MultiPolygon"):
        return []
    parts = [geometry["coordinates"]] if kind == "Polygon" else geometry["coordinates"]
    return [np.array(part[0], dtype=float)[:, [0, 1]] for part in parts if part]


def centred_on(areas: Areas, outlines: Outlines, log: Log) -> Areas:
    """Where the table gives no coordinates at all, the middle of each outline stands in."""
    if not outlines or areas.geography._located.any():
        return areas
    centres = np.full((len(areas), 2), np.nan)
    for area, rings in outlines.items():
        largest = max(rings, key=lambda ring: np.ptp(ring, axis=0).prod())
        centres[area] = (largest.min(axis=0) + largest.max(axis=0)) / 2
    log.add("areas", "The areas' coordinates are the middles of their outlines")
    x, y = centres.T
    placed = replace(areas, geography=replace(areas.geography, x=x, y=y))
    return placed.with_features(pd.DataFrame({"x": x, "y": y}))


def recoded(values: pd.Series, changes: Mapping[str, str]) -> pd.Series:
    """A categorical with some levels renamed, and those of one name made one."""
    codes, names = pd.factorize(values.cat.categories.map(lambda name: changes.get(name, name)))
    merged = pd.Categorical.from_codes(np.append(codes, -1)[values.cat.codes], names)
    return pd.Series(merged, values.index)

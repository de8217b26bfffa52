"""Data frames as tables on a sheet, with the labels and formats of the engine's columns."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from workbook_templates.kit import (
    AMOUNT,
    COUNT,
    FACTOR,
    GENERAL,
    NUMBER,
    PERCENT,
    TEXT,
    YEAR,
    Area,
    Calc,
    Data,
    Sheet,
)

FINE = "0.0000"
WIDEST = 60

_FORMATS = {
    name: number_format
    for number_format, names in {
        COUNT: "rows claims exposure weight group df trees depth leaves",
        YEAR: "year",
        AMOUNT: "cost premium average_cost pure_premium",
        NUMBER: "aic bic loglik wald likelihood_ratio z",
        FACTOR: "relativity ratio lower upper actual_to_expected auc impact",
        FINE: "coefficient se p_value wald_p_value frequency",
        PERCENT: "gini auc_gini global_error mape loss_ratio missing share share_of_exposure "
        "actual_share importance sensitivity specificity precision f1 error",
    }.items()
    for name in names.split()
}
_LABELS = {
    "aic": "AIC",
    "bic": "BIC",
    "auc": "AUC",
    "auc_gini": "2 AUC - 1",
    "gini": "Lorenz Gini",
    "mae": "MAE",
    "rmse": "RMSE",
    "mape": "MAPE",
    "se": "Standard error",
    "z": "z",
    "df": "Degrees of freedom",
    "p_value": "p-value",
    "wald_p_value": "Wald p-value",
    "actual_to_expected": "Actual / expected",
    "loglik": "Log-likelihood",
    "xi": "xi",
}


def slugs(names: Iterable[object]) -> list[str]:
    """Any texts, such as users' column names, as distinct parts of defined names."""
    found: list[str] = []
    for name in names:
        plain = unicodedata.normalize("NFKD", str(name)).encode("ascii", "ignore").decode()
        slug = re.sub(r"[^a-z0-9]+", "_", plain.lower()).strip("_")[:60] or "column"
        while slug in found:
            slug += "_"
        found.append(slug)
    return found


def label_of(column: object) -> str:
    text = str(column).replace("_", " ")
    return _LABELS.get(str(column), text[:1].upper() + text[1:])


def format_of(values: pd.Series) -> str:
    """The format of a known column, or else one that shows about five digits of its median."""
    if pd.api.types.is_datetime64_any_dtype(values) or pd.api.types.is_bool_dtype(values):
        return GENERAL
    if not pd.api.types.is_numeric_dtype(values):
        return TEXT
    if values.name in _FORMATS:
        return _FORMATS[str(values.name)]
    sizes = values.abs()[(values != 0) & values.notna()]
    if sizes.empty or (sizes % 1 == 0).all() or sizes.median() >= 1_000:
        return COUNT
    if sizes.median() >= 10:
        return NUMBER
    return FINE if sizes.median() >= 1 else "0.00000" if sizes.median() >= 1e-3 else "0.000E+00"


def cells_of(values: pd.Series) -> list[Any]:
    return [None if pd.isna(value) else value for value in values.tolist()]


def width_of(values: Iterable[Any]) -> float | None:
    longest = max((len(value) for value in values if isinstance(value, str)), default=0)
    return min(0.95 * longest + 3, WIDEST) if longest > 12 else None


def frame_table(
    sheet: Sheet,
    name: str,
    frame: pd.DataFrame,
    formats: Mapping[str, str] | None = None,
    labels: Mapping[str, str] | None = None,
    more: Sequence[Data | Calc] = (),
    **options: Any,
) -> Area:
    """A frame's columns, then `more`. Each gets the name `<name>_<column>`, spelt by `slugs`."""
    columns: list[Data | Calc] = []
    for column, slug in zip(frame.columns, slugs(frame.columns), strict=True):
        values = cells_of(frame[column])
        look = (formats or {}).get(column) or format_of(frame[column])
        label = (labels or {}).get(column) or label_of(column)
        columns.append(Data(slug, label, values, look, width=width_of(values)))
    return sheet.table(name, [*columns, *more], **options)


def wrap(sheet: Sheet, body: Area, place: int, width: float) -> None:
    """Wrap the long texts in one column of a table's `body`."""
    sheet.widths[body.column + place] = width
    for row in range(body.row, body.row + body.height):
        cell = row, body.column + place
        sheet.constants[cell] = sheet.constants[cell]._replace(role="text")
        sheet.paragraphs.append(Area(body.sheet, *cell))


def heat_map(sheet: Sheet, name: str, table: pd.DataFrame, number_format: str = "0.00") -> None:
    """A table with its index as the first column, shaded from low to high."""
    first = [str(each) for each in table.index]
    columns = [Data("row", str(table.index.name or ""), first, TEXT, width=width_of(first))]
    columns += [
        Data(f"column_{place}", str(label), cells_of(table.iloc[:, place]), number_format)
        for place, label in enumerate(table.columns)
    ]
    body = sheet.table(name, columns)
    sheet.heat(Area(body.sheet, body.row, body.column + 1, body.height, max(body.width - 1, 1)))

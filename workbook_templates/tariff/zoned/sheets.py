"""The blocks of a zoned tariff: smoothers, maps, the area table and its gaps."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbook_templates.kit import COUNT, FACTOR, GENERAL, NUMBER, PERCENT, Chart, Sheet
from workbook_templates.tariff.quoting import lookup
from workbook_templates.tariff.report import Report
from workbook_templates.tariff.tables import frame_table
from workbook_templates.tariff.zoned.maps import Atlas
from xlpricing.tariff.zoned.inputs import Outlines
from xlpricing.tariff.zoned.results import importance_table, trial_table, variogram_table
from xlpricing.zoning.areas import Areas
from xlpricing.zoning.zones import Zoning

_MAP_COLUMNS, _MAP_ROWS = 5, 26
_MOST_FEATURES = 20
EFFECTS = {"raw": "Raw effect", "predicted": "Forest's effect", "smoothed": "Smoothed effect"}


def section(
    sheet: Sheet, heading: str, note: str, name: str, table: pd.DataFrame, **options: Any
) -> None:
    """A heading, a line of explanation and a table."""
    sheet.below()
    sheet.heading(heading)
    if note:
        sheet.note(note)
    widths = dict(sheet.widths)
    body = frame_table(sheet, name, table, **options)
    last = body.column + body.width - 1
    if last not in widths:  # a last column of text can run on, and need not widen the charts
        sheet.widths.pop(last, None)


def smoothers(sheet: Sheet, name: str, zoning: Zoning, heading: str = "Smoothers") -> None:
    section(
        sheet,
        heading,
        "Gain is the fall in weighted squared error on claims that the smoother did not see. A "
        "smoother beats chance if its gain is positive and z is above 2.33.",
        f"{name}_smoothers",
        trial_table(zoning),
        formats={"gain": "#,##0.0"},
    )


def smoothing_charts(report: Report, zoning: Zoning, areas: Areas) -> list[Chart]:
    charts = []
    importance = importance_table(zoning, areas)
    if zoning.forest is not None and importance is not None:
        title = "Importance of the features, on unseen areas"
        charts.append(report.bars(title, importance.head(_MOST_FEATURES), "feature", "importance"))
        errors = zoning.forest.errors
        curve = pd.DataFrame({"trees": 2 * np.arange(1, len(errors) + 1), "error": errors})
        title, axis = "Forest's error on unseen areas", "Weighted mean squared error"
        charts.append(report.curves(title, {"": curve}, "trees", "error", y_title=axis))
    variogram = variogram_table(zoning, areas)
    if variogram is not None and len(variogram):
        before = "Raw effect" if zoning.forest is None else "Forest's effect"
        series = [
            report.series(before, variogram, "lag", "observed", "points"),
            report.series("Fitted curve", variogram, "lag", "fitted"),
            report.series("Smoothed effect", variogram, "lag", "smoothed"),
        ]
        charts.append(Chart("Variogram", "Rank of neighbour", "Half the mean squared gap", series))
    return charts


def in_pairs(sheet: Sheet, charts: Sequence[Chart], columns: int = 5) -> None:
    for start in range(0, len(charts), 2):
        sheet.below()
        sheet.charts(*charts[start : start + 2], columns=columns)
    sheet.below()


def maps_sheet(
    report: Report, areas: Areas, outlines: Outlines, draw: Callable[[Atlas], Iterable[bytes]]
) -> None:
    sheet = report.sheet("Maps")
    atlas = Atlas(areas, outlines)
    if not atlas.panels:
        sheet.note("There are no maps, as the job names neither coordinates nor boundaries.")
        return
    shape = "its outline" if outlines else "the land nearest to its centre"
    sheet.note(f"Each area is drawn as {shape}. Grey has no value.")
    for place, picture in enumerate(draw(atlas)):
        if place % 2:
            sheet.beside(0)
        elif place:
            sheet.new_page()
        else:
            sheet.below()
        sheet.picture(picture, _MAP_COLUMNS, _MAP_ROWS)


def area_sheets(report: Report, table: pd.DataFrame, problems: pd.DataFrame, note: str) -> None:
    """The zone table, whose columns are the names `areas_<column>`, and the list of problems."""
    sheet = report.sheet("Zone table", "The zone of every area", max(8, len(table.columns)))
    sheet.note(f"{note} The Quote sheet reads this table, so a zone typed over moves the price.")
    formats = {name: GENERAL for name in table if name.endswith("zone")}
    formats |= {name: COUNT for name in table if name.endswith("index")}
    formats |= dict.fromkeys(EFFECTS, FACTOR) | {"exposure": NUMBER}
    formats |= {"penetration": PERCENT, "mobility_rate": PERCENT}
    frame_table(sheet, "areas", table, formats, EFFECTS, freeze=True, filters=True)

    sheet = report.sheet("Area checks", "Areas that lack something", 6)
    if problems.empty:
        sheet.note(
            "None: no area is missing from an area table, or lacks coordinates or a feature."
        )
        return
    sheet.note(
        "None is dropped: each is zoned on what is known of it, and as an average area if nothing "
        "is. Complete the area table and run the job again."
    )
    frame_table(sheet, "area_checks", problems, {"exposure": NUMBER}, freeze=True, filters=True)


def zone_of(sheet: Sheet, column: str, label: str, code: str) -> str:
    """A line that finds the zone of the area in the formula `code`. Returns its defined name."""
    found = lookup(code, "areas_area", f"areas_{column}")
    sheet.result(f"quote_{column}", label, f"={found}", GENERAL)
    return f"quote_{column}"

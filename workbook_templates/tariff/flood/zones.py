"""The sheets on the flood zones: their held-out indices, the Ward tree and the smoothing."""

import pandas as pd

from workbook_templates.kit import COUNT, FACTOR, GENERAL, PERCENT, Chart, Series, Sheet
from workbook_templates.tariff.report import Report
from workbook_templates.tariff.tables import heat_map
from workbook_templates.tariff.zoned.sheets import in_pairs, section, smoothers, smoothing_charts
from xlpricing.tariff.flood.study import FloodStudy

_INDICES = {
    "frequency_index": "Frequency",
    "cost_index": "Average cost",
    "premium_index": "Pure premium",
}
_LOOK = {
    "formats": dict.fromkeys(_INDICES, COUNT) | {"se": FACTOR, "in_sample": FACTOR},
    "labels": _INDICES | {"in_sample": "Relativity in sample"},
}
_MERGES = 15
_MOST_POINTS = 1500
_LARGEST_AREAS = 12


def _index_chart(name: str, title: str, x: str = "zone") -> Chart:
    series = [
        Series(label, f"{name}_{x}", f"{name}_{column}", "bars")
        for column, label in _INDICES.items()
    ]
    return Chart(title, x.capitalize(), "Index (portfolio = 100)", series)


def chosen_zones(report: Report, sheet: Sheet, study: FloodStudy) -> None:
    section(
        sheet,
        "The zones, on claims that they were not built from",
        "Indices have the portfolio at 100, with costs capped. The relativity allows for the mix "
        "of dwellings, and is the tariff's. In sample, zones meet the claims that made them.",
        "zones",
        study.zones.table,
        **_LOOK,
    )
    series = [
        Series("Held out", "zones_zone", "zones_relativity", "bars", 3),
        Series("In sample", "zones_zone", "zones_in_sample", "line_points"),
    ]
    relativities = Chart("Relativity by zone", "Zone", "Actual / expected", series, y_format="0.0")
    in_pairs(sheet, [_index_chart("zones", "Indices by zone"), relativities])


def add_zones(report: Report, study: FloodStudy) -> None:
    sheet, tree = report.sheet("Zone counts", "How many zones"), study.zones.tree
    sheet.note(
        "Candidate counts lie just before a jump in the cost of a merge. Unless the job sets it, "
        "the count kept is the largest whose held-out frequency and relativity rise zone by zone."
    )
    if len(tree.costs):
        costs = tree.costs[::-1][:_MERGES]
        jumps = pd.DataFrame({"zones": range(2, len(costs) + 2), "cost": costs})
        series = [report.series("", jumps, "zones", "cost", "bars")]
        branches = pd.DataFrame(tree.dendrogram(_MERGES), columns=["effect", "cost"])
        titles = {"x_title": "Smoothed effect", "y_title": "Cost of the merge"}
        charts = [
            Chart(
                "Ward: the cost of one zone fewer", "Zones", "Cost of the merge", series, log_y=True
            ),
            report.curves("Top of the dendrogram", {"": branches}, "effect", "cost", **titles),
        ]
        in_pairs(sheet, charts)
    for count, table in study.zones.tables.items():
        title = f"{count} zones" if count > 1 else "One zone"
        kept = " (kept)" if count == study.zones.zoning.classes else ""
        section(sheet, title + kept, "", f"candidate_{count}", table, **_LOOK)
        sheet.charts(_index_chart(f"candidate_{count}", title), columns=6, rows=13)
    if study.steps is not None:
        note = "How many zones lie between an area and the nearest other."
        section(
            sheet, "Steps between neighbours", note, "steps", study.steps, formats={"step": GENERAL}
        )


def add_smoothing(report: Report, study: FloodStudy) -> None:
    sheet, zoning = report.sheet("Smoothing"), study.zones.zoning
    sheet.value("smoothing_rmse", "RMSE of smoothed against raw", study.smoothing_rmse, "#,##0.000")
    sheet.value(
        "sign_changes", "Training areas whose effect changes sign", study.sign_changes, PERCENT
    )
    smoothers(sheet, "zones", zoning)
    taught = study.area_table[study.area_table["training"] == "yes"]
    some = taught.iloc[:: -(-len(taught) // _MOST_POINTS)]
    titles = {"x_title": "Raw effect", "y_title": "Smoothed effect"}
    scatter = report.curves(
        "Raw against smoothed", {"": some}, "raw", "smoothed", "points", **titles
    )
    in_pairs(sheet, [scatter, *smoothing_charts(report, zoning, study.areas)])
    largest = study.area_table.nlargest(_LARGEST_AREAS, "exposure")
    note = "Their own experience, unsmoothed, with the portfolio at 100."
    section(
        sheet,
        "The largest areas",
        note,
        "largest",
        largest[["area", "exposure", "claims", *_INDICES, "zone"]],
        **_LOOK,
    )
    sheet.charts(_index_chart("largest", "Observed indices", "area"), columns=8, rows=15)
    if len(study.correlations) > 1:
        sheet = report.sheet("Features", "Pearson's correlation of the areas' features", 12)
        sheet.note(
            "From 0.5 two features overlap, and from 0.7 strongly: they share their importance."
        )
        heat_map(sheet, "correlations", study.correlations)
        if len(study.overlaps):
            section(
                sheet,
                "Features that overlap",
                "",
                "overlaps",
                study.overlaps,
                formats={"correlation": "0.00"},
            )

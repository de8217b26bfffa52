"""The sheets that describe the motor portfolio and how its factors were banded."""

import io
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from workbook_templates.kit import PERCENT, Chart
from workbook_templates.tariff.report import Report, by_level
from workbook_templates.tariff.tables import heat_map
from workbook_templates.tariff.zoned.sheets import in_pairs
from xlpricing.tariff.motor.study import MotorStudy

_LEAST_LINK = 0.1


def add_portfolio(report: Report, study: MotorStudy) -> None:
    description = study.description
    sheet = report.sheet("One-ways", "The training rows, one factor at a time", 12)
    for place, (name, table) in enumerate(description.one_ways.items()):
        shown = table[["level", "rows", "exposure", "claims", "frequency"]]
        by_level(sheet, f"one_way_{place}", name, shown, ["frequency"])

    sheet = report.sheet("Portfolio", "Where the exposure is, and which factors go together", 11)
    note = "0 if all areas have the same, 1 if one has it all"
    sheet.value(
        "concentration",
        "Gini index of areas' exposure",
        description.concentration,
        "0.00",
        note=note,
    )
    if description.site_deciles is not None:
        sheet.heading("Share of exposure by decile of area size and of distance to a site")
        sheet.note("Down: from the smallest areas to the largest. Across: from near to far.")
        heat_map(sheet, "site_deciles", description.site_deciles.rename_axis("Decile"), PERCENT)
    if len(description.association) > 1:
        sheet.heading("Association")
        sheet.note(
            "Pearson's correlation between numbers, Cramér's V between levels, and the correlation "
            "ratio between one of each. In the network, associated factors are joined."
        )
        heat_map(sheet, "association", description.association)
        sheet.picture(_network(description.network, description.association), 6, 20)


def _network(points: pd.DataFrame, association: pd.DataFrame) -> bytes:
    figure = Figure((6.4, 4), dpi=100)
    axes = figure.add_axes((0.1, 0.08, 0.8, 0.84))
    for (a, b), strength in association.abs().stack().items():
        if a < b and strength >= _LEAST_LINK:
            axes.plot(*points.loc[[a, b]].to_numpy().T, color="#56A0D3", linewidth=5 * strength)
    axes.scatter(points["x"], points["y"], color="#1F3864", zorder=3)
    for name, (x, y) in points.iterrows():
        look: dict[str, Any] = {"ha": "center", "size": 9, "parse_math": False}
        axes.annotate(name, (x, y), (0, 6), textcoords="offset points", **look)
    axes.set_axis_off()
    file = io.BytesIO()
    figure.savefig(file, format="png", metadata={"Software": None})
    return file.getvalue()


def add_factors(report: Report, study: MotorStudy) -> None:
    if not study.factors.bandings:
        return
    sheet = report.sheet("Bands", "How the numbers were banded")
    sheet.note(
        "All numbers are fitted together as splines, allowing for the other factors. A tree cuts "
        "each spline, and the number of bands with the least BIC is kept."
    )
    for name, banding in study.factors.bandings.items():
        series = [
            report.series("Observed", banding.curve, "value", "observed", "points", colour=6),
            report.series("Spline", banding.curve, "value", "smooth", colour=0),
            report.series("Bands", banding.curve, "value", "banded", colour=1),
        ]
        bic = report.curves(
            f"{name}: BIC above the least", {"": banding.bic}, "bands", "bic", "line_points"
        )
        in_pairs(sheet, [Chart(name, name, "Relativity", series, y_format="0.0"), bic])

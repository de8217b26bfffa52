"""The sheets on the frequency models: how they do when held out, their zones, and their checks."""

import pandas as pd

from workbook_templates.kit import COUNT, FACTOR, GENERAL, NUMBER, Chart, Series, Sheet
from workbook_templates.tariff.report import Report
from workbook_templates.tariff.tables import FINE, label_of
from workbook_templates.tariff.zoned.sheets import in_pairs, section, smoothers, smoothing_charts
from xlpricing.tariff.motor.study import MotorStudy
from xlpricing.tariff.zoned.results import zone_table

_ONE_PLACE = "#,##0.0"
_ZONE_FORMATS = dict.fromkeys(("in_sample", "held_out", "test", "tariff"), FACTOR)
_ZONE_LABELS = {"held_out": "Cross-fitted", "in_sample": "In sample", "test": "Test rows"}
_MEANINGS = {
    "no_zones": "the rating factors alone",
    "zones": "with the new zones",
    "current_zones": "with today's zones",
    "zones_and_mover": "with the new zones and a mover flag",
    "split": "stayers and movers each with their own factors and zones",
    "split_and_origin": "movers on the stayers' zones and on zones of the area left",
}
_KEYS = {
    "mobility_zone": "The chance of a move, by the area lived in before; zone 1 moves least",
    "stayer_zone": "Stayers' claims",
    "mover_zone": "Movers' claims, by the area reached",
    "origin_zone": "Movers' claims, by the area left",
}


def held_out(report: Report, sheet: Sheet, study: MotorStudy) -> None:
    models = "; ".join(f"{name}: {_MEANINGS[name]}" for name in study.comparison["model"].unique())
    section(
        sheet,
        "The models on held-out rows",
        "Rank by deviance: gain is its fall from no_zones. MAE rewards predicting no claim at all, "
        f"and is for reference only. {models}.",
        "comparison",
        study.comparison,
        formats=dict.fromkeys(("deviance", "gain", "se"), _ONE_PLACE),
        labels={"mse": "MSE"},
    )
    sheet.flag("comparison_model", f'@comparison_model="{study.chosen}"', "#E2EFDA")
    in_pairs(sheet, [report.lift(study.lift, f"Lift: {study.chosen}"), report.lorenz(study.lorenz)])


def add_zones(report: Report, study: MotorStudy) -> None:
    sheet, zoning = report.sheet("Zones"), study.zonings["zone"].zoning
    section(
        sheet,
        "Claims against those expected without zones",
        "In sample, zones are judged on the claims that made them, which flatters them. "
        "Cross-fitted, each claim falls in a zone built without its policy, as in the tariff.",
        "zones",
        zone_table(zoning).merge(study.test_by_zone, how="left"),
        formats=_ZONE_FORMATS,
        labels=_ZONE_LABELS,
    )
    series = [Series("Cross-fitted", "zones_zone", "zones_held_out", "bars", 3)]
    series += [
        Series(_ZONE_LABELS[name], "zones_zone", f"zones_{name}", "line_points", colour)
        for colour, name in enumerate(("test", "in_sample"))
    ]
    chart = Chart("Relativity by zone", "Zone", "Actual / expected", series, y_format="0.0")
    in_pairs(sheet, [chart, *smoothing_charts(report, zoning, study.areas)])
    smoothers(sheet, "zones", zoning)
    if len(study.zonings) == 1:
        return
    sheet = report.sheet("Other zonings")
    sheet.note("Each zoning numbers its own classes: zone 3 of one is not zone 3 of another.")
    for name, each in list(study.zonings.items())[1:]:
        look = {"formats": _ZONE_FORMATS, "labels": _ZONE_LABELS}
        section(
            sheet, label_of(name), f"{_KEYS[name]}.", f"{name}s", zone_table(each.zoning), **look
        )
        smoothers(sheet, name, each.zoning, f"{label_of(name)}: smoothers")
    section(
        sheet,
        "How the zonings agree",
        "Spearman's rank correlation of their smoothed effects, over all areas.",
        "zonings_agreement",
        study.agreement.rename_axis("zoning").reset_index(),
        formats=dict.fromkeys(study.agreement, "0.00"),
    )


def add_model(report: Report, study: MotorStudy) -> None:
    sheet = report.sheet("Model checks", "The frequency model's choices and checks")
    section(
        sheet,
        "Stepwise selection",
        "",
        "selection",
        study.selection,
        formats={"aic_change": NUMBER},
        labels={"aic_change": "Change in AIC"},
    )
    sheet.heading("Dispersion (Cameron and Trivedi)")
    ratio, z, chance = study.dispersion
    sheet.value("dispersion", "Variance over mean", ratio, FACTOR)
    sheet.value("dispersion_z", "z", z, NUMBER)
    note = "under 0.05, standard errors and bands are widened"
    sheet.value("dispersion_p_value", "p-value", chance, FINE, note=note)
    section(
        sheet,
        "Rows by number of claims",
        "Rare claims give many zeros under a plain Poisson law too.",
        "counts",
        study.histogram,
        formats={"poisson": COUNT},
    )
    series = [
        Series(label_of(name), "counts_claims", f"counts_{name}", "bars")
        for name in ("rows", "poisson")
    ]
    charts = [
        Chart("Rows by number of claims", "Claims", "Rows", series, log_y=True, y_format=COUNT)
    ]
    impacts = study.models.get("zones_and_mover", study.models["zones"]).impacts()
    if len(impacts):
        title = "Impact: the mean gap between two levels' coefficients"
        charts.append(report.bars(title, impacts, "factor", "impact"))
    in_pairs(sheet, charts)
    if study.contest is not None:
        _contest(report, sheet, study.contest.fits, study.contest.splits)


def _contest(report: Report, sheet: Sheet, fits: pd.DataFrame, splits: pd.DataFrame) -> None:
    note = "On a sample of the training rows. A blank shape means no overdispersion."
    section(sheet, "Poisson against negative binomial", note, "families", fits)
    if splits.empty:
        return
    by_family = {label_of(name): rows for name, rows in splits.groupby("family", sort=False)}
    charts = [
        report.curves(
            f"Held-out {title} by random split", by_family, "split", name, "points", y_title=title
        )
        for name, title in (("deviance", "deviance"), ("mse", "MSE"))
    ]
    in_pairs(sheet, charts)
    section(
        sheet,
        "Random splits",
        "",
        "splits",
        splits,
        formats={"split": GENERAL},
        labels={"mse": "MSE"},
    )

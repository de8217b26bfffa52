"""The sheets on the flood tariff's factors, its occurrence model and its cost model."""

from typing import Any

import pandas as pd

from workbook_templates.kit import AMOUNT, COUNT, FACTOR, NUMBER, PERCENT, RATE, Chart
from workbook_templates.tariff.report import Report, by_level
from workbook_templates.tariff.tables import FINE, heat_map, label_of
from workbook_templates.tariff.zoned.sheets import in_pairs, section
from xlpricing.tariff.flood.settings import FloodSettings
from xlpricing.tariff.flood.study import FloodStudy

_MOST_POINTS = 1500


def add_factors(report: Report, study: FloodStudy) -> None:
    if not study.factors.one_ways:
        return
    sheet = report.sheet("Factors", "The portfolio, one factor at a time", 14)
    for place, (name, table) in enumerate(study.factors.one_ways.items()):
        formats, labels = {"frequency": RATE}, {"claims": "Flooded"}
        by_level(
            sheet, f"one_way_{place}", name, table, ["pure_premium"], formats=formats, labels=labels
        )
    if len(study.factors.association) > 1:
        sheet.heading("Cramér's V")
        sheet.note("Moderate from 0.3 and strong from 0.5. Strong pairs do not enter together.")
        heat_map(sheet, "association", study.factors.association)


def add_occurrence(report: Report, study: FloodStudy, settings: FloodSettings) -> None:
    occurrence, sampling = study.occurrence, study.occurrence.sampling
    sheet = report.sheet("Occurrence", "The chance of a flood")
    for name, label, value, look in (
        (
            "population_share",
            "Flooded share of the portfolio",
            sampling.population_share,
            "0.0000%",
        ),
        ("sample_share", "Flooded share of the sample", sampling.sample_share, PERCENT),
        ("event_weight", "Weight of a flooded dwelling", sampling.event_weight, "0.000000"),
        ("non_event_weight", "Weight of a dry one", sampling.non_event_weight, FINE),
        (
            "prior_correction",
            "Prior correction of the intercept",
            -sampling.intercept_correction,
            FINE,
        ),
        ("event_balance", "Expected over actual floods", occurrence.balance, FACTOR),
        ("held_out_auc", "AUC on held-out folds, without zones", occurrence.auc, FACTOR),
    ):
        sheet.value(name, label, value, look)
    note = "On the unweighted sample, whose likelihood is a true one."
    section(sheet, "Candidate models", note, "candidates", occurrence.path)
    estimates = occurrence.estimates
    less = (
        ", less its small-sample bias"
        if settings.bias_correction and settings.link == "logit"
        else ""
    )
    section(
        sheet,
        "The corrections side by side",
        f"The tariff is the {settings.link} by {settings.correction}{less}; the others are plain "
        "logits. Weighting has sandwich errors. All take dwellings as independent, which the "
        "victims of one flood are not.",
        "estimates",
        estimates,
        formats=dict.fromkeys(estimates.columns[1:], FINE),
        labels={name: "Standard error" for name in estimates if name.endswith("_se")},
    )
    section(
        sheet,
        "Sensitivity to the flooded share of the sample",
        "Prior-corrected coefficients. Sampling saves time and adds no information.",
        "sensitivity",
        occurrence.sensitivity,
        formats=dict.fromkeys(occurrence.sensitivity.columns[1:], FINE),
    )
    note = "For the whole portfolio, by the yearly chance that a model of the other folds gives."
    section(
        sheet,
        "Cut-offs",
        note,
        "cut_offs",
        occurrence.best_cut_offs,
        formats={"cut_off": "0.0000%"},
    )
    series = [
        report.series(label_of(name), occurrence.cut_offs, "cut_off", name)
        for name in ("sensitivity", "specificity")
    ]
    shares: dict[str, Any] = {"x_format": "0.00%", "y_format": "0%", "y_range": (0, 1)}
    charts = [
        report.roc({"": occurrence.roc}, "ROC curve, held out"),
        Chart("Sensitivity and specificity", "Cut-off", "", series, **shares),
        report.lift(occurrence.calibration, "Calibration, held out"),
    ]
    in_pairs(sheet, charts)


def add_cost(report: Report, study: FloodStudy) -> None:
    cost, sheet = study.cost, report.sheet("Cost", "The cost of a flood")
    sheet.value("tail_threshold", "Cap on a dwelling's yearly cost", cost.cap, AMOUNT)
    sheet.value(
        "large_claims", "Costs above it", cost.large_claims, COUNT, note="capped, not removed"
    )
    sheet.value("excess_share", "Share of all cost above it", cost.excess_share, PERCENT)
    note = "Best first, by the error in currency on held-out folds."
    section(
        sheet, "Candidate models", note, "cost_candidates", cost.league, formats={"rmse": NUMBER}
    )
    quantiles = study.cost_quantiles
    formats = dict.fromkeys(quantiles, AMOUNT) | {"quantile": "0%"}
    section(sheet, "Quantiles of the claims", "", "cost_quantiles", quantiles, formats=formats)
    series = [
        report.series(name, quantiles, "quantile", name, "line_points")
        for name in quantiles.columns[1:]
    ]
    charts = [
        Chart(
            "Quantiles of the claims",
            "Probability",
            "Amount",
            series,
            log_y=True,
            x_format="0%",
            x_range=(0, 1),
            y_format=COUNT,
        )
    ]
    if cost.mean_excess is not None:
        series = [report.series("", cost.mean_excess, "threshold", "mean_excess", "points")]
        series += [
            report.series("", cost.mean_excess, "threshold", end, "dashed", colour=6)
            for end in ("lower", "upper")
        ]
        title = "Mean excess: cap where it turns straight"
        charts.append(
            Chart(title, "Threshold", "Mean excess", series, x_format=COUNT, y_format=COUNT)
        )
    for family, table in cost.qq.items():
        ends = table["observed"].iloc[[0, -1]]
        series = [
            report.series("", table, "theoretical", "observed", "points"),
            report.series("", pd.DataFrame({"x": ends, "y": ends}), "x", "y", "dashed", colour=6),
        ]
        charts.append(
            Chart(f"QQ plot of cost / fitted cost: {family}", label_of(family), "Observed", series)
        )
    some = cost.residuals.iloc[:: -(-len(cost.residuals) // _MOST_POINTS)]
    axis = "ln(cost / fitted cost)"
    charts.append(
        report.curves(
            "Residuals", {"": some}, "fitted", "residual", "points", y_title=axis, x_format=COUNT
        )
    )
    series = [report.series("", cost.histogram, "residual", "costs", "bars")]
    charts.append(Chart("Histogram of the residuals", axis, "Costs", series))
    in_pairs(sheet, charts)

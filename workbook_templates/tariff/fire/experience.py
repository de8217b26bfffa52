"""The sheets that describe the data: the threshold, the one-way tables and the factors."""

from dataclasses import replace

import pandas as pd

from workbook_templates.kit import AMOUNT, COUNT, FACTOR, PERCENT, RATE, Chart
from workbook_templates.tariff.report import Report, by_level
from workbook_templates.tariff.tables import frame_table, heat_map
from xlpricing.errors import shown
from xlpricing.tariff.fire.job import FireResult

_LIGHT = {"style": "dashed", "colour": 6}
_BAND = (("", "lower", _LIGHT), ("", "upper", _LIGHT))
_POINTS = {"style": "points"}
# By plot: its title, the column and title of x, the title of y, and (label, column, look) a series.
_PLOTS = {
    "exponential": (
        "Exponential QQ plot: it bends up where the tail is heavy",
        ("theoretical", "Exponential quantile"),
        "Claim",
        (("", "observed", _POINTS), ("", "line", _LIGHT)),
    ),
    "mean_excess": (
        "Mean excess: look for a straight line",
        ("tail_threshold", "Threshold"),
        "Mean excess",
        (("", "mean_excess", _POINTS),),
    ),
    "hill": (
        "Hill: look for a plateau",
        ("tail_threshold", "Threshold"),
        "xi",
        (("", "xi", {}), *_BAND),
    ),
    "pickands": ("Pickands", ("tail_threshold", "Threshold"), "xi", (("", "xi", {}), *_BAND)),
    "gerstengarbe": (
        "Gerstengarbe-Werner, second pass",
        ("tail_threshold", "Threshold"),
        "Mann-Kendall statistic",
        (("Forward", "forward", {}), ("Backward", "backward", {})),
    ),
    "qq": (
        "One GPD above the threshold: QQ plot",
        ("theoretical", "The GPD's quantile"),
        "Claim",
        (("", "observed", _POINTS), ("", "line", _LIGHT)),
    ),
    "survival": (
        "One GPD above the threshold: 1 - CDF",
        ("amount", "Claim"),
        "Chance of a larger claim",
        (("Claims", "empirical", _POINTS), ("GPD", "fitted", {})),
    ),
}
_ONE_WAY_FORMATS = {
    **dict.fromkeys(("large_share", "attritional_loss_ratio", "large_loss_ratio"), PERCENT),
    **dict.fromkeys(("loss_to_sum_insured", "premium_to_sum_insured"), RATE),
}


def _plot(report: Report, name: str, table: pd.DataFrame) -> Chart:
    title, (x, x_title), y_title, lines = _PLOTS[name]
    series = [report.series(label, table, x, y, **look) for label, y, look in lines]
    chart = Chart(title, x_title, y_title, series, x_format=COUNT, y_format=COUNT)
    if y_title == "xi":
        return replace(chart, log_x=True, y_format="0.0", y_range=(-1, 3))
    if name == "survival":
        return replace(chart, log_x=True, log_y=True, y_format="0.0%")
    return replace(chart, log_x=name in ("qq", "gerstengarbe"), log_y=name == "qq")


def add_threshold(report: Report, result: FireResult) -> None:
    threshold, review = result.portfolio.tail_threshold, result.threshold
    sheet = report.sheet("Threshold", f"The tail threshold: {shown(threshold)}", columns=12)
    sheet.heading("What the premium would be at other thresholds")
    sheet.note("The last year's mean premium, with the same factors and splits refitted.")
    formats = dict.fromkeys(result.sensitivity, AMOUNT) | {"claims": COUNT, "pooled_xi": FACTOR}
    frame_table(sheet, "sensitivity", result.sensitivity, formats, {"claims": "Large claims"})
    sheet.flag(
        "sensitivity_tail_threshold", f"@sensitivity_tail_threshold={threshold!r}", "#E8EEF8"
    )
    sheet.heading("Candidates")
    sheet.note(
        "Choose a threshold on which the plots agree. Gerstengarbe's curves cross even on one "
        "smooth law, so each pass gives a higher candidate. Hill is read on claims, not excesses."
    )
    formats = {"k": COUNT, "tail_threshold": AMOUNT, "xi_hill": FACTOR, "xi_gpd": FACTOR}
    formats |= dict.fromkeys(("share_of_claims", "share_of_cost"), PERCENT)
    labels = {"k": "Claims above", "xi_hill": "xi, Hill", "xi_gpd": "xi, GPD"}
    frame_table(sheet, "candidates", review.candidates, formats, labels)
    sheet.heading("One GPD above the threshold")
    frame_table(
        sheet, "pooled_fits", review.pooled, {"xi": FACTOR, "sigma": AMOUNT}, {"sigma": "sigma"}
    )
    sheet.note("Moments can never give an xi of 0.5 or more, and ignore censoring.")
    charts = [_plot(report, name, table) for name, table in review.plots.items()]
    sheet.new_page()
    for first in range(0, len(charts), 3):
        sheet.charts(*charts[first : first + 3], columns=4, rows=16)


def add_portfolio(report: Report, result: FireResult) -> None:
    sheet = report.sheet("Portfolio", "Experience by year and by factor", columns=17)
    for place, (factor, table) in enumerate(result.one_ways.items()):
        ratios = [name for name in table if name.endswith("loss_ratio")]
        lines, y_title = (ratios, "Loss ratio") if ratios else (["pure_premium"], "")
        by_level(sheet, f"one_way_{place}", factor, table, lines, y_title, formats=_ONE_WAY_FORMATS)


def add_factors(report: Report, result: FireResult) -> None:
    sheet = report.sheet("Factors", "Missing values, importance and association", columns=16)
    missing = result.portfolio.missing
    charts = [report.bars("Blanks, before filling", missing, "column", "missing")]
    charts += [
        report.bars(
            f"Screening: {each.name}", each.importance, "factor", "importance", y_format="0.0%"
        )
        for each in result.contests
    ]
    sheet.note(
        "Importance is the rise in a forest's out-of-bag squared error when a factor is shuffled."
    )
    sheet.charts(*charts, columns=4, rows=max(14, len(result.portfolio.factors) + 4))
    titles = {
        "pearson": "Association: Pearson between numbers, Cramér's V between categories, and the "
        "correlation ratio between one of each",
        "spearman": "Spearman's rank correlation",
        "kendall": "Kendall's tau",
    }
    for method, table in result.associations.items():
        sheet.heading(titles[method])
        heat_map(sheet, f"association_{method}", table)

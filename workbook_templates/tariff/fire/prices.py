"""The sheets of results: the summary, the risks to seek or avoid, and each policy's premium."""

import pandas as pd

from workbook_templates.kit import AMOUNT, COUNT, FACTOR, PERCENT, RATE, Chart
from workbook_templates.tariff.fire.models import leaf_table
from workbook_templates.tariff.report import Report, warnings_block
from workbook_templates.tariff.tables import frame_table, heat_map, label_of
from xlpricing.tariff.fire.contest import GLM
from xlpricing.tariff.fire.job import FireResult

_GRIDS = {
    "exposure": ("Exposure", COUNT),
    "pure_premium": ("Mean pure premium", AMOUNT),
    "loaded_to_charged": ("Loaded over charged premium: avoid above 1, seek below", "0.00"),
}


def add_summary(report: Report, result: FireResult) -> None:
    sheet = report.sheet("Summary", "Fire tariff", columns=8)
    sheet.portrait = sheet.one_page = True
    for line in result.summary:
        sheet.verbatim(line)
    warnings_block(sheet, result.log)

    sheet.heading("Mean yearly premium of the last year's policies")
    sheet.label_columns = 2
    means = result.means
    for name in means.index[means.index.get_loc("attritional_premium") :]:
        label = label_of(name) if name.endswith("premium") else f"Expected loss to {name}"
        sheet.value("", label, means[name], AMOUNT)

    sheet.heading("The models on the held-out policies")
    rows = []
    for contest in result.contests:
        league = contest.league[contest.league["rows"] == "test"].set_index("model")
        gains = 1 - league["deviance"] / league["deviance"]["No factors"]
        own = league.loc[GLM]
        best = league.index[0], gains.iloc[0]
        rows.append(
            (contest.name.capitalize(), own.gini, own.actual_to_expected, gains[GLM], *best)
        )
    columns = [
        "model",
        "gini",
        "actual_to_expected",
        "deviance_explained",
        "best_contestant",
        "best",
    ]
    formats = {"deviance_explained": PERCENT, "best": PERCENT}
    labels = {"best": "Its deviance explained"}
    frame_table(sheet, "scores", pd.DataFrame(rows, columns=columns), formats, labels)
    sheet.note("The GLMs always price, refitted on all policies. The challengers are a yardstick.")

    sheet.heading("Actual against expected, all years")
    formats = {"actual": COUNT, "expected": COUNT}
    frame_table(sheet, "balance", result.balance, formats, {"total": " "})
    sheet.note(
        "A few claims make most of the large cost, so its ratio strays far from 1 by chance."
    )

    sheet.heading("Large claims")
    leaf_table(sheet, "summary_leaves", result.tail.leaves.drop(columns=_DETAILS, errors="ignore"))


_DETAILS = ["censored", "resampled_lower", "resampled_upper"]


def add_targeting(report: Report, result: FireResult) -> None:
    sheet = report.sheet("Targeting", "Risks to seek or avoid, and the current tariff", columns=10)
    sheet.note("The last year's policies, by their chance of a large claim and by their leaf.")
    for name, grid in result.grids.items():
        sheet.heading(_GRIDS[name][0])
        heat_map(sheet, f"grid_{name}", grid, _GRIDS[name][1])
    review = result.comparison
    if review is None:
        return
    sheet.new_page()
    sheet.heading("Losses of the held-out policies, ranked by a tariff that has not seen them")
    formats = dict.fromkeys(("lower", "upper"), PERCENT)
    labels = {"lower": "95% from", "upper": "to"}
    frame_table(sheet, "ranking", review.ginis, formats, labels)
    charts = [report.lorenz(review.curves, "Losses against exposure")]
    if review.ordered is not None and review.loss_ratios is not None:
        sheet.note(
            "The new tariff ranks risks better than the current one if the interval of New / "
            "current lies above 0. Intervals come from resampling the policies."
        )
        ordered = {"New / current": review.ordered}
        charts.append(report.lorenz(ordered, "Losses against current premium", "premium"))
    sheet.charts(*charts, columns=5)
    if review.loss_ratios is not None:
        table = review.loss_ratios
        series = [
            report.series("Actual", table, "group", "actual", "bars", colour=3),
            report.series("New tariff", table, "group", "expected", "line_points"),
        ]
        axis = "Fifths of the current premium, lowest new / current first"
        sheet.charts(Chart("Loss ratio", axis, "", series, y_format="0%"), columns=5)


def add_premiums(report: Report, result: FireResult) -> None:
    sheet = report.sheet("Premiums", "Yearly premiums of the last year's policies", columns=14)
    formats = dict.fromkeys(result.priced.columns[2:], AMOUNT)
    formats |= {"exposure": FACTOR, "frequency": "0.0000", "propensity": RATE, "leaf": COUNT}
    labels = {str(layer): str(layer) for layer in result.layers}
    table = result.priced.copy()
    for name in table.columns[3:]:
        if (table[name] == float("inf")).any():
            table[name] = table[name].astype(object).replace(float("inf"), "infinite")
    frame_table(sheet, "policies", table, formats, labels, freeze=True, filters=True)

"""The sheets that judge the models: one for each contest, and one for the tree."""

import pandas as pd

from workbook_templates.kit import AMOUNT, COUNT, FACTOR, NUMBER, PERCENT, RATE, TEXT, Chart, Sheet
from workbook_templates.tariff.fire.diagram import tree_diagram
from workbook_templates.tariff.report import Report, by_level
from workbook_templates.tariff.tables import FINE, frame_table, slugs, wrap
from xlpricing.tariff.fire.contest import Contest
from xlpricing.tariff.fire.job import FireResult

_LEAF_LABELS = {
    "node": "Leaf",
    "xi_lower": "xi, 95% from",
    "xi_upper": "to",
    "resampled_lower": "Regrown trees, from",
    "resampled_upper": "to",
    "sigma": "sigma",
    "mean": "Mean claim, no limit",
}
_RATES = {"frequency": FINE, "propensity": PERCENT, "attritional cost": COUNT}


def leaf_table(sheet: Sheet, name: str, leaves: pd.DataFrame) -> None:
    table = leaves[["rule", *leaves.columns.drop("rule")]].assign(
        **{
            c: leaves[c].astype(object).replace(float("inf"), "infinite")
            for c in ("mean", "xi_upper")
        }
    )
    formats = dict.fromkeys(table.columns, FACTOR) | {"rule": TEXT, "flag": TEXT}
    formats |= {"node": COUNT, "claims": COUNT, "censored": COUNT, "sigma": AMOUNT, "mean": AMOUNT}
    body = frame_table(sheet, name, table, formats, _LEAF_LABELS)
    wrap(sheet, body, 0, 40)
    sheet.flag(f"{name}_flag", f'@{name}_flag<>""')


def add_tree(report: Report, result: FireResult) -> None:
    tail, sheet = result.tail, report.sheet("Large claims", "The GPD tree", columns=12)
    leaf_table(sheet, "leaves", tail.leaves)
    sheet.note(
        "The first interval of xi is the profile likelihood's, and takes the splits as given. The "
        "second comes from trees regrown on resampled claims. xi is held at 0 or more. Claims paid "
        "at their limit are censored. Prices use each policy's limit, not the mean shown here."
    )
    sheet.picture(tree_diagram(tail.fit.tree, tail.leaves), 9, 8 + 6 * _depth(result))
    sheet.heading("One GPD for all risks")
    leaf_table(sheet, "pooled", tail.pooled)
    sheet.note("Mixing classes of different scale makes a pooled xi too high.")
    label = "Held-out log-likelihood of the training policies' tree, less one GPD's"
    sheet.value("tree_gain", label, tail.held_out_gain, NUMBER)

    sheet.new_page()
    sheet.heading("Pruning")
    sheet.note(
        "The tree kept is the smallest whose cross-validated gain in log-likelihood is within one "
        "standard error of the best."
    )
    pruning = tail.fit.pruning
    pruning = pruning.assign(chosen=pruning["chosen"].map({True: "kept", False: ""}))
    formats = dict.fromkeys(("alpha", "held_out_gain", "se"), NUMBER)
    labels = {"held_out_gain": "Held-out gain", "se": "Standard error against the best"}
    sheet.below()
    frame_table(sheet, "pruning", pruning, formats, labels)
    if tail.fit.tree.splits:
        sheet.heading("Importance: log-likelihood gained", 5)
        frame_table(sheet, "tree_importance", tail.fit.importance(), {"gain": NUMBER})
    if tail.stability is not None and len(tail.stability):
        sheet.heading("Stability: the share of regrown trees that use each factor", 5)
        formats = dict.fromkeys(("first_split", "any_split"), "0%")
        labels = {"first_split": "As the best first split", "any_split": "In the pruned tree"}
        frame_table(sheet, "stability", tail.stability, formats, labels)
    sheet.beside()
    curve = report.curves(
        "Cross-validated gain over one GPD",
        {"": pruning},
        "leaves",
        "held_out_gain",
        "line_points",
        y_title="Log-likelihood",
        categories=True,
    )
    sheet.charts(curve, columns=6, rows=15)


def _depth(result: FireResult) -> int:
    return max(result.tariff.tree.leaves).bit_length() - 1


def add_contest(report: Report, contest: Contest) -> None:
    name, title = slugs([contest.name])[0], contest.name.capitalize()
    sheet = report.sheet(title, f"{title}: the GLM and its challengers", columns=15)
    sheet.widths[1] = 24
    sheet.heading("League table, least deviance first")
    league = contest.league[["model", *contest.league.columns.drop("model")]]
    frame_table(sheet, f"{name}_league", league, {"deviance": FINE})
    sheet.note(
        "Global error is 1 - actual / expected. The Lorenz Gini ranks exposure by prediction"
        + ("; 2 AUC - 1 is another measure." if "auc" in league else ".")
    )
    sheet.label_columns = 3
    label = "Global error of the final GLM, before any rebasing"
    sheet.value(f"{name}_gap", label, round(contest.gap, 7) + 0.0, "0.000%")
    for row in contest.tuning.itertuples():
        sheet.verbatim(f"{row.model}, as tuned: {row.settings}", role="note")
    sheet.charts(
        report.lorenz(contest.lorenz(), "Lorenz curves, held-out policies"),
        report.lift(contest.lift(), "Lift of the GLM, held-out policies"),
        _learning(report, contest),
    )
    if "auc" in league:
        _classification(report, sheet, contest)
    if contest.laws is not None:
        _laws(report, sheet, contest)

    sheet.new_page()
    sheet.heading("Stepwise search, on the training policies")
    frame_table(
        sheet,
        f"{name}_path",
        contest.path[["factor", *contest.path.columns.drop("factor")]],
        {"deviance": NUMBER},
    )
    if len(contest.tests):
        sheet.heading("Tests of leaving out each factor of the final model")
        frame_table(sheet, f"{name}_tests", contest.tests)
        sheet.heading("Actual and predicted on the held-out policies")
    for place, (factor, table) in enumerate(contest.by_level().items()):
        rates = list(table.columns[2:])
        formats = dict.fromkeys(rates, _RATES[contest.name])
        labels = {"exposure": "Exposure" if contest.model.target.exposure else "Claims"}
        by_level(
            sheet, f"{name}_by_{place}", factor, table, rates, title, "exposure", formats, labels
        )


def _learning(report: Report, contest: Contest) -> Chart:
    series = [
        report.series(label, contest.learning, "rows", column, "line_points")
        for label, column in (("Training", "train_deviance"), ("Held out", "test_deviance"))
    ]
    return Chart("Learning curve of the GLM", "Training rows", "Deviance", series, x_format=COUNT)


def _classification(report: Report, sheet: Sheet, contest: Contest) -> None:
    table = contest.cut_offs()
    series = [
        report.series(label, table, "cut_off", label.lower())
        for label in ("F1", "Precision", "Sensitivity")
    ]
    axes = "Cut-off on the predicted chance", ""
    scores = Chart(
        "F1 on the training claims", *axes, series, x_format="0%", y_format="0%", y_range=(0, 1)
    )
    sheet.charts(report.roc(contest.roc(), "ROC curves, held-out policies"), scores, columns=5)
    best = table.loc[table["f1"].idxmax()]
    sheet.value("best_cut_off", "Cut-off with the best F1", best["cut_off"], RATE)
    sheet.value("best_f1", "Its F1", best["f1"], PERCENT)
    sheet.note("A cut-off labels risks for underwriting. Prices use the chance itself.")


def _laws(report: Report, sheet: Sheet, contest: Contest) -> None:
    if contest.laws is None or contest.quantiles is None:
        return
    sheet.heading(f"Gamma or lognormal: the {contest.model.target.family} is used")
    frame_table(sheet, "cost_laws", contest.laws, {"cdf_rmse": FINE}, {"cdf_rmse": "CDF RMSE"})
    charts = []
    for family, points in contest.quantiles.items():
        series = [
            report.series("", points, "theoretical", "observed", "points"),
            report.series("", points, "observed", "observed", "dashed", colour=6),
        ]
        axes = "The law's quantile", "Cost over its predicted mean"
        charts.append(Chart(f"QQ plot, {family}", *axes, series, log_x=True, log_y=True))
    sheet.charts(*charts, columns=5)

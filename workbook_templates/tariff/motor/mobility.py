"""The sheets on movers: their claims, who they are, and their moves."""

from workbook_templates.kit import COUNT, FACTOR, GENERAL, NUMBER, PERCENT, Chart, Series, Sheet
from workbook_templates.tariff.report import Report
from workbook_templates.tariff.tables import FINE, frame_table
from workbook_templates.tariff.zoned.sheets import in_pairs, section
from xlpricing.tariff.motor.mobility import Propensity
from xlpricing.tariff.motor.moves import Moves, Waits
from xlpricing.tariff.motor.study import Mobility, MotorStudy

_SMALL = "[<0.0001]0.0E+00;0.0000"
_COUNTS = dict.fromkeys(("actual", "expected"), COUNT)


def add_mobility(report: Report, study: MotorStudy) -> None:
    sheet = report.sheet("Movers", "What movers cost")
    if study.mobility is None:
        lines = (each.detail for each in study.log.entries if each.step == "mobility")
        sheet.verbatim(f"{'; '.join(lines)}.")
        return
    _claims(report, sheet, study.mobility)
    sheet = report.sheet("Who moves")
    if study.mobility.propensity is not None:
        _propensity(report, sheet, study.mobility.propensity)
    sheet.heading("Movers and stayers by factor")
    charts = []
    for name, table in study.description.one_ways.items():
        if name != "year":
            series = [
                report.series(who.capitalize(), table, "level", who, "bars")
                for who in ("stayers", "movers")
            ]
            charts.append(
                Chart(name, "", "Share of their exposure", series, y_format="0%", y_range=(0, None))
            )
    in_pairs(sheet, charts)
    _moves(report.sheet("Moves"), report, study.mobility.moves)


def _claims(report: Report, sheet: Sheet, mobility: Mobility) -> None:
    table = mobility.experience
    section(
        sheet,
        "Actual against expected, under the zoned model without a mover flag",
        "Chance keeps the ratio between lower and upper 19 times in 20. A policy's first period "
        "cannot tell whether its holder has just moved.",
        "mover_experience",
        table,
        formats=_COUNTS,
    )
    outside = "OR({0}_ratio>{0}_upper,{0}_ratio<{0}_lower)".format("@mover_experience")
    sheet.flag("mover_experience_ratio", outside)
    named = table.assign(rows=table["sample"] + ": " + table["mover"])
    series = [report.series("Actual / expected", named, "rows", "ratio", "bars", colour=3)]
    series += [
        report.series(end.capitalize(), named, "rows", end, "points") for end in ("lower", "upper")
    ]
    charts = [Chart("Actual / expected by mover status", "", "Ratio", series, y_format="0.0")]
    paired = mobility.split.paired if mobility.split else None
    if paired is not None and len(paired):
        series = [
            report.series(who.capitalize(), paired, "level", who, "bars")
            for who in ("stayers", "movers")
        ]
        charts.append(
            Chart("Relativities when fitted apart", "", "Relativity", series, y_format="0.0")
        )
    in_pairs(sheet, charts)
    if mobility.tree is not None:
        section(
            sheet,
            "The GLM tree: are the coefficients the same for all?",
            "A node is split on its least p-value, if that is under 0.05 after Bonferroni's "
            "correction. First periods are left out.",
            "tree_tests",
            mobility.tree.tests.assign(
                split=mobility.tree.tests["split"].map({True: "yes", False: "no"})
            ),
            formats={"p_value": _SMALL, "statistic": NUMBER},
        )
        section(sheet, "Its leaves", "", "tree_leaves", mobility.tree.leaves)
    if paired is not None and len(paired):
        note = "A blank is a factor that the selection dropped for them."
        formats = {"stayers": FACTOR, "movers": FACTOR}
        section(sheet, "Relativities when fitted apart", note, "paired", paired, formats=formats)


def _propensity(report: Report, sheet: Sheet, propensity: Propensity) -> None:
    table = propensity.model.table()
    section(
        sheet,
        "Odds of a move",
        "The mobility zone is of the area lived in before: the present one results from the move.",
        "move_odds",
        table[["factor", "level", "relativity", "lower", "upper", "p_value"]],
        formats={"p_value": _SMALL},
        labels={"relativity": "Odds ratio"},
    )
    section(sheet, "On held-out rows", "", "move_league", propensity.league)
    section(
        sheet,
        "Calling a holder a mover",
        "The chance of a move seldom passes one half, so that cut-off calls nobody a mover.",
        "move_confusion",
        propensity.confusion,
        formats={"recall": PERCENT, "cut_off": FINE},
    )
    if len(propensity.agreement):
        section(
            sheet,
            "The mobility effect against each area's plain rate of leaving",
            "Rank correlations over the areas.",
            "move_agreement",
            propensity.agreement,
            formats={"spearman": "0.00", "kendall": "0.00"},
        )
    charts, impacts = [report.roc({"": propensity.roc}, "ROC curve")], propensity.model.impacts()
    if len(impacts):
        charts.append(report.bars("Impact on the odds of a move", impacts, "factor", "impact"))
    in_pairs(sheet, charts)


def _moves(sheet: Sheet, report: Report, moves: Moves) -> None:
    section(
        sheet,
        "By year",
        "Of the policies that have an earlier period.",
        "moves_by_year",
        moves.by_year,
    )
    section(sheet, "By policy", "", "moves_by_policy", moves.by_policy, formats={"moves": GENERAL})
    charts = []
    if moves.by_month is not None:
        series = [report.series("", moves.by_month, "month", "moves", "bars")]
        charts.append(Chart("Moves by month", "Month", "Moves", series))
    if moves.waits is not None:
        charts.append(_waits(sheet, report, moves.waits))
    in_pairs(sheet, charts)
    if moves.territory_flows is not None and len(moves.territory_flows):
        section(sheet, "Between territories", "", "territory_flows", moves.territory_flows)
    frame_table(
        report.sheet("Flows", "The most frequent moves", 4), "flows", moves.flows, freeze=True
    )


def _waits(sheet: Sheet, report: Report, waits: Waits) -> Chart:
    sheet.heading("Days from a move to the first claim")
    sheet.value("wait_claims", "Movers with a claim", waits.claims, COUNT)
    sheet.value("wait_mean", "Mean wait", waits.mean, COUNT, note="days at risk over first claims")
    note = "too short: it leaves out all who have not claimed yet"
    sheet.value("wait_claimants", "Mean among claimants", waits.mean_of_claimants, COUNT, note=note)
    note = "an excess means that claims prompt the change of address: see drop_day_zero"
    sheet.value(
        "wait_day_zero", "Share on the day of the move", waits.day_zero_share, PERCENT, note=note
    )
    sheet.value("wait_day_zero_expected", "Share expected", waits.expected_day_zero_share, PERCENT)
    series: list[Series] = [
        report.series("First claims", waits.histogram, "day", "claims", "bars", colour=3),
        report.series("Exponential", waits.histogram, "day", "exponential"),
    ]
    return Chart(
        "First claims after a move", "Days since the move", "Claims in a fortnight", series
    )

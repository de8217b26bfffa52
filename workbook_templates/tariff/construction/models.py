"""How a cover's models were chosen, how they fit, and how they stand up to tests."""

from typing import Any

import pandas as pd

from workbook_templates.kit import AMOUNT, COUNT, FACTOR, GENERAL, NUMBER, PERCENT, Chart, Series
from workbook_templates.kit.grid import Constant
from workbook_templates.tariff.report import Report, by_level
from workbook_templates.tariff.tables import FINE, frame_table
from xlpricing.tariff.construction.bands import band_bounds, band_label
from xlpricing.tariff.construction.covers import Cover
from xlpricing.tariff.construction.settings import Settings


def title_of(part: str, edges: tuple[float, ...]) -> str:
    """A model's name in words."""
    kind, _, number = part.partition("_")
    if not number:
        return "Claim frequency" if kind == "count" else "Probability of a nil claim"
    band = band_label(*band_bounds(edges)[int(number) - 1])
    if kind == "band":
        return f"Mean cost of band {number} ({band})"
    return f"Probability of passing band {number} ({band}), once it is reached"


def add_choice(report: Report, cover: Cover) -> None:
    name = cover.name
    sheet = report.sheet(f"{name.capitalize()} choice", f"How the {name} models were chosen", 8)
    sheet.note(
        "On the training policies, factors are added on AIC, levels are merged until neighbours "
        "differ, and factors are dropped on BIC. The frequency's factors are chosen on "
        "policy-years, by Poisson likelihood. Families compare on AIC and BIC only: their "
        "deviances differ in scale."
    )
    for part, choice in cover.choices.items():
        if choice.path.empty:
            continue
        sheet.heading(title_of(part, cover.fit.model.edges))
        frame_table(sheet, f"{name}_{part}_path", choice.path, {"deviance": NUMBER})
        if len(choice.tests):
            sheet.skip()
            frame_table(sheet, f"{name}_{part}_test", choice.tests)
        if choice.rivals:
            kept = cover.fit.glms[part].target if part == "count" else choice.target
            rows = [
                (
                    *(fit.target.family, "used" if fit.target.family == kept.family else ""),
                    *(fit.loglik, fit.deviance, fit.aic, fit.bic, fit.dispersion),
                    fit.shape if fit.shape < float("inf") else None,
                )
                for fit in choice.rivals
            ]
            columns = ["family", "status", "loglik", "deviance", "aic", "bic", "dispersion", "k"]
            table = pd.DataFrame(rows, columns=columns).dropna(axis=1, how="all")
            sheet.skip()
            looks = {"deviance": NUMBER, "dispersion": FACTOR, "k": FACTOR}
            frame_table(sheet, f"{name}_{part}_family", table, looks, {"k": "Shape k"})


def add_fit(report: Report, cover: Cover) -> None:
    if not cover.contests:
        return
    name = cover.name
    sheet = report.sheet(f"{name.capitalize()} fit", f"Held-out {name} policies, by factor", 12)
    sheet.note(
        "Fitted on the training policies. A gap that follows an unused factor is a missed effect."
    )
    for part, contest in cover.contests.items():
        is_count = part == "count"
        what, look = ("Frequency", FINE) if is_count else ("Cost of band 1", AMOUNT)
        used = {column for term in cover.choices[part].terms for column in term.columns}
        used |= {"delay"} if "pooled_delay" in used else set()
        for place, (factor, table) in enumerate(contest.by_level.items(), 1):
            by_level(
                sheet,
                f"{name}_{part}_fit_{place}",
                f"{what} by {factor}{'' if factor in used else ' (not used)'}",
                table,
                ["actual", "fitted"],
                what,
                formats={"actual": look, "fitted": look},
                labels={
                    "exposure": "Exposure" if is_count else "Claims",
                    "ratio": "Actual / fitted",
                },
            )


def add_tests(report: Report, cover: Cover, settings: Settings) -> None:
    name = cover.name
    sheet = report.sheet(f"{name.capitalize()} tests", f"Tests of the {name} models", 12)
    cut = settings.last_year - settings.backtest_years
    titles = {
        "all": "All policies, as fitted",
        "held_out": "Held-out policies, from a fit on the others",
        "later_years": f"Later years, from a refit on claims that occurred by {cut}",
    }
    sheet.note(
        "Revalued cost by year of occurrence. The residual is the gap in standard deviations; one "
        "large claim can make it. The top band and the choice of factors are not refitted."
    )
    looks = {"expected_claims": COUNT, "expected_cost": AMOUNT, "residual": NUMBER}
    for kind, table in cover.backtests.items():
        key = f"{name}_{kind}"
        sheet.below()
        sheet.heading(titles[kind], 7)
        frame_table(sheet, key, table, looks, {"ratio": "Cost / expected"})
        sheet.beside()
        series = [
            Series("Actual", f"{key}_year", f"{key}_cost", "bars", 3),
            Series("Expected", f"{key}_year", f"{key}_expected_cost", "line_points", 0),
        ]
        chart = Chart("Cost", "Year", "", series, y_format=COUNT, y_range=(0, None))
        sheet.charts(chart, columns=5, rows=15)
        sheet.below()
    bars = [report.series("", cover.residuals, "residual", "groups", "bars")]
    title = "Residuals of the cost, by year and random twentieth of the policies"
    sheet.charts(Chart(title, "Standard deviations", "Groups", bars), columns=7, rows=14)
    for part, contest in cover.contests.items():
        key = f"{name}_{part}"
        sheet.new_page()
        sheet.heading(
            f"{title_of(part, cover.fit.model.edges)}: the GLM and its challengers, held out"
        )
        league = contest.league[["model", "deviance", "gini", "rmse", "mae", "actual_to_expected"]]
        frame_table(sheet, f"{key}_league", league, {"deviance": "0.00000"}, {"gini": "Gini"})
        axes: dict[str, Any] = {
            "x_title": "Share of exposure, highest prediction first",
            "y_title": "Share of actual",
        }
        square: dict[str, Any] = {
            "x_format": "0%",
            "y_format": "0%",
            "x_range": (0, 1),
            "y_range": (0, 1),
        }
        fitted = {"": contest.residuals}
        sheet.charts(
            report.curves(
                "Gain curves", contest.curves, "share_of_exposure", "actual_share", **axes, **square
            ),
            report.curves("Raw residuals, in groups", fitted, "fitted", "raw", "points"),
            report.curves("Pearson residuals, in groups", fitted, "fitted", "pearson", "points"),
            rows=15,
        )
        if len(contest.importances):
            sheet.heading("Share of each challenger's gain")
            looks = dict.fromkeys(contest.importances.columns[1:], PERCENT)
            frame_table(sheet, f"{key}_importance", contest.importances, looks)
        if len(contest.leaves) > 1:
            sheet.heading("Leaves of the tree")
            body = frame_table(sheet, f"{key}_leaf", contest.leaves[["weight", "rate"]])
            for line, rule in enumerate(contest.leaves["rule"]):
                cell = body.row + line, body.column + 2
                sheet.constants[cell] = Constant(rule, "aside", GENERAL)

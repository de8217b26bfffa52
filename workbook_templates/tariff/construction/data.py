"""The portfolio as read, its severity bands, and the evidence for their edges."""

from typing import Any

import pandas as pd

from workbook_templates.kit import AMOUNT, COUNT, PERCENT, RATE, Area, Chart
from workbook_templates.tariff.report import Report
from workbook_templates.tariff.tables import FINE, frame_table, heat_map
from xlpricing.tariff.construction.job import Study
from xlpricing.tariff.construction.settings import Settings

_MOST_DOUBTS = 2_000


def add_data(report: Report, study: Study) -> None:
    portfolio, description = study.portfolio, study.description
    sheet = report.sheet("Data", "Claims and policies", columns=10)
    sheet.heading("Claims as read, by status", 5)
    frame_table(sheet, "status", portfolio.statuses, {"nil_claims": COUNT})
    sheet.beside()
    sheet.heading("Blank cells", 4)
    frame_table(sheet, "missing", portfolio.missing)
    sheet.below()
    sheet.heading("Claims by year of occurrence", 5)
    labels = {"cost": "Cost as booked", "ratio": "Revalued / booked"}
    frame_table(sheet, "revaluation", description.revaluation, {"revalued": AMOUNT}, labels)
    sheet.beside()
    sheet.heading("Policies by year", 4)
    frame_table(sheet, "volume", description.volumes, labels={"premium": "Earned premium"})
    sheet.new_page()
    small = description.small_costs
    sheet.charts(
        *(
            Chart(
                f"Small {cover} claims: flat fees show as spikes",
                "Cost as booked, up to",
                "Claims",
                [report.series("", small, "up_to", cover, "bars")],
                y_format=COUNT,
            )
            for cover in small.columns[1:]
        )
    )
    sheet.heading("Share of a year's claims that has been reported")
    sheet.note(
        "From a chain ladder on report dates. Recent cells count with this share of their exposure."
    )
    reported = pd.DataFrame({name: cover.reported for name, cover in study.covers.items()})
    looks = dict.fromkeys(study.covers, PERCENT)
    frame_table(sheet, "reported", reported.tail(6).rename_axis("year").reset_index(), looks)

    sheet = report.sheet("Mix", "The portfolio's mix, and its claims by delay", columns=12)
    if "decennial" in study.covers:
        sheet.heading("Decennial claims by opening year and delay; blank cells lie in the future")
        heat_map(sheet, "triangle", study.covers["decennial"].triangle, COUNT)
    if portfolio.terms:
        sheet.heading("Cramér's V between factors")
        heat_map(sheet, "association", portfolio.association)
        sheet.heading("Share of each year's exposure, for the commonest levels")
        heat_map(sheet, "mix", description.mix, PERCENT)
    sheet.widths.update(dict.fromkeys(range(2, 40), 12))


def add_bands(report: Report, study: Study, settings: Settings) -> None:
    sheet = report.sheet("Bands", "Severity bands", columns=9)
    sheet.note(
        f"Revalued claims that are not nil and occurred by {settings.last_mature_year}. A claim "
        "falls whole into one band, upper edge included."
    )
    for name, cover in study.covers.items():
        sheet.heading(f"{name.capitalize()} cover")
        table = cover.bands.assign(model=[str(law) for law in cover.laws])
        looks = {"share": RATE, "model_share": RATE, "share_of_cost": PERCENT}
        labels = {"model_share": "Share used", "model": "Law for layers"}
        frame_table(sheet, f"{name}_band", table, looks, labels)
        fees = cover.fit.model.fees
        sheet.skip()
        sheet.value("", "Flat fees' share of the first band", fees.share, PERCENT)
        sheet.value("", "Their mean", fees.mean, AMOUNT)
        sheet.value("", "Mean of the band's other claims", fees.other_mean, AMOUNT)
        note = f"Fees are put back by {settings.fee_correction}."
        sheet.value(f"{name}_fee_correction", "Correction C", fees.correction, FINE, note=note)
        sheet.skip()
        sheet.note(f"Three estimates of the top band; the projection uses {settings.top_band}.")
        labels = {"top_band": "Estimate", "per_claim": "Adds to the mean claim"}
        looks = {"share": "0.0000%", "per_claim": AMOUNT}
        tops = cover.top_bands
        body = frame_table(sheet, f"{name}_top", tops.drop(columns="note"), looks, labels)
        for line, note in enumerate(tops["note"]):
            sheet.put(Area(body.sheet, body.row + line, body.column + 4), note, "aside")
        sheet.skip()
        sheet.note("Laws cut at both ends of their band, with likelihoods on one scale.")
        body = frame_table(sheet, f"{name}_law", cover.law_table.drop(columns="model"))
        for line, model in enumerate(cover.law_table["model"]):
            sheet.put(Area(body.sheet, body.row + line, body.column + 4), model, "aside")


def add_thresholds(report: Report, study: Study) -> None:
    if not study.thresholds:
        return
    sheet = report.sheet("Thresholds", "Evidence for the band edges", columns=12)
    sheet.note(
        "Revalued costs without flat fees. An edge belongs where the mean excess changes slope or "
        "Hill's estimate settles; the rules only suggest."
    )
    for place, (name, found) in enumerate(study.thresholds.items()):
        if place:
            sheet.new_page()
        sheet.heading(f"{name.capitalize()} claims")
        sheet.below()
        looks = {"edge": COUNT, "share_of_claims": "0.00%", "share_of_cost": PERCENT}
        frame_table(sheet, f"{name}_edge", found.candidates, looks, {"claims": "Claims above"})
        sheet.beside()
        curves = [
            report.series(label, found.gerstengarbe, "k", label.lower())
            for label in ("Forward", "Backward")
        ]
        sheet.charts(
            Chart("Gerstengarbe-Werner, first pass", "Claims above", "", curves, x_format=COUNT),
            rows=16,
        )
        sheet.below()

        excess = report.series("", found.mean_excess, "tail_threshold", "mean_excess", "points")
        hill = report.series("", found.hill, "tail_threshold", "xi", "points")
        jumps = report.series("", found.jumps, "amount", "jump", "points")
        normal = report.series("", found.normal_qq, "theoretical", "observed", "points")
        by_cost: dict[str, Any] = {"log_x": True, "x_format": COUNT}
        sheet.charts(
            Chart("Mean excess", "Edge", "", [excess], log_y=True, y_format=COUNT, **by_cost),
            Chart("Hill's estimate", "Edge", "xi", [hill], y_format="0.0", **by_cost),
            rows=15,
        )
        sheet.charts(
            Chart(
                "Jump to the quantile 0.1 point up",
                "Quantile",
                "",
                [jumps],
                y_format="0%",
                **by_cost,
            ),
            Chart("Normal quantile plot", "Normal quantile", "Cost", [normal], y_format=COUNT),
            rows=15,
        )


def add_dates(report: Report, study: Study) -> None:
    doubts = study.portfolio.doubts
    if doubts.empty:
        return
    sheet = report.sheet("Dates", "Dates to correct at the source", columns=6)
    if len(doubts) > _MOST_DOUBTS:
        sheet.note(f"The {_MOST_DOUBTS:,} largest of {len(doubts):,} claims.")
    table = doubts.nlargest(_MOST_DOUBTS, "cost")
    labels = {"value": "As written", "note": "What was done"}
    frame_table(sheet, "doubt", table, labels=labels, freeze=True, filters=True)

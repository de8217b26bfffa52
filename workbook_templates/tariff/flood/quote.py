"""The flood tariff's plain tables, and the sheet that quotes from them with native formulas."""

from workbook_templates.kit import AMOUNT, FACTOR, GENERAL, RATE, Data, Input
from workbook_templates.tariff import quoting
from workbook_templates.tariff.report import Report
from workbook_templates.tariff.tables import FINE
from workbook_templates.tariff.zoned.sheets import zone_of
from xlpricing.tariff.flood.study import CAUTION, FloodStudy


def add_tariff(report: Report, study: FloodStudy) -> None:
    tariff = study.tariff
    sheet = report.sheet("Tariff", "The tariff", 13)
    sheet.note("Shaded figures may be typed over, and the Quote sheet follows.")
    sheet.heading("Yearly chance of a paid flood claim")
    quoting.rating_table(sheet, "occurrence_model", tariff.occurrence)
    sheet.heading(f"Capped yearly cost of a flooded dwelling ({tariff.cost.target.family})")
    quoting.rating_table(sheet, "cost_model", tariff.cost)
    sheet.heading("Zones")
    sheet.note("Actual over expected cost, on claims that the zones were not built from.")
    numbers = range(1, len(tariff.relativities) + 1)
    relativities = Input("relativity", "Relativity", tariff.relativities, FACTOR)
    sheet.table("tariff", [Data("zone", "Zone", numbers, GENERAL), relativities])
    sheet.heading("Loadings")
    note = "puts back the cost above the cap"
    sheet.input("large_loading", "Large claims", tariff.loading, FINE, note=note)
    note = "makes the portfolio's premium equal its cost"
    sheet.input("balance", "Balance", tariff.balance, FINE, note=note)


def add_quote(report: Report, study: FloodStudy) -> None:
    ratings = {
        "occurrence_model": study.tariff.occurrence.rating,
        "cost_model": study.tariff.cost.rating,
    }
    sheet = report.sheet("Quote", "Quote a dwelling", 8)
    sheet.note(
        "Fill in the shaded cells. This sheet uses Excel's own formulas, and needs no add-in."
    )
    needed = {"area", *(name for rating in ratings.values() for name in rating.columns)}
    risk = {name: value for name, value in study.example.items() if name in needed}
    sheet.heading("Risk")
    inputs = quoting.risk_inputs(sheet, risk, quoting.level_choices(ratings))

    sheet.heading("Price")
    zone = zone_of(sheet, "zone", "Zone", f'{inputs["area"]}&""')
    relativity = f"=INDEX(tariff_relativity,MATCH({zone},tariff_zone,0))"
    sheet.result("quote_relativity", "Relativity of the zone", relativity, FACTOR)
    plain = "=quote_chance*quote_cost*large_loading*balance"
    sheet.result("quote_base", "Chance x cost x loadings", plain, AMOUNT)
    sheet.result(
        "quote_premium", "Yearly pure premium", "=quote_base*quote_relativity", strong=True
    )
    quoting.unpriced_warning(sheet, "quote_premium")
    sheet.note(CAUTION)
    for name, title, table, look in (
        ("quote_chance", "Yearly chance of a flood claim", "occurrence_model", RATE),
        ("quote_cost", "Capped cost if flooded", "cost_model", AMOUNT),
    ):
        sheet.heading(f"{title}, before the zone")
        quoting.live_rating(sheet, name, title, ratings[table], table, inputs, look)

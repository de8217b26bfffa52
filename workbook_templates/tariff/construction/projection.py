"""The yearly cost under inflation scenarios, by formulas that need no refit."""

from workbook_templates.kit import (
    AMOUNT,
    COUNT,
    FACTOR,
    NUMBER,
    PERCENT,
    TEXT,
    YEAR,
    Calc,
    Chart,
    Data,
    Input,
    Series,
    Sheet,
)
from workbook_templates.tariff.report import Report, warnings_block
from workbook_templates.tariff.tables import FINE
from xlpricing.tariff.construction.job import Study
from xlpricing.tariff.construction.settings import Settings

POINTS = "0.00%"
_SHIFT = "+0.00%;-0.00%;0.00%"


def _summed(table: str, name: str, label: str, formula: str, strong: bool = False) -> Calc:
    return Calc(name, label, formula, COUNT, strong=strong, total=f"=SUM({table}_{name})")


def _years(study: Study, total: str | None = "Total") -> Data:
    return Data("year", "Year", study.outlook.years, YEAR, total=total)


def add_projection(report: Report, study: Study, settings: Settings) -> None:
    sheet = report.sheet("Projection", "Claim cost by year of occurrence", columns=10)
    outlook, covers = study.outlook, list(study.covers)
    scenarios = list(outlook.scenarios)
    sheet.note(
        f"Costs before inflation are in the money of {settings.study_date:%B %Y}. Change the "
        "scenario, a shift or the exposure, and every figure follows at once."
    )
    sheet.input("scenario", "Scenario", "own", TEXT, choices=scenarios)
    sheet.why("projection_factor", *(f"{cover}_cost_new" for cover in covers))
    sheet.table(
        "projection",
        [
            _years(study),
            *(
                _summed("projection", cover, f"{cover.capitalize()}", f"={cover}_cost_cost")
                for cover in covers
            ),
            _summed(
                "projection",
                "cost",
                "Before inflation",
                "=" + "+".join(f"projection_{cover}" for cover in covers),
            ),
            Calc("rate", "Inflation", "=shift_rate+shift_chosen", POINTS),
            Calc(
                "factor",
                "Factor",
                "=XP_INFLATION_FACTORS(shift_rate,shift_chosen,base_factor)",
                FINE,
            ),
            *(
                _summed(
                    "projection",
                    f"{cover}_inflated",
                    f"{cover.capitalize()}, inflated",
                    f"=projection_{cover}*projection_factor",
                )
                for cover in covers
            ),
            _summed(
                "projection",
                "inflated",
                "With inflation",
                "=projection_cost*projection_factor",
                True,
            ),
            _summed("projection", "uplift", "Uplift", "=projection_inflated-projection_cost"),
        ],
    )
    warnings_block(sheet, study.log)
    _scenarios(sheet, study, settings)
    lines = [Series(name, "rise_year", f"rise_{name}", "line_points") for name in scenarios]
    bars = [
        Series("Before inflation", "projection_year", "projection_cost", "bars", 3),
        Series("With inflation", "projection_year", "projection_inflated", "bars", 0),
    ]
    sheet.charts(
        Chart("The chosen scenario", "Year", "Cost", bars, y_format=COUNT, y_range=(0, None)),
        Chart("Rise in prices, by scenario", "Year", "", lines, y_format="0%", categories=True),
    )
    _volumes(report.sheet("Volumes", "From exposure to cost, before inflation"), study)


def _scenarios(sheet: Sheet, study: Study, settings: Settings) -> None:
    outlook = study.outlook
    scenarios = list(outlook.scenarios)
    sheet.heading("Scenarios: points added to the forecast rate")
    sheet.note(
        f"low and high follow the ends of the forecast's {settings.confidence:.0%} interval. The "
        "rate is the growth of a year's mean index. The exposure is in policy-years."
    )
    chosen = "NA()"
    for name in reversed(scenarios):
        chosen = f'IF(scenario="{name}",0+@{name},{chosen})'
    sheet.table(
        "shift",
        [
            _years(study, None),
            Data("rate", "Forecast rate", outlook.rates, POINTS),
            *(
                Data(name, name, shifts, _SHIFT)
                if name == "forecast"
                else Input(name, name, shifts, _SHIFT, between=(-0.5, 0.5))
                for name, shifts in outlook.scenarios.items()
            ),
            Calc("chosen", "Chosen shift", f"={chosen}", _SHIFT),
            Input("exposure", "Exposure", study.exposure, COUNT, between=(0, 1e9)),
        ],
    )
    sheet.value(
        "base_factor",
        f"From the study month to the mean of {settings.last_year}",
        outlook.base_factor,
        FINE,
        note="The factors compound the rates from here.",
    )
    sheet.new_page()
    sheet.heading("Cost with inflation, in each scenario")
    costs = [_summed("outcome", n, n, f"=projection_cost*(1+rise_{n})") for n in scenarios]
    sheet.table("outcome", [_years(study), *costs])
    sheet.heading("Rise in prices since the study month")
    rise = "=XP_INFLATION_FACTORS(shift_rate,shift_{},base_factor)-1"
    rises = [Calc(name, name, rise.format(name), PERCENT) for name in scenarios]
    sheet.table("rise", [_years(study, None), *rises])


def _volumes(sheet: Sheet, study: Study) -> None:
    sheet.note(
        "A calendar year bears the claims of every opening year before it. New business has the "
        "last year's mix of risks. Claims are counted here without the nil ones."
    )
    for name, cover in study.covers.items():
        existing, unit = cover.projection.existing, cover.projection.unit
        table = f"{name}_cost"
        sheet.heading(f"{name.capitalize()} cover")
        spread = f"XP_CALENDAR_COST(shift_exposure,{name}_unit_{{}})"
        sheet.table(
            table,
            [
                _years(study),
                Data(
                    "written",
                    "Cost of business written",
                    existing["cost"],
                    COUNT,
                    total=f"=SUM({table}_written)",
                ),
                _summed(table, "new", "Cost of new business", "=" + spread.format("cost")),
                _summed(table, "cost", "Cost", f"={table}_written+{table}_new", True),
                Data("written_claims", "Claims of business written", existing["claims"], COUNT),
                Calc(
                    "claims", "Claims", f"={table}_written_claims+{spread.format('claims')}", COUNT
                ),
            ],
        )
        sheet.skip()
        sheet.below()
        sheet.note("One new policy-year", 4)
        sheet.table(
            f"{name}_unit",
            [
                Data("delay", "Delay", unit["delay"], COUNT, total="Ultimate"),
                *(
                    Data(column, label, unit[column], look, total=f"=SUM({name}_unit_{column})")
                    for column, label, look in (
                        ("frequency", "Frequency, nil included", FINE),
                        ("claims", "Claims", FINE),
                        ("cost", "Cost", NUMBER),
                    )
                ),
            ],
        )
        if len(unit) > 1:
            sheet.beside()
            sheet.note("Opening years written, over all delays", 5)
            ultimates = cover.projection.ultimates
            labels = ("Opening year", "Exposure", "Expected to date", "To come", "Ultimate")
            sheet.table(
                f"{name}_ultimate",
                [
                    Data(column, label, ultimates[column], YEAR if column == "year" else COUNT)
                    for column, label in zip(ultimates, labels, strict=True)
                ],
            )
        sheet.below()


def add_layer(report: Report, study: Study, settings: Settings) -> None:
    sheet = report.sheet("Layer", "Cost of a layer on each claim", columns=7)
    sheet.note(
        "Each claim is inflated under the chosen scenario before the layer applies, so the layer "
        "has an inflation of its own. Each band has a law that is cut at both its ends (Bands "
        "sheet), the same for every risk. The policy limit is inflated too."
    )
    edges = next(iter(study.covers.values())).fit.model.edges
    attachment = edges[-2] if len(edges) > 1 else edges[-1]
    limit = edges[-1] - attachment or attachment
    sheet.input("layer_limit", "Limit", limit, COUNT, note='An amount, or "unlimited".')
    sheet.input("layer_attachment", "Attachment", attachment, COUNT)
    sheet.value("policy_limit", "Policy limit", settings.policy_limit or "unlimited", COUNT)
    sheet.why(*(f"{name}_layer_per_claim" for name in study.covers))
    for name in study.covers:
        table = f"{name}_layer"
        bands = f"{name}_band_model,{name}_band_model_share"
        cost = f"XP_BAND_LAYER_COST({bands},layer_limit,layer_attachment,{{}},policy_limit)"
        sheet.heading(f"{name.capitalize()} cover")
        sheet.table(
            table,
            [
                _years(study),
                Calc("claims", "Claims", f"={name}_cost_claims", COUNT),
                Calc("factor", "Factor", "=projection_factor", FACTOR),
                Calc(
                    "per_claim",
                    "Layer cost per claim",
                    "=" + cost.format("projection_factor"),
                    AMOUNT,
                ),
                _summed(table, "cost", "Before inflation", f"={table}_claims*{cost.format(1)}"),
                _summed(
                    table, "inflated", "With inflation", f"={table}_claims*{table}_per_claim", True
                ),
                Calc("growth", "Layer's inflation", '=IF(@cost>0,@inflated/@cost-1,"")', PERCENT),
            ],
        )

"""The workbook of the motor tariff."""

from collections.abc import Iterator

from workbook_templates.kit import Book
from workbook_templates.tariff.motor import frequency, mobility, portfolio, quote
from workbook_templates.tariff.report import Report, warnings_block
from workbook_templates.tariff.tables import label_of
from workbook_templates.tariff.zoned.maps import Atlas
from workbook_templates.tariff.zoned.sheets import EFFECTS, area_sheets, maps_sheet
from xlpricing.tariff.motor.settings import MotorSettings
from xlpricing.tariff.motor.study import MotorStudy


def build(study: MotorStudy, settings: MotorSettings) -> Book:
    report = Report("motor")
    sheet = report.sheet("Summary", "Motor frequency tariff")
    for line in study.summary:
        sheet.verbatim(line)
    sheet.note("Claim frequency only: the cost of a claim is not modelled.")
    warnings_block(sheet, study.log)
    frequency.held_out(report, sheet, study)
    quote.add_quote(report, study)
    quote.add_tariff(report, study)
    frequency.add_zones(report, study)
    maps_sheet(report, study.areas, study.outlines, lambda atlas: _maps(atlas, study))
    area_sheets(
        report,
        study.area_table,
        study.problems,
        "Exposure and claims are of all rows, and effects of the training rows.",
    )
    portfolio.add_portfolio(report, study)
    portfolio.add_factors(report, study)
    frequency.add_model(report, study)
    mobility.add_mobility(report, study)
    return report.finish(study.log, settings)


def _maps(atlas: Atlas, study: MotorStudy) -> Iterator[bytes]:
    table = study.area_table
    yield atlas.zones("Zone", table["zone"].to_numpy())
    yield atlas.amounts("Exposure", table["exposure"].to_numpy(), log=True)
    for column, title in EFFECTS.items():
        if column in table:
            yield atlas.effects(title, table[column].to_numpy())
    if study.mobility is None:
        return
    yield atlas.amounts("Movers' share of exposure", table["mobility_rate"].to_numpy())
    yield atlas.flows("The most frequent moves", study.mobility.moves.flows)
    for column in list(study.zonings)[1:]:
        yield atlas.zones(label_of(column), table[column].to_numpy())

"""The workbook of the flood tariff."""

from collections.abc import Iterator

from workbook_templates.kit import Book
from workbook_templates.tariff.flood import models, quote, zones
from workbook_templates.tariff.report import Report, warnings_block
from workbook_templates.tariff.zoned.maps import Atlas
from workbook_templates.tariff.zoned.sheets import EFFECTS, area_sheets, maps_sheet
from xlpricing.tariff.flood.settings import FloodSettings
from xlpricing.tariff.flood.study import FloodStudy


def build(study: FloodStudy, settings: FloodSettings) -> Book:
    report = Report("flood")
    sheet = report.sheet("Summary", "Flood tariff")
    for line in study.summary:
        sheet.verbatim(line)
    warnings_block(sheet, study.log)
    zones.chosen_zones(report, sheet, study)
    quote.add_quote(report, study)
    quote.add_tariff(report, study)
    zones.add_zones(report, study)
    zones.add_smoothing(report, study)
    maps_sheet(report, study.areas, study.outlines, lambda atlas: _maps(atlas, study, settings))
    area_sheets(
        report,
        study.area_table,
        study.problems,
        "Indices are as observed, with the portfolio at 100. Only training areas teach.",
    )
    models.add_factors(report, study)
    models.add_occurrence(report, study, settings)
    models.add_cost(report, study)
    return report.finish(study.log, settings)


def _maps(atlas: Atlas, study: FloodStudy, settings: FloodSettings) -> Iterator[bytes]:
    table = study.area_table
    yield atlas.zones("Zone", table["zone"].to_numpy())
    yield atlas.amounts("Exposure", table["exposure"].to_numpy(), log=True)
    for column in ("raw", "smoothed"):
        yield atlas.effects(EFFECTS[column], table[column].to_numpy())
    for regime, index in study.regime_indices.items():
        yield atlas.effects(f"Frequency index: {regime}", index, 100)
    yield atlas.effects("Average cost index", table["cost_index"].to_numpy(), 100)
    if settings.decrees_column:
        yield atlas.amounts(
            "Decrees", study.areas.features[settings.decrees_column].to_numpy(float)
        )

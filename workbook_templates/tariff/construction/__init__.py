"""The construction workbook: the live projection first, then the evidence for it."""

from workbook_templates.kit import Book
from workbook_templates.tariff.construction import data, inflation, models, projection, quote
from workbook_templates.tariff.report import Report
from xlpricing.tariff.construction.job import Study
from xlpricing.tariff.construction.settings import Settings


def build(study: Study, settings: Settings) -> Book:
    report = Report("construction")
    projection.add_projection(report, study, settings)
    projection.add_layer(report, study, settings)
    quote.add_quote(report, study, settings)
    inflation.add_inflation(report, study.outlook, settings)
    inflation.add_index(report, study.outlook)
    data.add_data(report, study)
    data.add_bands(report, study, settings)
    data.add_thresholds(report, study)
    for cover in study.covers.values():
        quote.add_tariff(report, cover)
        models.add_choice(report, cover)
        models.add_fit(report, cover)
        models.add_tests(report, cover, settings)
    data.add_dates(report, study)
    return report.finish(study.log, settings)

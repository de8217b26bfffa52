"""The fire tariff's workbook."""

from workbook_templates.kit import Book
from workbook_templates.tariff.fire import experience, models, prices, quote
from workbook_templates.tariff.report import Report
from xlpricing.tariff.fire.job import FireResult
from xlpricing.tariff.fire.settings import Settings


def build(result: FireResult, job: Settings) -> Book:
    report = Report("fire")
    prices.add_summary(report, result)
    quote.add_quote(report, result, job)
    quote.add_tariff(report, result)
    models.add_tree(report, result)
    prices.add_targeting(report, result)
    for contest in result.contests:
        models.add_contest(report, contest)
    experience.add_threshold(report, result)
    experience.add_portfolio(report, result)
    experience.add_factors(report, result)
    prices.add_premiums(report, result)
    quote.add_levels(report, result)
    return report.finish(result.log, job)

"""The renewal workbook of an excess-of-loss treaty, with its sheets in the actuary's order."""

from functools import cache

from workbook_templates.kit import AMOUNT, Book
from workbook_templates.renewal.burning import add_burning_cost
from workbook_templates.renewal.checks import add_checks
from workbook_templates.renewal.inputs import Renewal
from workbook_templates.renewal.model import add_model
from workbook_templates.renewal.pricing import add_pricing
from workbook_templates.renewal.provenance import add_data_checks
from workbook_templates.renewal.submission import add_claims, add_history, add_index, add_treaty
from workbook_templates.renewal.summary import TITLES, add_summary


def build(renewal: Renewal, diagnostics: bool = True) -> Book:
    """The workbook. Without `diagnostics` it lacks the sheets that no price depends on."""
    book = Book(renewal.kind, renewal.language, TITLES[renewal.kind], _amount_format(renewal))
    title = ("Figures behind the charts and weights", "Calculs des graphiques et des poids")
    workings = book.sheet(("Workings", "Calculs"), title)
    add_treaty(book, renewal)
    add_claims(book, renewal)
    add_history(book, renewal)
    add_index(book, renewal)
    if renewal.accounts:
        add_data_checks(book, renewal)
    add_model(book, renewal, workings)
    add_burning_cost(book, renewal)
    add_pricing(book, renewal, workings)
    add_checks(book, renewal)
    add_summary(book, renewal)
    book.sheets[0], book.sheets[-1] = book.sheets[-1], workings
    for name, rows in renewal.entries.items():
        if name in book.names:
            book.enter(name, rows)
    return book


def _amount_format(renewal: Renewal) -> str:
    """Whole numbers throughout where the amounts are large, so that columns line up."""
    is_large = renewal.claims and min(claim.amount for claim in renewal.claims) >= 10_000
    return "#,##0" if is_large else AMOUNT

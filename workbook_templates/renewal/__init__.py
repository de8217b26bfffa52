"""The renewal workbook of an excess-of-loss treaty, with its sheets in the actuary's order."""

from dataclasses import fields
from functools import cache

from workbook_templates import treaty_blocks
from workbook_templates.kit import AMOUNT, Book
from workbook_templates.renewal.burning import add_burning_cost
from workbook_templates.renewal.checks import add_checks
from workbook_templates.renewal.inputs import Renewal
from workbook_templates.renewal.model import add_model
from workbook_templates.renewal.pricing import add_pricing
from workbook_templates.renewal.provenance import add_data_checks
from workbook_templates.renewal.submission import add_claims, add_history, add_index, add_treaty
from workbook_templates.renewal.summary import TITLES, add_summary

_TABLES = ("claim_", "history_", "inflation_", "layer_", "rating_", "price_")


def build(renewal: Renewal, diagnostics: bool = True) -> Book:
    """The workbook. Without `diagnostics` it lacks the sheets that no price depends on."""
    book = Book(renewal.kind, renewal.language, TITLES[renewal.kind], _amount_format(renewal))
    title = ("Figures behind the charts and weights", "Calculs des graphiques et des poids")
    workings = book.sheet(("Workings", "Calculs"), title, columns=12)
    add_treaty(book, renewal)
    add_claims(book, renewal)
    add_history(book, renewal)
    add_index(book, renewal)
    if renewal.accounts and diagnostics:
        add_data_checks(book, renewal)
    if renewal.kind == "catastrophe":
        treaty_blocks.add_events(book)
    add_model(book, renewal, workings)
    add_burning_cost(book, renewal)
    if renewal.kind != "catastrophe":
        treaty_blocks.add_exposure_rating(book)
    if renewal.kind == "liability":
        treaty_blocks.add_long_tail(book)
    add_pricing(book, renewal, workings)
    add_checks(book, renewal)
    checks = book.sheets.pop()
    if diagnostics:
        treaty_blocks.add_programme(book)
    add_summary(book, renewal)
    _, *middle, summary = book.sheets
    book.sheets = [summary, *middle, checks, workings]
    for name, rows in renewal.entries.items():
        if name in book.names:
            book.enter(name, rows)
    return book


def _amount_format(renewal: Renewal) -> str:
    """Whole numbers throughout where the amounts are large, so that columns line up."""
    is_large = renewal.claims and min(claim.amount for claim in renewal.claims) >= 10_000
    return "#,##0" if is_large else AMOUNT


@cache
def input_names(kind: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The inputs that a `Renewal` has fields for, and those that go in its `entries`."""
    names = build(Renewal(kind=kind)).inputs()
    scalars = {field.name for field in fields(Renewal)}
    own = tuple(name for name in names if name in scalars or name.startswith(_TABLES))
    return own, tuple(name for name in names if name not in own)

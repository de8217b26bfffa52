"""The renewal workbook of an excess-of-loss treaty, with its sheets in the actuary's order."""

from collections.abc import Callable
from dataclasses import fields
from functools import cache

from workbook_templates import tail_blocks, treaty_blocks
from workbook_templates.kit import AMOUNT, Book, Sheet
from workbook_templates.renewal.burning import add_burning_cost
from workbook_templates.renewal.checks import add_checks
from workbook_templates.renewal.families import add_families
from workbook_templates.renewal.inputs import Renewal
from workbook_templates.renewal.model import add_model
from workbook_templates.renewal.pricing import add_pricing
from workbook_templates.renewal.provenance import add_data_checks
from workbook_templates.renewal.submission import add_claims, add_treaty
from workbook_templates.renewal.summary import TITLES, add_summary
from workbook_templates.renewal.years import add_history, add_index
from workbook_templates.tail_blocks.layout import points_sheet

_RESULT, _TO_FILL, _OPTIONAL, _TO_READ = "#1F3864", "#FFC000", "#FFE699", "#A6B4CC"
# The order of the sheets, and the colour of their tabs.
_STEPS = {
    "quote": _RESULT,
    "data": _TO_FILL,
    "description": _TO_READ,
    "model": _TO_FILL,
    "diagnostics": _TO_READ,
    "experience": _TO_READ,
    "other_methods": _OPTIONAL,
    "price": _TO_FILL,
    "risk": _TO_READ,
    "checks": None,
}
_TABLES = ("claim_", "history_", "inflation_", "layer_", "rating_", "price_")


def build(renewal: Renewal, diagnostics: bool = True) -> Book:
    """The workbook. Without `diagnostics` it lacks the sheets that no price depends on."""
    book = Book(renewal.kind, renewal.language, TITLES[renewal.kind], _amount_format(renewal))
    title = ("Figures behind the charts and weights", "Calculs des graphiques et des poids")
    workings = book.sheet(("Workings", "Calculs"), title, columns=12)
    steps: dict[str, list[Sheet]] = {step: [] for step in _STEPS}

    def add(step: str, block: Callable[..., None], *arguments: object) -> None:
        before = set(book.sheets)
        block(book, *arguments)
        steps[step] += [sheet for sheet in book.sheets if sheet not in before]

    for block in (add_treaty, add_claims, add_history, add_index):
        add("data", block, renewal)
    if renewal.kind == "catastrophe":
        add("data", treaty_blocks.add_events)
    add("model", add_model, renewal, workings)
    add("experience", add_burning_cost, renewal)
    if renewal.kind != "catastrophe":
        add("other_methods", treaty_blocks.add_exposure_rating)
    if renewal.kind == "liability":
        add("other_methods", treaty_blocks.add_long_tail)
    add("price", add_pricing, renewal, workings)
    add("checks", add_checks, renewal)  # of the inputs so far: the later ones bear on no price
    if diagnostics:
        if renewal.accounts:
            add("description", add_data_checks, renewal)
        points_sheet(book)
        add("description", tail_blocks.add_description)
        add("diagnostics", add_families)
        add("diagnostics", tail_blocks.add_diagnostics)
        add("diagnostics", tail_blocks.add_thresholds)
        add("diagnostics", tail_blocks.add_tail_check)
        add("diagnostics", tail_blocks.add_splices)
        add("risk", tail_blocks.add_uncertainty)
        add("risk", treaty_blocks.add_programme)
    add("quote", add_summary, renewal)

    placed = [sheet for sheets in steps.values() for sheet in sheets]
    book.sheets = placed + [sheet for sheet in book.sheets if sheet not in placed]
    for step, sheets in steps.items():
        for sheet in sheets:
            sheet.tab_colour = _STEPS[step]
    for name, rows in renewal.entries.items():
        if name in book.names:
            book.enter(name, rows)
    return book


def _amount_format(renewal: Renewal) -> str:
    """Whole numbers where the amounts are large, and a third decimal where they are in millions."""
    smallest = min((claim.amount for claim in renewal.claims), default=100)
    if smallest >= 10_000:
        return "#,##0"
    return AMOUNT if smallest >= 100 else f"{AMOUNT}0"


@cache
def input_names(kind: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The inputs that a `Renewal` has fields for, and those that go in its `entries`."""
    names = build(Renewal(kind=kind)).inputs()
    scalars = {field.name for field in fields(Renewal)}
    own = tuple(name for name in names if name in scalars or name.startswith(_TABLES))
    return own, tuple(name for name in names if name not in own)

"""Pricing a renewal. Each figure is read from its calculated workbook, so they cannot differ."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from udfs.cells import CellError
from udfs.renewal_inputs import from_submission, plain_reason, read_workbook
from udfs.workbooks import Calculation, calculate, check_output, save
from workbook_templates import renewal as template
from workbook_templates.kit import Book
from workbook_templates.renewal.checks import CHAIN
from workbook_templates.renewal.inputs import KINDS, QuotedLayer, Renewal
from xlpricing import invented_cedant
from xlpricing.errors import PricingError, shown
from xlpricing.files import check_writable, whole_file
from xlpricing.submission import read_submission
from xlpricing.treaty import Layer

TEMPLATES = (*KINDS, "proportional")

Figure = float | None  # None where the workbook has no finite number


@dataclass(frozen=True)
class LayerQuote:
    """One layer's terms and prices. Amounts are for a year; `limit` may be "unlimited"."""

    limit: float | str
    attachment: float
    burning_cost: float
    expected_loss: float
    name: str
    terms: str
    aad: Figure
    aal: Figure
    reinstatements: str | None
    model_loss: float
    pure_premium: float
    risk_loading: float
    technical_premium: float
    commercial_premium: float
    premium: float
    pure_rate: Figure
    rate: Figure
    rate_on_line: Figure
    lower: Figure
    upper: Figure
    auto_premium: Figure
    legacy_premium: Figure
    sd: Figure
    var: Figure
    tvar: Figure
    attachment_probability: float
    exhaustion_probability: float


_LAYER_COLUMNS = {
    "layer": ("limit", "attachment", "name", "terms", "aad", "aal", "reinstatements"),
    "rating": ("burning_cost", "expected_loss", "model_loss"),
    "price": (
        *("pure_premium", "risk_loading", "technical_premium", "commercial_premium", "premium"),
        *("pure_rate", "rate", "rate_on_line"),
    ),
    "interval": ("lower", "upper"),
    "tower": ("sd", "var", "tvar", "attachment_probability", "exhaustion_probability"),
}
_SOURCES = {key: f"{table}_{key}" for table, keys in _LAYER_COLUMNS.items() for key in keys} | {
    "auto_premium": "comparison_auto",
    "legacy_premium": "comparison_legacy",
}
_TEXTS = ("limit", "name", "terms", "reinstatements")


@dataclass(frozen=True)
class Quote:
    """A priced renewal. `claims` counts the claims listed, and `frequency` is for a year."""

    claims: int
    years: int
    threshold: float
    model: str
    frequency: float
    layers: tuple[LayerQuote, ...]
    warnings: tuple[str, ...]
    year: int
    premium_income: Figure
    modelled_claims: int
    tail_threshold: Figure
    count_model: str
    explanation: tuple[str, ...]

    def as_json(self) -> dict[str, Any]:
        return asdict(self)


def quote(renewal: Renewal, path: Path | None = None, force: bool = False) -> Quote:
    """Price the renewal, and write its workbook if there is a `path`. Bad input writes nothing."""
    if path is not None:
        check_output(path, force)
    book = template.build(renewal, diagnostics=path is not None)
    calculation = calculate(book)
    account = renewal.accounts.get("claims")
    priced = _read(calculation, account.file if account else "")
    if path is not None:
        save(book, path, force, calculation)
    return priced


def read_renewal(path: Path | str) -> Renewal:
    """The inputs and selections of a saved renewal workbook, with any formulas calculated."""
    return read_workbook(path)[0]


def read_quote(path: Path | str) -> tuple[Renewal, Quote]:
    """The inputs of a saved renewal workbook, and its prices calculated anew."""
    renewal, calculation = read_workbook(path)
    try:
        return renewal, _read(calculation)
    except PricingError as error:
        raise PricingError(f"{path}: {error}") from None


def _cause(book: Calculation, name: str, reason: str, source: str) -> str:
    """The reason for an error in the result `name`, with what its formula could not know."""
    if name == "legacy_model" and source:
        return f"{source}: {reason}"
    if name == "tower" and book.value("selected_threshold") is None:
        lowest = min(cell for cell in book.column("layer_attachment") if isinstance(cell, float))
        if lowest < book.value("threshold"):
            return (
                f"The attachment {shown(lowest)} is under the threshold of "
                f"{shown(book.value('threshold'))}, from which the claims of every year are "
                "reported (as-if); raise the attachment or, if the cedant reports from lower "
                "down, give a lower --threshold"
            )
    return reason


def _read(book: Calculation, source: str = "") -> Quote:
    if book.value("fault"):
        raise PricingError(book.value("fault").rstrip("."))
    if not book.value("sound"):
        raise PricingError(book.value("prompt").rstrip("."))
    for name in CHAIN:
        if error := book.first_error(name):
            raise PricingError(_cause(book, name, plain_reason(error), source))

    def figure(cell: Any) -> Figure:
        return cell if isinstance(cell, float) else None

    columns = {key: book.column(name) for key, name in _SOURCES.items()}
    layers = []
    for row, attachment in enumerate(columns["attachment"]):
        if isinstance(attachment, float):
            cells = {key: column[row] for key, column in columns.items()}
            values: dict[str, Any] = {
                key: cell if key in _TEXTS else figure(cell) for key, cell in cells.items()
            }
            values["name"] = str(cells["name"] or "")
            layers.append(LayerQuote(**values))
    model = book.value("model")
    texts = book.column("warnings") + book.column("notes")
    reasons = book.column("reasons_explanation") if model == book.value("auto_model") else []
    return Quote(
        claims=sum(isinstance(cell, float) for cell in book.column("claim_amount")),
        years=int(book.value("years_observed")),
        threshold=book.value("threshold"),
        model=model,
        frequency=book.value("claim_frequency"),
        layers=tuple(layers),
        warnings=tuple(text for text in texts if text and not isinstance(text, CellError)),
        year=int(book.value("priced_year")),
        premium_income=figure(book.value("priced_premium")),
        modelled_claims=int(book.value("modelled_count")),
        tail_threshold=figure(book.value("tail_threshold")) if "Splice(" in model else None,
        count_model=book.value("count_model"),
        explanation=tuple(text for text in reasons if text and isinstance(text, str)),
    )


def blank(kind: str, language: str = "en") -> Renewal:
    """A renewal with nothing entered but what is usual for its kind."""
    if kind not in KINDS:
        raise PricingError(f"There is no kind of treaty '{kind[:40]}'; choose {', '.join(KINDS)}")
    renewal = Renewal(kind=kind, language=language)
    return replace(renewal, cover="per_event") if kind == "catastrophe" else renewal


def new(kind: str, path: Path, force: bool = False, language: str = "en") -> Path:
    """Write a blank template, one of TEMPLATES."""
    if kind not in TEMPLATES:
        raise PricingError(f"There is no template '{kind[:40]}'; choose {', '.join(TEMPLATES)}")
    check_output(path, force)
    if kind == "proportional":
        from workbook_templates.treaty_blocks import add_proportional

        book = Book(kind, language)
        add_proportional(book)
    else:
        book = template.build(blank(kind, language))
    save(book, path, force)
    return path


def demo(folder: Path, force: bool = False, language: str = "en") -> tuple[Path, Quote]:
    """Write an invented cedant's files into `folder`, and quote them as any others."""
    texts, path = invented_cedant.files(), folder / "renewal.xlsx"
    for target in (path, *(folder / name for name in texts)):
        check_writable(target, force)
    selections = replace(
        blank("property", language),
        cedant=invented_cedant.NAME,
        treaty=("Fire per risk", "Incendie par risque")[language == "fr"],
        currency="EUR",
        line="fire",
        layers=tuple(QuotedLayer(Layer.parse(terms)) for terms in invented_cedant.LAYERS),
        expenses=0.05,
        brokerage=0.1,
    )
    for name, text in texts.items():
        with whole_file(folder / name, force) as scratch:
            scratch.write_text(text, encoding="utf-8")
    claims, premiums, index = (folder / name for name in texts)
    submission = read_submission(claims, premiums, index)
    return path, quote(from_submission(submission, selections), path, force)

"""The workbook that sums up a batch, and the blank table of treaties that starts one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from workbook_templates.kit import (
    AMOUNT,
    COUNT,
    FACTOR,
    GENERAL,
    PERCENT,
    RATE,
    TEXT,
    YEAR,
    Book,
    Calc,
    Chart,
    Data,
    Input,
    Label,
    Series,
    Sheet,
)
from workbook_templates.renewal.inputs import CHOICES, KINDS

STATUSES: dict[str, Label] = {
    "priced": ("Priced", "Tarifé"),
    "edited": ("Priced, edited", "Tarifé, retouché"),
    "failed": ("Failed", "En échec"),
}
_MOST_FAILURES_ON_TOP = 15
_NO_CURRENCY = ("not stated", "non précisée")
_SIGNED_SHARE = "+0.0%;-0.0%;0.0%"
_TREATY, _CEDANT = ("Treaty", "Traité"), ("Cedant", "Cédante")
_CURRENCY, _PREMIUM = ("Currency", "Devise"), ("Premium", "Prime")
_EXPECTED, _PURE = ("Expected loss", "Charge attendue"), ("Pure premium", "Prime pure")


@dataclass(frozen=True)
class Outcome:
    """What became of one row of the table. `quote` has the keys of quote's JSON, cut short."""

    row: int
    treaty: str
    cedant: str
    status: str  # one of STATUSES
    message: str = ""
    workbook: str = ""
    quote: Mapping[str, Any] = field(default_factory=dict)
    extras: Mapping[str, Any] = field(default_factory=dict)

    @property
    def layers(self) -> Sequence[Mapping[str, Any]]:
        return self.quote.get("layers", ())

    def total(self, key: str) -> float | None:
        return sum(layer[key] or 0.0 for layer in self.layers) if self.layers else None


def build(table: str, outcomes: Sequence[Outcome], language: str = "en") -> Book:
    book = Book("portfolio", language, ("Portfolio", "Portefeuille"))
    summary = book.sheet(
        ("Summary", "Synthèse"),
        ("The portfolio", "Le portefeuille"),
        columns=8,
        portrait=True,
        one_page=True,
    )
    _treaties(book, outcomes)
    _layers(book, outcomes)
    _warnings(book, outcomes)
    _summary(summary, table, outcomes)
    return book


def _currency(book: Book, outcome: Outcome) -> str | None:
    return outcome.quote.get("currency") or book.say(_NO_CURRENCY) if outcome.quote else None


def _summary(sheet: Sheet, table: str, outcomes: Sequence[Outcome]) -> None:
    book = sheet.book
    failed = [outcome for outcome in outcomes if outcome.status == "failed"]
    sheet.label_columns = 2
    words = (
        "From {}. The figures are those of the treaties' workbooks when the batch last ran; run it "
        "again to take in what has been edited there.",
        "D'après {}. Les chiffres sont ceux des classeurs des traités lors du dernier lot ; "
        "relancez-le pour reprendre leurs retouches.",
    )
    sheet.verbatim(book.say(words).format(table), role="note")
    sheet.skip()
    sheet.result("treaties_listed", ("Treaties", "Traités"), "=COUNT(treaty_row)", COUNT)
    sheet.result(
        "treaties_priced", ("Priced", "Tarifés"), "=COUNT(treaty_layers)", COUNT, strong=True
    )
    sheet.result("treaties_failed", STATUSES["failed"], "=treaties_listed-treaties_priced", COUNT)
    sheet.flag("treaties_failed", "treaties_failed>0")
    warned = ("Priced with warnings", "Tarifés avec avertissements")
    sheet.result("treaties_warned", warned, '=COUNTIF(treaty_warnings,">0")', COUNT)
    if failed:
        sheet.heading(("Not priced, and not in the totals", "Non tarifés, et hors des totaux"))
        for outcome in failed[:_MOST_FAILURES_ON_TOP]:
            name = ", ".join(filter(None, (outcome.cedant, outcome.treaty)))
            row = book.say(("row", "ligne"))
            sheet.verbatim(f"{name} ({row} {outcome.row}): {outcome.message}.", role="warning")
        if failed[_MOST_FAILURES_ON_TOP:]:
            sheet.note(
                ("The Messages sheet has the rest.", "La suite est sur la feuille Messages.")
            )
    if len(failed) == len(outcomes):
        return

    def total(key: str, label: Label, number_format: str = AMOUNT, strong: bool = False) -> Calc:
        formula = f"=SUMIF(treaty_currency,@currency,treaty_{key})"
        return Calc(key, label, formula, number_format, strong=strong, width=17)

    sheet.heading(("By currency, for 100% of each layer", "Par devise, à 100 % de chaque tranche"))
    currencies = sorted({code for outcome in outcomes if (code := _currency(book, outcome))})
    sheet.table(
        "total",
        [
            Data("currency", _CURRENCY, currencies, TEXT),
            Calc("treaties", ("Treaties", "Traités"), "=COUNTIF(treaty_currency,@currency)", COUNT),
            total("layers", ("Layers", "Tranches"), COUNT),
            total("burning_cost", "Burning cost"),
            total("expected_loss", _EXPECTED),
            total("pure_premium", _PURE),
            total("premium", _PREMIUM, strong=True),
            Calc(
                "loss_ratio",
                ("Expected loss ratio", "S/P attendu"),
                '=IF(@premium>0,@pure_premium/@premium,"")',
                PERCENT,
            ),
        ],
    )
    if book.say(_NO_CURRENCY) in currencies:
        sheet.warning(
            (
                "Treaties that state no currency are added together; add a currency column.",
                "Les traités sans devise sont additionnés : ajoutez une colonne devise à la table.",
            )
        )
    sheet.note(
        (
            "Premiums are those paid up front. The loss ratio is the pure premium over the "
            "premium, and so counts reinstatement premiums on neither side.",
            "Les primes sont celles payées d'avance. Le S/P rapporte la prime pure à la prime, "
            "hors primes de reconstitution des deux côtés.",
        )
    )
    if any(layer["rate_on_line"] for outcome in outcomes for layer in outcome.layers):
        sheet.charts(
            Chart(
                ("Every limited layer: price against risk", "Chaque tranche : prix et risque"),
                ("Chance of a loss in the year", "Probabilité d'atteinte dans l'année"),
                "Rate on line",
                [Series("", "priced_attachment_probability", "priced_rate_on_line", "points")],
                x_format="0%",
                y_format="0%",
                x_range=(0, 1),
            ),
            rows=18,
        )


def _treaties(book: Book, outcomes: Sequence[Outcome]) -> None:
    sheet = book.sheet(("Treaties", "Traités"), columns=12)

    def quoted(key: str, label: Label, number_format: str) -> Data:
        return Data(
            key,
            label,
            [o.quote.get(key) for o in outcomes],
            number_format,
            width=_NARROW.get(number_format),
        )

    def total(key: str, label: Label, strong: bool = False) -> Data:
        return Data(key, label, [o.total(key) for o in outcomes], AMOUNT, strong=strong)

    renewed: list[Data | Calc] = [
        Data(
            "last",
            ("Last year's premium", "Prime précédente"),
            [o.quote.get("last_premium") for o in outcomes],
            AMOUNT,
        ),
        Calc(
            "change",
            ("Change", "Variation"),
            '=IF(@last>0,@premium/@last-1,"")',
            _SIGNED_SHARE,
            width=10,
        ),
    ]
    extras = list(outcomes[0].extras)
    warnings = [len(o.quote["warnings"]) if o.quote else None for o in outcomes]
    body = sheet.table(
        "treaty",
        [
            Data("row", ("Row", "Ligne"), [o.row for o in outcomes], YEAR, width=7),
            Data("cedant", _CEDANT, [o.cedant for o in outcomes], TEXT, width=24),
            Data("name", _TREATY, [o.treaty for o in outcomes], TEXT, width=24),
            Data(
                "status",
                ("Status", "Statut"),
                [book.say(STATUSES[o.status]) for o in outcomes],
                TEXT,
            ),
            Data("currency", _CURRENCY, [_currency(book, o) for o in outcomes], TEXT, width=12),
            total("premium", _PREMIUM, strong=True),
            *(renewed if any("last_premium" in o.quote for o in outcomes) else []),
            total("pure_premium", _PURE),
            total("expected_loss", _EXPECTED),
            total("burning_cost", "Burning cost"),
            quoted("premium_income", ("Premium income", "Assiette"), AMOUNT),
            Data(
                "layers",
                ("Layers", "Tranches"),
                [len(o.layers) or None for o in outcomes],
                COUNT,
                width=10,
            ),
            quoted("year", ("Year", "Année"), YEAR),
            quoted("claims", ("Claims", "Sinistres"), COUNT),
            quoted("threshold", ("Threshold", "Seuil"), AMOUNT),
            quoted("frequency", ("Claims a year", "Sinistres par an"), FACTOR),
            quoted("family", ("Model", "Modèle"), TEXT),
            Data("warnings", ("Warnings", "Alertes"), warnings, COUNT, width=11),
            *(
                Data(f"extra_{place}", f" {header}", [o.extras[header] for o in outcomes], TEXT)
                for place, header in enumerate(extras, 1)
            ),
            Data(
                "workbook", ("Workbook", "Classeur"), [o.workbook for o in outcomes], TEXT, width=46
            ),
        ],
        freeze=True,
        filters=True,
    )
    sheet.flag(body, f"@treaty_status={book.quoted(STATUSES['failed'])}")


_NARROW = {YEAR: 8, COUNT: 10, FACTOR: 11, TEXT: 12}
_LAYER_COLUMNS: dict[str, tuple[Label, str]] = {
    "premium": (_PREMIUM, AMOUNT),
    "rate": (("Rate", "Taux"), RATE),
    "rate_on_line": ("Rate on line", "0.00%"),
    "pure_premium": (_PURE, AMOUNT),
    "lower": (("Its 95% interval: from", "Intervalle à 95 % : de"), AMOUNT),
    "upper": (("to", "à"), AMOUNT),
    "expected_loss": (_EXPECTED, AMOUNT),
    "burning_cost": ("Burning cost", AMOUNT),
    "attachment_probability": (("Chance of a loss", "Probabilité d'atteinte"), "0.00%"),
}
LAYER_KEYS = ("terms", *_LAYER_COLUMNS)


def _layers(book: Book, outcomes: Sequence[Outcome]) -> None:
    sheet = book.sheet(("Layers", "Tranches"), columns=13)
    rows = [(outcome, layer) for outcome in outcomes for layer in outcome.layers]
    sheet.table(
        "priced",
        [
            Data("cedant", _CEDANT, [o.cedant for o, _ in rows], TEXT, width=24),
            Data("treaty", _TREATY, [o.treaty for o, _ in rows], TEXT, width=24),
            Data("terms", ("Layer", "Tranche"), [x["terms"] for _, x in rows], TEXT, width=30),
            Data("currency", _CURRENCY, [_currency(book, o) for o, _ in rows], TEXT, width=12),
            *(
                Data(key, label, [x[key] for _, x in rows], number_format, strong=key == "premium")
                for key, (label, number_format) in _LAYER_COLUMNS.items()
            ),
        ],
        freeze=True,
        filters=True,
    )


def _warnings(book: Book, outcomes: Sequence[Outcome]) -> None:
    sheet = book.sheet("Messages", ("Failures and warnings", "Échecs et avertissements"), columns=4)
    failure, warning = book.say(STATUSES["failed"]), book.say(("Warning", "Alerte"))
    rows = [(o, failure, f"{o.message}.") for o in outcomes if o.status == "failed"]
    rows += [(o, warning, text) for o in outcomes for text in o.quote.get("warnings", ())]
    body = sheet.table(
        "message",
        [
            Data("cedant", _CEDANT, [row[0].cedant for row in rows], TEXT, width=24),
            Data("treaty", _TREATY, [row[0].treaty for row in rows], TEXT, width=24),
            Data("kind", ("Kind", "Type"), [row[1] for row in rows], TEXT, width=11),
            Data("text", "Message", [row[2] for row in rows], TEXT, width=170),
        ],
        freeze=True,
        filters=True,
    )
    sheet.flag(body, f"@message_kind={book.quoted(STATUSES['failed'])}")


def blank_table() -> Book:
    """Its headers are the names of options, and so are in English."""
    book = Book("batch", title="Treaties")
    sheet = book.sheet("Treaties", "Treaties to price, one a row", columns=8)
    sheet.note(
        "Fill in treaty, claims and layers; the rest may stay blank. Files are looked for from "
        "this workbook's folder. Select a cell for help. Any option of xlpricing quote may be a "
        "further column, and a column of your own, such as country, is copied to the portfolio."
    )
    sheet.skip()
    notes = {
        "cedant": "The cedant's name.",
        "treaty": "With the cedant, it names the treaty's workbook.",
        "claims": "The claims file, as north/fire.xlsx, or north/fire.xlsx#Claims for one sheet.",
        "layers": "As 5M xs 5M, 2@100%; 10M xs 10M, with semicolons between the layers.",
        "premiums": "The file of premium income by year.",
        "index": "The file of the index.",
        "last_year": "Last year's workbook, to carry its selections and layers forward.",
        "year": "The year to price.",
        "income": "That year's premium income, if it is not in the premiums file.",
        "threshold": "The modelling threshold.",
        "model": "Blank: auto.",
        "line": "The line of business.",
        "kind": "Blank: property.",
        "currency": "The currency to price in, as EUR.",
        "expenses": "As 5%.",
        "brokerage": "As 10%.",
    }
    choices = {"model": CHOICES["family"], "line": CHOICES["line"], "kind": KINDS}
    formats = {"year": YEAR, "income": GENERAL, "threshold": GENERAL, "expenses": PERCENT}
    formats["brokerage"] = PERCENT
    widths = {"layers": 40} | dict.fromkeys(("cedant", "treaty", "claims", "premiums"), 22)
    columns = [
        Input(
            name,
            name,
            (),
            formats.get(name, TEXT),
            choices.get(name),
            note=note,
            width=widths.get(name),
        )
        for name, note in notes.items()
    ]
    sheet.table("batch", columns, rows=200, freeze=True)
    return book

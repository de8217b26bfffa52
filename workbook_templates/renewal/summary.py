"""The quote: one printable page, first in the workbook."""

from dataclasses import replace

from workbook_templates.kit import (
    AMOUNT,
    COUNT,
    FACTOR,
    FORMAT_VERSION,
    RATE,
    TEXT,
    Book,
    Calc,
    Label,
    Sheet,
)
from workbook_templates.kit.signatures import add_signatures
from workbook_templates.renewal.banner import AMBER, add_banner
from workbook_templates.renewal.cautions import amount, sentence
from workbook_templates.renewal.inputs import Renewal
from workbook_templates.renewal.layer_tables import LAYER_COLUMN, copied, method_columns
from workbook_templates.renewal.model import return_levels
from workbook_templates.renewal.provenance import ROLES
from xlpricing import __version__

TITLES: dict[str, Label] = {
    "property": ("Quote: property excess of loss", "Cotation : excédent de sinistre dommages"),
    "catastrophe": (
        "Quote: catastrophe excess of loss",
        "Cotation : excédent de sinistre catastrophe",
    ),
    "liability": ("Quote: liability excess of loss", "Cotation : excédent de sinistre en RC"),
}


def add_summary(book: Book, renewal: Renewal) -> None:
    name = ("Quote", "Cotation")
    sheet = book.sheet(name, TITLES[renewal.kind], columns=8, portrait=True, one_page=True)
    sheet.label_columns = 1
    identity = '_xlfn.TEXTJOIN("  |  ",TRUE,cedant,treaty,priced_year,currency)'
    sheet.put(sheet.take(1, sheet.columns), f'=IFERROR({identity},"")', "heading")
    sheet.heights[sheet.row - 1] = 20
    add_banner(sheet)
    sheet.when = "priced"
    _prices(sheet)
    _warnings(sheet)
    _methods(sheet)
    _basis(sheet)
    _audit(sheet, renewal)


def _table(sheet: Sheet, name: str, columns: list[Calc]) -> None:
    body = sheet.table(name, [LAYER_COLUMN, *columns], rows=sheet.book.names["layer_limit"].height)
    sheet.flag(body, f'@{name}_layer=""', "#FFFFFF")


def _summed(column: Calc) -> Calc:
    cells = f"quote_{column.name}"
    return replace(
        column, total=f'=IF(AND(COUNT({cells})=0,ISNUMBER(SUM({cells}))),"",SUM({cells}))'
    )


def _prices(sheet: Sheet) -> None:
    premium = copied("premium", ("Quoted premium", "Prime cotée"), "price_premium")
    summed = [
        copied("burning_cost", "Burning cost", "burning_cost"),
        copied("expected_loss", ("Expected loss", "Charge attendue"), "price_expected_loss"),
        copied("pure_premium", ("Pure premium", "Prime pure"), "price_pure_premium"),
        replace(premium, strong=True),
        copied("rate", ("Rate on premium income", "Taux sur l'assiette"), "price_rate", RATE),
    ]
    chance = ("Chance of a loss in the year", "Probabilité d'atteinte")
    others = [
        copied("rate_on_line", "Rate on line", "price_rate_on_line", "0.00%"),
        copied("attachment_probability", chance, "tower_attachment_probability", "0.0%"),
    ]
    _table(sheet, "quote", [*map(_summed, summed), *others])
    sheet.put(replace(sheet.book.names["quote_layer"], row=sheet.row - 1), "Total", "total", TEXT)
    sheet.note(_sources(sheet.book), name="quote_sources")


def _sources(book: Book) -> str:
    """Where the expected loss comes from, and why a pure premium may be less."""
    cases: list[tuple[str, Label]] = [
        (
            "MIN(blended_model_weight)<1",
            (
                "The expected loss blends the model with burning cost or exposure rating. ",
                "La charge attendue mêle le modèle au burning cost ou à l'exposition. ",
            ),
        ),
        (
            "COUNT(long_tail_factor)>0" if "long_tail_factor" in book.names else "FALSE",
            (
                "The loss is after discounting and the index clause. ",
                "La charge s'entend après actualisation et clause de stabilité. ",
            ),
        ),
        (
            "SUM(tower_reinstatement_premium)>0",
            (
                "Premiums are paid up front; reinstatement premiums pay the rest of the loss.",
                "Les primes sont payées d'avance ; les reconstitutions couvrent le reste.",
            ),
        ),
    ]
    words = "&".join(f'IF({condition},{book.quoted(text)},"")' for condition, text in cases)
    return f'=IFERROR({words},"")'


def _warnings(sheet: Sheet) -> None:
    edited = "warning_edited," if "warning_edited" in sheet.book.names else ""
    joined = f'_xlfn.TEXTJOIN(CHAR(10)&"• ",TRUE,{edited}warnings,notes)'
    nothing = sheet.book.quoted(("None.", "Aucun."))
    sheet.when = "ready"
    sheet.heading(("Warnings", "Avertissements"))
    # Excel does not grow a merged cell, so there is room for warnings that edits may bring.
    area = sheet.text(f'=IF({joined}="",{nothing},"• "&{joined})', name="quote_warnings", room=2)
    sheet.flag(area, 'LEFT(quote_warnings,1)="•"', AMBER)
    sheet.when = "priced"


def _methods(sheet: Sheet) -> None:
    is_long = "long_tail_factor" in sheet.book.names
    sheet.heading(
        (
            "Pure premium by method" + ", before discounting and the index clause" * is_long,
            "Prime pure selon la méthode" + ", avant actualisation et stabilisation" * is_long,
        )
    )
    _table(
        sheet,
        "method",
        [
            *method_columns(),
            copied("lower", ("Its 95% interval: from", "Intervalle à 95 % : de"), "interval_lower"),
            copied("upper", ("to", "à"), "interval_upper"),
            copied("sd", ("Sd of the year's loss", "Écart type de la charge"), "tower_sd"),
        ],
    )


def _model_in_words(book: Book) -> str:
    spliced = sentence(
        book,
        (
            "{family} up to {join}, then a {tail_family} tail with xi = {xi}.",
            "{family} jusqu'à {join}, puis une queue {tail_family} avec xi = {xi}.",
        ),
        join=amount("tail_threshold"),
        xi='FIXED(IF(tail_family="gpd",XP_PARAM(model,"tail.xi"),1/XP_PARAM(model,"tail.alpha")),2)',
    )
    automatic = book.quoted(("automatic.", "automatique."))
    words = (
        f'IF(typed_model<>"",model,IF(family="auto",{automatic},'
        f'IF(LEFT(model,6)="Splice",{spliced},model)))'
    )
    return f"={book.quoted(('Selected model: ', 'Modèle choisi : '))}&{words}"


def _basis(sheet: Sheet) -> None:
    sheet.heading(("Basis", "Bases de calcul"))
    sheet.below()
    sheet.skip()
    figures: list[tuple[Label, str, str]] = [
        (("Years observed", "Années observées"), "years_observed", COUNT),
        (("Claims listed", "Sinistres listés"), "COUNT(claim_amount)", COUNT),
        (("Modelling threshold", "Seuil de modélisation"), "threshold", AMOUNT),
        (("Claims modelled", "Sinistres modélisés"), "modelled_count", COUNT),
        (("Largest claim, as-if", "Plus gros sinistre, as-if"), "MAX(claim_priced)", AMOUNT),
        (("Claims expected a year", "Sinistres attendus par an"), "claim_frequency", FACTOR),
        (
            ("Legacy Pareto alpha", "Alpha du Pareto classique"),
            'XP_PARAM(legacy_model,"alpha")',
            FACTOR,
        ),
        (("Premium income", "Assiette de primes"), "priced_premium", AMOUNT),
        (("Expenses", "Frais"), "N(expenses)", "0.0%"),
        (("Brokerage", "Courtage"), "N(brokerage)", "0.0%"),
        (("Financial income", "Produits financiers"), "N(financial_income)", "0.0%"),
        (("Total risk loading", "Chargement de risque total"), _TOTAL_LOADING, "0.0%"),
    ]
    for label, formula, number_format in figures:
        sheet.result("", label, f"={formula}", number_format)
    sheet.beside(0)
    sheet.charts(return_levels(), rows=len(figures) + 4)
    sheet.below()
    sheet.text(_model_in_words(sheet.book), name="quote_model")
    lead = sheet.book.quoted(("The automatic fit. ", "L'ajustement automatique. "))
    reasons = '&" "&'.join(f"reason_{topic}" for topic in ("model", "thresholds", "prior", "tail"))
    sheet.note(f'=IFERROR({lead}&{reasons},"")', lines=4)


_TOTAL_LOADING = 'IFERROR(SUM(price_technical_premium)/SUM(price_pure_premium)-1,"")'


def _audit(sheet: Sheet, renewal: Renewal) -> None:
    book = sheet.book
    sheet.when = None
    sheet.heading("Audit")
    made = (
        f"Made by xlpricing {__version__}, workbook format {FORMAT_VERSION}.",
        f"Produit par xlpricing {__version__}, format de classeur {FORMAT_VERSION}.",
    )
    sheet.note(made)
    for role, account in renewal.accounts.items():
        source = f"{book.say(ROLES[role])}: {account.file}, SHA-256 {account.sha256}"
        sheet.verbatim(source, role="note")
    settings = (
        "cover",
        "incomplete_years",
        "line",
        "family",
        "splice_variant",
        "count_family",
        "index_extension",
        "burning_average",
        "blend",
        "loading_principle",
        "loading",
        "resamples",
        "seed",
    )
    listed = '&", "&'.join(f'"{name} "&IF({name}="","-",{name})' for name in settings)
    sheet.note(f'=IFERROR({book.quoted(("Settings: ", "Paramètres : "))}&{listed},"")', lines=2)
    add_signatures(sheet, (2, 4, 2))

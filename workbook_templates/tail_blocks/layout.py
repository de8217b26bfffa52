"""What these sheets share: their opening lines, the tower's rows and the points of charts."""

import math
from collections.abc import Sequence

from workbook_templates.kit import TEXT, Book, Calc, Chart, Data, Label, Out, Series, Sheet

COLUMNS = 10
POINTS = 40
CLAIM = ("Claim, as-if", "Sinistre, as-if")
ESTIMATE = ("Estimate", "Estimation")
LOWER, UPPER = ("Lower, 95%", "Borne basse, 95 %"), ("Upper, 95%", "Borne haute, 95 %")
STANDARD_ERROR = ("Standard error", "Erreur type")
TAIL_THRESHOLD = ("Tail threshold", "Seuil de queue")
LIMIT, ATTACHMENT = ("Limit", "Portée"), ("Attachment", "Priorité")
# Logarithms of these start at 0, as a chart's axis does whatever the currency unit.
RELATIVE_CLAIMS = 'IF(claim_modelled="","",claim_modelled/MIN(claim_modelled))'
FIGURE = "[>=1000]#,##0;[<0]-#,##0.000;0.000"  # for a column of both amounts and indices
AXIS_AMOUNT = "[>=10]#,##0;General"

_POINTS_SHEET = ("Chart points", "Points des graphiques")
_NOT_READY = (
    "This sheet fills in once the claims and their threshold are entered.",
    "Cette feuille se remplit une fois les sinistres et leur seuil saisis.",
)
_INCOMPLETE = (
    "Some years are incomplete above the modelling threshold. The price allows for that, but this "
    "sheet does not: small claims are too few here, so the tail looks heavier than it is.",
    "Certaines années sont incomplètes au-dessus du seuil de modélisation. Le prix en tient "
    "compte, pas cette feuille : il y manque des petits sinistres, et la queue paraît trop lourde.",
)


def open_sheet(book: Book, name: Label, title: Label, *, truncated: bool = False) -> Sheet:
    """A sheet that is blank until the claims are ready; `truncated` if it allows for that."""
    sheet = book.sheet(name, title, columns=COLUMNS, portrait=True, one_page=True)
    ready = '""' if truncated else f'IF(corrected,{book.quoted(_INCOMPLETE)},"")'
    sheet.warning(f"=IF(ready,{ready},{book.quoted(_NOT_READY)})", lines=1 if truncated else 2)
    sheet.below()
    sheet.when = "ready"
    return sheet


def or_blank(formula: str) -> str:
    return f'=IFERROR({formula},"")'


def picked(formula: str, rows: range, columns: range) -> str:
    """Some rows and columns of a formula's table, counted from 1, to leave out its English keys."""
    return f"INDEX({formula},{{{';'.join(map(str, rows))}}},{{{','.join(map(str, columns))}}})"


def labels(sheet: Sheet, name: str, header: Label, rows: Sequence[Label], width: float) -> None:
    """A column of labels, for the table that follows to stand beside."""
    sheet.below()
    sheet.table(name, [Data("label", header, map(sheet.book.say, rows), TEXT, width=width)])
    sheet.beside(0)


def layer_rows(book: Book) -> int:
    return book.names["layer_limit"].height


def layer_terms() -> list[Calc]:
    return [
        Calc("limit", LIMIT, '=IF(layer_attachment="","",layer_limit)'),
        Calc("attachment", ATTACHMENT, '=IF(layer_attachment="","",layer_attachment)'),
    ]


def amount_range(book: Book) -> tuple[float | None, None]:
    """Where a logarithmic axis of amounts starts: left to itself, Excel may start it at 1."""
    area = book.names["claim_amount"]
    cells = next(sheet for sheet in book.sheets if sheet.name == area.sheet).constants
    entered = (cells[row, area.column].value for row in range(area.row, area.row + area.height))
    amounts = [value for value in entered if isinstance(value, int | float) and value > 0]
    return (10.0 ** math.floor(math.log10(min(amounts))) if amounts else None), None


def points_sheet(book: Book) -> Sheet:
    """The sheet of the figures behind these charts and tables, moved behind all sheets so far."""
    sheet = next((each for each in book.sheets if each.name == book.say(_POINTS_SHEET)), None)
    if sheet is None:
        sheet = book.sheet(_POINTS_SHEET, columns=5, when="ready", portrait=True)
    book.sheets.remove(sheet)
    book.sheets.append(sheet)
    return sheet


def plot(book: Book, name: str, formula: str, columns: Sequence[str], title: Label) -> None:
    """A formula's POINTS rows, for a chart."""
    sheet = points_sheet(book)
    sheet.heading(title)
    outs = [Out(column, column, FIGURE) for column in columns]
    sheet.spill(name, or_blank(formula), outs, POINTS)


def model_charts(book: Book, name: str, model: str, label: Label) -> tuple[Chart, Chart]:
    """The survival and the quantiles of a model against the claims, both on log axes."""
    claims = ("Claims", "Sinistres")
    survival = ("Probability of a larger claim", "Probabilité d'un sinistre plus gros")
    quantiles = ("Claims against the model's quantiles", "Sinistres et quantiles du modèle")
    amounts = amount_range(book)
    arguments = f"(claim_modelled,{model},{POINTS})"
    odds, qq = f"{name}_survival", f"{name}_qq"
    plot(book, odds, f"XP_SURVIVAL_PLOT{arguments}", ("amount", "empirical", "fitted"), survival)
    plot(book, qq, f"XP_QQ_MODEL{arguments}", ("theoretical", "observed", "line"), quantiles)
    return (
        Chart(
            survival,
            CLAIM,
            ("Probability", "Probabilité"),
            [
                Series(claims, f"{odds}_amount", f"{odds}_empirical", "points"),
                Series(label, f"{odds}_amount", f"{odds}_fitted"),
            ],
            log_x=True,
            log_y=True,
            x_format=AXIS_AMOUNT,
            x_range=amounts,
        ),
        Chart(
            quantiles,
            ("Model's quantile", "Quantile du modèle"),
            CLAIM,
            [
                Series(claims, f"{qq}_theoretical", f"{qq}_observed", "points"),
                Series(label, f"{qq}_theoretical", f"{qq}_line"),
            ],
            log_x=True,
            log_y=True,
            x_format=AXIS_AMOUNT,
            x_range=amounts,
            y_format=AXIS_AMOUNT,
            y_range=amounts,
        ),
    )

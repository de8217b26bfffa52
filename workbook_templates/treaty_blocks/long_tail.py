"""The sheets of a long-tail line: development triangles, then discounting and the index clause."""

from dataclasses import replace

from workbook_templates.kit import (
    AMOUNT,
    COUNT,
    FACTOR,
    NUMBER,
    PERCENT,
    TEXT,
    YEAR,
    Book,
    Calc,
    Chart,
    Data,
    Input,
    Label,
    Out,
    Series,
    Sheet,
)
from workbook_templates.treaty_blocks.tower import layer_labels

_PERIODS, _PAYMENT_YEARS = 15, 25


def add_long_tail(book: Book) -> None:
    """Defines, blank while unused: `long_tail_factor` by layer; by origin, `development_year` with
    `development_factor` (amounts), and `reporting_year` with `reporting_completeness` (counts)."""
    _add_triangle(
        book,
        "development",
        (
            ("Development", "Développement"),
            ("Development of amounts", "Développement des montants"),
        ),
        (
            "Optional. Cumulative incurred amounts of large claims, oldest year first. Leave the "
            "future blank: a zero is read as a value. The factor to ultimate multiplies each claim "
            "of its year, so if late claims are allowed for on the next sheet, keep them out here.",
            "Facultatif. Charges cumulées des sinistres graves, l'année la plus ancienne en tête. "
            "Laissez l'avenir vide : un zéro est une valeur. Le facteur à l'ultime multiplie "
            "chaque sinistre de son année : si la feuille suivante traite les tardifs, excluez-les "
            "ici.",
        ),
        AMOUNT,
    )
    _add_triangle(
        book,
        "reporting",
        (("Late claims", "Tardifs"), ("Development of counts", "Développement des nombres")),
        (
            "Optional. Cumulative numbers of claims above the threshold, oldest year first. Leave "
            "the future blank: a zero is read as a value. A year's completeness is the share of "
            "its claims reported so far; it scales that year's premium in frequency and burning "
            "cost.",
            "Facultatif. Nombres cumulés de sinistres au-delà du seuil, l'année la plus ancienne "
            "en tête. Laissez l'avenir vide : un zéro est une valeur. La complétude d'une année "
            "est la part déjà déclarée ; elle réduit sa prime dans la fréquence et le burning "
            "cost.",
        ),
        "#,##0.0",
    )
    _add_payments(book)


def _add_triangle(
    book: Book, name: str, titles: tuple[Label, Label], note: Label, number_format: str
) -> None:
    sheet = book.sheet(*titles, columns=_PERIODS + 1)
    sheet.note(note)
    sheet.why(name)
    sheet.heading(("Triangle, by year of development", "Triangle, par année de développement"))
    typed = AMOUNT if number_format == AMOUNT else COUNT
    periods = [Input(f"year_{n}", str(n), (), typed, width=12) for n in range(1, _PERIODS + 1)]
    origin = Input("origin", ("Origin year", "Survenance"), number_format=YEAR)
    body = sheet.table(f"{name}_triangle", [origin, *periods], _PERIODS)
    book.define(f"{name}_cells", replace(body, column=body.column + 1, width=_PERIODS))
    book.define(f"{name}_year", replace(body, width=1))
    sheet.skip()
    sheet.input(
        f"{name}_tail",
        ("Tail factor", "Facteur de queue"),
        None,
        FACTOR,
        between=(0.5, 10),
        note=("Beyond the last development; blank: 1", "Après le dernier développement ; vide : 1"),
    )
    sheet.when = f"COUNTA({name}_cells)>0"
    sheet.heading(("Chain ladder, with Mack's errors", "Chain ladder, avec les erreurs de Mack"))
    _chain_ladder(sheet, name, number_format)


def _chain_ladder(sheet: Sheet, name: str, number_format: str) -> None:
    arguments, is_amount = f"{name}_cells,{name}_tail", number_format == AMOUNT
    sheet.below()
    years = f'=IF({name}_year="","",{name}_year)'
    origins = Calc("origin", ("Origin year", "Survenance"), years, YEAR, total="Total")
    sheet.table(f"{name}_rows", [origins], _PERIODS, key_row=True)
    sheet.beside(0)
    columns = [
        Out("latest", ("Latest", "Dernier connu"), number_format),
        Out("factor", ("Factor to ultimate", "Facteur à l'ultime"), FACTOR, strong=is_amount),
        Out("ultimate", ("Ultimate", "Ultime"), number_format),
        Out("reserve", ("Still to come", "Reste à venir"), number_format),
        Out("se", ("Standard error", "Erreur type"), number_format),
        Out("completeness", ("Completeness", "Complétude"), PERCENT, strong=not is_amount),
    ]
    sheet.spill(name, f"=XP_CHAIN_LADDER({arguments})", columns, _PERIODS + 1)
    for column in columns:  # the last row is the total, which no lookup by year should see
        key = f"{name}_{column.name}"
        sheet.book.names[key] = replace(sheet.book.names[key], height=_PERIODS)
    sheet.beside()
    sheet.spill(
        f"{name}_step",
        f"=XP_DEVELOPMENT_FACTORS({arguments})",
        [
            Out("period", ("From year", "De l'année"), COUNT),
            Out("factor", ("Factor to the next", "Facteur de passage"), FACTOR),
            Out("se", ("Standard error", "Erreur type"), FACTOR),
            Out("sigma", "Sigma", NUMBER),
            Out("to_ultimate", ("Factor to ultimate", "Facteur à l'ultime"), FACTOR),
            Out("share", ("Share reached", "Part atteinte"), PERCENT),
        ],
        _PERIODS,
    )
    sheet.below()


def _add_payments(book: Book) -> None:
    title = ("Discounting and the index clause", "Actualisation et clause de stabilité")
    sheet = book.sheet(
        ("Long tail", "Branche longue"), title, columns=8, portrait=True, one_page=True
    )
    sheet.label_columns = 1
    sheet.note(
        (
            "Optional; it needs the payment pattern below. The model's claims are taken as final "
            "amounts in the money in which they are paid, in the middle of a year. Each factor is "
            "that of the cost per claim, and multiplies the layer's expected loss.",
            "Facultatif ; exige la cadence ci-dessous. Les sinistres du modèle sont des montants "
            "ultimes, en monnaie du paiement, réglés en milieu d'année. Chaque facteur est celui "
            "du coût par sinistre, et multiplie la charge attendue de la tranche.",
        )
    )
    sheet.why("long_tail", "long_tail_factor")
    unused = (
        "Enter the payment pattern: without it the settings have no effect.",
        "Saisissez la cadence des paiements : sans elle, les paramètres sont sans effet.",
    )
    sheet.warning(
        '=IF(AND(COUNTA(payment_share)=0,OR(N(discount_rate)<>0,index_clause<>"none")),'
        f'{book.quoted(unused)},"")'
    )
    _settings(sheet)
    sheet.when = "IF(COUNTA(payment_share)>0,priced,FALSE)"
    sheet.heading(("Effect on each layer", "Effet sur chaque tranche"))
    rows = layer_labels(sheet, "long_tail_rows")
    sheet.spill(
        "long_tail",
        "=XP_LONG_TAIL(model,layer_limit,layer_attachment,payment_share,discount_rate,"
        'clause_inflation,index_clause,clause_margin,settlement="instalments")',
        [
            Out("factor", ("Both together", "Effet total"), FACTOR, strong=True),
            Out("index_factor", ("Index clause", "Clause de stabilité"), FACTOR),
            Out("discount_factor", ("Discounting", "Actualisation"), FACTOR),
            Out("mean_term", ("Mean term, years", "Durée moyenne, années"), "0.0"),
        ],
        rows,
    )
    sheet.below()
    _pattern(sheet)


def _settings(sheet: Sheet) -> None:
    sheet.heading(("Settings", "Paramètres"))
    rate = ("Discount rate", "Taux d'actualisation")
    sheet.input(
        "discount_rate",
        rate,
        None,
        "0.00%",
        between=(-0.2, 0.9),
        note=(
            "If you discount here, leave out the financial income in the pricing",
            "Si vous actualisez ici, n'ajoutez pas de produits financiers à la tarification",
        ),
    )
    sheet.input(
        "index_clause",
        ("Index clause", "Clause de stabilité"),
        "none",
        TEXT,
        choices=("none", "full", "franchise", "severe"),
        note=(
            "franchise: in full once past the margin; severe: only the rise beyond it",
            "franchise : en entier une fois la marge dépassée ; severe : l'excédent seul",
        ),
    )
    sheet.input("clause_margin", ("Its margin", "Sa marge"), None, PERCENT, between=(0, 1))
    rise = ("Yearly rise of its index", "Hausse annuelle de son indice")
    sheet.input("clause_inflation", rise, None, "0.00%", between=(-0.2, 0.9))
    sheet.input(
        "settlement",
        ("A claim is paid", "Un sinistre est payé"),
        "at_once",
        TEXT,
        choices=("at_once", "instalments"),
        note=(
            "at once in one year of the pattern, or in instalments along it",
            "en une fois (at_once) une année de la cadence, ou par acomptes (instalments)",
        ),
    )


def _pattern(sheet: Sheet) -> None:
    sheet.heading(("Payment pattern", "Cadence des paiements"))
    sheet.below()
    sheet.when = None
    sheet.table(
        "payment",
        [
            Data("year", ("Year", "Année"), range(1, _PAYMENT_YEARS + 1), COUNT),
            Input(
                "share",
                ("Share paid", "Part payée"),
                number_format=PERCENT,
                between=(0, 1),
                note=(
                    "Yearly shares that add up to 100%, or cumulative ones that rise to it.",
                    "Parts annuelles de somme 100 %, ou cumulées jusqu'à 100 %.",
                ),
            ),
        ],
    )
    sheet.beside()
    sheet.charts(
        Chart(
            ("Payment pattern", "Cadence des paiements"),
            ("Year from inception", "Année depuis l'effet"),
            ("Share paid", "Part payée"),
            [Series("", "payment_year", "payment_share", "bars")],
            y_format="0%",
        ),
        columns=5,
    )

"""The sheets of the past years: their premiums and completeness, and the index."""

from workbook_templates.kit import (
    AMOUNT,
    COUNT,
    FACTOR,
    GENERAL,
    PERCENT,
    TEXT,
    YEAR,
    Book,
    Calc,
    Chart,
    Input,
    Label,
    Series,
)
from workbook_templates.renewal.banner import guard_end, sheet_with_banner
from workbook_templates.renewal.inputs import CHOICES, Renewal

HISTORY = "history_year,history_as_if_premium,priced_premium,history_used_completeness"
INDEX = "priced_year,revaluation_year,revaluation_index"
_INDEX_YEARS = 'IF(inflation_index="","",inflation_year)'  # a year may wait for its figure
YEARS = (1800, 2400)


def _year_rows(renewal: Renewal) -> int:
    return len(renewal.history) + 5 if renewal.history else 25


def _used(name: str, label: Label, triangle: str, number_format: str = FACTOR) -> Calc:
    """A year's typed figure; if there is none, that of the filled triangle; and else 1."""
    otherwise = "1"
    if triangle:
        figures = f"{triangle}_{'factor' if name == 'development' else name}"
        found = f'XP_DEVELOP(IF(history_year="","",1),history_year,{triangle}_year,{figures})'
        otherwise = f"IF(COUNTA({triangle}_cells)>0,{found},1)"
    formula = f'=IF(history_year="","",IF(history_{name}="",{otherwise},history_{name}))'
    return Calc(f"used_{name}", label, formula, number_format)


def add_history(book: Book, renewal: Renewal) -> None:
    title = ("Years of experience", "Années d'expérience")
    sheet = sheet_with_banner(
        book, ("Years", "Années"), title, 11 + 2 * (renewal.kind == "liability")
    )
    sheet.note(
        (
            "List every past year, those without a claim too. Without premiums all years weigh "
            "the same. A blank reporting threshold is taken to be the smallest claim, or the "
            "selected modelling threshold if that is lower.",
            "Listez toutes les années passées, même sans sinistre. Sans primes, elles pèsent "
            "toutes autant. Un seuil de déclaration vide vaut le plus petit sinistre, ou le seuil "
            "de modélisation choisi s'il est plus bas.",
        )
    )
    sheet.one_page = True
    past, is_long = renewal.history, renewal.kind == "liability"
    smallest = 'MIN(IF((claim_set_aside="")*(claim_amount<>""),claim_amount,MAX(claim_amount)))'
    reporting = (
        f'IF(history_year="","",IF(history_reporting_threshold="",MIN({smallest},'
        'IF(selected_threshold="",MAX(claim_amount),selected_threshold)),'
        "history_reporting_threshold))"
    )
    as_if_threshold = f"XP_AS_IF({reporting},history_year,{INDEX})"
    if is_long:
        as_if_threshold = f'IF(history_year="","",{as_if_threshold}*history_used_development)'
    development = Input(
        "development",
        ("Factor to ultimate", "Facteur à l'ultime"),
        [year.development for year in past],
        FACTOR,
        note=(
            "Multiplies the year's claims. Blank: from the Development sheet, or 1.",
            "Multiplie les sinistres de l'année. Vide : selon la feuille Développement, ou 1.",
        ),
    )
    exposure = f"XP_YEAR_EXPOSURE({HISTORY.replace(',', ',threshold,', 1)}"
    counts = "XP_CLAIM_COUNTS(claim_priced,claim_year,threshold,history_year"
    sheet.when = "sound"
    sheet.table(
        "history",
        [
            Input("year", ("Year", "Année"), [y.year for y in past], YEAR, between=YEARS),
            Input(
                "premium",
                ("Premium income", "Assiette de primes"),
                [year.premium for year in past],
                AMOUNT,
            ),
            Input(
                "reporting_threshold",
                ("Reporting threshold", "Seuil de déclaration"),
                [year.reporting_threshold for year in past],
                AMOUNT,
            ),
            Input(
                "completeness",
                ("Share of claims reported", "Part des sinistres déclarés"),
                [year.completeness for year in past],
                "0%",
                between=(0, 2),
                note=(
                    "Blank: 100%. Less for a year still incomplete; 0% sets the year aside.",
                    "Vide : 100 %. Moins pour une année incomplète ; 0 % écarte l'année.",
                ),
            ),
            *[development] * is_long,
            _used("completeness", ("Share used", "Part retenue"), "reporting" * is_long, "0%"),
            *[_used("development", ("Factor used", "Facteur retenu"), "development")] * is_long,
            Calc(
                "factor",
                ("As-if factor", "Facteur as-if"),
                f"=XP_AS_IF(1,history_year,{INDEX})",
                FACTOR,
            ),
            Calc(
                "as_if_premium",
                ("As-if premium income", "Assiette as-if"),
                '=IF(history_premium="","",history_premium*history_factor)',
            ),
            Calc(
                "as_if_threshold",
                ("As-if reporting threshold", "Seuil de déclaration as-if"),
                f"={as_if_threshold}",
            ),
            Calc(
                "exposure",
                (
                    "Exposure, as a share of the priced year's",
                    "Exposition, en part de l'année tarifée",
                ),
                f"=IF(corrected,{exposure},history_as_if_threshold,model),{exposure}))",
                FACTOR,
            ),
            Calc(
                "count",
                ("Claims modelled", "Sinistres modélisés"),
                f"=IF(corrected,{counts},history_as_if_threshold),{counts}))",
                COUNT,
            ),
            Calc(
                "frequency",
                ("Claims at the priced size", "Sinistres à la taille tarifée"),
                '=IF(history_year="","",IF(history_exposure>0,history_count/'
                'IF(history_exposure>0,history_exposure,1),""))',
                "0.0",
                strong=True,
            ),
        ],
        rows=_year_rows(renewal),
    )
    guard_end(sheet, "history")
    sheet.charts(
        Chart(
            ("Claims above the threshold, by year", "Sinistres au-dessus du seuil, par année"),
            ("Year", "Année"),
            ("Claims", "Sinistres"),
            [
                Series(("Counted", "Comptés"), "history_year", "history_count", "bars", 3),
                Series(
                    ("At the priced year's size", "À la taille de l'année tarifée"),
                    "history_year",
                    "history_frequency",
                    "bars",
                    0,
                ),
            ],
        ),
        rows=15,
    )


def add_index(book: Book, renewal: Renewal) -> None:
    title = ("The index that revalues claims and premiums", "L'indice de revalorisation")
    sheet = sheet_with_banner(book, ("Index", "Indice"), title, columns=8)
    sheet.label_columns = 2
    sheet.input(
        "index_basis",
        ("The index is given as", "L'indice est donné en"),
        renewal.index_basis,
        TEXT,
        choices=CHOICES["index_basis"],
        note=("rates: the rise on the year before", "rates : la hausse sur l'année précédente"),
    )
    sheet.input(
        "index_extension",
        ("After its last year", "Après sa dernière année"),
        renewal.index_extension,
        TEXT,
        choices=CHOICES["index_extension"],
        note=(
            "trend of ten years, last year's rise, flat, your rate, or an arima forecast",
            "trend : sur dix ans ; last : dernière hausse ; flat ; rate : votre taux ; arima",
        ),
    )
    growth = ("Your rate", "Votre taux")
    sheet.input("index_growth", growth, renewal.index_growth, PERCENT, between=(-0.5, 10))
    sheet.when = "AND(sound,COUNT(inflation_index)>0)"
    sheet.result("index_end", ("Its last year", "Sa dernière année"), f"=MAX({_INDEX_YEARS})", YEAR)
    sheet.skip()
    sheet.below()
    sheet.table(
        "inflation",
        [
            Input("year", ("Year", "Année"), [y for y, _ in renewal.index], YEAR, between=YEARS),
            Input("index", ("Index", "Indice"), [value for _, value in renewal.index], GENERAL),
            Calc(
                "level",
                ("As a level", "En niveau"),
                "=XP_INDEX(inflation_year,inflation_index,index_basis)",
                "#,##0.00",
            ),
        ],
        rows=max(len(renewal.index) + 5, _year_rows(renewal) + 1),
    )
    guard_end(sheet, "inflation")

    years = [year.year for year in renewal.history] + [renewal.priced_year or 0]
    span = max(years) - min(years) if renewal.history and renewal.priced_year else 0
    steps = "{" + ";".join(map(str, range(max(span, _year_rows(renewal)) + 6))) + "}"
    sheet.beside()
    sheet.table(
        "revaluation",
        [
            Calc(
                "year",
                ("Year", "Année"),
                f"=IF(MIN(history_year,priced_year)+{steps}>MAX(history_year,priced_year),"
                f'"",MIN(history_year,priced_year)+{steps})',
                YEAR,
            ),
            Calc(
                "index",
                ("Index used", "Indice retenu"),
                f"=XP_EXTEND_INDEX({_INDEX_YEARS},inflation_level,revaluation_year,index_extension,"
                "index_growth)",
                "#,##0.00",
                strong=True,
            ),
            Calc(
                "source",
                "Source",
                '=IF(revaluation_year="","",IF(revaluation_year>index_end,'
                f"{book.quoted(('extended', 'prolongé'))},{book.quoted(('given', 'donné'))}))",
                TEXT,
            ),
        ],
        rows=steps.count(";") + 1,
    )

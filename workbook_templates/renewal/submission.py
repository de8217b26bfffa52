"""The sheets that take what the cedant sends: the treaty, its claims, its years and the index."""

from workbook_templates.kit import (
    AMOUNT,
    COUNT,
    DATE,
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
from workbook_templates.renewal.inputs import CHOICES, SET_ASIDE, Renewal
from workbook_templates.renewal.layer_tables import TERMS

HISTORY = "history_year,history_as_if_premium,priced_premium,history_used_completeness"
_INDEX = "priced_year,revaluation_year,revaluation_index"
_YEARS = (1800, 2400)


def _year_rows(renewal: Renewal) -> int:
    return len(renewal.history) + 5 if renewal.history else 25


def add_treaty(book: Book, renewal: Renewal) -> None:
    sheet = sheet_with_banner(book, ("Treaty", "Traité"), ("The treaty", "Le traité"), columns=8)
    sheet.label_columns = 2
    sheet.note(
        (
            "Type only in the yellow cells; all others are formulas. Amounts are in one currency "
            "and unit on every sheet.",
            "Ne saisissez que dans les cellules jaunes ; les autres sont des formules. Les "
            "montants ont la même devise et la même unité sur toutes les feuilles.",
        )
    )
    sheet.heading(("Identity", "Identité"))
    sheet.input("cedant", ("Cedant", "Cédante"), renewal.cedant, TEXT)
    sheet.input("treaty", ("Treaty", "Traité"), renewal.treaty, TEXT)
    sheet.input("currency", ("Currency and unit", "Devise et unité"), renewal.currency, TEXT)
    sheet.input(
        "line",
        ("Line of business", "Branche"),
        renewal.line,
        TEXT,
        choices=CHOICES["line"],
        note=(
            "Optional: guides the automatic model where claims are few",
            "Facultatif : guide le modèle automatique quand les sinistres sont rares",
        ),
    )
    sheet.input(
        "cover",
        ("Cover", "Couverture"),
        renewal.cover,
        TEXT,
        choices=CHOICES["cover"],
        note=(
            "per_event adds up the claims of each event",
            "per_event cumule les sinistres d'un même événement",
        ),
    )
    year = ("Year to price", "Année à tarifer")
    sheet.input("priced_year", year, renewal.priced_year, YEAR, between=_YEARS)

    sheet.heading(("Premium income of that year", "Assiette de primes de cette année"))
    sheet.when = "sound"
    sheet.selection_header()
    sheet.selection(
        ("calculated_income", "selected_income", "priced_premium"),
        ("Premium income (EPI)", "Assiette (EPI)"),
        '=IF(COUNT(history_premium)=0,"",'
        'SUMIF(history_year,MAX(IF(history_premium="",0,history_year)),history_as_if_premium))',
        renewal.selected_income,
        note=("Calculated: the last year's, as-if", "Calculé : la dernière année, as-if"),
    )
    sheet.when = None

    sheet.heading(("Layers", "Tranches"))
    layers = [layer.terms for layer in renewal.layers]
    sheet.table(
        "layer",
        [
            Input("name", ("Name", "Nom"), [each.name for each in renewal.layers], TEXT),
            Input(
                "limit",
                ("Limit", "Portée"),
                [each.limit for each in layers],
                AMOUNT,
                note=("An amount, or unlimited", "Un montant, ou unlimited"),
            ),
            Input(
                "attachment",
                ("Attachment", "Priorité"),
                [each.attachment for each in layers],
                AMOUNT,
                width=18,
            ),
            Input(
                "aad",
                ("Annual aggregate deductible", "Franchise annuelle (AAD)"),
                [each.aad or None for each in layers],
                AMOUNT,
            ),
            Input(
                "aal",
                ("Annual aggregate limit", "Limite annuelle (AAL)"),
                [None if each.aal == float("inf") else each.aal for each in layers],
                AMOUNT,
            ),
            Input(
                "reinstatements",
                ("Reinstatements", "Reconstitutions"),
                [each.reinstatements for each in layers],
                TEXT,
                width=18,
                note=(
                    "2@100%, 1@0% + 1@50% or none. Blank: free and unlimited.",
                    "2@100%, 1@0% + 1@50% ou none. Vide : gratuites et illimitées.",
                ),
            ),
            Calc(
                "terms",
                ("As read", "Lecture"),
                f'=IF(COUNTA(layer_limit,layer_attachment)=0,"",XP_LAYER_TERMS({TERMS}))',
                TEXT,
                width=32,
            ),
        ],
        rows=max(8, len(layers) + 4),
    )
    guard_end(sheet, "layer")


def add_claims(book: Book, renewal: Renewal) -> None:
    title = ("Claims, as reported and as-if", "Sinistres, déclarés et as-if")
    sheet = sheet_with_banner(book, ("Claims", "Sinistres"), title, columns=12)
    claims = renewal.claims + renewal.set_aside
    marks = [None] * len(renewal.claims) + [SET_ASIDE] * len(renewal.set_aside)
    spare = max(50, len(claims) // 10) if claims else 300

    def kept(name: str) -> str:
        return f'IF((claim_set_aside="")*({name}<>""),{name},"")'

    developed = (
        f"claim_as_if*XP_BY_YEAR({kept('claim_year')},history_year,history_used_development)"
    )
    counted = 'IF(claim_as_if="","",IF(claim_completeness>0,{},""))'.format(
        developed if renewal.kind == "liability" else "claim_as_if"
    )
    clauses = ",claim_date,event_hours,event_least_claims" * (renewal.kind == "catastrophe")
    sheet.when = "sound"
    sheet.table(
        "claim",
        [
            Input("id", ("Claim", "Sinistre"), [each.claim_id for each in claims], TEXT),
            Input("date", "Date", [each.date for each in claims], DATE, width=11),
            Input(
                "year",
                ("Year", "Année"),
                [each.year for each in claims],
                YEAR,
                between=_YEARS,
                width=8,
            ),
            Input(
                "amount",
                ("Amount, as reported", "Montant déclaré"),
                [each.amount for each in claims],
                AMOUNT,
            ),
            Input("event", ("Event", "Événement"), [each.event for each in claims], TEXT),
            Input("description", "Description", [c.description for c in claims], TEXT, width=28),
            Input("set_aside", ("Set aside", "Écarté"), marks, TEXT, [SET_ASIDE], width=8),
            Calc(
                "completeness",
                ("Its year is complete to", "Complétude de l'année"),
                f"=XP_BY_YEAR({kept('claim_year')},history_year,history_used_completeness)",
                "0%",
            ),
            Calc("as_if", "As-if", f"=XP_AS_IF({kept('claim_amount')},claim_year,{_INDEX})"),
            Calc(
                "priced",
                ("Loss to the treaty", "Sinistre au traité"),
                f'=IF(cover="per_event",XP_EVENT_LOSSES({counted},claim_year,claim_event{clauses}),{counted})',
                note=(
                    "As-if, developed if the years have factors, and added up if per event.",
                    "As-if, développé si les années ont des facteurs, cumulé si par événement.",
                ),
            ),
            Calc(
                "modelled",
                ("Modelled: from the threshold", "Modélisé : à partir du seuil"),
                '=IF(claim_priced="","",IF(claim_priced>=threshold,claim_priced,""))',
                strong=True,
            ),
            Calc(
                "truncation",
                ("Seen only from", "Observable à partir de"),
                '=IF(corrected,XP_TRUNCATION_POINTS(IF(claim_modelled="","",claim_year),threshold,'
                'history_year,history_as_if_threshold),"")',
                note=(
                    "Filled when the threshold is under an old year's as-if reporting threshold.",
                    "Rempli quand le seuil est sous le seuil de déclaration as-if d'une année.",
                ),
            ),
        ],
        spare=spare,
        freeze=True,
    )
    words = (
        "End of the table. For more claims, insert rows above its last row.",
        "Fin du tableau. Pour plus de sinistres, insérez des lignes avant sa dernière ligne.",
    )
    guard_end(sheet, "claim", words)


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
    past, is_long = renewal.history, renewal.kind == "liability"
    smallest = 'MIN(IF((claim_set_aside="")*(claim_amount<>""),claim_amount,MAX(claim_amount)))'
    reporting = (
        f'IF(history_year="","",IF(history_reporting_threshold="",MIN({smallest},'
        'IF(selected_threshold="",MAX(claim_amount),selected_threshold)),'
        "history_reporting_threshold))"
    )
    as_if_threshold = f"XP_AS_IF({reporting},history_year,{_INDEX})"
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
            Input("year", ("Year", "Année"), [y.year for y in past], YEAR, between=_YEARS),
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
                f"=XP_AS_IF(1,history_year,{_INDEX})",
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
    sheet.skip()
    sheet.below()
    sheet.table(
        "inflation",
        [
            Input("year", ("Year", "Année"), [y for y, _ in renewal.index], YEAR, between=_YEARS),
            Input("index", ("Index", "Indice"), [value for _, value in renewal.index], GENERAL),
        ],
        rows=max(len(renewal.index) + 5, _year_rows(renewal) + 1),
    )
    guard_end(sheet, "inflation")

    years = [year.year for year in renewal.history] + [renewal.priced_year or 0]
    span = max(years) - min(years) if renewal.history and renewal.priced_year else 0
    steps = "{" + ";".join(map(str, range(max(span, _year_rows(renewal)) + 6))) + "}"
    levels = "XP_INDEX(inflation_year,inflation_index,index_basis)"
    sheet.beside()
    sheet.when = "AND(sound,COUNT(inflation_index)>0)"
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
                f"=XP_EXTEND_INDEX(inflation_year,{levels},revaluation_year,index_extension,"
                "index_growth)",
                "#,##0.00",
                strong=True,
            ),
            Calc(
                "source",
                "Source",
                '=IF(revaluation_year="","",IF(revaluation_year>MAX(inflation_year),'
                f"{book.quoted(('extended', 'prolongé'))},{book.quoted(('given', 'donné'))}))",
                TEXT,
            ),
        ],
        rows=steps.count(";") + 1,
    )

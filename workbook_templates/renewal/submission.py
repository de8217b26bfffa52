"""The sheets that take the treaty's terms and the cedant's claims."""

from workbook_templates.kit import (
    AMOUNT,
    DATE,
    TEXT,
    YEAR,
    Book,
    Calc,
    Input,
)
from workbook_templates.renewal.banner import guard_end, sheet_with_banner
from workbook_templates.renewal.inputs import CHOICES, SET_ASIDE, Renewal
from workbook_templates.renewal.layer_tables import TERMS
from workbook_templates.renewal.years import INDEX, YEARS


def add_treaty(book: Book, renewal: Renewal) -> None:
    sheet = sheet_with_banner(book, ("Treaty", "Traité"), ("The treaty", "Le traité"), columns=7)
    sheet.label_columns = 2
    sheet.note(
        (
            "Type only in the yellow cells. Yellow tabs set the price, pale yellow ones are "
            "optional, and grey ones help you choose. All amounts are in one currency and unit.",
            "Ne saisissez que dans les cellules jaunes. Les onglets jaunes font le prix, les jaune "
            "pâle sont facultatifs, les gris aident à choisir. Une seule devise et unité partout.",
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
    sheet.input("priced_year", year, renewal.priced_year, YEAR, between=YEARS)

    sheet.heading(("Premium income of that year", "Assiette de primes de cette année"))
    sheet.when = "sound"
    sheet.selection_header()
    sheet.selection(
        ("calculated_income", "selected_income", "priced_premium"),
        ("Premium income (EPI)", "Assiette (EPI)"),
        '=IF(COUNT(history_premium)=0,"",'
        'INDEX(history_as_if_premium,MATCH(MAX(IF(history_premium="",0,history_year)),'
        "history_year,0)))",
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
                between=YEARS,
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
            Calc("as_if", "As-if", f"=XP_AS_IF({kept('claim_amount')},claim_year,{INDEX})"),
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

"""The sheet that prices the tower from the cedant's risk profile."""

from workbook_templates.kit import (
    AMOUNT,
    FACTOR,
    PERCENT,
    RATE,
    TEXT,
    Area,
    Book,
    Calc,
    Chart,
    Input,
    Out,
    Series,
    Sheet,
)
from workbook_templates.treaty_blocks.tower import TERMS, layer_labels

_BANDS, _ILF_ROWS = 20, 10
_FILLED = "AND(COUNTA(profile_sum_insured,profile_premium)>0,COUNT(layer_attachment)>0)"
_TARGET = 'IF(AND(profile_scaling="premium_income",ISNUMBER(priced_premium)),priced_premium,0)'
_PROFILE = "profile_sum_insured,profile_premium,profile_used_loss_ratio,profile_used_curve"


def add_exposure_rating(book: Book) -> None:
    """Defines `exposure_loss` and `exposure_premium` by layer, blank while the profile is."""
    title = ("Exposure rating", "Tarification par exposition")
    sheet = book.sheet(("Exposure", "Exposition"), title, columns=9)
    sheet.label_columns = 1
    sheet.note(
        (
            "Optional. Enter the cedant's risk profile below. A curve says which share of each "
            "band's expected loss falls in a layer, so this price owes nothing to the claims.",
            "Facultatif. Saisissez le profil de risques ci-dessous. Une courbe donne la part de la "
            "charge de chaque bande qui tombe dans une tranche : ce prix ne doit rien aux "
            "sinistres.",
        )
    )
    sheet.why("profile_used_curve", "exposure", "exposure_loss")
    _settings(sheet)
    sheet.when = _FILLED
    sheet.result(
        "profile_growth",
        ("Its premiums are multiplied by", "Ses primes sont multipliées par"),
        f"=IF({_TARGET}>0,{_TARGET}/SUM(profile_premium),1)",
        FACTOR,
        note=(
            "Far from 1: check that the profile is whole, and in the same unit",
            "Loin de 1 : vérifiez que le profil est complet, et dans la même unité",
        ),
    )
    sheet.flag("profile_growth", "IF(ISNUMBER(profile_growth),ABS(LN(profile_growth))>0.4,FALSE)")
    _prices(sheet)
    sheet.new_page()
    _profile(sheet)
    _factors(sheet)


def _settings(sheet: Sheet) -> None:
    sheet.heading(("Settings", "Paramètres"))
    sheet.input(
        "profile_usual_loss_ratio",
        ("Expected loss ratio", "Ratio S/P attendu"),
        None,
        PERCENT,
        between=(0, 10),
        note=("For every band that gives none", "Pour toute bande qui n'en donne pas"),
    )
    sheet.input(
        "profile_usual_curve",
        ("Curve", "Courbe"),
        None,
        TEXT,
        note=(
            "Property: Y1 to Y4, Lloyds or a Swiss Re c. Liability: Riebesell(z=0.2), or ILF for "
            "the table below",
            "Dommages : Y1 à Y4, Lloyds ou un c Swiss Re. RC : Riebesell(z=0.2), ou ILF pour la "
            "table ci-dessous",
        ),
    )
    sheet.input(
        "profile_scaling",
        ("Scale the profile to", "Ramener le profil à"),
        "premium_income",
        TEXT,
        choices=("premium_income", "none"),
        note=(
            "The premium income of the year to price, if there is one",
            "L'assiette de primes de l'année à tarifer, s'il y en a une",
        ),
    )
    sheet.widths[2] = 17


def _prices(sheet: Sheet) -> None:
    sheet.heading(("Price by layer", "Prix par tranche"))
    rows = layer_labels(sheet, "exposure_rows")
    sheet.spill(
        "exposure",
        f"=XP_EXPOSURE_RATING({_PROFILE},{TERMS},profile_deductible,{_TARGET})",
        [
            Out("premium", ("Pure premium", "Prime pure"), AMOUNT),
            Out("loss", ("Expected loss", "Charge attendue"), AMOUNT, strong=True),
            Out("loss_before_terms", ("Before annual terms", "Avant clauses annuelles"), AMOUNT),
            Out("pure_rate", ("Pure rate", "Taux pur"), RATE),
        ],
        rows,
    )
    sheet.beside(0)
    sheet.charts(
        Chart(
            ("Expected loss of each band", "Charge attendue de chaque bande"),
            ("Sum insured or policy limit", "Somme assurée ou plafond"),
            ("Loss a year", "Charge annuelle"),
            [
                Series(("Gross", "Brute"), "profile_sum_insured", "profile_gross", "bars"),
                Series(
                    ("In the layers", "Dans les tranches"),
                    "profile_sum_insured",
                    "profile_ceded",
                    "bars",
                ),
            ],
            x_format="#,##0",
            y_format="#,##0",
        ),
        columns=4,
        rows=17,
    )


def _profile(sheet: Sheet) -> None:
    def by_band(formula: str) -> str:
        return f'=IF(profile_sum_insured="","",{formula})'

    ratio = (
        'IF(profile_loss_ratio="",IF(profile_usual_loss_ratio="","",profile_usual_loss_ratio),'
        "profile_loss_ratio)"
    )
    curve = 'IF(profile_curve="",IF(profile_usual_curve="","",profile_usual_curve),profile_curve)'
    # A call takes the band's own row, so that its losses to the layers can be added up.
    row = "@sum_insured,@gross,1,@used_curve,layer_limit,layer_attachment,@deductible"
    sheet.heading(("Risk profile", "Profil de risques"))
    body = sheet.table(
        "profile",
        [
            Input(
                "sum_insured",
                ("Mean sum insured, or policy limit", "Somme assurée moyenne, ou plafond"),
                number_format=AMOUNT,
                total="Total",
                note=(
                    "Of one risk in the band, for the cedant's share that this treaty protects.",
                    "D'un risque de la bande, pour la part de la cédante que protège ce traité.",
                ),
            ),
            Input(
                "premium",
                ("Premium of the band", "Prime de la bande"),
                number_format=AMOUNT,
                total="=SUM(profile_premium)",
            ),
            Input("deductible", ("Deductible", "Franchise"), number_format=AMOUNT),
            Input("loss_ratio", ("Own loss ratio", "S/P propre"), (), PERCENT, between=(0, 10)),
            Input("curve", ("Own curve", "Courbe propre"), number_format=TEXT),
            Calc("used_loss_ratio", ("Loss ratio used", "S/P retenu"), by_band(ratio), PERCENT),
            Calc(
                "gross",
                ("Expected loss, gross", "Charge attendue brute"),
                by_band("profile_premium*profile_growth*profile_used_loss_ratio"),
                total="=SUM(profile_gross)",
            ),
            Calc(
                "ceded",
                ("In the layers, before annual terms", "Dans les tranches, avant clauses"),
                f'=IF(@sum_insured="","",SUM(XP_EXPOSURE_BANDS({row})))',
                strong=True,
                total="=SUM(profile_ceded)",
            ),
            Calc(
                "used_curve",
                ("Curve used", "Courbe retenue"),
                by_band(f'IF({curve}="ILF",ilf_curve,{curve})'),
                TEXT,
                width=24,
            ),
        ],
        _BANDS,
    )
    for line in range(body.row, body.row + body.height):  # a space stops a long curve running on
        sheet.put(Area(sheet.name, line, body.column + body.width), " ", "aside")


def _factors(sheet: Sheet) -> None:
    sheet.heading(("Increased-limit factors", "Facteurs de plafond (ILF)"))
    sheet.note(
        (
            "Used where the curve is ILF. The table must span the attachments and policy limits.",
            "Sert quand la courbe est ILF. La table doit couvrir les priorités et les plafonds.",
        )
    )
    sheet.skip()
    sheet.table(
        "ilf",
        [
            Input("limit", ("Policy limit", "Plafond"), number_format=AMOUNT),
            Input("factor", ("Factor", "Facteur"), number_format=FACTOR),
        ],
        _ILF_ROWS,
    )
    sheet.when = "COUNTA(ilf_limit,ilf_factor)>0"
    sheet.result("ilf_curve", ("Curve", "Courbe"), "=XP_ILF_CURVE(ilf_limit,ilf_factor)", TEXT)

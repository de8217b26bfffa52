"""The input sheets of a proportional treaty: its terms, its risk profile and its past years."""

from workbook_templates.kit import (
    AMOUNT,
    FACTOR,
    GENERAL,
    PERCENT,
    TEXT,
    YEAR,
    Book,
    Calc,
    Input,
    Label,
    Out,
    Sheet,
)

SHARING = (
    "scale_commission,scale_loss_ratio,profit_share,reinsurer_expenses,corridor_from,corridor_to,"
    "corridor_share,loss_cap"
)
CARRYING = "carry_forward,scale_carry_forward"
_CESSION = 'quota_share,retention,underwriting_limit,cession_order="surplus_first"'
_BANDS, _YEARS, _STEPS = 20, 20, 6


def account_columns(number_format: str) -> list[Out]:
    labels: dict[str, Label] = {
        "premium": ("Premium", "Prime"),
        "losses": ("Losses", "Sinistres"),
        "corridor": ("Taken back: corridor", "Repris : corridor"),
        "above_cap": ("Taken back: above the cap", "Repris : au-delà du plafond"),
        "commission": "Commission",
        "profit_commission": ("Profit commission", "Participation aux bénéfices"),
        "result": ("Reinsurer's result", "Résultat du réassureur"),
        "deficit": ("Deficit carried forward", "Déficit reporté"),
    }
    return [
        Out(name, text, number_format, strong=name == "result") for name, text in labels.items()
    ]


def add_terms(book: Book) -> None:
    title = ("The treaty's terms", "Les conditions du traité")
    sheet = book.sheet(("Terms", "Conditions"), title, columns=8, portrait=True, one_page=True)
    sheet.note(
        (
            "Type only in the yellow cells, and leave blank the terms that the treaty lacks. The "
            "corridor and the cap apply first; both commissions are worked out on the losses left.",
            "Ne saisissez que dans les cellules jaunes, et laissez vides les clauses absentes. Le "
            "corridor et le plafond jouent d'abord ; les commissions portent sur ce qui reste.",
        )
    )

    def fraction(name: str, label: Label, note: Label = "", top: float = 1) -> None:
        sheet.input(name, label, None, PERCENT, between=(0, top), note=note)

    sheet.heading(("Identity", "Identité"))
    sheet.input("cedant", ("Cedant", "Cédante"), None, TEXT)
    sheet.input("treaty", ("Treaty", "Traité"), None, TEXT)
    sheet.input("currency", ("Currency and unit", "Devise et unité"), None, TEXT)
    sheet.input("priced_year", ("Year to price", "Année à tarifer"), None, YEAR)
    _cession(sheet)
    sheet.heading("Commission")
    sheet.note(
        (
            "One commission alone is fixed. With loss ratios beside them, it slides between the "
            "rows and stays flat beyond them.",
            "Une commission seule est fixe. Avec des ratios S/P en regard, elle glisse entre les "
            "lignes et reste constante au-delà.",
        )
    )
    ratio = Input(
        "loss_ratio", ("At a loss ratio of", "Pour un S/P de"), (), PERCENT, between=(0, 10)
    )
    paid = Input("commission", "Commission", (), PERCENT, between=(0, 1))
    sheet.table("scale", [ratio, paid], _STEPS)
    sheet.skip()
    years = ("Years, or unlimited", "Années, ou unlimited")
    carried = ("Losses above the scale carried for", "Report des sinistres hors échelle")
    sheet.input("scale_carry_forward", carried, None, GENERAL, note=years)
    fraction("brokerage", ("Brokerage", "Courtage"), ("Of the ceded premium", "De la prime cédée"))
    sheet.heading(("Profit commission", "Participation aux bénéfices"))
    fraction("profit_share", ("Cedant's share of the profit", "Part du bénéfice à la cédante"))
    fraction("reinsurer_expenses", ("Reinsurer's expenses deducted", "Frais du réassureur déduits"))
    sheet.input("carry_forward", ("Deficits carried for", "Report des pertes"), note=years)
    sheet.input(
        "opening_deficit",
        ("Deficit brought into the year to price", "Déficit reporté sur l'année à tarifer"),
        None,
        AMOUNT,
    )
    sheet.heading(("Loss sharing", "Partage des sinistres"))
    fraction(
        "corridor_from", ("Corridor from a loss ratio of", "Corridor à partir d'un S/P de"), top=10
    )
    fraction("corridor_to", ("Corridor up to", "Corridor jusqu'à"), top=10)
    share = ("Cedant's share of the corridor", "Part du corridor à la cédante")
    fraction("corridor_share", share, ("Blank or 0: 100%", "Vide ou 0 : 100 %"))
    fraction("loss_cap", ("Loss-ratio cap", "Plafond de S/P"), top=10)


def _cession(sheet: Sheet) -> None:
    sheet.heading("Cession")
    income = ("Gross premium income", "Assiette de primes brute")
    hint = ("Blank: that of the risk profile", "Vide : celle du profil de risques")
    sheet.input("gross_income", income, None, AMOUNT, note=hint)
    sheet.input("quota_share", ("Quota share", "Quote-part"), None, PERCENT, between=(0, 1))
    needs = ("Needs the risk profile", "Exige le profil de risques")
    line = ("Surplus: retention", "Excédent de plein : rétention")
    sheet.input("retention", line, None, AMOUNT, note=needs)
    sheet.input(
        "underwriting_limit",
        ("Underwriting limit", "Limite de souscription"),
        None,
        AMOUNT,
        note=("Retention included; needs the risk profile", "Rétention comprise ; exige le profil"),
    )
    sheet.input(
        "cession_order",
        ("With both", "Avec les deux"),
        "quota_share_first",
        TEXT,
        choices=("quota_share_first", "surplus_first"),
    )
    sheet.widths[4] = 18


def add_profile(book: Book) -> None:
    title = ("What is ceded of each band", "Ce qui est cédé de chaque bande")
    sheet = book.sheet(("Risk profile", "Profil de risques"), title, columns=7)
    sheet.note(
        (
            "Needed for a surplus or an underwriting limit. All risks of a band are taken to have "
            "its mean sum insured, so keep the bands narrow near the retention.",
            "Nécessaire pour un excédent de plein ou une limite de souscription. Tous les risques "
            "d'une bande ont sa somme assurée moyenne : resserrez les bandes près de la rétention.",
        )
    )
    sheet.why("band_ceded_premium")
    sheet.when = "COUNTA(band_sum_insured,band_premium)>0"
    sheet.table(
        "band",
        [
            Input(
                "sum_insured",
                ("Mean sum insured", "Somme assurée moyenne"),
                number_format=AMOUNT,
                total="Total",
            ),
            Input(
                "premium", ("Gross premium", "Prime brute"), (), AMOUNT, total="=SUM(band_premium)"
            ),
            Calc(
                "cession",
                ("Share ceded", "Taux de cession"),
                f"=XP_CESSION(1,band_sum_insured,{_CESSION})",
                PERCENT,
                total="=band_ceded_premium_total/band_premium_total",
            ),
            Calc(
                "ceded_premium",
                ("Ceded premium", "Prime cédée"),
                f"=XP_CESSION(band_premium,band_sum_insured,{_CESSION})",
                strong=True,
                total="=SUM(band_ceded_premium)",
            ),
        ],
        _BANDS,
    )


def add_years(book: Book) -> None:
    title = ("Past years and the loss ratio", "Années passées et ratio S/P")
    sheet = book.sheet(("Years", "Années"), title, columns=9, portrait=True, one_page=True)
    sheet.note(
        (
            "Consecutive years, oldest first. The factors bring each year to the rates and costs "
            "of the year to price, and its losses to their ultimate; blank is 1.",
            "Années consécutives, la plus ancienne en tête. Les facteurs ramènent chaque année aux "
            "tarifs et aux coûts de l'année à tarifer, et ses sinistres à l'ultime ; vide vaut 1.",
        )
    )
    sheet.why("past_account")
    _loss_ratio(sheet)
    _past(sheet)
    sheet.heading(("Those years under these terms", "Ces années aux conditions du traité"))
    sheet.when = "AND(COUNT(past_premium,past_losses)>0,COUNT(scale_commission)>0)"
    sheet.below()
    years = Calc("year", ("Year", "Année"), '=IF(past_year="","",past_year)', YEAR)
    sheet.table("past_rows", [years], _YEARS, key_row=True)
    sheet.beside(0)
    account = f"=XP_PROPORTIONAL_ACCOUNT(past_as_if_premium,past_as_if_losses,{SHARING},{CARRYING})"
    sheet.spill("past_account", account, account_columns(AMOUNT), _YEARS)


def _loss_ratio(sheet: Sheet) -> None:
    sheet.heading(("The loss ratio of the year to price", "Le ratio S/P de l'année à tarifer"))
    sheet.selection_header()
    sheet.selection(
        ("calculated_loss_ratio", "selected_loss_ratio", "loss_ratio"),
        ("Mean", "Moyenne"),
        '=IF(COUNT(past_loss_ratio)=0,"",SUM(past_as_if_losses)/SUM(past_as_if_premium))',
        None,
        PERCENT,
        note=("Weighted by premium", "Pondérée par les primes"),
    )
    sheet.selection(
        ("calculated_loss_ratio_sd", "selected_loss_ratio_sd", "loss_ratio_sd"),
        ("Standard deviation", "Écart type"),
        '=IF(COUNT(past_loss_ratio)<3,"",STDEV(past_loss_ratio))',
        None,
        PERCENT,
        note=("Raise it if no bad year is listed", "À majorer sans mauvaise année observée"),
    )
    law = ("Law", "Loi")
    sheet.input("loss_ratio_family", law, "lognormal", TEXT, choices=("lognormal", "gamma"))


def _past(sheet: Sheet) -> None:
    def as_if(amount: str, factor: str) -> str:
        return f'=IF({amount}="","",{amount}*IF({factor}="",1,{factor}))'

    sheet.heading(("The treaty's past years", "Les années passées du traité"))
    sheet.table(
        "past",
        [
            Input("year", ("Year", "Année"), number_format=YEAR),
            Input("premium", ("Ceded premium", "Prime cédée"), number_format=AMOUNT),
            Input("losses", ("Ceded losses", "Sinistres cédés"), number_format=AMOUNT),
            Input("premium_factor", ("Factor on premium", "Facteur sur la prime"), (), FACTOR),
            Input("loss_factor", ("Factor on losses", "Facteur sur les sinistres"), (), FACTOR),
            Calc(
                "as_if_premium",
                ("Premium, as-if", "Prime as-if"),
                as_if("past_premium", "past_premium_factor"),
            ),
            Calc(
                "as_if_losses",
                ("Losses, as-if", "Sinistres as-if"),
                as_if("past_losses", "past_loss_factor"),
            ),
            Calc(
                "loss_ratio",
                ("Loss ratio", "Ratio S/P"),
                '=IF((past_premium="")+(past_losses=""),"",past_as_if_losses/past_as_if_premium)',
                PERCENT,
                strong=True,
            ),
        ],
        _YEARS,
    )

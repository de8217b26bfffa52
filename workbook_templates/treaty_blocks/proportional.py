"""The workbook of a quota share or surplus: a one-page quote, and the sheets behind it."""

from workbook_templates.kit import (
    AMOUNT,
    COUNT,
    FORMAT_VERSION,
    PERCENT,
    TEXT,
    Book,
    Chart,
    Data,
    Label,
    Out,
    Series,
    Sheet,
)
from workbook_templates.kit.signatures import add_signatures
from workbook_templates.treaty_blocks.proportional_checks import HAS_PROFILE, add_banner
from workbook_templates.treaty_blocks.proportional_inputs import (
    CARRYING,
    SHARING,
    account_columns,
    add_profile,
    add_terms,
    add_years,
)
from xlpricing import __version__

_INCOME = 'IF(gross_income="",band_premium_total,gross_income)'
_LOSS_RATIOS = [step / 20 for step in range(4, 31)]
# The label of each line of the quote, its row in XP_PROPORTIONAL_EXPECTED, and its sign.
_LINES: list[tuple[str, Label, int, str]] = [
    ("losses", ("Losses", "Sinistres"), 1, "-"),
    ("corridor", ("Taken back in the corridor", "Repris dans le corridor"), 2, ""),
    ("above_cap", ("Taken back above the cap", "Repris au-delà du plafond"), 3, ""),
    ("commission", "Commission", 4, "-"),
    ("profit_commission", ("Profit commission", "Participation aux bénéfices"), 5, "-"),
]


def add_proportional(book: Book) -> None:
    """Every sheet of the proportional template, the quote first."""
    title = ("Proportional treaty: quote", "Traité proportionnel : cotation")
    quote = book.sheet(("Quote", "Cotation"), title, columns=8, portrait=True, one_page=True)
    add_terms(book)
    add_profile(book)
    add_years(book)
    _add_workings(book)
    add_banner(quote)
    quote.when = "priced"
    _account(quote)
    _basis(quote)
    _charts(quote)
    quote.heading("Audit")
    made = (
        f"Made by xlpricing {__version__}, workbook format {FORMAT_VERSION}.",
        f"Produit par xlpricing {__version__}, format de classeur {FORMAT_VERSION}.",
    )
    quote.note(made)
    add_signatures(quote, (3, 3, 2))


def _basis(sheet: Sheet) -> None:
    sheet.heading(("Basis", "Bases de calcul"))
    terms: list[tuple[Label, str, str]] = [
        (("Quota share", "Quote-part"), "quota_share", PERCENT),
        (("Surplus: retention", "Excédent de plein : rétention"), "retention", AMOUNT),
        (("Underwriting limit", "Limite de souscription"), "underwriting_limit", AMOUNT),
    ]
    for label, name, number_format in terms:
        sheet.result("", label, f'=IF({name}="","-",{name})', number_format)
    sheet.result("", ("Gross premium income", "Assiette de primes brute"), f"={_INCOME}")
    sheet.result(
        "quoted_model",
        ("Law of the loss ratio", "Loi du ratio S/P"),
        '=loss_ratio_family&", "&ROUND(100*loss_ratio,1)&"% ± "&ROUND(100*loss_ratio_sd,1)&"%"',
        TEXT,
    )


def _account(sheet: Sheet) -> None:
    def line(name: str, label: Label, share: str, strong: bool = False) -> None:
        sheet.below()
        sheet.label_columns = 3
        sheet.result(f"account_{name}_share", label, f"={share}", "0.00%", strong=strong)
        sheet.beside(0)
        sheet.label_columns = 0
        amount = f"=account_{name}_share*ceded_premium"
        sheet.result(f"account_{name}", "", amount, AMOUNT, strong=strong)
        sheet.below()
        sheet.label_columns = 3

    sheet.heading(("The reinsurer's expected account", "Le compte attendu du réassureur"))
    line("premium", ("Ceded premium", "Prime cédée"), "1")
    for name, label, row, sign in _LINES:
        line(name, label, f"{sign}INDEX(expected_mean,{row})")
    line("brokerage", ("Brokerage", "Courtage"), "-brokerage")
    margin = ("Margin, before the reinsurer's own costs", "Marge, avant les frais du réassureur")
    line("margin", margin, "INDEX(expected_mean,6)-brokerage", strong=True)
    averaged = (
        "With a carry-forward, the commissions are averages over the years set on the Workings "
        "sheet.",
        "Avec un report, les commissions sont des moyennes sur les années de la feuille Calculs.",
    )
    sheet.note(f'=IF(COUNTA({CARRYING})>0,{sheet.book.quoted(averaged)},"")')
    sheet.heading(("Risk", "Risque"))
    sheet.result(
        "loss_probability",
        ("Chance of a loss, before brokerage", "Probabilité de perte, avant courtage"),
        "=INDEX(expected_mean,7)",
        PERCENT,
    )
    worst = ("Loss ratio once in 200 years", "Ratio S/P une année sur 200")
    sheet.result("bad_loss_ratio", worst, "=XP_QUANTILE(loss_ratio_model,0.995)", PERCENT)
    sheet.result(
        "bad_margin",
        ("Margin in that year", "Marge de cette année-là"),
        f"=INDEX(XP_PROPORTIONAL_ACCOUNT(1,bad_loss_ratio,{SHARING}),2,7)-brokerage",
        PERCENT,
    )


def _charts(sheet: Sheet) -> None:
    ratio, x = ("Loss ratio", "Ratio S/P"), "curve_loss_ratio"
    sheet.charts(
        Chart(
            ("One year's account at each loss ratio", "Le compte d'une année selon le ratio S/P"),
            ratio,
            ("Share of the premium", "Part de la prime"),
            [
                Series(("Result before brokerage", "Résultat avant courtage"), x, "terms_result"),
                Series("Commission", x, "terms_commission"),
                Series(("Profit commission", "Participation"), x, "terms_profit_commission"),
            ],
            x_format="0%",
            y_format="0%",
            x_range=(_LOSS_RATIOS[0], _LOSS_RATIOS[-1]),
        ),
        rows=16,
    )
    sheet.charts(
        Chart(
            ("Past loss ratios, as-if", "Ratios S/P passés, as-if"),
            ("Year", "Année"),
            ratio,
            [Series("", "past_year", "past_loss_ratio", "bars")],
            y_format="0%",
        ),
        rows=12,
    )


def _add_workings(book: Book) -> None:
    sheet = book.sheet(("Workings", "Calculs"), ("Behind the quote", "Derrière la cotation"))
    sheet.portrait = sheet.one_page = True
    sheet.result(
        "ready", ("All inputs are there", "Toutes les saisies sont là"), '=prompt=""', TEXT
    )
    sheet.when = "ready"
    ceded = f"={_INCOME}*IF({HAS_PROFILE},band_cession_total,XP_QUOTA_SHARE(1,quota_share))"
    sheet.result("ceded_premium", ("Ceded premium", "Prime cédée"), ceded)
    sheet.result(
        "loss_ratio_model",
        ("Law of the loss ratio", "Loi du ratio S/P"),
        "=XP_LOSS_RATIO_MODEL(loss_ratio,loss_ratio_sd,loss_ratio_family)",
        TEXT,
    )
    sheet.when = None
    sheet.input(
        "horizon",
        ("Years to average over", "Années sur lesquelles moyenner"),
        None,
        COUNT,
        between=(1, 50),
        note=(
            "Blank: 10 with a carry-forward, whose effect is simulated; else 1, which is exact",
            "Vide : 10 avec un report, dont l'effet est simulé ; sinon 1, qui est exact",
        ),
    )
    sheet.when = "ready"
    sheet.heading(("Expected values, as shares of premium", "Espérances, en parts de la prime"))
    sheet.spill(
        "expected",
        f"=XP_PROPORTIONAL_EXPECTED(loss_ratio_model,{SHARING},{CARRYING},"
        'IF(opening_deficit="",0,opening_deficit/ceded_premium),horizon)',
        [
            Out("item", ("Item", "Poste"), TEXT, width=20),
            Out("mean", ("Mean", "Moyenne"), "0.00%"),
            Out("se", ("Error of simulation", "Erreur de simulation"), "0.000%"),
        ],
        7,
    )
    # An error stands in the table's first cell only, and the blanks under it would count as 0.
    sheet.when = None
    priced = "=IF(ready,COUNT(expected_mean,ceded_premium)=8,FALSE)"
    sheet.result("priced", ("The treaty can be priced", "Le traité est tarifable"), priced, TEXT)
    sheet.when = "ready"
    sheet.heading(("One year's account at each loss ratio", "Le compte d'une année selon le S/P"))
    sheet.below()
    ratios = Data("loss_ratio", ("Loss ratio", "Ratio S/P"), _LOSS_RATIOS, "0%")
    sheet.table("curve", [ratios], key_row=True)
    sheet.beside(0)
    account = f"=XP_PROPORTIONAL_ACCOUNT(1+0*curve_loss_ratio,curve_loss_ratio,{SHARING})"
    sheet.spill("terms", account, account_columns(PERCENT), len(_LOSS_RATIOS))

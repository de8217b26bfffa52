"""The sheet on which the threshold, the claim-size model and the frequency are chosen."""

from dataclasses import replace

from workbook_templates.kit import (
    COUNT,
    FACTOR,
    NUMBER,
    TEXT,
    Book,
    Calc,
    Chart,
    Data,
    Out,
    Series,
    Sheet,
)
from workbook_templates.renewal.banner import sheet_with_banner
from workbook_templates.renewal.inputs import CHOICES, Renewal
from workbook_templates.renewal.submission import HISTORY

TOPICS = ("model", "thresholds", "prior", "tail", "reach", "unlimited", "caution")
_CURVE_POINTS, _LONGEST_PERIOD = 16, 100
_OBSERVED_POINTS = 60

RETURN_LEVELS = Chart(
    ("How often a claim of this size comes", "Période de retour des sinistres"),
    ("Once in so many years", "Une fois en tant d'années"),
    ("Claim, as-if", "Sinistre, as-if"),
    [
        Series(
            ("Past claims", "Sinistres passés"), "observed_period", "observed_claim", "points", 6
        ),
        Series(("Legacy Pareto", "Pareto classique"), "curve_period", "curve_legacy", "dashed", 1),
        Series(("Automatic", "Automatique"), "curve_period", "curve_auto", "dashed", 2),
        Series(("Selected", "Choisi"), "curve_period", "curve_selected", "line", 0),
    ],
    log_x=True,
    y_format="#,##0",
    x_range=(None, _LONGEST_PERIOD),
)


def add_model(book: Book, renewal: Renewal, workings: Sheet) -> None:
    title = ("Threshold, claim size and frequency", "Seuil, sévérité et fréquence")
    sheet = sheet_with_banner(book, ("Model", "Modèle"), title, columns=11)
    _thresholds(sheet, renewal)
    _claim_size(sheet, renewal)
    _frequency(sheet, renewal)
    sheet.when = "ready"
    sheet.charts(RETURN_LEVELS, columns=8)
    _reasons(sheet, workings)
    _families(sheet)
    _curves(workings)


def _thresholds(sheet: Sheet, renewal: Renewal) -> None:
    sheet.heading(("1. Thresholds", "1. Seuils"))
    sheet.selection_header()
    sheet.when = "sound"
    sheet.selection(
        ("calculated_threshold", "selected_threshold", "threshold"),
        ("Modelling threshold", "Seuil de modélisation"),
        '=MAX(IF((history_completeness="")+(history_completeness>0),history_as_if_threshold,""))',
        renewal.selected_threshold,
        note=(
            "Calculated: the highest as-if reporting threshold",
            "Calculé : le plus haut seuil de déclaration as-if",
        ),
    )
    sheet.when = "ready"
    sheet.selection(
        ("calculated_tail_threshold", "selected_tail_threshold", "tail_threshold"),
        ("Tail threshold", "Seuil de queue"),
        "=IF(modelled_count<5,threshold,XP_TAIL_THRESHOLD(claim_modelled,threshold))",
        renewal.selected_tail_threshold,
        note=(
            "Select one to join a GPD tail to your family",
            "Choisissez-en un pour raccorder une queue GPD à votre famille",
        ),
    )
    sheet.when = "sound"
    counts = (
        ("modelled_count", ("Claims modelled", "Sinistres modélisés"), "=COUNT(claim_modelled)"),
        (
            "tail_count",
            ("of which above the tail threshold", "dont au-dessus du seuil de queue"),
            '=IF(ready,SUM(IF(claim_modelled="",0,IF(claim_modelled>tail_threshold,1,0))),"")',
        ),
        (
            "set_aside_count",
            ("Claims set aside", "Sinistres écartés"),
            '=SUM((claim_amount<>"")*((claim_set_aside<>"")+(claim_completeness<>"")*'
            "(claim_completeness=0)))",
        ),
    )
    for name, label, formula in counts:
        sheet.result(name, label, formula, COUNT)


def _claim_size(sheet: Sheet, renewal: Renewal) -> None:
    sheet.heading(("2. Claim size", "2. Sévérité"))
    sheet.input(
        "family",
        ("Family that prices", "Famille qui tarife"),
        renewal.family,
        TEXT,
        choices=CHOICES["family"],
        note=(
            "auto is recommended; pareto with no tail threshold is the legacy price",
            "auto est recommandé ; pareto sans seuil de queue donne le prix classique",
        ),
    )
    sheet.input(
        "splice_variant",
        ("Body under the tail threshold", "Corps sous le seuil de queue"),
        renewal.splice_variant,
        TEXT,
        choices=CHOICES["splice_variant"],
        note=(
            "kept: as fitted to all claims; refitted: to those under it",
            "kept : ajusté à tous les sinistres ; refitted : à ceux sous ce seuil",
        ),
    )
    typed = ("Or a model of your own, as text", "Ou votre propre modèle, en texte")
    sheet.input("typed_model", typed, renewal.typed_model, TEXT)

    elsewhere = sheet.book.quoted(
        (
            "The typed model does not start at the modelling threshold; make the two equal",
            "Le modèle saisi ne part pas du seuil de modélisation ; rendez-les égaux",
        )
    )
    starts = 'ABS(XP_PARAM(typed_model,"threshold")/threshold-1)<0.000001'
    fitted = (
        'IF(family="auto",auto_model,IF(AND(selected_tail_threshold="",family<>"erlang"),'
        "XP_FIT(claim_modelled,family,threshold),"
        "XP_FIT_SPLICE(claim_modelled,family,threshold,tail_threshold,splice_variant)))"
    )
    sheet.when = "ready"
    sheet.result(
        "model",
        ("Selected model", "Modèle choisi"),
        f'=IF(typed_model="",{fitted},IF(XP_REQUIRE({starts},{elsewhere}),typed_model))',
        TEXT,
    )
    automatic = ("Automatic model", "Modèle automatique")
    sheet.result("auto_model", automatic, "=XP_FIT_AUTO(claim_modelled,threshold,line)", TEXT)
    sheet.when = "sound"
    legacy = ("Legacy Pareto", "Pareto classique")
    sheet.result("legacy_model", legacy, '=XP_FIT(claim_priced,"pareto",threshold)', TEXT)
    for name in ("model", "auto_model", "legacy_model"):  # a space stops a long text running on
        sheet.put(replace(sheet.book.names[name], column=sheet.columns), " ", "aside")
    sheet.when = "ready"
    sheet.result(
        "body_family",
        ("Family in the diagnostics", "Famille des diagnostics"),
        '=IF(OR(family="auto",family="erlang"),INDEX(families_family,1),family)',
        TEXT,
    )


def _frequency(sheet: Sheet, renewal: Renewal) -> None:
    sheet.heading(("3. Frequency", "3. Fréquence"))
    sheet.when = "sound"
    sheet.selection_header()
    sheet.selection(
        ("calculated_frequency", "selected_frequency", "claim_frequency"),
        ("Claims a year, from the threshold", "Sinistres par an, à partir du seuil"),
        f"=XP_FREQUENCY(claim_priced,claim_year,threshold,{HISTORY})",
        renewal.selected_frequency,
        FACTOR,
    )
    observed = ("Years observed", "Années observées")
    sheet.result("years_observed", observed, '=COUNTIF(history_exposure,">0")', COUNT)
    sheet.when = "ready"
    sheet.result(
        "dispersion_p",
        ("Dispersion test of Poisson, p-value", "Test de dispersion de Poisson, p-valeur"),
        '=IFERROR(INDEX(XP_DISPERSION_TEST(history_count,history_exposure),2,5),"")',
        FACTOR,
        note=(
            "Under 0.05, the counts vary more than Poisson allows",
            "Sous 0,05, les nombres varient plus que sous Poisson",
        ),
    )
    sheet.input(
        "count_family",
        ("Law of the yearly count", "Loi du nombre annuel"),
        renewal.count_family,
        TEXT,
        choices=CHOICES["count_family"],
    )
    sheet.result(
        "count_model",
        ("Count model", "Modèle de comptage"),
        "=XP_FIT_COUNTS(history_count,history_exposure,count_family,claim_frequency)",
        TEXT,
    )


def _reasons(sheet: Sheet, workings: Sheet) -> None:
    sheet.heading(
        ("What the automatic model chose, and why", "Ce qu'a choisi le modèle automatique")
    )
    explained = f'XP_EXPLAIN_AUTO(claim_modelled,threshold,line,"{sheet.book.language}")'
    for place, topic in enumerate(TOPICS, 1):
        sheet.text(f"=INDEX(reasons_explanation,{place})", name=f"reason_{topic}", lines=2)
    workings.spill(
        "reasons",
        f'=IF(ready,{explained},"")',
        [Out("topic", ("Topic", "Sujet"), TEXT), Out("explanation", ("Reason", "Raison"), TEXT)],
        len(TOPICS),
    )


def _families(sheet: Sheet) -> None:
    sheet.heading(
        ("One law at a time, best first", "Les lois une à une, de la meilleure à la pire")
    )
    sheet.note(
        (
            "Lower is better for AIC, BIC and the three distances. They judge the many small "
            "claims: a good fit here does not vouch for the upper layers.",
            "Plus l'AIC, le BIC et les trois distances sont bas, mieux c'est. Ils jugent surtout "
            "les petits sinistres, et ne garantissent rien des tranches hautes.",
        )
    )
    body = sheet.spill(
        "families",
        "=XP_COMPARE(claim_modelled,threshold)",
        [
            Out("family", ("Family", "Famille"), TEXT),
            Out("status", ("Status", "Statut"), TEXT),
            Out("parameters", ("Parameters", "Paramètres"), COUNT),
            Out("loglik", ("Log-likelihood", "Log-vraisembl."), NUMBER),
            Out("aic", "AIC", NUMBER, strong=True),
            Out("bic", "BIC", NUMBER),
            Out("ks", "Kolmogorov-Smirnov", FACTOR),
            Out("ad", "Anderson-Darling", FACTOR),
            Out("mse", ("Mean squared gap", "Écart quadratique"), "0.00000"),
            Out("model", ("Model", "Modèle"), TEXT, width=24),
            Out("note", ("Remark", "Remarque"), TEXT, width=28),
        ],
        10,
    )
    sheet.flag(body, "@families_family=family", "#E2EFDA")


def _curves(sheet: Sheet) -> None:
    """The points of the return-level chart."""
    sheet.when = "ready"
    steps = [place / (_CURVE_POINTS - 1) for place in range(_CURVE_POINTS)]
    chance = f"1-1/MAX(1,claim_frequency*{_LONGEST_PERIOD})^curve_step"

    def level(name: str, label: tuple[str, str], model: str) -> Calc:
        return Calc(name, label, f'=IF(ISTEXT({model}),XP_QUANTILE({model},{chance}),"")')

    sheet.skip()
    sheet.below()
    sheet.table(
        "curve",
        [
            Data("step", ("Step", "Pas"), steps, FACTOR),
            Calc("period", ("Years", "Années"), f"=1/claim_frequency/(1-({chance}))", NUMBER),
            level("selected", ("Selected", "Choisi"), "model"),
            level("auto", ("Automatic", "Automatique"), "auto_model"),
            level("legacy", ("Legacy Pareto", "Pareto classique"), "legacy_model"),
        ],
    )
    sheet.beside()
    # Every one of the largest claims, then ever wider steps down to the smallest.
    spread = f"ROUND(modelled_count^(observed_place/{_OBSERVED_POINTS}),0)"
    rank = f"IF({spread}>observed_place,{spread},observed_place)"
    sheet.table(
        "observed",
        [
            Data("place", "Point", range(1, _OBSERVED_POINTS + 1), COUNT),
            Calc(
                "rank",
                ("Rank", "Rang"),
                f"=IF(observed_place>modelled_count,modelled_count,{rank})",
                COUNT,
            ),
            Calc(
                "period",
                ("Years", "Années"),
                "=(modelled_count+1)/observed_rank/calculated_frequency",
                NUMBER,
            ),
            Calc("claim", ("Claim", "Sinistre"), "=LARGE(claim_modelled,observed_rank)"),
        ],
    )
    sheet.below()
    sheet.when = None

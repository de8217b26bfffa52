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
    Label,
    Out,
    Series,
    Sheet,
)
from workbook_templates.renewal.banner import sheet_with_banner
from workbook_templates.renewal.inputs import CHOICES, Renewal
from workbook_templates.renewal.layer_tables import LAYER_COLUMN, method_columns
from workbook_templates.renewal.submission import HISTORY

TOPICS = ("model", "thresholds", "prior", "tail", "reach", "unlimited", "caution")
TRUNCATED = "0,claim_truncation"  # the last arguments of a fit: no policy limit, and these points
_CURVE_POINTS, _LONGEST_PERIOD = 16, 100
_OBSERVED_POINTS = 60


def return_levels(renewal: Renewal) -> Chart:
    """Excel starts a log axis at 1 unless told, so it is told the smallest claim's decade."""
    smallest = min((claim.amount for claim in renewal.claims if claim.amount > 0), default=0)
    lowest = max(smallest, renewal.selected_threshold or 0)
    floor = float(f"1e{f'{lowest:e}'.partition('e')[2]}") if lowest > 0 else None
    curves = (
        (("Legacy Pareto", "Pareto classique"), "legacy", "dashed", 1),
        (("Automatic", "Automatique"), "auto", "dashed", 2),
        (("Selected", "Choisi"), "selected", "line", 0),
    )
    past = ("Past claims", "Sinistres passés")
    return Chart(
        ("How often a claim of this size comes", "Période de retour des sinistres"),
        ("Once in so many years", "Une fois en tant d'années"),
        ("Claim, as-if", "Sinistre, as-if"),
        [
            Series(past, "observed_period", "observed_claim", "points", 6),
            *(
                Series(label, f"curve_{name}_period", f"curve_{name}", style, colour)
                for label, name, style, colour in curves
            ),
        ],
        log_x=True,
        log_y=True,
        y_format="General" if floor and floor < 1 else "#,##0",
        x_range=(None, _LONGEST_PERIOD),
        y_range=(floor, None),
    )


def add_model(book: Book, renewal: Renewal, workings: Sheet) -> None:
    title = ("Threshold, claim size and frequency", "Seuil, sévérité et fréquence")
    sheet = sheet_with_banner(book, ("Model", "Modèle"), title, columns=10)
    sheet.label_columns = 1
    _thresholds(sheet, renewal)
    _claim_size(sheet, renewal)
    _frequency(sheet, renewal, workings)
    sheet.when = "ready"
    _effect(sheet, renewal)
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
        '=MAX(IF(history_used_completeness>0,history_as_if_threshold,""))',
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
    sheet.input(
        "incomplete_years",
        ("Years reported only from higher up", "Années déclarées à partir de plus haut"),
        renewal.incomplete_years,
        TEXT,
        choices=CHOICES["incomplete_years"],
        note=(
            "Under the calculated threshold: correct fit and frequency for them, or ignore it",
            "Sous le seuil calculé : corriger l'ajustement et la fréquence (correct), ou non",
        ),
    )
    sheet.when = "sound"
    sheet.result(
        "corrected",
        ("That correction is in use", "Cette correction s'applique"),
        '=AND(incomplete_years="correct",threshold<calculated_threshold*0.999999)',
        TEXT,
    )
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
        f"XP_FIT(claim_modelled,family,threshold,0,{TRUNCATED}),"
        f"XP_FIT_SPLICE(claim_modelled,family,threshold,tail_threshold,splice_variant,0,{TRUNCATED})))"
    )
    sheet.when = "ready"
    sheet.result(
        "model",
        ("Selected model", "Modèle choisi"),
        f'=IF(typed_model="",{fitted},IF(XP_REQUIRE({starts},{elsewhere}),typed_model))',
        TEXT,
    )
    automatic = ("Automatic model", "Modèle automatique")
    sheet.result(
        "auto_model", automatic, f"=XP_FIT_AUTO(claim_modelled,threshold,line,{TRUNCATED})", TEXT
    )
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


def _frequency(sheet: Sheet, renewal: Renewal, workings: Sheet) -> None:
    sheet.heading(("3. Frequency", "3. Fréquence"))
    counted = f"XP_FREQUENCY(claim_priced,claim_year,threshold,{HISTORY}"

    def under(model: str) -> str:
        return f"=IF(corrected,{counted},history_as_if_threshold,{model}),legacy_frequency)"

    workings.heading(("Claims a year", "Sinistres par an"))
    workings.when = "sound"
    workings.result("legacy_frequency", ("As counted", "Tels que comptés"), f"={counted})", FACTOR)
    workings.when = "ready"
    automatic = ("Under the automatic model", "Sous le modèle automatique")
    workings.result("auto_frequency", automatic, under("auto_model"), FACTOR)
    workings.result(
        "auto_counts",
        ("Its count model", "Son modèle de comptage"),
        '=IF(AND(selected_frequency="",NOT(corrected)),count_model,'
        "XP_FIT_COUNTS(history_count,history_exposure,count_family,auto_frequency))",
        TEXT,
    )
    sheet.when = "ready"
    sheet.selection_header()
    sheet.selection(
        ("calculated_frequency", "selected_frequency", "claim_frequency"),
        ("Claims a year, from the threshold", "Sinistres par an, à partir du seuil"),
        under("model"),
        renewal.selected_frequency,
        FACTOR,
    )
    observed = ("Years observed", "Années observées")
    sheet.result("years_observed", observed, '=COUNTIF(history_exposure,">0")', COUNT)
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


def _effect(sheet: Sheet, renewal: Renewal) -> None:
    """What the selections do to the prices, without leaving the sheet."""
    sheet.heading(("The pure premiums that result", "Les primes pures qui en résultent"))
    sheet.below()
    sheet.skip()
    sheet.when = "priced"
    columns = [LAYER_COLUMN, *method_columns()]
    sheet.table("effect", columns, rows=sheet.book.names["layer_limit"].height)
    sheet.when = "ready"
    sheet.beside()
    sheet.charts(return_levels(renewal), columns=4)
    sheet.below()


def _reasons(sheet: Sheet, workings: Sheet) -> None:
    sheet.heading(
        ("What the automatic model chose, and why", "Ce qu'a choisi le modèle automatique")
    )
    explained = (
        f'XP_EXPLAIN_AUTO(claim_modelled,threshold,line,"{sheet.book.language}",{TRUNCATED})'
    )
    for place, topic in enumerate(TOPICS, 1):
        sheet.text(f"=INDEX(reasons_explanation,{place})", name=f"reason_{topic}")
    workings.heading(("The automatic model's reasons", "Les raisons du modèle automatique"))
    workings.spill(
        "reasons",
        f"={explained}",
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
        f"=XP_COMPARE(claim_modelled,threshold,{TRUNCATED})",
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
            Out("model", ("Model", "Modèle"), TEXT, width=72),
            Out("note", ("Remark", "Remarque"), TEXT, width=30),
        ],
        10,
    )
    sheet.flag(body, "@families_family=family", "#E2EFDA")


def _curves(sheet: Sheet) -> None:
    """The points of the return-level chart."""
    sheet.when = "ready"
    steps = [place / (_CURVE_POINTS - 1) for place in range(_CURVE_POINTS)]

    def curve(name: str, label: Label, model: str, frequency: str) -> list[Calc]:
        rarity = f"MAX(1,{frequency}*{_LONGEST_PERIOD})^curve_step"
        return [
            Calc(f"{name}_period", ("Years", "Années"), f"={rarity}/{frequency}", NUMBER),
            Calc(name, label, f"=XP_QUANTILE({model},1-1/{rarity})"),
        ]

    sheet.heading(
        ("Return levels, modelled and observed", "Niveaux de retour, modélisés et observés")
    )
    sheet.below()
    sheet.table(
        "curve",
        [
            Data("step", ("Step", "Pas"), steps, FACTOR),
            *curve("selected", ("Selected", "Choisi"), "model", "claim_frequency"),
            *curve("auto", ("Automatic", "Automatique"), "auto_model", "auto_frequency"),
            *curve(
                "legacy", ("Legacy Pareto", "Pareto classique"), "legacy_model", "legacy_frequency"
            ),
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

"""The sheet on which the threshold, the claim-size model and the frequency are chosen."""

from dataclasses import replace

from workbook_templates.kit import (
    COUNT,
    FACTOR,
    TEXT,
    Book,
    Out,
    Sheet,
)
from workbook_templates.renewal.banner import sheet_with_banner
from workbook_templates.renewal.inputs import CHOICES, Renewal
from workbook_templates.renewal.layer_tables import LAYER_COLUMN, method_columns
from workbook_templates.renewal.return_levels import add_points, return_levels
from workbook_templates.renewal.years import HISTORY

TOPICS = ("model", "thresholds", "prior", "tail", "reach", "unlimited", "caution")
TRUNCATED = "0,claim_truncation"  # the last arguments of a fit: no policy limit, and these points


def add_model(book: Book, renewal: Renewal, workings: Sheet) -> None:
    title = ("Threshold, claim size and frequency", "Seuil, sévérité et fréquence")
    sheet = sheet_with_banner(book, ("Model", "Modèle"), title, columns=10)
    sheet.label_columns, sheet.one_page, sheet.portrait = 1, True, True
    _thresholds(sheet, renewal)
    _claim_size(sheet, renewal)
    _frequency(sheet, renewal, workings)
    sheet.when = "ready"
    _effect(sheet)
    _reasons(sheet, workings)
    add_points(workings)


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
            "Select one to join a tail to your family",
            "Choisissez-en un pour raccorder une queue à votre famille",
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
    tail = ("Tail above it", "Queue au-delà")
    sheet.input("tail_family", tail, renewal.tail_family, TEXT, choices=CHOICES["tail_family"])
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
        f"XP_FIT_SPLICE(claim_modelled,family,threshold,tail_threshold,splice_variant,tail_family,{TRUNCATED})))"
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


def _effect(sheet: Sheet) -> None:
    """What the selections do to the prices, without leaving the sheet."""
    sheet.heading(("The pure premiums that result", "Les primes pures qui en résultent"))
    sheet.below()
    sheet.skip()
    sheet.when = "priced"
    columns = [LAYER_COLUMN, *method_columns()]
    sheet.table("effect", columns, rows=sheet.book.names["layer_limit"].height)
    sheet.when = "ready"
    sheet.beside(0)
    sheet.charts(return_levels(), rows=16)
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

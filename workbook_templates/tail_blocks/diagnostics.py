"""The sheet that asks whether one law suits all the claims: quantile plots and tests."""

from workbook_templates.kit import FACTOR, TEXT, Book, Calc, Chart, Data, Label, Out, Series, Sheet
from workbook_templates.tail_blocks.layout import (
    AXIS_AMOUNT,
    CLAIM,
    ESTIMATE,
    FIGURE,
    LOWER,
    POINTS,
    RELATIVE_CLAIMS,
    STANDARD_ERROR,
    UPPER,
    model_charts,
    open_sheet,
    or_blank,
    picked,
    plot,
    points_sheet,
)

_TESTED = ("pareto", "lognormal", "weibull", "gamma", "exponential", "gpd")
_SIMULATIONS = 199
_MOST_PARAMETERS = 3
_LOG_CLAIM = ("ln(claim / smallest claim)", "ln(sinistre / plus petit sinistre)")
_PAPERS: dict[str, Label] = {
    "exponential": ("Exponential", "Exponentielle"),
    "pareto": "Pareto",
    "lognormal": ("Lognormal", "Lognormale"),
    "weibull": "Weibull",
}


def add_diagnostics(book: Book) -> None:
    title = ("How well the laws fit", "Qualité d'ajustement des lois")
    sheet = open_sheet(book, ("Fit", "Ajustement"), title)
    sheet.heading(("The selected model against the claims", "Le modèle choisi face aux sinistres"))
    sheet.charts(*model_charts(book, "selected", "model", ("Selected model", "Modèle choisi")))
    _tests(sheet)
    _parameters(sheet)
    sheet.below()
    _papers(sheet)


def _tests(sheet: Sheet) -> None:
    sheet.heading(("Tests of one law on all the claims", "Tests d'une loi sur tous les sinistres"))
    sheet.note(
        (
            f"A p-value under 0.05 rejects the law, and Anderson-Darling decides. The p-values "
            f"come from {_SIMULATIONS} simulated refits. A blank row has no likelihood maximum.",
            f"Une p-valeur sous 0,05 rejette la loi, et Anderson-Darling tranche. Les p-valeurs "
            f"viennent de {_SIMULATIONS} réajustements simulés. Ligne vide : pas de maximum de "
            "vraisemblance.",
        )
    )
    workings = points_sheet(sheet.book)
    workings.heading(("Models tested", "Modèles testés"))
    fitted = or_blank("XP_FIT(claim_modelled,tried_family,threshold)")
    workings.table("tested", [Calc("model", ("Model", "Modèle"), fitted, TEXT)], len(_TESTED))
    sheet.below()
    sheet.table("tried", [Data("family", ("Family", "Famille"), _TESTED, TEXT)])
    sheet.beside(0)
    p_value = ("p-value", "p-valeur")
    tests = f"XP_GOODNESS(claim_modelled,tested_model,{_SIMULATIONS},seed)"
    sheet.spill(
        "tests",
        or_blank(picked(tests, range(2, 2 + len(_TESTED)), range(1, 6))),
        [
            Out("family", ("Fitted as", "Ajustée comme"), TEXT),
            Out("ks", "Kolmogorov-Smirnov", FACTOR),
            Out("ks_p_value", p_value, FACTOR),
            Out("ad", "Anderson-Darling", FACTOR),
            Out("ad_p_value", p_value, FACTOR, strong=True),
        ],
        len(_TESTED),
        header=False,
    )
    sheet.beside(0)
    accepted, rejected = map(sheet.book.quoted, (("accepted", "acceptée"), ("rejected", "rejetée")))
    verdict = f'=IF(tests_ad_p_value="","",IF(tests_ad_p_value>0.05,{accepted},{rejected}))'
    sheet.table("tests_outcome", [Calc("verdict", "Verdict", verdict, TEXT)], len(_TESTED))
    sheet.flag("tests_outcome_verdict", f"@tests_outcome_verdict={rejected}")
    sheet.below()


def _parameters(sheet: Sheet) -> None:
    sheet.heading(
        ('="Parameters of the "&body_family&" law"', '="Paramètres de la loi "&body_family')
    )
    fitted = "XP_FIT(claim_modelled,body_family,threshold)"
    errors = f"XP_STANDARD_ERRORS(claim_modelled,{fitted})"
    labels = {
        "name": ("Parameter", "Paramètre"),
        "estimate": ESTIMATE,
        "se": STANDARD_ERROR,
        "lower": LOWER,
        "upper": UPPER,
    }
    # A family has one to three parameters, so the formula's rows are picked into a fixed table.
    sheet.spill(
        "parameters",
        or_blank(picked(errors, range(2, 2 + _MOST_PARAMETERS), range(1, 6))),
        [Out(name, label, TEXT if name == "name" else FIGURE) for name, label in labels.items()],
        _MOST_PARAMETERS,
        header=False,
    )


def _papers(sheet: Sheet) -> None:
    sheet.heading(("Quantile plots", "Diagrammes quantile-quantile"))
    sheet.note(
        (
            "Points on the line: the family suits. Points that curve upwards on the right: the "
            "claims have the heavier tail. The threshold bends the lognormal and Weibull plots on "
            "the left.",
            "Points sur la droite : la famille convient. Points qui s'incurvent vers le haut à "
            "droite : les sinistres ont la queue plus lourde. Le seuil courbe à gauche les "
            "diagrammes lognormal et de Weibull.",
        )
    )
    charts = []
    for family, label in _PAPERS.items():
        name = f"qq_{family}"
        claims = "claim_modelled" if family == "exponential" else RELATIVE_CLAIMS
        formula = f'XP_QQ({claims},"{family}",0,{POINTS})'
        plot(sheet.book, name, formula, ("theoretical", "observed", "line"), label)
        series = [
            Series("", f"{name}_theoretical", f"{name}_observed", "points"),
            Series("", f"{name}_theoretical", f"{name}_line"),
        ]
        standard = ("Quantile of the standard law", "Quantile de la loi standard")
        if family == "exponential":
            charts.append(
                Chart(label, standard, CLAIM, series, y_format=AXIS_AMOUNT, y_range=(0, None))
            )
        else:
            charts.append(Chart(label, standard, _LOG_CLAIM, series))
    sheet.charts(*charts[:2], rows=16)
    sheet.charts(*charts[2:], rows=16)

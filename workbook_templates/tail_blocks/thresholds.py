"""The sheet on which to look for the tail threshold."""

from workbook_templates.kit import (
    AMOUNT,
    COUNT,
    FACTOR,
    PERCENT,
    Book,
    Chart,
    Label,
    Out,
    Series,
    Sheet,
)
from workbook_templates.tail_blocks.layout import (
    AXIS_AMOUNT,
    POINTS,
    RELATIVE_CLAIMS,
    TAIL_THRESHOLD,
    labels,
    open_sheet,
    or_blank,
    picked,
    plot,
)

_K = ("Claims above the threshold, k", "Sinistres au-dessus du seuil, k")
_OF_CLAIMS = ("Share of claims", "Part des sinistres")
_OF_COST = ("Share of cost", "Part de la charge")
_BAND = ("95% band", "Bande à 95 %")
# In the order of XP_THRESHOLDS.
_RULES: tuple[Label, ...] = (
    ("Gerstengarbe, first pass", "Gerstengarbe, 1re passe"),
    ("Gerstengarbe, second pass", "Gerstengarbe, 2e passe"),
    ("Gerstengarbe, third pass", "Gerstengarbe, 3e passe"),
    ("Least error of Hill (AMSE)", "Erreur minimale de Hill (AMSE)"),
    ("End of Hill's plateau", "Fin du plateau de Hill"),
    ("End of the GPD's plateau", "Fin du plateau de la GPD"),
    ("Suggested", "Suggéré"),
)
_ESTIMATORS: dict[str, Label] = {
    "hill": "Hill",
    "gpd": ("GPD, by likelihood", "GPD, par vraisemblance"),
    "moment": ("Moment", "Moments"),
    "pickands": "Pickands",
}


def add_thresholds(book: Book) -> None:
    title = ("Where the tail starts", "Où commence la queue")
    sheet = open_sheet(book, ("Threshold", "Seuil"), title)
    _rules(sheet)
    _chosen(sheet)
    sheet.charts(_mean_excess(book), _gerstengarbe(book), rows=16)
    sheet.below()
    sheet.heading(("The tail index xi = 1 / alpha", "L'indice de queue xi = 1 / alpha"))
    sheet.note(
        (
            "Look for a stretch of k where xi is level: to its left are too few claims, and to its "
            "right the body distorts the estimate. From xi = 1 the mean is infinite.",
            "Cherchez une plage de k où xi est stable : à gauche les sinistres manquent, à droite "
            "le corps fausse l'estimation. À partir de xi = 1, la moyenne est infinie.",
        )
    )
    hill, gpd, moment, pickands = (_index(book, *each) for each in _ESTIMATORS.items())
    sheet.charts(hill, gpd, rows=16)
    sheet.charts(moment, pickands, rows=16)
    sheet.below()
    sheet.heading(("The kind of tail", "Le type de queue"))
    sheet.note(
        (
            "Rising on the right: like Pareto (Fréchet). Flat: like exponential (Gumbel). Falling: "
            "bounded (Weibull).",
            "Croissant à droite : type Pareto (Fréchet). Plat : type exponentiel (Gumbel). "
            "Décroissant : bornée (Weibull).",
        )
    )
    sheet.charts(_generalised(book), columns=5, rows=16)


def _rules(sheet: Sheet) -> None:
    sheet.heading(("What the rules suggest", "Ce que suggèrent les règles"))
    sheet.note(
        (
            "The suggestion is the rules' median, held between 20 claims and half of all. A rule "
            "that leaves fewer than three claims is blank; all need five claims.",
            "La suggestion est la médiane des règles, tenue entre 20 sinistres et la moitié du "
            "total. Une règle qui en laisse moins de trois reste vide ; toutes en demandent cinq.",
        )
    )
    labels(sheet, "rule", ("Rule", "Règle"), _RULES, width=28)
    rules = "XP_THRESHOLDS(claim_modelled,threshold)"
    sheet.spill(
        "suggestions",
        or_blank(picked(rules, range(2, 2 + len(_RULES)), range(2, 8))),
        [
            Out("k", ("Claims above", "Sinistres au-dessus"), COUNT),
            Out("tail_threshold", TAIL_THRESHOLD, AMOUNT, strong=True),
            Out("share_of_claims", _OF_CLAIMS, PERCENT),
            Out("share_of_cost", _OF_COST, PERCENT),
            Out("xi_hill", "xi, Hill", FACTOR),
            Out("xi_gpd", "xi, GPD", FACTOR),
        ],
        len(_RULES),
        header=False,
    )
    sheet.below()


def _chosen(sheet: Sheet) -> None:
    sheet.label_columns = 2
    sheet.heading(("The tail threshold in use", "Le seuil de queue retenu"), columns=3)
    sheet.result("", TAIL_THRESHOLD, "=tail_threshold")
    sheet.result("tail_k", _K, "=XP_TAIL_COUNT(claim_modelled,tail_threshold)", COUNT)
    for basis, label in (("claims", _OF_CLAIMS), ("cost", _OF_COST)):
        share = f'=XP_TAIL_SHARE(claim_modelled,tail_threshold,threshold,"{basis}")'
        sheet.result(f"tail_share_of_{basis}", label, share, PERCENT)
    sheet.beside()
    sheet.heading(("Try another", "En essayer un autre"), columns=3)
    sheet.input("trial_k", _K, None, COUNT)
    trial = or_blank("XP_TAIL_THRESHOLD(claim_modelled,threshold,trial_k)").removeprefix("=")
    sheet.result("trial_threshold", TAIL_THRESHOLD, f'=IF(trial_k="","",{trial})')
    passes = ("Gerstengarbe pass to draw", "Passe de Gerstengarbe tracée")
    sheet.input("gerstengarbe_passes", passes, 1, COUNT, between=(1, 10))
    sheet.below()


def _banded(name: str, label: Label, x: str, y: str) -> list[Series]:
    return [
        Series(label, f"{name}_{x}", f"{name}_{y}"),
        Series(_BAND, f"{name}_{x}", f"{name}_lower", "dashed", 6),
        Series("", f"{name}_{x}", f"{name}_upper", "dashed", 6),
    ]


def _index(book: Book, method: str, title: Label) -> Chart:
    name = f"index_by_{method}"
    formula = f'XP_TAIL_INDEX(claim_modelled,"{method}",0,threshold,{POINTS})'
    plot(book, name, formula, ("k", "tail_threshold", "xi", "lower", "upper"), title)
    # The first few k swing so widely that they would flatten the rest.
    bounds = (0.0, 2.0) if method == "hill" else (-1.0, 2.0)
    k = ("k; the 4k largest claims are used", "k ; les 4k plus gros sinistres servent")
    x_title = k if method == "pickands" else _K
    return Chart(title, x_title, "xi", _banded(name, "xi", "k", "xi"), log_x=True, y_range=bounds)


def _mean_excess(book: Book) -> Chart:
    excess = ("Mean excess", "Excès moyen")
    title = ("Mean excess: straight above a good threshold", "Excès moyen : droit dans la queue")
    formula = f"XP_MEAN_EXCESS_PLOT(claim_modelled,threshold,{POINTS})"
    plot(book, "excess", formula, ("k", "tail_threshold", "mean_excess", "lower", "upper"), excess)
    series = _banded("excess", excess, "tail_threshold", "mean_excess")
    return Chart(title, TAIL_THRESHOLD, excess, series, x_format=AXIS_AMOUNT, y_format=AXIS_AMOUNT)


def _gerstengarbe(book: Book) -> Chart:
    formula = f"XP_GERSTENGARBE(claim_modelled,threshold,gerstengarbe_passes,{POINTS})"
    plot(book, "spacing", formula, ("k", "tail_threshold", "forward", "backward"), "Gerstengarbe")
    return Chart(
        ("Gerstengarbe: the curves cross at k", "Gerstengarbe : les courbes se croisent en k"),
        _K,
        ("Mann-Kendall statistic", "Statistique de Mann-Kendall"),
        [
            Series(("From below", "Depuis le bas"), "spacing_k", "spacing_forward"),
            Series(("From above", "Depuis le haut"), "spacing_k", "spacing_backward"),
        ],
        log_x=True,
    )


def _generalised(book: Book) -> Chart:
    title = ("Generalised quantile plot", "Diagramme quantile généralisé")
    formula = f"XP_GENERALISED_QQ({RELATIVE_CLAIMS},0,{POINTS})"
    plot(book, "generalised", formula, ("k", "theoretical", "observed"), title)
    series = Series("", "generalised_theoretical", "generalised_observed", "line_points")
    level = ("ln(Hill x threshold / smallest claim)", "ln(Hill x seuil / plus petit sinistre)")
    return Chart(title, "ln((n + 1) / k)", level, [series])

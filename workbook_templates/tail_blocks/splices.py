"""The sheet that sets one law and the three splices side by side."""

from workbook_templates.kit import (
    COUNT,
    FACTOR,
    NUMBER,
    PERCENT,
    TEXT,
    Area,
    Book,
    Calc,
    Data,
    Label,
    Out,
    Sheet,
)
from workbook_templates.tail_blocks.layout import (
    TAIL_THRESHOLD,
    labels,
    layer_rows,
    layer_terms,
    open_sheet,
    or_blank,
    picked,
    points_sheet,
)

_LEVELS = (0.5, 0.9, 0.95, 0.99, 0.995)
_JOINED = 'XP_FIT_SPLICE(claim_modelled,body_family,threshold,tail_threshold,"{}",splice_tail)'
_MODELS: dict[str, tuple[Label, str]] = {
    "one_law": (("One law", "Une loi"), "XP_FIT(claim_modelled,body_family,threshold)"),
    "kept": (("Kept body", "Corps conservé"), _JOINED.format("kept")),
    "refitted": (("Refitted body", "Corps réajusté"), _JOINED.format("refitted")),
    "erlang": (("Erlang body", "Corps d'Erlang"), _JOINED.format("erlang")),
}


def add_splices(book: Book) -> None:
    title = ("One law or two", "Une loi ou deux")
    sheet = open_sheet(book, ("Splices", "Raccords"), title)
    sheet.columns, sheet.portrait = 9, False
    sheet.result("", ("Family of the body", "Famille du corps"), "=body_family", TEXT)
    sheet.result("", TAIL_THRESHOLD, "=tail_threshold")
    tail = ("Tail law in the costs and quantiles", "Loi de queue des coûts et des quantiles")
    sheet.input("splice_tail", tail, "gpd", TEXT, choices=("gpd", "pareto"))
    workings = points_sheet(book)
    workings.heading(("Splices", "Raccords"))
    for name, (label, formula) in _MODELS.items():
        workings.result(f"{name}_splice", label, or_blank(formula), TEXT)
    _comparison(sheet)
    _costs(sheet)


def _comparison(sheet: Sheet) -> None:
    sheet.heading(("Fit to the claims", "Ajustement aux sinistres"))
    sheet.note(
        (
            "Kept: the one law stays as it is under the tail threshold. Refitted: it is fitted to "
            "the claims under it alone. Erlang: a mixture that can take any shape. Lower AIC, BIC "
            "and distances are better.",
            "Conservé : la loi reste inchangée sous le seuil de queue. Réajusté : elle est ajustée "
            "aux seuls sinistres sous ce seuil. Erlang : un mélange de forme libre. Plus l'AIC, le "
            "BIC et les distances sont bas, mieux c'est.",
        )
    )
    one, *bodies = (sheet.book.say(label) for label, _ in _MODELS.values())
    rows = [one, *(f"{body}, {tail}" for body in bodies for tail in ("GPD", "Pareto"))]
    labels(sheet, "splice_row", ("Body and tail", "Corps et queue"), rows, width=23)
    table = "XP_COMPARE_SPLICES(claim_modelled,body_family,threshold,tail_threshold)"
    body = sheet.spill(
        "splices",
        or_blank(picked(table, range(2, 2 + len(rows)), range(3, 11))),
        [
            Out("parameters", ("Parameters", "Paramètres"), COUNT),
            Out("loglik", ("Log-likelihood", "Log-vraisembl."), NUMBER),
            Out("aic", "AIC", NUMBER),
            Out("bic", "BIC", NUMBER, strong=True),
            Out("ks", "Kolmogorov-Smirnov", FACTOR),
            Out("ad", "Anderson-Darling", FACTOR),
            Out("mse", ("Mean squared gap", "Écart quadratique"), "0.00000"),
            Out("note", ("Remark", "Remarque"), TEXT, width=46),
        ],
        len(rows),
        header=False,
    )
    sheet.flag(body, "@splices_bic=MIN(splices_bic)", "#E2EFDA")
    for row in range(body.row, body.row + body.height):  # a space stops a long remark running on
        sheet.put(Area(sheet.name, row, body.column + body.width), " ", "aside")
    sheet.below()


def _costs(sheet: Sheet) -> None:
    models = {name: (label, f"{name}_splice") for name, (label, _) in _MODELS.items()}
    models["auto"] = (("Automatic", "Automatique"), "auto_model")
    sheet.heading(
        (
            "Expected loss a year, before annual terms (n/a: no fit, or an infinite mean)",
            "Charge annuelle attendue, avant clauses annuelles (n/a : pas d'ajustement, ou moyenne "
            "infinie)",
        )
    )
    cost = (
        '=IF({0}="",IF(layer_attachment="","","n/a"),IF(layer_attachment="","",'
        'IFERROR(claim_frequency*XP_LAYER_COST({0},layer_limit,layer_attachment),"n/a")))'
    )
    costs = [Calc(name, label, cost.format(model)) for name, (label, model) in models.items()]
    sheet.table("splice_cost", [*layer_terms(), *costs], layer_rows(sheet.book))
    sheet.heading(("Quantiles of one claim", "Quantiles d'un sinistre"))
    quantile = '=IF({0}="",IF(splice_level_p>0,"n/a",""),XP_QUANTILE({0},splice_level_p))'
    levels = [Calc(name, label, quantile.format(model)) for name, (label, model) in models.items()]
    chance = Data("p", ("Probability", "Probabilité"), _LEVELS, PERCENT)
    once = Calc("one_in", ("One claim in", "Un sinistre sur"), "=1/(1-splice_level_p)", COUNT)
    sheet.table("splice_level", [chance, once, *levels])

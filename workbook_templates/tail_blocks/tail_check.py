"""The sheet that checks the GPD above the tail threshold, and how much that threshold matters."""

from dataclasses import replace

from workbook_templates.kit import (
    AMOUNT,
    COUNT,
    FACTOR,
    PERCENT,
    TEXT,
    Book,
    Calc,
    Data,
    Input,
    Label,
    Out,
    Sheet,
)
from workbook_templates.tail_blocks.layout import (
    ATTACHMENT,
    ESTIMATE,
    FIGURE,
    LIMIT,
    LOWER,
    STANDARD_ERROR,
    TAIL_THRESHOLD,
    UPPER,
    labels,
    layer_rows,
    model_charts,
    open_sheet,
    or_blank,
    picked,
)

_METHODS: dict[str, Label] = {
    "likelihood": ("Likelihood", "Vraisemblance"),
    "moments": "Moments",
    "weighted_moments": ("Weighted moments", "Moments pondérés"),
}
_FACTORS = (1.5, 1.25, 1, 0.75, 0.5)  # on the count of claims above the tail threshold
_LEVELS = (0.9, 0.95, 0.99, 0.995)
_NO_FIT = (
    "No GPD can be fitted by likelihood above the tail threshold: it leaves too few claims, or "
    "they look bounded. Lower it, or rely on the automatic model.",
    "Aucune GPD ne s'ajuste par vraisemblance au-dessus du seuil de queue : il reste trop peu de "
    "sinistres, ou ils semblent bornés. Baissez-le, ou fiez-vous au modèle automatique.",
)


def add_tail_check(book: Book) -> None:
    title = ("The GPD above the tail threshold", "La GPD au-dessus du seuil de queue")
    sheet = open_sheet(book, ("Tail", "Queue"), title)
    sheet.label_columns = 1
    sheet.result("", TAIL_THRESHOLD, "=tail_threshold")
    fitted = or_blank("XP_FIT_TAIL(claim_modelled,tail_threshold)")
    sheet.result("tail_model", ("Model", "Modèle"), fitted, TEXT)
    sheet.warning(f'=IF(tail_model="",{book.quoted(_NO_FIT)},"")', lines=2)
    _estimates(sheet)
    sheet.charts(*model_charts(book, "tail", "tail_model", "GPD"), rows=16)
    sheet.below()
    _sensitivity(sheet)


def _estimates(sheet: Sheet) -> None:
    sheet.below()
    sheet.heading(("Profile-likelihood intervals", "Intervalles de vraisemblance profilée"), 5)
    sheet.spill(
        "tail_fit",
        or_blank("XP_TAIL_INTERVAL(claim_modelled,tail_threshold)"),
        [
            Out("parameter", ("Parameter", "Paramètre"), TEXT),
            Out("estimate", ESTIMATE, FIGURE, strong=True),
            Out("se", STANDARD_ERROR, FIGURE),
            Out("lower", LOWER, FIGURE),
            Out("upper", UPPER, FIGURE),
        ],
        2,
    )
    sheet.beside()
    sheet.heading(("Three estimators", "Trois estimateurs"), 4)
    words = "{" + ";".join(f'"{method}"' for method in _METHODS) + "}"
    fits = f'IFERROR(XP_FIT_TAIL(claim_modelled,tail_threshold,{words}),"")'
    names = [sheet.book.say(label) for label in _METHODS.values()]
    sheet.table(
        "tail_method",
        [
            Data("name", ("Method", "Méthode"), names, TEXT, width=18),
            Calc("xi", "xi", or_blank(f'XP_PARAM({fits},"xi")'), FACTOR),
            Calc("sigma", "sigma", or_blank(f'XP_PARAM({fits},"sigma")'), FIGURE),
        ],
    )
    sheet.below()


def _sensitivity(sheet: Sheet) -> None:
    sheet.heading(("Sensitivity to the tail threshold", "Sensibilité au seuil de queue"))
    sheet.note(
        (
            "A GPD above each threshold, and the claims themselves below it. Layer costs are per "
            "claim. A wide gap means that the choice of threshold sets the price; the automatic "
            "model averages over it. xi = -1 marks a likelihood with no maximum.",
            "Une GPD au-dessus de chaque seuil, et les sinistres observés en dessous. Les coûts "
            "sont par sinistre. Un écart large signifie que le seuil fait le prix ; le modèle "
            "automatique en fait la moyenne. xi = -1 signale une vraisemblance sans maximum.",
        )
    )
    sheet.below()
    above = "XP_TAIL_COUNT(claim_modelled,tail_threshold)"
    wanted = f"ROUND({above}*trial_factor,0)"
    usual = f"IFERROR(XP_TAIL_THRESHOLD(claim_modelled,threshold,{wanted}),threshold)"
    sheet.table(
        "trial",
        [
            Input(
                "factor",
                ("Claims above, as a multiple", "Sinistres au-dessus, en multiple"),
                _FACTORS,
                "0.00",
            ),
            Input("own", ("Or your own threshold", "Ou votre propre seuil"), (), AMOUNT),
            Calc(
                "used",
                ("Threshold tried", "Seuil essayé"),
                f'=IF(trial_own="",IF(trial_factor=1,tail_threshold,{usual}),trial_own)',
            ),
        ],
    )
    sheet.beside()
    sheet.table("shown", [Input("p", "Quantiles", _LEVELS, PERCENT, between=(0, 1))])
    sheet.below()
    sheet.skip()
    cases = [
        Out(f"case_{i}", (f"Threshold {i}", f"Seuil {i}"), FIGURE, strong=factor == 1)
        for i, factor in enumerate(_FACTORS, 1)
    ]
    arguments = "claim_modelled,trial_used,threshold,0,shown_p,layer_limit,layer_attachment"
    measures: list[Label] = [TAIL_THRESHOLD, ("Claims above", "Sinistres au-dessus"), "xi", "sigma"]
    measures += ["Quantiles", *[""] * (len(_LEVELS) - 1), ("Layer costs", "Coût des tranches")]
    measures += [""] * (layer_rows(sheet.book) - 1)
    labels(sheet, "measure", ("Measure", "Mesure"), measures, width=18)
    table = f"XP_TAIL_SENSITIVITY({arguments})"
    body = sheet.spill(
        "sensitivity",
        or_blank(picked(table, range(2, 2 + len(measures)), range(2, 6 + len(cases)))),
        [
            Out("p", ("Probability", "Probabilité"), PERCENT),
            Out("limit", LIMIT, AMOUNT),
            Out("attachment", ATTACHMENT, AMOUNT),
            *cases,
            Out("largest_gap", ("Largest gap", "Écart maximal"), "0%"),
        ],
        len(measures),
        header=False,
    )
    whole = {"type": "formula", "criteria": "=TRUE", "format": {"num_format": COUNT}}
    sheet.highlights.append((replace(body, row=body.row + 1, height=1), whole))
    wide = "AND(ISNUMBER(@sensitivity_largest_gap),@sensitivity_largest_gap>0.3)"
    sheet.flag("sensitivity_largest_gap", wide, "#FFF2CC")

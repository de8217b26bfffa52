"""The sheet of intervals, return levels and return periods."""

from workbook_templates.kit import (
    AMOUNT,
    COUNT,
    GENERAL,
    PERCENT,
    Book,
    Calc,
    Chart,
    Input,
    Out,
    Series,
    Sheet,
)
from workbook_templates.tail_blocks.layout import (
    ATTACHMENT,
    AXIS_AMOUNT,
    CLAIM,
    ESTIMATE,
    FIGURE,
    LIMIT,
    LOWER,
    STANDARD_ERROR,
    UPPER,
    amount_range,
    layer_rows,
    layer_terms,
    open_sheet,
    or_blank,
    points_sheet,
)

_PERIODS = (5, 10, 20, 50, 100, 200)
_YEARS = ("Once in so many years", "Une fois en tant d'années")
_RESAMPLED = "resamples,seed,0.95,0,claim_truncation"
_INTERVAL = (
    Out("estimate", ESTIMATE, FIGURE, strong=True),
    Out("se", STANDARD_ERROR, FIGURE),
    Out("lower", LOWER, FIGURE),
    Out("upper", UPPER, FIGURE),
)
_SPREAD = (
    Out("estimate", ESTIMATE, FIGURE, strong=True),
    Out("mean", ("Mean of the draws", "Moyenne des tirages"), FIGURE),
    Out("sd", ("Standard deviation", "Écart type"), FIGURE),
    Out("cv", ("Coefficient of variation", "Coefficient de variation"), "0%"),
    Out("lower", LOWER, FIGURE),
    Out("median", ("Median", "Médiane"), FIGURE),
    Out("upper", UPPER, FIGURE),
    Out("resamples", ("Draws", "Tirages"), COUNT),
    Out("boundary_share", ("At a boundary", "Au bord"), PERCENT),
)


def add_uncertainty(book: Book) -> None:
    title = ("Uncertainty and return periods", "Incertitude et périodes de retour")
    sheet = open_sheet(book, ("Uncertainty", "Incertitude"), title, truncated=True)
    sheet.columns, sheet.when = 11, "priced"
    _layers(sheet)
    _periods(sheet)
    sheet.below()
    _levels(sheet)


def _layers(sheet: Sheet) -> None:
    sheet.heading(
        (
            "Cost of each layer per claim, under the selected model",
            "Coût de chaque tranche par sinistre, selon le modèle choisi",
        )
    )
    sheet.note(
        (
            "The estimate prices; the draws show how well the claims pin it down. A family is "
            "refitted to resampled claims, which on a few dozen claims gives too narrow an "
            "interval. The automatic model draws from all tails that the claims allow, so its mean "
            "lies above its estimate.",
            "L'estimation fait le prix ; les tirages montrent sa précision. Une famille est "
            "réajustée sur des rééchantillons, d'où un intervalle trop étroit sur quelques "
            "dizaines de sinistres. Le modèle automatique tire parmi toutes les queues "
            "plausibles : sa moyenne dépasse donc son estimation.",
        )
    )
    sheet.spill(
        "layer_spread",
        or_blank(f"XP_BOOTSTRAP(claim_modelled,model,layer_limit,layer_attachment,{_RESAMPLED})"),
        [Out("limit", LIMIT, AMOUNT), Out("attachment", ATTACHMENT, AMOUNT), *_SPREAD],
        layer_rows(sheet.book),
    )


def _periods(sheet: Sheet) -> None:
    sheet.below()
    sheet.heading(("Years between claims that...", "Années entre deux sinistres qui..."), 4)

    rows, years = layer_rows(sheet.book), "[>=100]#,##0;0.00"
    period = or_blank("XP_RETURN_PERIOD(claim_frequency,model,{})")
    top = 'IF(ISNUMBER(layer_limit),layer_attachment+layer_limit,"")'
    reached = Calc(
        "reached", ("reach it", "l'atteignent"), period.format("layer_attachment"), years
    )
    exhausted = Calc("exhausted", ("go through it", "la traversent"), period.format(top), years)
    sheet.table("recurrence", [*layer_terms(), reached, exhausted], rows, key_row=True)

    workings = points_sheet(sheet.book)
    workings.heading(("Layers in the tail", "Tranches dans la queue"))
    finite = 'ISNUMBER(layer_limit)+(IFERROR(XP_PARAM(tail_model,"xi"),1)<1)'
    inside = f'(layer_attachment<>"")*(layer_attachment>=tail_threshold)*({finite})'
    workings.table(
        "in_tail",
        [
            Calc("limit", LIMIT, f'=IF({inside},layer_limit,"")'),
            Calc("attachment", ATTACHMENT, f'=IF({inside},layer_attachment,"")'),
        ],
        rows,
    )
    sheet.beside()
    sheet.heading(
        (
            "Cost per claim of layers within the GPD tail, by profile likelihood",
            "Coût par sinistre des tranches dans la queue GPD, par vraisemblance profilée",
        )
    )
    tower = "in_tail_limit,in_tail_attachment"
    sheet.spill(
        "layer_profile",
        _complete(f"XP_LAYER_INTERVAL(claim_modelled,tail_threshold,{tower},threshold)"),
        _INTERVAL,
        rows,
    )
    sheet.below()


def _complete(formula: str) -> str:
    """Blank where years are incomplete, for which the likelihood intervals do not allow."""
    return f'=IF(corrected,"",IFERROR({formula},""))'


def _levels(sheet: Sheet) -> None:
    sheet.heading(
        (
            "The claim that is exceeded once in so many years, under the selected model",
            "Le sinistre dépassé une fois en tant d'années, selon le modèle choisi",
        )
    )
    sheet.below()
    periods = Input("years", ("Years", "Années"), _PERIODS, GENERAL, between=(0.001, 100_000))
    sheet.table("period", [periods], key_row=True)
    sheet.beside(0)
    # A period shorter than the time between two claims has no level above the threshold.
    p = 'IF(claim_frequency*period_years>=1,1-1/(claim_frequency*period_years),"")'
    sheet.spill(
        "level",
        or_blank(f"XP_BOOTSTRAP_QUANTILE(claim_modelled,model,{p},{_RESAMPLED})"),
        [Out("p", ("Probability per claim", "Probabilité par sinistre"), "0.000%"), *_SPREAD],
        len(_PERIODS),
    )
    sheet.below()
    sheet.heading(
        (
            "The same under the GPD tail alone, by profile likelihood (blank under its threshold)",
            "De même selon la seule queue GPD, par vraisemblance profilée (vide sous son seuil)",
        )
    )
    arguments = "claim_modelled,tail_threshold,claim_frequency,period_years,threshold"
    sheet.spill(
        "level_profile",
        _complete(f"XP_RETURN_LEVEL_INTERVAL({arguments})"),
        [Out("years", ("Years", "Années"), GENERAL), *_INTERVAL],
        len(_PERIODS),
    )
    chart = Chart(
        ("Return levels of the selected model", "Niveaux de retour du modèle choisi"),
        _YEARS,
        CLAIM,
        [
            Series(ESTIMATE, "period_years", "level_estimate", "line_points"),
            Series(
                ("95% interval", "Intervalle à 95 %"), "period_years", "level_lower", "dashed", 6
            ),
            Series("", "period_years", "level_upper", "dashed", 6),
        ],
        log_x=True,
        log_y=True,
        y_format=AXIS_AMOUNT,
        y_range=amount_range(sheet.book),
    )
    sheet.charts(chart, columns=7, rows=16)

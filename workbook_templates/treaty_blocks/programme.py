"""The sheet on which covers inure to one another: gross, ceded and net."""

from workbook_templates.kit import (
    AMOUNT,
    COUNT,
    PERCENT,
    TEXT,
    YEAR,
    Book,
    Calc,
    Chart,
    Input,
    Label,
    Out,
    Series,
    Sheet,
)

_COVERS = 8
_RETURN_PERIODS = (2, 5, 10, 20, 50, 100, 200)
_TERMS = "inuring_aad,inuring_aal,inuring_reinstatements,inuring_share,inuring_order"
_LAYERS = "inuring_limit,inuring_attachment"
_GROSS, _CEDED, _NET = ("Gross", "Brut"), ("Ceded", "Cédé"), ("Net", "Net")
_FILLED = f"COUNTA({_LAYERS})>0"


def add_programme(book: Book) -> None:
    title = ("The whole programme: gross, ceded, net", "Tout le programme : brut, cédé, net")
    sheet = book.sheet("Programme", title, columns=12)
    sheet.label_columns = 1
    sheet.note(
        (
            "Optional; no price on the other sheets depends on it. Covers of one order apply side "
            "by side, and those of a higher order to what is left. A quota share is a share of "
            "unlimited xs 0; a stop loss is unlimited xs 0 with an annual deductible and limit.",
            "Facultatif ; aucun prix des autres feuilles n'en dépend. Les couvertures d'un même "
            "rang jouent côte à côte, celles d'un rang supérieur sur ce qui reste. Une quote-part "
            "est une part de unlimited xs 0 ; un stop loss, unlimited xs 0 avec AAD et AAL.",
        )
    )
    sheet.why("programme", "programme_level", "programme_past")
    _covers(sheet)
    sheet.when = f"IF({_FILLED},priced,FALSE)"
    _outcomes(sheet)
    sheet.new_page()
    _return_levels(sheet)
    sheet.below()
    _past_years(sheet)


def _covers(sheet: Sheet) -> None:
    sheet.heading(("Covers", "Couvertures"))
    sheet.table(
        "inuring",
        [
            Input("name", ("Name", "Nom"), number_format=TEXT, width=26),
            Input(
                "limit",
                ("Limit", "Portée"),
                number_format=AMOUNT,
                note=("An amount, or unlimited", "Un montant, ou unlimited"),
            ),
            Input("attachment", ("Attachment", "Priorité"), number_format=AMOUNT),
            Input("aad", ("Annual deductible", "Franchise annuelle"), number_format=AMOUNT),
            Input("aal", ("Annual limit", "Limite annuelle"), number_format=AMOUNT),
            Input("reinstatements", ("Reinstatements", "Reconstitutions"), number_format=TEXT),
            Input(
                "share",
                ("Share placed", "Part placée"),
                number_format=PERCENT,
                between=(0, 1),
                note=("Blank: 100%", "Vide : 100 %"),
            ),
            Input(
                "order",
                ("Order", "Rang"),
                number_format=COUNT,
                between=(1, _COVERS),
                note=("Blank: 1", "Vide : 1"),
            ),
            Input(
                "basis",
                ("Per", "Par"),
                number_format=TEXT,
                choices=("risk", "event"),
                note=(
                    "Matters for past years only: each simulated loss is an event of its own.",
                    "Ne joue que sur les années passées : un sinistre simulé est un événement.",
                ),
            ),
        ],
        _COVERS,
    )
    sheet.skip()
    sheet.input(
        "programme_years",
        ("Years to simulate", "Années à simuler"),
        20_000,
        COUNT,
        between=(1000, 2_000_000),
        note=("Four times as many halve the errors", "Quatre fois plus divisent l'erreur par deux"),
    )


def _outcomes(sheet: Sheet) -> None:
    book = sheet.book
    sheet.heading(
        (
            "The year to price, simulated: losses from the modelling threshold on",
            "L'année à tarifer, simulée : sinistres à partir du seuil de modélisation",
        )
    )
    sheet.below()
    number = "VALUE(MID(@programme_item,7,2))"  # of the key cover_1, cover_2...
    named = f"INDEX(inuring_name,{number})"
    label = f'IF({named}="",{book.quoted(("Cover ", "Couverture "))}&{number},{named})'
    for key, words in (("gross", _GROSS), ("ceded", _CEDED), ("net", _NET), ("", "")):
        label = f'IF(@programme_item="{key}",{book.quoted(words)},{label})'
    sheet.table("programme_rows", [Calc("label", "", f"={label}", TEXT)], 3 + _COVERS, key_row=True)
    sheet.beside(0)
    error: Label = ("Its standard error", "Son erreur type")
    sheet.spill(
        "programme",
        f"=XP_PROGRAMME(count_model,model,{_LAYERS},{_TERMS},risk_level,programme_years,seed)",
        [
            Out("item", ("Key", "Clé"), TEXT),
            Out("mean", ("Mean", "Moyenne"), AMOUNT, strong=True),
            Out("se", error, AMOUNT),
            Out("sd", ("Standard deviation", "Écart type"), AMOUNT),
            Out("var", "VaR", AMOUNT, strong=True),
            Out("var_se", error, AMOUNT),
            Out("tvar", "TVaR", AMOUNT, strong=True),
            Out("tvar_se", error, AMOUNT),
            Out("pure_premium", ("Pure premium", "Prime pure"), AMOUNT),
        ],
        3 + _COVERS,
    )
    sheet.below()


def _amounts() -> list[Out]:
    return [
        Out("gross", _GROSS, AMOUNT),
        Out("ceded", _CEDED, AMOUNT),
        Out("net", _NET, AMOUNT, strong=True),
    ]


def _return_levels(sheet: Sheet) -> None:
    sheet.heading(("The year's loss by return period", "La charge annuelle par période de retour"))
    sheet.below()
    periods = Input("years", ("Once in ... years", "Une fois en ... ans"), _RETURN_PERIODS, COUNT)
    sheet.table("programme_period", [periods], key_row=True)
    sheet.beside(0)
    chances = 'IF(programme_period_years="","",1-1/programme_period_years)'
    sheet.spill(
        "programme_level",
        f"=XP_PROGRAMME_QUANTILE(count_model,model,{_LAYERS},{chances},{_TERMS},programme_years,seed)",
        [Out("p", ("Probability", "Probabilité"), PERCENT), *_amounts()],
        len(_RETURN_PERIODS),
    )
    sheet.beside()
    x = "programme_period_years"
    sheet.charts(
        Chart(
            (
                "What the programme takes off a bad year",
                "Ce que le programme retire d'une mauvaise année",
            ),
            ("Return period, years", "Période de retour, années"),
            ("Loss of the year", "Charge de l'année"),
            [
                Series(_GROSS, x, "programme_level_gross", "bars"),
                Series(_NET, x, "programme_level_net", "bars"),
            ],
            y_format="#,##0",
        ),
        columns=6,
        rows=16,
    )


def _past_years(sheet: Sheet) -> None:
    book = sheet.book
    sheet.heading(
        ("Past years, as-if: all listed claims", "Années passées, as-if : tous les sinistres")
    )
    hours = ",event_hours" if "event_hours" in book.names else ""
    covers = [
        Out(f"cover_{n}", (f"Cover {n}", f"Couverture {n}"), AMOUNT) for n in range(1, _COVERS + 1)
    ]
    sheet.spill(
        "programme_past",
        f"=XP_PROGRAMME_YEARS(claim_as_if,claim_year,{_LAYERS},history_year,{_TERMS},inuring_basis,"
        f"claim_event,claim_date{hours})",
        [Out("year", ("Year", "Année"), YEAR), *_amounts(), *covers],
        book.names["history_year"].height,
    )

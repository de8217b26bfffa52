"""The sheet of burning costs: what the layers would have paid on the past claims."""

from dataclasses import replace

from workbook_templates.kit import AMOUNT, COUNT, RATE, TEXT, YEAR, Book, Calc, Out
from workbook_templates.renewal.banner import sheet_with_banner
from workbook_templates.renewal.inputs import CHOICES, Renewal
from workbook_templates.renewal.layer_tables import LAYER_COLUMN, METHODS
from workbook_templates.renewal.years import HISTORY

_CLAIMS = "claim_priced,claim_year,layer_limit,layer_attachment"
_CLAUSES = "layer_aad,layer_aal,layer_reinstatements"


def add_burning_cost(book: Book, renewal: Renewal) -> None:
    layers = book.names["layer_limit"].height
    title = ("Burning cost: the past claims, as-if", "Burning cost : les sinistres passés, as-if")
    sheet = sheet_with_banner(book, "Burning cost", title, columns=layers + 1)
    sheet.label_columns = 1
    sheet.input(
        "burning_average",
        ("Average of the years", "Moyenne des années"),
        renewal.burning_average,
        TEXT,
        choices=CHOICES["burning_average"],
        note=(
            "weighted by premium income, or the plain mean of the yearly rates",
            "weighted : pondérée par l'assiette ; plain : moyenne simple des taux annuels",
        ),
    )
    sheet.when = "AND(ready,COUNT(layer_attachment)>0)"
    sheet.heading(("A year, at the priced year's size", "Par an, à la taille de l'année tarifée"))
    arguments = f"{_CLAIMS},{HISTORY},burning_average,{_CLAUSES}"
    sheet.table(
        "burning",
        [
            LAYER_COLUMN,
            Calc(
                "hits",
                ("Claims in the layer", "Sinistres dans la tranche"),
                '=IF(layer_attachment="","",COUNTIF(claim_priced,">"&layer_attachment))',
                COUNT,
            ),
            Calc("cost", "Burning cost", f"=XP_BURNING_COST({arguments})", strong=True),
            Calc(
                "rate",
                ("Rate on premium income", "Taux sur l'assiette"),
                '=IF((layer_attachment="")+(priced_premium=""),"",burning_cost/priced_premium)',
                RATE,
            ),
            Calc(
                "premium",
                METHODS["burning"],
                f"=XP_BURNING_PREMIUM({arguments})",
            ),
        ],
        rows=layers,
    )

    sheet.heading(
        ("Year by year, after the annual terms", "Année par année, après les clauses annuelles")
    )
    sheet.below()
    years = book.names["history_year"].height
    year = Calc("year", ("Year", "Année"), '=IF(history_year="","",history_year)', YEAR)
    sheet.table("burnt", [year], rows=years)
    sheet.beside(0)
    body = sheet.spill(
        "recovery",
        f"=XP_BURNING_YEARS({_CLAIMS},history_year,{_CLAUSES})",
        [Out(f"layer_{place}", "", AMOUNT) for place in range(1, layers + 1)],
        years,
        header=False,
    )
    for place in range(layers):
        header = replace(body, row=body.row - 1, column=body.column + place, height=1, width=1)
        sheet.put(header, f'=IF({sheet.when},INDEX(layer_terms,{place + 1}),"")', "header")
    sheet.heights[body.row - 1] = 42

"""The kit with which every workbook is laid out: blocks go down a sheet, and names join them.

    book = Book("example", language="fr")
    sheet = book.sheet(("Tower", "Programme"))
    sheet.input("alpha", ("Pareto alpha", "Alpha de Pareto"), 1.5, NUMBER)
    sheet.result("model", ("Model", "Modèle"), '=XP_MODEL("pareto", alpha, 1)', TEXT)
    sheet.table(
        "layer",
        [
            Input("limit", ("Limit", "Portée"), [5, 10], AMOUNT),
            Input("attachment", ("Attachment", "Priorité"), [5, 10], AMOUNT),
            Calc("cost", ("Cost", "Coût"), "=XP_LAYER_COST(model, layer_limit, layer_attachment)"),
            Calc("share", ("Share", "Part"), '=IF(@cost="", "", @cost/@limit)', PERCENT),
        ],
        spare=4,
    )
    sheet.charts(Chart("Cost", "Attachment", "Cost", [Series("Cost", "layer_limit", "layer_cost")]))
    udfs.workbooks.save(book, path)

A label is one text, or a pair (English, French). So is a formula that holds words.
"""

from workbook_templates.kit.book import FORMAT_VERSION, LANGUAGES, Book
from workbook_templates.kit.charts import Chart, Series
from workbook_templates.kit.columns import Calc, Data, Input, Out
from workbook_templates.kit.grid import Area, Label
from workbook_templates.kit.sheet import Sheet
from workbook_templates.kit.styles import (
    AMOUNT,
    COUNT,
    DATE,
    FACTOR,
    GENERAL,
    NUMBER,
    PERCENT,
    RATE,
    TEXT,
    YEAR,
)

__all__ = [
    "AMOUNT",
    "COUNT",
    "DATE",
    "FACTOR",
    "FORMAT_VERSION",
    "GENERAL",
    "LANGUAGES",
    "NUMBER",
    "PERCENT",
    "RATE",
    "TEXT",
    "YEAR",
    "Area",
    "Book",
    "Calc",
    "Chart",
    "Data",
    "Input",
    "Label",
    "Out",
    "Series",
    "Sheet",
]

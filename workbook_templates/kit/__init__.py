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

from workbook_templates.kit.book import FORMAT_VERSION as FORMAT_VERSION
from workbook_templates.kit.book import LANGUAGES as LANGUAGES
from workbook_templates.kit.book import Book as Book
from workbook_templates.kit.charts import Chart as Chart
from workbook_templates.kit.charts import Series as Series
from workbook_templates.kit.columns import Calc as Calc
from workbook_templates.kit.columns import Data as Data
from workbook_templates.kit.columns import Input as Input
from workbook_templates.kit.columns import Out as Out
from workbook_templates.kit.grid import Area as Area
from workbook_templates.kit.grid import Label as Label
from workbook_templates.kit.sheet import Sheet as Sheet
from workbook_templates.kit.styles import AMOUNT as AMOUNT
from workbook_templates.kit.styles import COUNT as COUNT
from workbook_templates.kit.styles import DATE as DATE
from workbook_templates.kit.styles import FACTOR as FACTOR
from workbook_templates.kit.styles import GENERAL as GENERAL
from workbook_templates.kit.styles import NUMBER as NUMBER
from workbook_templates.kit.styles import PERCENT as PERCENT
from workbook_templates.kit.styles import RATE as RATE
from workbook_templates.kit.styles import TEXT as TEXT
from workbook_templates.kit.styles import YEAR as YEAR

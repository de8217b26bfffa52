"""The settings sheet: as a job to fill in, and as the record inside a result."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from workbook_templates.kit import GENERAL, TEXT, Book, Sheet
from workbook_templates.kit.grid import Constant
from xlpricing.tariff.jobs import KIND_NAME, NAME_PREFIX
from xlpricing.tariff.settings import Setting

_HOW = (
    "Fill in the yellow cells; those marked * are required, and a blank takes the default. "
    "Separate the items of a list with semicolons. A table is a CSV, Excel or Parquet file beside "
    "this one (claims.csv, or data.xlsx#Claims!A1:H900), or a sheet or range of this workbook "
    "(#Claims). Then press Run job on the xlpricing ribbon, or save and run: "
    "xlpricing tariff {kind} THIS_FILE.xlsx"
)


def job_book(kind: str, settings: Sequence[Setting], values: Mapping[str, Any]) -> Book:
    book = Book(f"{kind}_job", title=f"{kind.capitalize()} tariff job")
    sheet = book.sheet("Job", book.title, columns=3)
    sheet.note(_HOW.format(kind=kind))
    sheet.label_columns = 1
    sheet.value(KIND_NAME, "tariff", kind, TEXT)
    settings_rows(sheet, settings, values, editable=True)
    return book


def settings_rows(
    sheet: Sheet, settings: Sequence[Setting], values: Mapping[str, Any], editable: bool
) -> None:
    """One row a setting: its name, its value and its help."""
    sheet.widths.update({1: 28, 2: 70, 3: 80})
    for section, group in groupby(settings, lambda each: each.section):
        sheet.heading(section)
        for each in group:
            line = sheet.take(1, 3)
            name, cell, aside = (replace(line, column=line.column + i, width=1) for i in range(3))
            sheet.put(name, each.name + " *" * (editable and each.required), "label")
            value = each.cell(values.get(each.name, each.default))
            if editable:
                look = GENERAL if each.kind.__name__ == "date" else TEXT
                sheet.constants[cell.row, cell.column] = Constant(value, "input", look)
                sheet.book.define(NAME_PREFIX + each.name, cell)
            else:
                sheet.constants[cell.row, cell.column] = Constant(value, "text", GENERAL)
                sheet.paragraphs.append(cell)
            choices = ("yes", "no") if each.kind is bool else each.choices
            if editable and choices and not each.many:
                sheet.validations.append((cell, {"validate": "list", "source": list(choices)}))
            options = f" Any of: {', '.join(choices)}; or none." if choices and each.many else ""
            sheet.put(aside, each.help + options, "note")
            sheet.paragraphs.append(aside)

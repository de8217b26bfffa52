"""The foot of a quote, where it is signed."""

from workbook_templates.kit.grid import Label
from workbook_templates.kit.sheet import Sheet

_LABELS: list[Label] = [("Prepared by", "Établi par"), ("Approved by", "Validé par"), "Date"]


def add_signatures(sheet: Sheet, columns: tuple[int, int, int]) -> None:
    sheet.skip()
    sheet.below()
    for label, width in zip(_LABELS, columns, strict=True):
        sheet.put(sheet.take(1, width), label, "label")
        sheet.beside(0)
    sheet.heights[sheet.row] = 28

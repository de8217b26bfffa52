"""How a sheet refers to the renewal workbook's tower."""

from workbook_templates.kit import TEXT, Calc, Sheet

TERMS = "layer_limit,layer_attachment,layer_aad,layer_aal,layer_reinstatements"


def layer_labels(sheet: Sheet, name: str) -> int:
    """The layers' terms in a column, to the left of the table that comes next; their number."""
    rows = sheet.book.names["layer_limit"].height
    sheet.below()
    labels = Calc("terms", ("Layer", "Tranche"), "=layer_terms", TEXT, width=32)
    sheet.table(name, [labels], rows, key_row=True)
    sheet.beside(0)
    return rows

"""Columns that recur in the tables with one row a layer."""

from dataclasses import replace

from workbook_templates.kit import AMOUNT, TEXT, Calc, Label

TERMS = "layer_limit,layer_attachment,layer_aad,layer_aal,layer_reinstatements"


def per_layer(formula: str) -> str:
    """An array formula that leaves the tower's spare rows blank."""
    return f'=IF(layer_attachment="","",{formula})'


LAYER_COLUMN = Calc(
    "layer",
    ("Layer", "Tranche"),
    per_layer('IF(layer_name="","",layer_name&": ")&layer_terms'),
    TEXT,
    width=36,
)
METHODS: dict[str, Label] = {
    "burning": ("Burning cost, net of reinstatements", "Burning cost net des reconstitutions"),
    "legacy": ("Legacy Pareto", "Pareto classique"),
    "auto": ("Automatic model", "Modèle automatique"),
    "selected": ("Selected model", "Modèle choisi"),
}


def copied(name: str, label: Label, source: str, number_format: str = AMOUNT) -> Calc:
    """Another table's column, whose blanks stay blank."""
    return Calc(name, label, f'=IF({source}="","",{source})', number_format)


def method_columns() -> list[Calc]:
    """The pure premium by each method."""
    return [
        replace(copied(name, label, f"comparison_{name}"), strong=name == "selected")
        for name, label in METHODS.items()
    ]

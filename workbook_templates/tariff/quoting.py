"""A GLM as a plain table, and the native formulas that price a risk from it.

The formulas call nothing of ours, so a quoting sheet works without the add-in.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from workbook_templates.kit import (
    COUNT,
    GENERAL,
    NUMBER,
    TEXT,
    Area,
    Calc,
    Data,
    Input,
    Sheet,
)
from workbook_templates.kit.grid import Constant
from workbook_templates.tariff.tables import FINE, cells_of, slugs, width_of
from xlpricing.tariff import Bands, Factor, Glm, Rating, Slope
from xlpricing.tariff.columns import MISSING, level_text
from xlpricing.tariff.rating import Effect
from xlpricing.tariff.terms import CROSS

_AS_TYPED = "@"  # Excel's text format, which keeps the 0 of 01000
_MEANS = {
    "log": "EXP({})",
    "logit": "1/(1+EXP(-({})))",
    "probit": "NORMSDIST({})",
    "cloglog": "1-EXP(-EXP({}))",
}


def rating_table(sheet: Sheet, name: str, model: Glm) -> None:
    """The model's table, which XP_GLM_PREDICT reads too. Editing a coefficient moves the quote.

    Besides the table's names, term i has `<name>_<i>_level`, `_start` and `_coefficient`.
    """
    table, rating = model.table(), model.rating

    def data(column: str, look: str, label: str = "") -> Data:
        values = cells_of(table[column])
        return Data(column, label or column, values, look, width=width_of(values))

    ratio = '=IF(@kind="slope","",EXP(@coefficient))'
    ratios: list[Data | Calc] = [Calc("relativity", "relativity", ratio, FINE, strong=True)]
    ratios += [_bound(table, "lower"), _bound(table, "upper")]
    body = sheet.table(
        name,
        [
            *(data(column, TEXT) for column in ("factor", "kind", "level")),
            data("start", GENERAL),
            Input("coefficient", "coefficient", cells_of(table["coefficient"]), FINE),
            *(() if rating.link == "probit" else ratios),
            data("se", FINE),
            data("z", NUMBER),
            data("p_value", FINE),
            data("weight", COUNT),
            Data("group", "group", _groups(table), TEXT, width=width_of(_groups(table))),
        ],
    )
    row = body.row + 1 + len(rating.constants)
    sheet.book.define(f"{name}_base", Area(sheet.name, body.row, body.column + 4, row - body.row))
    for index, effect in enumerate(rating.effects, 1):
        height = len(effect.coefficients)
        for place, part in enumerate(("level", "start", "coefficient"), 2):
            area = Area(sheet.name, row, body.column + place, height)
            sheet.book.define(f"{name}_{index}_{part}", area)
        row += height


def _bound(table: pd.DataFrame, column: str) -> Data:
    """A plain slope has no relativity to bound: its unit is arbitrary."""
    return Data(column, column, cells_of(table[column].where(table["kind"] != "slope")), FINE)


def _groups(table: pd.DataFrame) -> list[str]:
    return table["group"].where(table["group"] != table["level"], "").tolist()


def level_choices(tables: Mapping[str, Rating]) -> dict[str, str]:
    """For each plain factor of the ratings (by their tables' names), the name of its levels."""
    found: dict[str, tuple[int, str]] = {}
    for name, rating in tables.items():
        for index, effect in enumerate(rating.effects, 1):
            if isinstance(effect.term, Factor) and effect.term.by is None:
                own = len(effect.coefficients), f"{name}_{index}_level"
                found[effect.term.column] = max(own, found.get(effect.term.column, own))
    return {column: name for column, (_, name) in found.items()}


def risk_inputs(
    sheet: Sheet,
    risk: Mapping[str, Any],
    choices: Mapping[str, str | Sequence[str]],
    prefix: str = "risk",
) -> dict[str, str]:
    """An input cell for each entry of `risk`, and their defined names by column.

    A column in `choices` gets a drop-down, from a list or a defined name. Texts stay as typed.
    """
    names = {}
    for (column, value), slug in zip(risk.items(), slugs(risk), strict=True):
        value = None if pd.isna(value) else value
        look = _AS_TYPED if isinstance(value, str) else GENERAL
        if not isinstance(value, str | None):
            value = level_text(value) if str(value) in ("True", "False") else float(value)
            look = COUNT if isinstance(value, float) and 1e4 <= value < math.inf else look
            look = _AS_TYPED if isinstance(value, str) else look
        names[column] = f"{prefix}_{slug}"
        at = sheet.row, sheet.column
        sheet.input(names[column], "", value, look, choices=choices.get(column))
        sheet.constants[at] = Constant(column, "label", GENERAL)
    return names


def level_key(cell: str) -> str:
    """A formula for the level that a cell holds."""
    return f'IF({cell}&""="","{MISSING}",{cell}&"")'


def lookup(cell: str, levels: str, values: str) -> str:
    """A formula for the number in `values` beside the cell's level, or #N/A if there is none.

    MATCH would ignore case and read * and ? as wildcards.
    """
    found = f"--EXACT({levels},{cell})"
    return f"IF(SUMPRODUCT({found})=1,SUMPRODUCT({found},{values}),NA())"


def _level_and_coefficient(effect: Effect, table: str, cells: Sequence[str]) -> tuple[str, str]:
    """Formulas for one term. In the second, {level} stands for the cell of the first."""
    term, x = effect.term, cells[0]
    values, levels = f"{table}_coefficient", f"{table}_level"
    if isinstance(term, Slope):
        value = (
            f"LN({x}/{table}_start)" if term.log else x if term.power == 1 else f"{x}^{term.power}"
        )
        return f"IF(ISNUMBER({x}),{x},NA())", f"IF(ISNUMBER({x}),{values}*{value},NA())"
    if not isinstance(term, Bands):
        return f'&"{CROSS}"&'.join(map(level_key, cells)), lookup("{level}", levels, values)
    band = f'1+SUMPRODUCT(({table}_start&""<>"")*({table}_start<={x}))'
    blank = f'"{MISSING}"' if MISSING in effect.coefficients else "NA()"
    level = f'IF({x}&""="",{blank},IF(ISNUMBER({x}),INDEX({levels},{band}),NA()))'
    return level, lookup("{level}", levels, values)


def live_rating(
    sheet: Sheet,
    name: str,
    label: str,
    rating: Rating,
    table: str,
    inputs: Mapping[str, str],
    number_format: str = FINE,
) -> None:
    """One line a term, then the mean per unit of exposure under the defined name `name`.

    `table` is the name given to `rating_table`, and `inputs` holds the defined name of each
    column's cell. A level that the table lacks gives #N/A, never a price. The linear predictor
    is `<name>_linear`.
    """
    factors = ["base", *(effect.term.name for effect in rating.effects)]
    columns: list[Data | Calc] = [
        Data("factor", "Factor", factors, TEXT, width=width_of(factors)),
        Data("level", "Level", (), TEXT, width=32),
        Data("coefficient", "Coefficient", (), FINE),
    ]
    if rating.link != "probit":
        title = "Odds ratio" if rating.link == "logit" else "Relativity"
        columns.append(Calc("relativity", title, "=EXP(@coefficient)", FINE))
    body = sheet.table(f"{name}_parts", columns)

    def put(line: int, place: int, formula: str, look: str) -> None:
        cell = replace(body, row=body.row + line, column=body.column + place, height=1, width=1)
        sheet.put(cell, f"={formula}", "value", look)

    put(0, 2, f"SUM({table}_base)", FINE)
    for index, effect in enumerate(rating.effects, 1):
        cells = [inputs[column] for column in effect.term.columns]
        level, coefficient = _level_and_coefficient(effect, f"{table}_{index}", cells)
        put(index, 1, level, TEXT)
        put(index, 2, coefficient.replace("{level}", body.cell(index, 1)), FINE)
    sheet.result(f"{name}_linear", "Linear predictor", f"=SUM({name}_parts_coefficient)", FINE)
    mean = _MEANS[rating.link].format(f"{name}_linear")
    sheet.result(name, label, f"={mean}", number_format, strong=True)


def unpriced_warning(sheet: Sheet, price: str) -> None:
    """A red line for when the defined name `price` is an error."""
    reason = (
        "No price: an input is blank, is not a number or is a level that the tariff has not seen. "
        "The line that shows #N/A names it."
    )
    sheet.warning(f'=IF(ISERROR({price}),"{reason}","")')

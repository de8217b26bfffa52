"""Applying one of Excel's functions to each item of an array, as Excel does.

Given an array where it wants one value, formualizer mostly takes the first item and says nothing.
"""

from typing import Any

import formualizer

from udfs.recalc.lookups import look_up
from udfs.recalc.syntax import ONE
from udfs.xlsx.addresses import Area, address

APPROXIMATE = "~"  # before the name of a lookup that is ours to do

_SHEET = "items"
_NOT_THERE = {"type": "Error", "kind": "Na"}
_IS = {
    "ISNUMBER": lambda item: type(item) in (float, int),
    "ISTEXT": lambda item: type(item) is str,
    "ISBLANK": lambda item: item is None,
    "ISERROR": lambda item: type(item) is dict,
}


def lift(function: str, roles: str, *given: Any) -> Any:
    """`roles` has a letter for each argument, and "-" for one that was left empty."""
    arrays = [value if type(value) is list else [[value]] for value in given]
    if function in _IS:  # in most workbooks, and over whole columns
        result = [[_IS[function](item) for item in row] for row in arrays[0]]
    elif function.startswith(APPROXIMATE):
        name = function.removeprefix(APPROXIMATE)
        result = [[look_up(name, item, *arrays[1:]) for item in row] for row in arrays[0]]
    else:
        result = _item_by_item(function, roles, arrays)
    return result if len(result) > 1 or len(result[0]) > 1 else result[0][0]


def _item_by_item(function: str, roles: str, arrays: list[list[list[Any]]]) -> list[list[Any]]:
    lifted = [rows for rows, role in zip(arrays, roles, strict=True) if role == ONE]
    height, width = max(map(len, lifted)), max(len(rows[0]) for rows in lifted)
    cases = [[_item(rows, i, j) for rows in lifted] for i in range(height) for j in range(width)]
    keys = [repr(case) for case in cases]
    distinct = dict(zip(keys, cases, strict=True))

    settings = formualizer.EvaluationConfig()
    settings.enable_parallel = False
    config = formualizer.WorkbookConfig(eval_config=settings, enable_changelog=False)
    scratch = formualizer.Workbook(config=config)
    scratch.set_temporal_egress("serial")
    scratch.add_sheet(_SHEET)
    scratch.set_values_batch(_SHEET, 1, 2, list(distinct.values()))
    arguments, column, free = [], 1, len(lifted) + 1
    for rows, role in zip(arrays, roles, strict=True):
        if role == ONE:
            arguments.append(address(0, column).removesuffix("1") + "{row}")
            column += 1
        elif role == "-":
            arguments.append("")
        else:
            scratch.set_values_batch(_SHEET, 1, free + 1, rows)
            arguments.append(str(Area(0, free, len(rows) - 1, free + len(rows[0]) - 1)))
            free += len(rows[0])
    formula = f"={function}({','.join(arguments)})"
    if len(cases) == 1:  # with room around it, as the result may be a whole row or column
        return _spilled(scratch, formula.format(row=1), free)
    formulas = [[f"=INDEX({formula[1:].format(row=n + 1)},1,1)"] for n in range(len(distinct))]
    scratch.set_formulas_batch(_SHEET, 1, 1, formulas)
    scratch.evaluate_all()
    results = {key: scratch.get_value(_SHEET, n + 1, 1) for n, key in enumerate(distinct)}
    return [[results[key] for key in keys[i * width : (i + 1) * width]] for i in range(height)]


def _spilled(scratch: formualizer.Workbook, formula: str, column: int) -> list[list[Any]]:
    scratch.set_formula(_SHEET, 1, column + 1, formula)
    scratch.evaluate_all()
    spill = scratch.inspect_cell(f"{_SHEET}!{address(0, column)}").cell.spill
    area = Area(0, column, 0, column)
    if spill is not None and spill.extent:
        area = Area.parse(spill.extent.rpartition("!")[2])
    return scratch[_SHEET].get_values(formualizer.RangeAddress(_SHEET, *(n + 1 for n in area)))


def _item(rows: list[list[Any]], row: int, column: int) -> Any:
    """One row or column repeats; beyond the end of any other array Excel has #N/A."""
    row, column = row * (len(rows) > 1), column * (len(rows[0]) > 1)
    return rows[row][column] if row < len(rows) and column < len(rows[0]) else _NOT_THERE

"""Excel's approximate lookups, which pass over blanks, errors and items of another type.

formualizer loses its way among those, as in LOOKUP(2, 1/(range<>""), range) for the last entry.
"""

from bisect import bisect_right
from typing import Any

FUNCTIONS = {"MATCH": 2, "LOOKUP": 3, "VLOOKUP": 3, "HLOOKUP": 3}  # arguments before the switch

_NOT_THERE = {"type": "Error", "kind": "Na"}
_OUTSIDE = {"type": "Error", "kind": "Ref"}

Array = list[list[Any]]


def _comparable(item: Any) -> Any:
    return item.lower() if type(item) is str else float(item) if type(item) is int else item


def _transposed(rows: Array) -> Array:
    return [list(column) for column in zip(*rows, strict=True)]


def look_up(function: str, wanted: Any, table: Array, third: Array | None = None) -> Any:
    """`third` is LOOKUP's range of results, or the number of VLOOKUP's column."""
    if type(wanted) is dict:
        return wanted
    across = function == "HLOOKUP" or (function != "VLOOKUP" and len(table[0]) > len(table))
    rows = _transposed(table) if across else table
    wanted = _comparable(wanted)
    keys = [_comparable(row[0]) for row in rows]
    places = [at for at, key in enumerate(keys) if key is not None and type(key) is type(wanted)]
    before = bisect_right(places, wanted, key=keys.__getitem__)
    if not before or (function == "MATCH" and len(rows[0]) > 1):
        return _NOT_THERE
    found = places[before - 1]
    if function == "MATCH":
        return found + 1.0
    if third is None:
        return rows[found][-1]
    if function == "LOOKUP":
        results = [item for row in third for item in row]
        return results[found] if found < len(results) else _NOT_THERE
    column = third[0][0]
    if type(column) not in (float, int) or not 1 <= column < len(rows[0]) + 1:
        return column if type(column) is dict else _OUTSIDE
    return rows[found][int(column) - 1]

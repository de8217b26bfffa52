"""Whatever it is given, a formula answers with finite cells or with errors that say why."""

import math

import pytest

from tests.udfs.odd_inputs import odd_calls
from udfs import CellError, call
from udfs.cells import as_rows
from udfs.registry import formulas


def fault(cell):
    if isinstance(cell, CellError):
        useful = len(cell.message.split()) >= 5 and "failed unexpectedly" not in cell.message
        return None if useful and cell.code.startswith("#") else cell
    if isinstance(cell, float):
        return None if math.isfinite(cell) else cell
    return None if isinstance(cell, str | bool) else cell


@pytest.mark.parametrize("name", sorted(formulas()))
def test_odd_input_gives_a_finite_result_or_a_reason(name):
    for arguments in odd_calls(formulas()[name], 40):
        rows = as_rows(call(name, *arguments))
        assert [cell for row in rows for cell in row if fault(cell) is not None] == [], arguments

"""The rules for cells in and out."""

import math
from datetime import datetime
from decimal import Decimal

import pytest

from udfs import CellError, call

MODEL = "Pareto(alpha=2, threshold=1)"
ALPHA = 4 / (10 * math.log(2))


def alpha(claims, *more):
    return call("XP_PARAM", call("XP_FIT", claims, "pareto", 1, *more), "alpha")


@pytest.mark.parametrize(
    "claims",
    [
        [2, 4, 8, 16],
        [[2, 4, 8, 16]],
        [[2, 4], [8, 16]],
        ((2.0,), (4.0,), (8.0,), (16.0,)),
        [None, "Claim amount (EUR)", 2, "", 4, " ", 8, 16, None],
        [["Amount", 2, 4, 8, 16]],
        [["Fire 2024", "Fire 2025"], [2, 4], [8, 16]],
        ["2", " 4.0 ", Decimal(8), "1.6e1"],
    ],
    ids=str,
)
def test_blanks_and_one_header_are_skipped_in_any_shape(claims):
    assert alpha(claims) == pytest.approx(ALPHA)


@pytest.mark.parametrize(
    ("claims", "reason"),
    [
        ([2, 4, "n/a", 16], "claims row 3 holds the text 'n/a'"),
        (["Claims", "EUR", 2, 4, 8], "claims row 2 holds the text 'EUR'"),
        (["12O000", 2, 4, 8], "claims row 1 holds the text '12O000'"),
        (["1,234", 2, 4, 8], "decimal point and a decimal comma"),
        (["#N/A", 2, 4, 8], "claims row 1"),
        ([[2, 4], [8, CellError("#DIV/0!")]], "claims row 2, column 2 holds the error #DIV/0!"),
        ([2, 4, -8, 16], "claims row 3 is negative (-8)"),
        ([2, True, 8, 16], "claims row 2 holds TRUE"),
        ([2, datetime(2020, 1, 1), 8], "claims row 2 holds a datetime"),
        ([2, math.nan, 8, 16], "claims row 2 is not a finite number"),
        ([[2015, 6e5], [2016, 7e5], [2016, 9e5]], "claims column 1 looks like years"),
        ([[2, 4, 8], [45_000, 45_100, 45_300]], "claims row 2 looks like dates"),
        ([None, ""], "claims is blank"),
        ([], "claims is blank"),
    ],
)
def test_anything_else_among_amounts_is_an_error_that_names_its_position(claims, reason):
    error = call("XP_FIT", claims, "pareto", 1)
    assert error.code == "#VALUE!"
    assert reason in error.message


@pytest.mark.parametrize("nothing", [None, "", 0, 0.0, [[None]]], ids=repr)
def test_blank_omitted_and_zero_mean_the_same_in_an_optional_argument(nothing):
    assert alpha([2, 4, 8, 16], nothing, nothing, nothing) == alpha([2, 4, 8, 16])


def test_a_range_for_a_scalar_gives_a_result_of_its_shape():
    assert call("XP_SURVIVAL", MODEL, [[1, 2], [4, 0]]) == [[1, 0.25], [0.0625, 1]]
    assert call("XP_SURVIVAL", MODEL, [[1, 2]]) == [[1, 0.25]]
    assert call("XP_SURVIVAL", MODEL, [1, 2]) == [[1], [0.25]]
    assert call("XP_SURVIVAL", [[MODEL]], [[2]]) == 0.25


def test_in_a_tower_blank_rows_stay_blank_and_a_bad_row_fails_alone():
    costs = call("XP_LAYER_COST", MODEL, [1, "Unlimited", None, None], [1, 2, None, 4])
    assert costs[:3] == [[0.5], [pytest.approx(0.5)], [""]]
    assert "limit is blank" in costs[3][0].message


@pytest.mark.parametrize(
    ("arguments", "code", "reason"),
    [
        (("XP_NOTHING",), "#NAME?", "no formula XP_NOTHING"),
        (("XP_CDF", MODEL), "#VALUE!", "x is blank"),
        (("XP_CDF", MODEL, 1, 2), "#VALUE!", "write XP_CDF(model, x)"),
        (("XP_CDF", 5, 1), "#VALUE!", "model is not a model text"),
        (("XP_CDF", CellError("#NUM!", "Too few claims."), 1), "#VALUE!", "Too few claims"),
        (("XP_LAYER_COST", MODEL, [1, 2], [1, 2, 3]), "#VALUE!", "ranges of the same size"),
        (("XP_LAYER_COST", MODEL, 0, 1), "#VALUE!", 'a positive amount or "unlimited"'),
        (("XP_QUANTILE", MODEL, 99), "#NUM!", "write 99% as 0.99"),
        (("XP_QUANTILE", MODEL, 1), "#NUM!", "no finite amount"),
        (("XP_COMPARE", [2, 4, 8], [1, 2]), "#VALUE!", "threshold must be one cell"),
    ],
)
def test_a_failure_is_a_cell_error_with_a_reason(arguments, code, reason):
    error = call(*arguments)
    assert error.code == code
    assert reason in error.message

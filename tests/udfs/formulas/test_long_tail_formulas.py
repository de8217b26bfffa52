import csv

import numpy as np
import pytest

from udfs import call

PARETO = "Pareto(alpha=2.5, threshold=1)"
PATTERN = [0.1, 0, 0.5, 0.4]


def columns(table):
    return {name: list(values) for name, *values in zip(*table, strict=True)}


@pytest.mark.parametrize("name", ["triangle_raa.csv", "triangle_taylor_ashe.csv"])
def test_reference_triangles(data, reference, name):
    with (data / name).open(encoding="utf-8", newline="") as file:
        listed = np.array(list(csv.reader(file))[1:], dtype=float)
    spare = [[*row, None] for row in call("XP_TRIANGLE", *listed.T)] + [[None] * 11]
    expected = reference["chain_ladder"][name]
    factors = columns(call("XP_DEVELOPMENT_FACTORS", spare))["factor"]
    assert factors[:9] == pytest.approx(expected["development_factors"], rel=1e-9)
    assert factors[9:] == [1, ""]
    table = columns(call("XP_CHAIN_LADDER", spare))
    assert table["reserve"][-2:] == ["", pytest.approx(expected["total_reserve"], rel=1e-9)]
    assert table["se"][-1] == pytest.approx(expected["mack_standard_error"], rel=1e-9)


def test_an_origins_error_by_macks_closed_formula():
    triangle = [[10, 20, 22], [20, 30, 36], [10, 30, None], [15, None, None]]
    second = 20 * 0.06**2 + 30 * 0.04**2
    first = (10 * 0**2 + 20 * 0.5**2 + 10 * 1**2) / 2
    square = first / 4 * (1 / 15 + 1 / 40) + second / 1.16**2 * (1 / 30 + 1 / 50)
    table = columns(call("XP_CHAIN_LADDER", triangle, 1.1))
    assert table["ultimate"][3] == pytest.approx(15 * 2 * 1.16 * 1.1)
    assert table["se"][3] == pytest.approx(15 * 2 * 1.16 * 1.1 * square**0.5)


def test_a_zero_is_not_a_missing_value():
    def factor(first):
        return call("XP_DEVELOPMENT_FACTORS", [[first, 3], [2, 4], [0, None]])[1][1]

    assert (factor(0), factor(None)) == (3.5, 2)
    table = columns(call("XP_CHAIN_LADDER", [[0, 3], [2, 4], [0, None]]))
    assert (table["ultimate"][2], table["completeness"][2]) == (0, pytest.approx(1 / 3.5))


def test_movements_that_are_not_listed_are_zero():
    triangle = call("XP_TRIANGLE", [2019, 2019, 2019, 2021], [1, 3, 3, 1], [5, 1, 2, 4], True)
    assert triangle == [[5, 5, 8], [0, 0, ""], [4, "", ""]]


def test_claims_are_developed_by_their_year():
    developed = call("XP_DEVELOP", [10, None, 10], [2015, 2020, 2021], [2020, 2021], [1.1, 1.5])
    assert developed == [[11], [""], [15]]


def test_discounting():
    expected = 0.1 / 1.02**0.5 + 0.5 / 1.03**2.5 + 0.4 / 1.03**3.5
    for pattern in (PATTERN, [0.1, 0.1, 0.6, 1, 1, None]):
        assert call("XP_DISCOUNT_FACTOR", pattern, [0.02, 0.03]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("clause", "margin", "deflated"),
    [
        ("none", 0, 500),
        ("full", 0, 100 / 1.1 + 400 / 1.32),
        ("franchise", 0.1, 100 + 400 / 1.32),
        ("severe", 0.1, 100 + 400 / 1.2),
    ],
)
def test_the_index_clause_on_one_claim(clause, margin, deflated):
    row = call("XP_INDEX_CLAUSE", [100, 400], [110, 132], 100, 900, 200, clause, margin)[1]
    factor = 500 / deflated
    assert row == pytest.approx([factor, 900 * factor, 200 * factor, 500 - 200 * factor])


@pytest.mark.parametrize("instalments", [False, True])
def test_long_tail_factors_against_claims_paid_one_by_one(instalments):
    claims = ((np.arange(400_000) + 0.5) / 400_000) ** (-1 / 2.5)
    times, shares = np.arange(4) + 0.5, np.array(PATTERN)
    deflators = np.maximum(1.06**times / 1.1, 1)
    if instalments:
        factors = shares.cumsum() / (shares / deflators).cumsum()
        paid = np.outer(claims, shares.cumsum())
        yearly = np.diff(np.clip(paid - 2 * factors, 0, 3 * factors).mean(axis=0), prepend=0)
    else:
        yearly = shares * np.clip(claims[:, None] - 2 * deflators, 0, 3 * deflators).mean(axis=0)
    plain, present = np.clip(claims - 2, 0, 3).mean(), yearly @ 1.03**-times
    row = call("XP_LONG_TAIL", PARETO, 3, 2, PATTERN, 0.03, 0.06, "severe", 0.1, instalments)[1]
    total = yearly.sum()
    expected = [present / plain, total / plain, present / total, yearly @ times / total]
    assert row == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("XP_CHAIN_LADDER", [[5, 7, 8], [4, 6, 0], [3, 0, 0]]), "leave blank"),
        (("XP_CHAIN_LADDER", [[2019, 5, 7], [2020, 4, 6], [2021, 3, None]]), "origin years"),
        (("XP_CHAIN_LADDER", [[12, 24, 36, 48], [5, 7, 8, 9]]), "development numbers"),
        (("XP_CHAIN_LADDER", [[0, 7], [0, None]]), "from development 1 to 2"),
        (("XP_CHAIN_LADDER", [[5, -7], [1, None]]), "row 1, column 2"),
        (("XP_DEVELOP", 1, 2022, [2020, 2021], [1, 2]), "no origin 2022"),
        (("XP_DISCOUNT_FACTOR", [0.5, 0.3], 0.02), "adds up to 0.8"),
        (("XP_DISCOUNT_FACTOR", [0.5, None, 0.5], 0.02), "blank between"),
        (("XP_DISCOUNT_FACTOR", 1, 3), "0.03 for 3%"),
        (("XP_LONG_TAIL", PARETO, 3, 2, 1, 0, 0.03, "franchise"), "needs a margin"),
    ],
)
def test_bad_input_names_its_cause(arguments, words):
    assert words in call(*arguments).message


def test_origins_in_reverse_order_are_refused():
    assert "oldest first" in call("XP_DEVELOP", 200, 2021, [2021, 2020], [1.1, 1.5]).message

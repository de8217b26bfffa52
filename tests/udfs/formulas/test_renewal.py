import pytest

from udfs import CellError, call


def test_layer_terms_keep_the_rows_of_a_tower():
    terms = call("XP_LAYER_TERMS", [5e6, None, "unlimited"], [5e6, None, 20e6])
    assert terms == [["5M xs 5M"], [""], ["unlimited xs 20M"]]


def test_contradictory_terms_are_an_error():
    assert "contradicts" in call("XP_LAYER_TERMS", 10, 5, None, 50, "1@100%").message


def test_values_are_looked_up_by_year_and_blanks_kept():
    found = call("XP_BY_YEAR", [2020, None, 2019], [2020, None, 2019], [None, None, 0], 1)
    assert found == [[1], [""], [0]]


@pytest.mark.parametrize(
    ("years", "reason"), [([2019, 2021], "2020 is not among"), ([2020, 2020], "2020 twice")]
)
def test_a_year_must_be_listed_once(years, reason):
    assert reason in call("XP_BY_YEAR", [2020], years, [1, 2]).message


def test_a_requirement_fails_with_its_own_reason():
    assert call("XP_REQUIRE", 1, "Too low") is True
    assert call("XP_REQUIRE", False, "Too low; raise it") == CellError(
        "#NUM!", "A check does not hold: Too low; raise it."
    )

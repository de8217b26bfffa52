import numpy as np
import pytest

from udfs import CellError, call


def column(result):
    return [row[0] for row in result]


def test_results_stay_beside_their_rows_under_a_header_and_past_blanks():
    effects = ["effect", 0.1, None, -0.01, 0.04, None]
    x, y = ["x", 0, 1, 2, 4, None], ["y", 0, 0, 0, 0, None]
    smoothed = column(call("XP_SMOOTH_DISTANCE", effects, x, y, 0.5, 0, 2))
    assert (smoothed[0], smoothed[-1]) == ("", "")
    assert smoothed[1:3] == pytest.approx([0.045, 0.045])
    assert column(call("XP_ZONE_CLASSES", effects, 2)) == ["", 2, "", 1, 1, ""]


def test_an_own_weight_of_zero_is_not_a_default():
    assert column(call("XP_SMOOTH_DISTANCE", [1, 3], [0, 1], [0, 0], 0, 2)) == [3, 1]


def test_area_codes_stay_text():
    rows = call(
        "XP_AREA_EFFECTS", ["code", "01000", "2A004", 75001.0], ["n", 2, 0, 1], ["mu", 1, 1, 1]
    )
    assert [(row[0], row[-1]) for row in rows[1:]] == [("01000", 1), ("2A004", -1), ("75001", 0)]


def test_the_forest_ignores_the_order_of_the_rows_and_predicts_areas_without_an_effect():
    rng = np.random.default_rng(0)
    features = rng.normal(size=(80, 2))
    rows = [(None if i < 5 else features[i, 0], 1, features[i].tolist()) for i in range(80)]
    first, second = (
        column(call("XP_SMOOTH_FOREST", *map(list, zip(*each, strict=True)), 20, 3))
        for each in (rows, rows[::-1])
    )
    assert first == second[::-1]
    assert np.corrcoef(first, features[:, 0])[0, 1] > 0.8


def test_the_band_and_chance_of_the_worked_example():
    assert call("XP_ACTUAL_EXPECTED", 135, 100)[1] == pytest.approx(
        [1.35, 0.81, 1.2, 0.000498], abs=1e-6
    )
    assert call("XP_ACTUAL_EXPECTED", 270, 200, 2)[1][1:3] == pytest.approx([0.81, 1.2])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("XP_SMOOTH_DISTANCE", [1, 2], [0, 1, 2], [0, 0], 0.5, 2), "same height"),
        (("XP_SMOOTH_DISTANCE", [1, 2], [0, 1], [0, 0], 50, 2), "share from 0 to 1"),
        (("XP_SMOOTH_CREDIBILITY", [1, 2], [1, None], 5), "row 2 is blank or negative"),
        (("XP_ZONE_CLASSES", [1, 2], 2, "median"), "kmeans or ward"),
        (("XP_AREA_EFFECTS", ["a", None], [1, 2], [1, 1]), "Row 2 lacks its area"),
        (("XP_SAMPLING_CORRECTION", 0.001, 25), "fraction"),
        (("XP_BONUS_MALUS", 95), "0.5 to 3.5"),
    ],
)
def test_bad_input_names_the_mend(arguments, words):
    error = call(*arguments)
    assert isinstance(error, CellError)
    assert words in error.message

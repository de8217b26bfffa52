import datetime

import numpy as np
import pytest

from udfs import CellError, call

MONTHS = [f"{2010 + i // 12}-{1 + i % 12:02}" for i in range(144)]
LEVELS = (100 * np.exp(np.random.default_rng(0).normal(0.003, 0.004, 144).cumsum())).tolist()


@pytest.mark.parametrize(
    "date", [44531.0, "2021-12", "2021M12", "2021-12-15", 202112, datetime.date(2021, 12, 31)]
)
def test_months_are_read_however_they_are_written(date):
    factor = call("XP_INDEX_FACTOR", ["month", *MONTHS], ["index", *LEVELS], "2010-01", date)
    assert factor == pytest.approx(LEVELS[-1] / LEVELS[0])


def test_a_year_stands_for_its_mean():
    factor = call("XP_INDEX_FACTOR", MONTHS, LEVELS, 2010, "2021-12")
    assert factor == pytest.approx(LEVELS[-1] / np.mean(LEVELS[:12]))


def test_an_ambiguous_date_and_a_gap_name_their_place():
    assert "row 2" in call("XP_STATIONARITY", ["2010-01", "01/02/2010"], [1, 1]).message
    gap = call("XP_FIT_ARIMA", MONTHS[:50] + MONTHS[51:], LEVELS[1:])
    assert "no value for 2014-03" in gap.message


def test_a_padded_index_is_extended_over_a_column_of_years():
    found = call("XP_EXTEND_INDEX", [2022, 2023, None], [100, 110, None], [2022, 2025, None])
    assert found == [[100], [pytest.approx(133.1)], [""]]


def test_a_fitted_model_gives_factors_that_a_scenario_reproduces_and_shifts():
    model = call("XP_FIT_ARIMA", MONTHS, LEVELS, "(1, 1, 0)")
    header, *rows = call("XP_INFLATION_FORECAST", model, MONTHS, LEVELS, 3)
    table = dict(zip(header, map(list, zip(*rows, strict=True)), strict=True))
    assert table["year"] == [2022, 2023, 2024]
    base = table["base_factor"][0]
    same = call("XP_INFLATION_FACTORS", table["rate"], None, base)
    assert np.ravel(same) == pytest.approx(table["factor"])
    shifted = call("XP_INFLATION_FACTORS", table["rate"], [None, None, 0.01], base)
    assert shifted[2][0] == pytest.approx(table["factor"][2] + 0.01 * table["factor"][1])


def test_shifts_stay_beside_their_rates():
    found = call("XP_INFLATION_FACTORS", ["rate", 0.1, 0.1], ["shift", None, 0.1])
    assert np.ravel(found) == pytest.approx([1.1, 1.32])
    assert isinstance(call("XP_INFLATION_FACTORS", [0.1, None, 0.1]), CellError)
    assert isinstance(call("XP_INFLATION_FACTORS", [0.1, 0.1, 0.1], [0, 0.1]), CellError)


def test_the_comparison_marks_one_choice_and_the_naive_forecast():
    header, *rows = call("XP_COMPARE_ARIMA", MONTHS, LEVELS, "both", 2)
    statuses = [row[header.index("status")] for row in rows]
    assert statuses.count("chosen") == statuses.count("naive") == 1
    assert {row[0] for row in rows} == {"log_index", "rate"}


def test_a_rate_given_without_a_method_is_used():
    index = [2021, 2022], [100, 102]
    assert call("XP_EXTEND_INDEX", *index, 2024, None, 0.1) == pytest.approx(102 * 1.21)
    assert call("XP_EXTEND_INDEX", *index, 2024, "trend", 0.1) == pytest.approx(102 * 1.02**2)


def test_rates_are_not_taken_for_levels():
    assert "not rates" in call("XP_EXTEND_INDEX", [2020, 2021], [0.02, 0.03], 2024).message

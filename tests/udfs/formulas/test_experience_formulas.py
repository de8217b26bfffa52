import pytest
from hypothesis import given
from hypothesis import strategies as st

from udfs import CellError, call

HISTORY = {
    2010: (75_140_635, [2000, 1500]),
    2011: (80_562_254, [700, 1400]),
    2012: (82_014_789, [2900]),
    2013: (81_562_247, [1600, 500, 1250]),
    2014: (84_584_012, [1000, 1500, 2200, 1260]),
    2015: (85_047_896, [800]),
    2016: (88_047_963, [1150, 1600]),
    2017: (92_546_870, [1350, 950, 1030, 1180, 2250]),
    2018: (95_358_720, [1960, 1200, 1750, 650]),
    2019: (95_358_720, [1150, 2485]),
}
PAD = [None] * 3
YEARS = ["Year", *HISTORY, *PAD]
PREMIUMS = ["Premium", *(premium for premium, _ in HISTORY.values()), *PAD]
CLAIMS = [1000 * claim for _, claims in HISTORY.values() for claim in claims] + PAD
CLAIM_YEARS = [year for year, (_, claims) in HISTORY.items() for _ in claims] + PAD
INDEX = ([2018, 2019, 2020], [80, 90, 100])


def column(result):
    return [row[0] for row in result]


def test_as_if_of_one_claim():
    result = call("XP_AS_IF", 32_100_000, 2018, 2020, [2018, 2020], [114.18, 115.72])
    assert result == pytest.approx(32_532_948, abs=0.5)


def test_as_if_keeps_the_rows_of_a_padded_column():
    result = call("XP_AS_IF", [8, None, 9, None], [2018, None, 2019, 2020], 2020, *INDEX)
    assert column(result) == [pytest.approx(10), "", pytest.approx(10), ""]


def test_without_an_index_nothing_is_revalued():
    result = call("XP_AS_IF", [8, 9], [2018, 2019], 2020, [2018, 2019], [None, None])
    assert column(result) == [8, 9]


def test_a_rate_is_the_rise_into_its_year():
    result = call("XP_AS_IF", 1, [2018, 2019, 2020], 2020, [2020, 2019], [0.05, 0.1], "rates")
    assert column(result) == pytest.approx([1.155, 1.05, 1])


@given(st.floats(0.1, 1000), st.floats(0, 1))
def test_a_blend_weighs_the_rises_whatever_the_bases(base, weight):
    levels = [[100, 10 * base, None], [110, 10.2 * base, None]]
    weights = [weight, 1 - weight, None]
    result = call("XP_AS_IF", 1, 2019, 2020, [2019, 2020], levels, "levels", weights)
    assert result == pytest.approx(1.1 * weight + 1.02 * (1 - weight))


def test_the_reporting_threshold_inflates():
    assert call("XP_COMPLETE_THRESHOLD", 1000, [2018, 2019, None], 2020, *INDEX) == 1250
    assert call("XP_COMPLETE_THRESHOLD", [1000, 1800], [2018, 2019], 2020, *INDEX) == 2000
    points = call("XP_TRUNCATION_POINTS", [2019, None, 2018], 1200, [2018, 2019], [1250, 1111])
    assert column(points) == [1200, "", 1250]


@pytest.mark.parametrize(("average", "rate"), [(None, 0.01478103), ("plain", 0.01469391)])
def test_burning_rate_of_a_tower(average, rate):
    tower = ([2e6, 30e6, None], [1e6, 15e6, None])
    result = call("XP_BURNING_RATE", CLAIMS, CLAIM_YEARS, *tower, YEARS, PREMIUMS, None, average)
    assert column(result) == [pytest.approx(rate, abs=5e-9), 0, ""]


def test_burning_cost_is_the_rate_on_the_target_premium():
    cost = call("XP_BURNING_COST", CLAIMS, CLAIM_YEARS, 2e6, 1e6, YEARS, PREMIUMS, 1e8)
    assert cost == pytest.approx(1_478_103, abs=0.5)


def test_years_without_a_claim_count():
    assert call("XP_BURNING_COST", [30], [2018], 100, 10, [2017, 2018, 2019, 2020]) == 5


def test_completeness_scales_a_year_or_sets_it_aside():
    history = ([2018, 2019, 2020], [100, 100, None], 100, [None, 0.5, 0])
    assert call("XP_BURNING_COST", [40, 99], [2018, 2020], 100, 10, *history) == 20


def test_annual_terms_apply_year_by_year():
    claims = ([30, 30, 30, 14, 16], [2018, 2018, 2018, 2019, 2020])
    years = [2018, 2019, 2020, None]
    terms = ([5, None, None], None, ["1@100%", None, None])
    table = call(
        "XP_BURNING_YEARS", *claims, [10, "unlimited", None], [10, 15, None], years, *terms
    )
    assert table == [[20, 45, ""], [0, 0, ""], [1, 1, ""], ["", "", ""]]
    # Recoveries of 21 in three years, against 3 + 1 + 0.1 premiums.
    arguments = (*claims, 10, 10, years, None, None, None, None, 5, None, "1@100%")
    assert call("XP_BURNING_PREMIUM", *arguments) == pytest.approx(21 / 4.1)


def test_loadings():
    assert call("XP_SAFETY_LOADING", [100, 100, 0], [200, 900, 0]) == [[0.1], [0.2], [0]]
    rate = call("XP_COMMERCIAL_RATE", 0.02, 0.1, 0.05, 0.1, 0.03)
    assert rate == pytest.approx(0.02 * 1.1 * 1.05 / 0.9 / 1.03)
    assert call("XP_RATE_ON_LINE", [1, 1], [20, "unlimited"]) == [[0.05], [""]]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("XP_AS_IF", 1, 2017, 2020, *INDEX), "no value for 2017"),
        (("XP_AS_IF", 1, 2018, 2021, *INDEX), "target year 2021"),
        (("XP_AS_IF", 1, 43500, 2020, *INDEX), "not dates"),
        (("XP_AS_IF", [1, 2], [2018, None], 2020, *INDEX), "row 2"),
        (("XP_AS_IF", 1, 2018, 2020, [2018, 2018, 2020], INDEX[1]), "2018 twice"),
        (("XP_AS_IF", 1, 2018, 2020, INDEX[0], [0.02, 0.03, 0.02]), "look like yearly rates"),
        (("XP_AS_IF", 1, 2018, 2020, INDEX[0], [2, 3, 2], "rates"), "0.03 for 3%"),
        (("XP_AS_IF", 1, 2018, 2020, [2018, 2020], [0.1, 0.1], "rates"), "no rate for 2019"),
        (("XP_INDEX", [2018, 2019], [[1, 2], [3, 4]]), "give weights"),
        (("XP_INDEX", [2018, 2019], [[1, 2], [3, 4]], None, [50, 50]), "add up to 100"),
        (
            ("XP_BURNING_COST", 5, 2017, 1, 1, [2018], [10], 10),
            "2017, but that year has no premium",
        ),
        (("XP_BURNING_COST", 5, 2018, 1, 1, [2018, 2019], [10, None], 10), "2019 has no premium"),
        (("XP_BURNING_COST", 5, 2018, 1, 1, [2018, 2019], [10, 0], 10), "2019 has no premium"),
        (("XP_BURNING_COST", 5, 2018, 1, 1, [2018, 2019], [10], 10), "same size"),
        (("XP_BURNING_COST", 5, 2018, 1, 1, [2018], [10]), "target_premium"),
        (("XP_BURNING_COST", [5, -1], [2018, 2018], 1, 1, [2018]), "Claim 2 is -1"),
        (("XP_COMMERCIAL_RATE", 0.02, 0, 0, 10), "brokerage is 10"),
    ],
)
def test_bad_input_names_its_cause(arguments, words):
    result = call(*arguments)
    assert isinstance(result, CellError)
    assert words in result.message

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from xlpricing.errors import PricingError
from xlpricing.inflation import (
    PriceIndex,
    compare_indices,
    extend_index,
    inflation_factors,
    link_index,
)
from xlpricing.inflation.scenarios import shifts_to

RATES = [0.0778, 0.0625, 0.07, 0.0685, 0.0616]
SHIFTS = [0, -0.02, -0.02, -0.03, -0.03]


def test_dates_come_in_any_order_and_set_the_frequency():
    quarterly = PriceIndex.of(["2020-09-30", "2020-03-31", "2020-06-30"], [103, 100, 101])
    assert (quarterly.per_year, quarterly._label(0)) == (4, "2020-Q1")
    assert quarterly.factor("2020-02-10", "2020-07-01") == pytest.approx(1.03)
    assert PriceIndex.of([2020, 2021], [1, 1.1]).per_year == 1


@pytest.mark.parametrize(
    ("dates", "values", "message"),
    [
        (["2020-01", "2020-02", "2020-05"], [1, 1, 1], "no value for 2020-03 to 2020-04"),
        (["2020-01", "2020-02", "2020-02"], [1, 1, 1], "has 2020-02 twice"),
        ([2019, 2021, 2023], [1, 1, 1], r"no value for 2020 \(the first of 2 gaps"),
        (["2014-09", "2014-10"], [880, 105], "jumps from 880 to 105 in 2014-10.*link"),
        ([2020, 2021], [0.02, -0.01], "2021 is -0.01; enter positive levels"),
        ([2020, 2021], [100, np.nan], "2021 is blank"),
        ([20, 21], [1, 1], "20 is not a year"),
        ([], [], "empty"),
    ],
)
def test_a_faulty_index_is_refused_with_its_place(dates, values, message):
    with pytest.raises(PricingError, match=message):
        PriceIndex.of(dates, values)


def test_a_date_outside_the_index_is_refused():
    with pytest.raises(PricingError, match="no value for 2019-12"):
        PriceIndex.of(["2020-01", "2020-02"], [1, 1]).at("2019-12-31")


def test_linking_multiplies_the_new_base():
    old = PriceIndex.of(["2014-08", "2014-09"], [881, 880])
    new = PriceIndex.of(["2014-10", "2014-11"], [105.1, 104.7])
    assert link_index(old, new, 8.3802).values == pytest.approx([881, 880, 880.75902, 877.40694])
    with pytest.raises(PricingError, match="share no month"):
        link_index(old, new)
    overlapping = PriceIndex.of(["2014-09", "2014-10"], [110, 121])
    assert link_index(old, overlapping).values == pytest.approx([881, 880, 968])
    with pytest.raises(PricingError, match=r"gives 8\.0000"):
        link_index(old, overlapping, 9)


def test_indices_are_compared_at_the_coarser_frequency(simulate):
    monthly, other = simulate(1, 240), simulate(2, 240)
    quarterly = PriceIndex.of(monthly.months[12::3], monthly.values[12:].reshape(-1, 3).mean(1))
    same = compare_indices(monthly, quarterly)
    assert (same.periods, same.rate_correlation) == (76, pytest.approx(1))
    unrelated = compare_indices(monthly, other)
    assert unrelated.level_correlation > 0.95 > 0.6 > abs(unrelated.rate_correlation)


def test_shifted_rates_compound_to_the_published_factors():
    factors = inflation_factors(RATES, SHIFTS)
    assert factors == pytest.approx([1.0778, 1.123607, 1.179787, 1.225209, 1.263925], abs=6e-7)
    costs = np.array([18_885_236, 16_933_637, 13_735_707, 12_186_084, 11_641_099])
    inflated = [20_354_507, 19_026_745, 16_205_206, 14_930_495, 14_713_478]
    assert costs * factors == pytest.approx(inflated, abs=1)
    assert inflation_factors(RATES)[-1] == pytest.approx(1.389909, abs=6e-7)


def test_points_typed_as_whole_numbers_are_refused():
    with pytest.raises(PricingError, match="shift of year 2 is -2; enter fractions"):
        inflation_factors(RATES, [0, -2, -2, -3, -3])


@given(st.lists(st.floats(-0.2, 0.2), min_size=5, max_size=5), st.floats(0.9, 1.1))
def test_shifts_are_recovered_from_their_factors(shifts, base):
    factors = inflation_factors(RATES, shifts, base)
    assert shifts_to(factors, np.array(RATES), base) == pytest.approx(shifts, abs=1e-12)


@pytest.mark.parametrize(
    ("method", "expected"), [("trend", 146.41), ("last", 121**3 / 104**2), ("flat", 121)]
)
def test_extension_keeps_given_years_and_continues_the_rest(method, expected):
    found = extend_index([2023, 2021, 2022], [121, 100, 104], [2022, 2025], method)
    assert found == pytest.approx([104, expected])


def test_extension_at_a_chosen_rate_needs_one_year_only():
    assert extend_index([2023], [100], 2025, "rate", 0.05) == pytest.approx(110.25)
    with pytest.raises(PricingError, match="one year shows no growth"):
        extend_index([2023], [100], 2025)
    with pytest.raises(PricingError, match="starts in 2023"):
        extend_index([2023], [100], 2020)


def test_the_trend_looks_back_ten_years():
    values = [50, *(100 * 1.02 ** np.arange(11))]
    assert extend_index(range(2010, 2022), values, 2022) == pytest.approx(100 * 1.02**11)

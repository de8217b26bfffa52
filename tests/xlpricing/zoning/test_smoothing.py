import numpy as np
import pandas as pd
import pytest

from xlpricing.errors import PricingError
from xlpricing.zoning import Geography, area_effects
from xlpricing.zoning.areas import NO_CODE, area_table
from xlpricing.zoning.smoothing import smooth_by_credibility, smooth_by_distance
from xlpricing.zoning.variogram import by_distance, by_rank, fit_variogram


def on_a_line(*x, **options):
    return Geography(np.array(x, float), np.zeros(len(x)), **options)


def test_the_additive_and_the_ratio_effect():
    rows = np.zeros(3, int), 2, np.array([0.0, 3000, 0]), 5 * np.array([1, 0.5, 0.5])
    additive = area_effects(*rows, exposure=np.array([1, 0.5, 0.5]), measure="additive").effect
    assert additive[0] == pytest.approx(1495)
    assert np.isnan(additive[1])
    assert area_effects(*rows).effect[0] == pytest.approx(299)


def test_a_bad_year_everywhere_is_not_geography():
    area, year = np.array([0, 1, 0, 1]), np.array([0, 0, 1, 1])
    experience = area_effects(
        area, 2, np.array([9.0, 3, 1, 3]), np.array([3.0, 1, 1, 3]), fold=year
    )
    assert experience.effect == pytest.approx([0, 0])


def test_variogram_by_rank_and_by_distance():
    values, near = np.array([1.0, 2, 4, 8]), on_a_line(0, 1, 3, 7).neighbours(3)
    assert by_rank(values, near) == pytest.approx([2.75, 7.25, 18.75])
    middles, halves = by_distance(values, near, 2)
    assert middles == pytest.approx([1.75, 5.25])
    assert halves == pytest.approx([(1 + 4 + 9) / 6, (16 + 36 + 49) / 6])


def test_the_variogram_curve_is_recovered_and_its_range_not_extrapolated():
    lags = np.arange(1, 101)
    near = fit_variogram(0.3 + 2 * (1 - np.exp(-lags / 12)))
    assert (near.nugget, near.sill, near.practical_range) == pytest.approx((0.3, 2, 36), rel=1e-5)
    far = fit_variogram(1 - np.exp(-lags / 243), nugget=False)
    assert (far.scale, far.practical_range) == pytest.approx((243, 100), rel=1e-4)


def test_distance_smoothing_of_the_worked_example():
    values, near = np.array([0.1, 0.02, -0.01, 0.04]), on_a_line(0, 1, 2, 4).neighbours(3)
    assert smooth_by_distance(values, near, 0.5, 2)[0] == pytest.approx(0.057619, abs=1e-6)


def test_areas_at_one_point_are_neighbours_of_each_other_and_not_of_themselves():
    near = on_a_line(0, 0, 0, 0, 5).neighbours(2)
    assert (near.index != np.arange(5)[:, None]).all()
    assert np.isfinite(smooth_by_distance(np.arange(5.0), near, 0.5, 2)).all()


@pytest.mark.parametrize("apart", [{"territory": np.array([0, 0, 1, 1, 0])}, {"reach": 50}])
def test_nothing_is_smoothed_across_the_sea_or_into_an_area_without_coordinates(apart):
    near = on_a_line(0, 1, 100, 101, np.nan, **apart).neighbours(4)
    assert smooth_by_distance(np.array([1.0, 3, 10, 30, 7]), near, 0, 1).tolist() == [
        3,
        1,
        30,
        10,
        7,
    ]


def test_degrees_become_kilometres():
    # A degree is 111.195 km along a meridian, and half that along the 60th parallel.
    place = Geography(np.array([0.0, 1, 0]), np.array([60.0, 60, 61]), degrees=True)
    assert place.neighbours(2).distance[0] == pytest.approx([55.597, 111.195], abs=1e-3)
    with pytest.raises(PricingError, match="latitude"):
        Geography(np.zeros(1), np.array([6_800.0]), degrees=True)


def test_credibility_grows_with_weight_and_borrows_from_neighbours():
    values, weights = np.array([1.0, 1, np.nan, -1, -1]), np.array([30.0, 10, 0, 10, 30])
    assert smooth_by_credibility(values, weights, 10) == pytest.approx([0.75, 0.5, 0, -0.5, -0.75])
    near = on_a_line(0, 1, 2, 50, 51).neighbours(2)
    assert smooth_by_credibility(values, weights, 10, near)[2] > 0.3


TABLE = pd.DataFrame(
    {"code": ["2A004", "01000", "75001"], "lon": [8.7, 5.2, np.nan], "lat": [41.9, 46.2, np.nan]}
)


def test_codes_stay_text_and_strays_are_listed():
    met = pd.Series(["01000", "2A004", "99999", None, "1000"])
    areas = area_table(TABLE, "code", x="lon", y="lat").including(met)
    assert list(areas.codes[areas.positions(met)]) == ["01000", "2A004", "99999", NO_CODE, "01000"]
    listed = areas.problems(np.ones(5), np.zeros(5)).set_index("area")["problem"]
    assert listed.to_dict() == {
        "75001": "no coordinates",
        "99999": "not in the area table",
        NO_CODE: "rows without an area code",
    }


def test_an_area_given_twice_or_the_wrong_code_column_is_refused():
    with pytest.raises(PricingError, match="'2A004' is in the area table more than once"):
        area_table(pd.concat([TABLE, TABLE.assign(lon=1.0)]), "code", x="lon", y="lat")
    with pytest.raises(PricingError, match="same codes"):
        area_table(TABLE, "code").including(pd.Series(["north"]))

import numpy as np
import pandas as pd
import pytest

from xlpricing.errors import PricingError
from xlpricing.tariff.flood.occurrence import fit_occurrence
from xlpricing.tariff.flood.portfolio import gather
from xlpricing.tariff.flood.postcodes import (
    from_communes,
    reliable_areas,
    warn_of_leak,
    with_derived,
)
from xlpricing.tariff.flood.settings import FloodSettings
from xlpricing.tariff.log import Log


def settings(**more):
    return FloodSettings(policies="p.csv", area_column="postcode", exposure_column="e", **more)


def gathered(table, claims, **more):
    log = Log()
    if claims is not None:
        table, claims = (each.astype({"risk": "category"}) for each in (table, claims))
        more |= {"claims": "c.csv", "policy_column": "risk"}
    return gather(table, claims, np.zeros(len(table), np.int32), settings(**more), log), log


def test_several_claims_in_a_year_are_one_flooded_dwelling():
    risks = np.repeat(np.arange(16_625), np.repeat([1, 2, 3], [16_427, 193, 5]))
    others = pd.DataFrame({"risk": [16_700, 16_701, 99_999], "amount": [0.0, -5, 700]})
    claims = pd.concat([pd.DataFrame({"risk": risks, "amount": 10.0}), others], ignore_index=True)
    portfolio, log = gathered(pd.DataFrame({"risk": np.arange(20_000), "e": 1.0}), claims)
    assert (len(portfolio.flooded), portfolio.flooded["claims"].sum()) == (16_625, 16_828)
    assert portfolio.dry["count"].sum() == 20_000 - 16_625
    assert any("claims of 700 in all" in warning for warning in log.warnings)
    assert any("one flood teaches and judges" in warning for warning in log.warnings)


def test_grouped_rows_count_their_dwellings():
    table = pd.DataFrame({"risk": ["g", "h"], "n": [1000.0, 500], "e": [800.0, 500]})
    claims = pd.DataFrame({"risk": ["g"] * 30 + ["h"] * 10, "amount": 10.0})
    portfolio, _ = gathered(table, claims, count_column="n")
    rows = portfolio.rows
    assert (len(portfolio.flooded), rows["count"].sum()) == (40, 1500)
    assert rows["count"] @ rows["exposure"] == pytest.approx(1300)
    with pytest.raises(PricingError, match="name their count_column"):
        gathered(table, claims)
    with pytest.raises(PricingError, match="amount for several dwellings"):
        gathered(table.assign(amount=5.0), None, count_column="n")


@pytest.mark.parametrize("fold_by", ["year", "event"])
def test_one_flood_is_never_in_two_folds(fold_by):
    year = np.repeat(np.arange(2010.0, 2016), 20)
    table = pd.DataFrame({"risk": np.arange(120), "year": year, "e": 1.0})
    claims = table.assign(amount=10.0, flood=(np.arange(120) + 4) // 10)  # some run over New Year
    named = {"year_column": "year", "event_column": "flood", "fold_by": fold_by}
    portfolio, _ = gathered(table, claims, **named)
    assert (portfolio.flooded["fold"].groupby(claims["flood"]).nunique() == 1).all()
    assert portfolio.by_area(None, 1).sum() == pytest.approx(120)


def test_communes_become_postcodes():
    job = settings(
        areas="a.csv",
        commune_map="m.csv",
        area_code_column="commune",
        **{f"{name}_column": name for name in ("population", "hectares", "decrees", "dwellings")},
    )
    communes = pd.DataFrame(
        {
            "commune": ["01001", "01002", "2A004"],
            "population": [100.0, 300, 1000],
            "hectares": [500.0, 300, 100],
            "decrees": [1.0, 5, 2],
            "dwellings": [40.0, 120, 400],
            "income": [10.0, 30, 50],
            "status": ["village", "town", "city"],
        }
    )
    links = pd.DataFrame(
        {
            "commune": ["01001", "01002", "2A004", "2A004"],
            "postcode": ["01000", "01000", "20000", "20090"],
        }
    )
    table = from_communes(communes, links, pd.Series({"20000": 5.0, "20090": 50.0}), job, Log())
    table = with_derived(table, job)[0].set_index("postcode")
    first = table.loc["01000", ["decrees", "decrees_per_commune", "income", "density"]]
    assert list(first) == pytest.approx([6, 3, 25, 50])
    assert table.loc["01000", "status"] == "town"
    assert table.loc["20090", "dwellings"] == 400
    assert np.isnan(table.loc["20000", "dwellings"])
    assert table.loc["20000", "income"] == pytest.approx(50)


def test_the_penetration_filter():
    exposure = np.array([0, 150, *range(1, 21)], dtype=float)
    dwellings = np.full(22, 100.0)
    _, reliable = reliable_areas(exposure, exposure, dwellings, settings(), Log())
    assert list(np.flatnonzero(~reliable)) == [0, 1, 2, 3]
    _, reliable = reliable_areas(exposure, exposure, None, settings(least_exposure=20), Log())
    assert list(np.flatnonzero(reliable)) == [1, 21]


@pytest.mark.parametrize(("until", "warned"), [(2005, False), (2006, True), (None, True)])
def test_decrees_of_the_claims_own_years_are_warned_of(until, warned):
    log = Log()
    warn_of_leak(2006, settings(areas="a.csv", decrees_column="d", decrees_until=until), log)
    assert bool(log.warnings) == warned


def test_levels_with_the_same_chance_merge_if_asked():
    table = pd.DataFrame({"risk": list("abc"), "use": list("abc"), "n": 2000.0, "e": 2000.0})
    claims = pd.DataFrame({"risk": np.repeat(list("abc"), [40, 42, 160]), "amount": 10.0})
    portfolio, log = gathered(table, claims, count_column="n", factors=["use"])
    asked = settings(significance=0.05, correction="all_rows", bias_correction=False)
    model = fit_occurrence(portfolio.rows, portfolio.terms, asked, log).model
    assert model.rate(table) == pytest.approx([41 / 2000, 41 / 2000, 160 / 2000])

import numpy as np
import pytest
from scipy.stats import spearmanr

from xlpricing.errors import PricingError
from xlpricing.tariff.flood import job, synthetic

QUICK = {
    "trees": 60,
    "least_leaf": 5,
    "split_features": 4,
    "try_boosting": False,
    "sample_share": 0.25,
}


def run(folder, invented, **more):
    """The amounts stand in the table of dwellings; the workbook's tests join a table of claims."""
    homes = invented.risks["risk"].max()
    row = (invented.claims["year"] - synthetic.FIRST_YEAR) * homes + invented.claims["risk"] - 1
    risks = invented.risks.assign(
        amount=np.bincount(row, invented.claims["amount"], len(invented.risks))
    )
    settings = {
        "area_column": "postcode",
        "factors": ["dwelling", "size", "occupant"],
        "features": list(synthetic.FEATURES),
        "tail_threshold": synthetic.TAIL_THRESHOLD,
        **{f"{name}_column": name for name in ("exposure", "year", "dwellings")},
    }
    for name, table in (("policies", risks), ("areas", invented.postcodes)):
        table.to_parquet(folder / f"{name}.parquet")
        settings[name] = str(folder / f"{name}.parquet")
    return job.run(job.Settings(**settings | QUICK | more))


@pytest.fixture(scope="module")
def invented():
    return synthetic.invent()


@pytest.fixture(scope="module")
def study(tmp_path_factory, invented):
    return run(tmp_path_factory.mktemp("flood"), invented, zones=4)


def test_occurrence_and_cost_are_recovered(study):
    estimates = study.occurrence.estimates.set_index("coefficient")
    assert list(estimates.index) == ["intercept", "dwelling[flat]", "size[large]"]
    assert list(estimates["tariff"]) == pytest.approx([-5.8, -1, -0.4], abs=0.11)
    assert list(estimates["weighting"]) == pytest.approx(list(estimates["all_rows"]), abs=0.001)
    # The prior correction solves other equations, and so differs by a part of the sampling error.
    assert ((estimates["prior"] - estimates["all_rows"]).abs() < estimates["prior_se"] / 2).all()
    assert study.occurrence.balance == pytest.approx(1, abs=0.01)
    league = study.cost.league
    assert league.loc[league["aic"].idxmin(), "family"] == "lognormal"
    assert study.cost.model.names == ["intercept", "size[large]"]
    assert study.cost.model.coefficients[1] == pytest.approx(0.4, abs=0.11)


def test_the_geography_is_recovered(study, invented):
    table, truth = study.area_table, invented.truth[study.areas.codes]
    assert spearmanr(table["raw"], truth, nan_policy="omit")[0] < 0.7
    assert spearmanr(table["smoothed"], truth)[0] > 0.85
    zones = study.zones.table
    assert list(zones["zone"]) == [1, 2, 3, 4]
    assert zones["premium_index"].is_monotonic_increasing
    assert zones["premium_index"][0] < 60 < 280 < zones["premium_index"][3]
    assert zones["share_of_exposure"].min() >= 0.05
    assert (table["training"] == "no").sum() > 100


def test_premiums_add_up_to_the_whole_cost_and_follow_the_truth(study, invented):
    risks = invented.risks.groupby(["postcode", "dwelling", "size"], observed=True, as_index=False)
    risks = risks["exposure"].sum().rename(columns={"postcode": "area"})
    premium = study.tariff.premium(risks)
    assert premium @ risks["exposure"] == pytest.approx(invented.claims["amount"].sum())
    mean = invented.claims["amount"].sum() / risks["exposure"].sum()
    assert f"Mean pure premium: {mean:,.2f} a year." in study.summary
    effect = invented.truth[risks["area"].astype(str)].to_numpy()
    true = np.exp(-6.8 + (risks["dwelling"] == "house") + effect + 7.9 + 1.2**2 / 2)
    zone = study.area_table.set_index("area")["zone"][risks["area"].astype(str)].to_numpy()
    totals = [np.bincount(zone, each * risks["exposure"])[1:] for each in (premium, true)]
    assert totals[0] == pytest.approx(totals[1], rel=0.15)


@pytest.fixture(scope="module")
def flat():
    return synthetic.invent(100_000, geography=0, intercept=-3.8, rough=True)


def test_no_geography_gives_one_zone_and_nil_claims_are_no_floods(tmp_path, flat):
    study = run(
        tmp_path,
        flat,
        trees=20,
        correction="weighting",
        link="cloglog",
        excess="gpd",
        tail_threshold=30_000,
    )
    assert list(study.zones.table["relativity"]) == pytest.approx([1])
    assert len(study.costs) == (flat.claims["amount"] > 0).sum() < 0.86 * len(flat.claims)
    assert study.occurrence.balance == pytest.approx(1, abs=0.02)
    assert study.cost.loading == pytest.approx(1 / (1 - study.cost.excess_share), rel=0.05)


@pytest.mark.parametrize("smoothing", ["forest", "credibility"])
def test_zones_forced_on_no_geography_give_no_held_out_lift(tmp_path, flat, smoothing):
    study = run(tmp_path, flat, trees=20, smoothing=smoothing, zones=4, least_share=0.15)
    assert study.zones.table["premium_index"].between(84, 122).all()
    assert any("could be chance" in warning for warning in study.log.warnings)


def test_the_prior_correction_is_for_the_logit_only():
    with pytest.raises(PricingError, match="choose weighting"):
        job.Settings(policies="p", area_column="a", exposure_column="e", link="cloglog")

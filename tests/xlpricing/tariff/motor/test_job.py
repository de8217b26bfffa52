import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

from xlpricing.errors import PricingError
from xlpricing.tariff import Bands, Factor
from xlpricing.tariff.motor import job, synthetic
from xlpricing.tariff.motor.glm_tree import grow_glm_tree
from xlpricing.tariff.motor.mobility import mover_experience
from xlpricing.tariff.motor.models import Fitter

QUICK = {"trees": 24, "least_leaf": 5, "split_features": 4, "neighbours": 20, "try_boosting": False}
COLUMNS = {f"{name}_column": name for name in ("policy", "claim_count", "x", "y")}
COLUMNS |= {"start_date_column": "start", "end_date_column": "end"}


def run(folder, invented, **more):
    files = {}
    for name, table in (("policies", invented.segments), ("areas", invented.communes)):
        table.to_parquet(folder / f"{name}.parquet")
        files[name] = str(folder / f"{name}.parquet")
    settings = {
        "area_column": "commune",
        "coordinates": "kilometres",
        "factors": ["driver_age", "low_mileage"],
        "vehicle_factors": ["vehicle_group", "fuel"],
        "features": list(invented.communes.columns[3:]),
        "mover_window": "period",
    }
    return job.run(job.Settings(**files | COLUMNS | settings | QUICK | more))


@pytest.fixture(scope="module")
def invented():
    return synthetic.invent()


@pytest.fixture(scope="module")
def study(tmp_path_factory, invented):
    return run(tmp_path_factory.mktemp("motor"), invented, smoothing="forest_credibility", trees=40)


def test_the_factors_are_recovered(study):
    assert study.factors.bandings["driver_age"].bands.edges == pytest.approx((26, 70), abs=1)
    assert list(study.factors.vehicles.table()["rule"].str[-2:]) == ["28", "34", "34"]
    model = study.mobility.split.stayers
    found = dict(zip(model.names, zip(model.coefficients, model.se, strict=True), strict=True))
    truth = {"driver_age[under 26]": 0.5, "low_mileage[yes]": -0.2, "trend": -0.03}
    for name, value in (truth | {"vehicle_class[3]": 0.55}).items():
        assert found[name][0] == pytest.approx(value, abs=3 * found[name][1])


def test_the_geography_is_recovered_even_where_nobody_is_insured(study, invented):
    truth, table = invented.truth.loc[study.areas.codes], study.area_table
    assert spearmanr(table["smoothed"], truth["effect"])[0] > 0.9
    bare = (table["exposure"] == 0).to_numpy()
    assert bare.sum() > 300
    assert spearmanr(table["smoothed"][bare], truth["effect"][bare])[0] > 0.85
    assert table["zone"].max() == 10
    gain, se = study.comparison.set_index(["rows", "model"]).loc[("all", "zones"), ["gain", "se"]]
    assert gain > 5 * se


def test_the_movers_are_recovered(study, invented):
    movers = study.mobility.experience.query("mover == 'yes'")
    assert movers["ratio"].between(1.15, 1.35).all()
    assert (movers["ratio"] > movers["upper"]).all()
    assert study.mobility.tree.tests["p_value"][0] < 1e-15
    origin = study.zonings["origin_zone"].zoning.smoothed
    assert spearmanr(origin, invented.truth["origin_effect"][study.areas.codes])[0] > 0.55
    chance = study.mobility.propensity.model
    odds = dict(zip(chance.names, chance.coefficients, strict=True))
    assert (odds["driver_age[under 26]"], odds["low_mileage[yes]"]) == pytest.approx(
        (1, -0.5), abs=0.06
    )
    assert study.chosen in ("zones_and_mover", "split")


def test_an_unknown_mover_is_a_mixture(study):
    risks = pd.DataFrame([study.example] * 3).assign(mover=["no", "yes", "unknown"], driver_age=40)
    stayer, mover, unknown = study.tariff.frequency(risks)
    zone = study.area_table.set_index("area")["mobility_zone"][study.example["area"]]
    chance = study.mobility.propensity.model.rate(risks.assign(mobility_zone=zone))[0]
    assert mover > stayer
    assert unknown == pytest.approx(chance * mover + (1 - chance) * stayer)
    with pytest.raises(PricingError, match="no area '00000'"):
        study.tariff.frequency(risks.assign(area="00000"))


@pytest.fixture(scope="module")
def flat():
    return synthetic.invent(12_000, 300, geography=0, mobility=0, frailty=1, frequency=0.2)


def test_no_geography_gives_no_zones_and_a_frailty_widens_the_errors(tmp_path, flat):
    study = run(tmp_path, flat, power=1)
    assert {
        name: each.zoning.classes for name, each in study.zonings.items() if name != "mobility_zone"
    } == dict.fromkeys(["zone", "stayer_zone", "mover_zone", "origin_zone"], 1)
    assert any("no smoother beats chance" in warning for warning in study.log.warnings)
    # A frailty of variance 1 makes the variance mean * (1 + mean), and the mean is about 0.15.
    assert study.models["zones"].dispersion == pytest.approx(1.15, abs=0.04)


def test_without_a_mover_effect_the_band_and_the_tree_seldom_find_one():
    terms = [Bands("driver_age", (26, 70)), Bands("vehicle_group", (28, 34)), Factor("low_mileage")]
    outside = splits = 0
    for seed in range(20):
        rows = synthetic.invent(
            3000, 50, geography=0, mobility=0, frequency=0.3, seed=seed
        ).segments
        rows = rows.assign(
            mover=rows["commune"] != rows["commune"].shift(3000),
            claims=rows["claim_count"],
            exposure=(rows["end"] - rows["start"]).dt.days / 365,
        )[3000:]
        expected = Fitter("none").fit(rows, terms).predict(rows)
        movers = mover_experience({"all": (rows, expected)}, 1.0).iloc[-1]
        outside += not movers["lower"] <= movers["ratio"] <= movers["upper"]
        splits += grow_glm_tree(rows, terms, ["mover"]).splits_on("mover")
    assert max(outside, splits) <= 3  # more has a chance of 1.6% if each has one of 5%


def test_zones_forced_on_no_geography_give_no_held_out_lift(tmp_path, flat):
    study = run(tmp_path, flat, smoothing="distance", own_weight=0.5, mobility=False)
    gain, se = study.comparison.set_index("model").loc["zones", ["gain", "se"]]
    assert gain < se
    assert any("could be chance" in warning for warning in study.log.warnings)


def test_zoning_lowers_the_held_out_deviance_of_the_belgian_portfolio(data):
    file = str(data / "be_mtpl97.csv.gz")
    settings = job.Settings(
        policies=file,
        areas=file,
        area_column="postcode",
        exposure_column="expo",
        claim_count_column="nclaims",
        x_column="long",
        y_column="lat",
        factors=["coverage", "ageph", "sex", "bm", "fuel", "use", "fleet"],
        vehicle_factors=["power", "agec"],
        smoothing="credibility",
        try_boosting=False,
    )
    study = job.run(settings)
    gain, se = study.comparison.set_index("model").loc["zones", ["gain", "se"]]
    assert gain > 2 * se > 0
    assert len(study.areas) == 583
    assert study.area_table.set_index("area")["zone"]["1000"] >= 9  # the centre of Brussels
    assert any("no address history" in entry.detail for entry in study.log.entries)
    assert np.isclose(study.area_table["claims"].sum(), pd.read_csv(file)["nclaims"].sum())


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"exposure_column": "e"}, "either start_date_column"),
        ({"claims": "c.csv"}, "either the setting claim_count_column"),
        ({"factors": ["commune"]}, "another role"),
        ({"factors": ["zone"]}, "rename that column"),
        ({"y_column": None}, "both or neither"),
    ],
)
def test_settings_that_do_not_go_together(changes, words):
    with pytest.raises(PricingError, match=words):
        job.Settings(
            **{"policies": "p", "areas": "a", "area_column": "commune"} | COLUMNS | changes
        )


def test_with_two_years_policies_are_held_out_so_that_movers_are_learnt_from(tmp_path, flat):
    years = {"excluded_years": [2020, 2021, 2022], "smoothing": "credibility"}
    assert set(run(tmp_path, flat, **years).mobility.experience["sample"]) == {"training", "test"}

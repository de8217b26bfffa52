import numpy as np
import pytest
from scipy.stats import spearmanr

from xlpricing.errors import PricingError
from xlpricing.zoning import Geography, Plan, area_effects, zone_areas
from xlpricing.zoning.forest import grow_forest
from xlpricing.zoning.zones import METHODS

AREAS, FOLDS = 400, 4
QUICK = {"trees": 30, "least_leaf": 8, "split_features": 2, "classes": 4, "least_share": 0.1}


def country(seed, spatial=0.0, described=0.0, own=0.0):
    """Experience, what describes the areas, and the true log effect."""
    rng = np.random.default_rng(seed)
    x, y = rng.uniform(0, 300, (2, AREAS))
    features = rng.normal(size=(AREAS, 3))
    truth = spatial * np.sin(x / 40) + described * features[:, 0] + own * rng.normal(size=AREAS)
    area, fold = np.divmod(np.arange(AREAS * FOLDS), FOLDS)
    expected = (rng.lognormal(0.5, 0.8, AREAS) * (rng.random(AREAS) > 0.1))[area]
    actual = rng.poisson(expected * np.exp(truth[area])).astype(float)
    known = {"features": features, "neighbours": Geography(x, y).neighbours(100)}
    return area_effects(area, AREAS, actual, expected, fold=fold), known, truth


@pytest.mark.parametrize(
    ("effect", "winners"),
    [
        ("spatial", ("distance", "credibility")),
        ("described", ("forest", "forest_distance", "forest_credibility", "boosting")),
        ("own", ("credibility", "forest_credibility")),
    ],
)
def test_the_smoother_that_suits_the_geography_wins(effect, winners):
    experience, known, truth = country(0, **{effect: 0.4})
    zoning = zone_areas(experience, Plan(try_boosting=effect == "described", **QUICK), **known)
    assert zoning.found
    assert zoning.method in winners
    assert (
        spearmanr(zoning.smoothed, truth)[0]
        > spearmanr(experience.effect, truth, nan_policy="omit")[0] - 0.03
    )
    assert (np.diff(zoning.relativities) > 0).all()
    true_means = np.bincount(zoning.zone, experience.weight.sum(1) * np.exp(truth))[1:]
    true_means /= np.bincount(zoning.zone, experience.weight.sum(1))[1:]
    true_means /= np.average(np.exp(truth), weights=experience.weight.sum(1))
    assert zoning.relativities == pytest.approx(true_means, rel=0.15)


@pytest.mark.parametrize("method", METHODS[:-1])
def test_without_geography_no_smoother_lifts_held_out_claims(method):
    spreads = []
    for seed in range(4 if method.startswith("forest") else 16):
        experience, known, _ = country(seed)
        zoning = zone_areas(experience, Plan(method, **QUICK), **known)
        assert not zoning.found
        spreads.append(zoning.relativities[-1] - zoning.relativities[0])
    assert np.mean(spreads) < 0.06


def test_judged_on_their_own_claims_the_same_zones_would_show_a_false_lift():
    experience, known, _ = country(0)
    zoning = zone_areas(experience, Plan("distance", own_weight=0.75, **QUICK), **known)
    actual, expected = (
        np.bincount(zoning.zone, each.sum(axis=1))[1:]
        for each in (experience.actual, experience.expected)
    )
    assert np.ptp(actual / expected) > 0.8
    assert np.ptp(zoning.relativities) < 0.15


def test_without_geography_auto_gives_one_zone():
    experience, known, _ = country(1)
    zoning = zone_areas(experience, Plan(try_boosting=False, **QUICK), **known)
    assert (zoning.method, zoning.classes) == ("none", 1)


def test_an_area_however_heavy_never_predicts_itself():
    rng = np.random.default_rng(0)
    features, values, weights = rng.normal(size=(60, 2)), np.zeros(60), np.ones(60)
    values[0], weights[0] = 100, 1e4
    forest = grow_forest(features, values, weights, trees=20, leaf=2, split_features=1)
    assert forest.predicted[0] == 0
    assert forest.predicted.max() > 0


def test_the_feature_that_matters_is_the_most_important():
    experience, known, _ = country(3, described=0.4)
    forest = grow_forest(known["features"], experience.effect, experience.weight.sum(1), trees=40)
    assert forest.importance[0] > 5 * abs(forest.importance[1:]).max()
    assert forest.errors[-1] < forest.errors[0]


def test_unreliable_areas_teach_nothing_but_are_zoned():
    experience, known, _ = country(0, described=0.4)
    reliable, plan = np.arange(AREAS) >= 50, Plan("forest", **QUICK)
    before = zone_areas(experience, plan, reliable=reliable, **known)
    experience.residual[:50] += 1000
    after = zone_areas(experience, plan, reliable=reliable, **known)
    assert (before.smoothed == after.smoothed).all()
    assert len(set(after.zone[:50])) == 4


def test_a_smoother_that_lacks_its_inputs_says_so():
    experience, _, _ = country(0, own=0.4)
    with pytest.raises(PricingError, match="coordinates"):
        zone_areas(experience, Plan("distance"))
    assert zone_areas(experience).method == "credibility"

from itertools import combinations

import numpy as np
import pytest
from scipy.cluster import hierarchy

from xlpricing.errors import PricingError
from xlpricing.zoning import zone_classes
from xlpricing.zoning.classes import Ladder, ward_tree


def squares(values, weights, classes):
    means = np.bincount(classes, weights * values) / np.maximum(
        np.bincount(classes, weights), 1e-99
    )
    return weights @ (values - means[classes]) ** 2


def test_ward_costs_of_the_worked_example():
    tree = ward_tree(Ladder.of(np.array([0.0, 1, 5, 7, 20]), None, None))
    assert tree.costs == pytest.approx([0.5, 2, 30.25, 224.45])


def test_ward_is_scipys_with_weights_as_repeated_points():
    rng = np.random.default_rng(1)
    values, counts = rng.lognormal(size=60), rng.integers(1, 4, 60)
    linkage = hierarchy.ward(np.repeat(values, counts)[:, None])
    tree = ward_tree(Ladder.of(values, counts.astype(float), None))
    assert np.sqrt(2 * tree.costs) == pytest.approx(linkage[-59:, 2])
    ours = np.repeat(zone_classes(values, 5, "ward", weights=counts.astype(float)), counts)
    assert len(set(zip(ours, hierarchy.fcluster(linkage, 5, "maxclust"), strict=True))) == 5


def test_ward_candidates_include_the_true_number_of_groups():
    values = np.repeat([0.0, 10, 20], 30) + np.random.default_rng(0).normal(size=90)
    assert ward_tree(Ladder.of(values, None, None)).candidates(10, count=1) == [3]


@pytest.mark.parametrize("seed", range(25))
def test_kmeans_is_the_best_of_all_classings_with_enough_exposure(seed):
    rng = np.random.default_rng(seed)
    values, weights, exposure = np.sort(rng.lognormal(size=11)), *rng.lognormal(size=(2, 11))
    share = rng.choice([0, 0.05, 0.15, 0.3])
    for count in range(4, 0, -1):
        cuts = combinations(range(1, 11), count - 1)
        every = [np.searchsorted(each, np.arange(11), "right") for each in cuts]
        allowed = [z for z in every if np.bincount(z, exposure).min() >= share * exposure.sum()]
        if allowed:
            break
    ours = zone_classes(values, 4, weights=weights, exposure=exposure, least_share=share)
    assert ours.max() == count
    best = min(squares(values, weights, each) for each in allowed)
    assert squares(values, weights, ours) == pytest.approx(best)


@pytest.mark.parametrize("method", ["kmeans", "ward"])
def test_classes_rise_hold_enough_exposure_and_ignore_order_and_unit(method):
    rng = np.random.default_rng(2)
    values, exposure = rng.standard_t(2, 800), rng.lognormal(size=800) * (rng.random(800) > 0.2)
    zones = zone_classes(values, 5, method, weights=exposure, least_share=0.05)
    assert zones.max() == 5
    assert (np.diff(zones[np.argsort(values)]) >= 0).all()
    assert np.bincount(zones, exposure)[1:].min() >= 0.05 * exposure.sum()
    again = zone_classes(values[::-1] * 1e6, 5, method, weights=exposure[::-1], least_share=0.05)
    assert (again[::-1] == zones).all()


@pytest.mark.parametrize("method", ["kmeans", "ward"])
def test_equal_values_share_a_class(method):
    assert zone_classes(np.array([3.0, 3, 3]), 2, method).tolist() == [1, 1, 1]
    assert zone_classes(np.array([3.0, 1, 3]), 9, method).tolist() == [2, 1, 2]


def test_a_share_in_percent_is_refused():
    with pytest.raises(PricingError, match="fraction"):
        zone_classes(np.arange(5.0), 2, least_share=5)

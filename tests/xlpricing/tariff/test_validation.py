import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics

from xlpricing import PricingError
from xlpricing.tariff import Target, validation
from xlpricing.tariff.splits import folds, held_out


def test_gini_by_hand():
    # Shares of claims 0, 0, 0.1, 1 at quarters of exposure: the area is 0.15.
    assert validation.gini([0, 0, 1, 9], [1, 2, 3, 4]) == pytest.approx(0.7)
    assert validation.gini([0, 0, 1, 9], [4, 3, 2, 1]) == pytest.approx(-0.7)
    curve = validation.lorenz([0, 0, 1, 9], [1, 2, 3, 4], points=5)
    assert curve.actual_share.tolist() == pytest.approx([0, 0, 0, 0.1, 1])


@given(st.lists(st.tuples(st.integers(1, 5), st.floats(0.01, 1)), min_size=2, max_size=30))
def test_a_flat_tariff_has_no_gini_whatever_the_exposures(rows):
    claims, exposure = np.array(rows).T
    assert validation.gini(claims, 0.137 * exposure, exposure) == pytest.approx(0, abs=1e-12)


def test_roc_and_cut_offs_match_scikit_learn():
    random = np.random.default_rng(0)
    scores = random.random(500).round(2)
    y, weights = random.random(500) < scores, random.integers(1, 5, 500)
    area = metrics.roc_auc_score(y, scores, sample_weight=weights)
    assert validation.auc(y, scores, weights) == pytest.approx(area)
    curve = validation.roc(y, scores, weights, 1001)
    assert np.trapezoid(curve.iloc[:, 1], curve.iloc[:, 0]) == pytest.approx(area, abs=1e-3)
    precision, recall, _ = metrics.precision_recall_curve(y, scores, sample_weight=weights)
    table = validation.cut_offs(y, scores, weights, points=10)
    assert len(table) <= 10
    assert table.f1.max() == pytest.approx((2 * precision * recall / (precision + recall)).max())


def test_the_two_ginis_are_labelled_apart():
    # 19 of the 25 pairs of an event and a non-event are in the right order.
    frame = pd.DataFrame({"y": [0, 0, 0, 1, 1, 1, 0, 0, 1, 1]})
    row = validation.league(frame, Target("y", "binomial"), {"m": np.arange(1, 11) / 11}).iloc[0]
    assert (row.auc, row.auc_gini) == pytest.approx((0.76, 0.52))
    assert row.gini == pytest.approx(0.26)


def test_league_matches_scikit_learn():
    frame, mean = pd.DataFrame({"y": [0.0, 1, 3, 0]}), np.array([0.5, 1.5, 2, 1])
    row = validation.league(frame, Target("y"), {"m": mean}).iloc[0]
    assert row.deviance == pytest.approx(metrics.mean_poisson_deviance(frame.y, mean))
    assert row.rmse == pytest.approx(metrics.root_mean_squared_error(frame.y, mean))
    assert (row.mae, row.global_error, row.mape) == pytest.approx((0.75, 0.2, (1 / 2 + 1 / 3) / 2))


def test_lift_splits_a_tie_across_groups():
    table = validation.lift([1, 6], [1, 6], [1, 3], groups=2)
    assert table.actual.tolist() == pytest.approx([1.5, 2])


def test_actual_against_expected_with_its_band():
    table = validation.actual_expected(["a", "a", "b"], [70, 65, 1], [50, 50, 2])
    assert table.iloc[0][["ratio", "lower", "upper"]].tolist() == pytest.approx([1.35, 0.81, 1.2])


def test_dispersion_test_sees_a_frailty():
    random = np.random.default_rng(0)
    mean = np.full(20_000, 0.5)
    dispersion, _, p = validation.dispersion_test(random.poisson(random.gamma(1, mean)), mean)
    assert dispersion == pytest.approx(1.5, abs=0.1)
    assert p < 1e-6


def test_splits_keep_policies_whole_whatever_the_order():
    random = np.random.default_rng(0)
    policies = pd.Series(random.integers(0, 500, 3000)).astype(str)
    test = held_out(policies)
    assert not set(policies[test]) & set(policies[~test])
    assert policies[test].nunique() == pytest.approx(0.2 * policies.nunique(), abs=1)
    assert (held_out(policies[::-1].astype("category"))[::-1] == test).all()


def test_balanced_folds_share_the_claims():
    claims = np.repeat([1, 0], [10, 990])
    assert np.bincount(folds(np.arange(1000), 5, claims), claims).tolist() == [2] * 5
    with pytest.raises(PricingError, match="cannot be split"):
        folds([1, 1, 2], 5)

"""The tail's formulas through the one door: reference values, and the shapes of tables."""

import statistics

import pytest
from scipy import stats

from udfs import CellError, call

SAMPLE = [1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144, 400]
PADDED = ["Amount", *SAMPLE, None, ""]


@pytest.mark.parametrize("name", ["danish", "secura"])
@pytest.mark.parametrize("method", ["hill", "moment"])
def test_tail_indices_agree_with_reins(real_claims, reference, name, method):
    claims = real_claims[name]
    table = {row[0]: row for row in call("XP_TAIL_INDEX", claims, method)[1:]}
    for case in reference[name]["tail_index"]:
        expected = pytest.approx(case[method], rel=1e-10)
        assert call("XP_TAIL_INDEX", claims, method, case["k"]) == expected
        assert table[case["k"]][1:3] == [pytest.approx(case["threshold"]), expected]
        assert call("XP_TAIL_THRESHOLD", claims, None, case["k"]) == pytest.approx(
            case["threshold"]
        )


@pytest.mark.parametrize("name", ["danish", "secura"])
def test_mean_excess_and_shape_agree_with_evd(real_claims, reference, name):
    claims = real_claims[name]
    for case in reference[name]["gpd"]:
        u = case["threshold"]
        assert call("XP_TAIL_COUNT", claims, u) == case["n_excess"]
        assert call("XP_MEAN_EXCESS", claims, u) == pytest.approx(case["mean_excess"])
        assert call("XP_TAIL_INTERVAL", claims, u)[1][1] == pytest.approx(case["xi"], abs=1e-6)


@pytest.mark.parametrize("name", ["danish", "secura"])
def test_on_a_whole_file_the_automatic_model_follows_the_burning_cost(real_claims, name):
    claims = sorted(real_claims[name])
    model = call("XP_FIT_AUTO", claims, {"danish": 1, "secura": 1_200_000}[name])
    for share in (0, 0.5, 0.9):
        q = claims[int(share * len(claims))]
        burnt = [min(max(x - q, 0), q) for x in claims]
        within = pytest.approx(statistics.mean(burnt), abs=stats.sem(burnt))
        assert call("XP_LAYER_COST", model, q, q) == within


def test_other_formulas_take_the_automatic_model():
    model = call("XP_FIT_AUTO", PADDED, 1, "Fire")
    cost = call("XP_LAYER_COST", model, 100, 50)
    assert call("XP_LAYER_PREMIUM", 2, model, 100, 50) == pytest.approx(2 * cost)
    assert 0 < call("XP_LAYER_PREMIUM", 2, model, 100, 50, 20, None, "1@100%") < 2 * cost
    header, row = call("XP_BOOTSTRAP", PADDED, model, 100, 50, 500)
    spread = dict(zip(header, row, strict=True))
    assert spread["lower"] < spread["estimate"] == pytest.approx(cost)
    assert spread["upper"] > cost
    first = call("XP_BOOTSTRAP_PARAMS", PADDED, model, 100)[1]
    assert first[:2] == ["xi", call("XP_PARAM", model, "xi")]


@pytest.mark.parametrize("points", [3, 30])
@pytest.mark.parametrize(
    "arguments",
    [
        ("XP_QQ", "Pareto", 0),
        ("XP_QQ_MODEL", "Pareto(alpha=1, threshold=1)"),
        ("XP_SURVIVAL_PLOT", "Pareto(alpha=1, threshold=1)"),
        ("XP_TAIL_INDEX", "gpd", 0, 0),
        ("XP_MEAN_EXCESS_PLOT", 0),
        ("XP_GENERALISED_QQ", 0),
        ("XP_GERSTENGARBE", 0, 0),
    ],
)
def test_a_chart_gets_exactly_its_points_and_only_numbers(arguments, points):
    name, *rest = arguments
    _, *rows = call(name, PADDED, *rest, points)
    assert len(rows) == points
    assert all(isinstance(cell, float) for row in rows for cell in row)
    assert rows[-1] == pytest.approx(call(name, PADDED, *rest)[-1])


def test_blank_rows_stay_blank_and_an_error_stays_in_its_row():
    _, good, blank, bad = call("XP_LAYER_INTERVAL", SAMPLE, 2, [10, None, 10], [5, None, 1])
    assert good[2] < good[0] < good[3]
    assert blank == [""] * 4
    assert "under the tail threshold" in bad[0].message
    _, low, blank, high = call("XP_QUANTILE_INTERVAL", SAMPLE, 2, [0.1, None, 0.9])
    assert isinstance(low[1], CellError)
    assert (blank, high[0]) == ([""] * 5, 0.9)


def test_the_sensitivity_table_keeps_the_rows_of_the_tower():
    tower = [10, None, "unlimited"], [5, None, 50]
    header, *rows = call("XP_TAIL_SENSITIVITY", SAMPLE, [0, 200], 0, None, [0.9], *tower)
    assert header == ["measure", "p", "limit", "attachment", "case_1", "case_2", "largest_gap"]
    assert [row[0] for row in rows[4:]] == ["quantile", "layer_cost", "", "layer_cost"]
    assert rows[1][4:6] == [12, 1]
    assert rows[-1][2:6] == ["unlimited", 50, "infinite", ""]


def test_a_return_level_takes_a_count_model():
    counts, model = "NegativeBinomial(mean=4, variance=9)", "Pareto(alpha=2, threshold=10)"
    assert call("XP_RETURN_LEVEL", counts, model, 25) == pytest.approx(100)

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist, squareform

from xlpricing.errors import PricingError
from xlpricing.tariff import Factor, Target
from xlpricing.tariff.exploration import chi_square
from xlpricing.tariff.glm import impact, residuals
from xlpricing.tariff.motor import checks
from xlpricing.tariff.motor.banding import band_numbers
from xlpricing.tariff.motor.bonus_malus import next_coefficient
from xlpricing.tariff.motor.description import concentration, network_layout
from xlpricing.tariff.motor.glm_tree import grow_glm_tree
from xlpricing.tariff.motor.instability import Scores, across_levels, along_values, sup_lm_p_value
from xlpricing.tariff.motor.vehicles import class_vehicles


def test_bonus_malus():
    assert next_coefficient(1, 1, 1, statutory=False) == 1.40625
    assert next_coefficient(3, 9) == 3.5
    exact, cut = [1.0], [1.0]
    for _ in range(14):
        exact.append(next_coefficient(exact[-1], statutory=False))
        cut.append(next_coefficient(cut[-1]))
    assert exact[13] == pytest.approx(0.51334, abs=1e-5)
    assert (exact.index(0.5), cut.index(0.5)) == (14, 13)
    assert cut[:7] == [1, 0.95, 0.9, 0.85, 0.8, 0.76, 0.72]


def test_worked_values():
    one = [
        residuals(Target("y"), np.ones(1), np.full(1, 0.05), kind)[0]
        for kind in ("pearson", "deviance", "anscombe")
    ]
    assert one == pytest.approx([4.248529, 2.022737, 2.135913], abs=1e-6)
    assert impact(np.array([0, 0.2, -0.1, 0.5])) == pytest.approx(1 / 3)
    assert concentration(np.array([0.0, 9, 1, 0])) == pytest.approx(0.7)
    assert chi_square([[30, 10], [20, 40]])[::2] == pytest.approx((16.6667, 0.408248), rel=1e-5)


@pytest.mark.parametrize(
    ("measure", "stayers", "movers", "overall"),
    [("mae", 0.04617525, 0.02761145, 0.0452323), ("mse", 0.02311878, 0.01602687, 0.0227586)],
)
def test_overall_errors_weigh_stayers_and_movers_by_rows(measure, stayers, movers, overall):
    moving = np.arange(1_000_000) < 50_793
    status = pd.Categorical.from_codes(moving.astype(int), ["no", "yes"])
    rows = pd.DataFrame({"mover": status, "claims": 1.0, "exposure": 1.0})
    gap = np.where(moving, movers, stayers) ** (0.5 if measure == "mse" else 1)
    table = checks.compare(rows, {"model": 1 + gap}, by_status=True)
    assert list(table[measure]) == pytest.approx([overall, stayers, movers], abs=1e-7)


def test_the_network_keeps_distances_that_fit_in_a_plane():
    apart = squareform(pdist(np.array([[0, 0], [0.3, 0], [0, 0.4], [0.5, 0.5]])))
    assert squareform(pdist(network_layout(pd.DataFrame(apart - 1)))) == pytest.approx(apart)


def scores_of(y, design=None):
    design = np.ones((len(y), 1)) if design is None else design
    mean = design @ np.linalg.lstsq(design, y)[0]
    return Scores(design, y, mean, np.ones(len(y)), ((y - mean) ** 2).sum() / y.sum())


@pytest.mark.parametrize("columns", [1, 3])
def test_instability_of_the_worked_example_even_with_collinear_columns(columns):
    scores = scores_of(np.array([0.0, 1, 0, 0, 1, 2, 1, 2]), np.ones((8, columns)))
    found = across_levels(scores, np.repeat([0, 1], 4))
    assert (found.statistic, found.df, found.p_value) == pytest.approx(
        (5.128205, 1, 0.023540), abs=1e-6
    )


@pytest.mark.parametrize("df", [1, 6])
def test_the_sup_lm_p_value_against_simulated_bridges(df):
    steps, rng = 1000, np.random.default_rng(0)
    t = np.arange(1, steps + 1) / steps
    squares = 0
    for _ in range(df):
        walk = rng.standard_normal((2000, steps), np.float32).cumsum(axis=1) / np.sqrt(steps)
        squares += (walk - t * walk[:, -1:])[:, 99:900] ** 2
    largest = (squares / (t * (1 - t))[99:900]).max(axis=1)
    assert 0.045 < sup_lm_p_value(np.quantile(largest, 0.95), df) < 0.075


@pytest.mark.parametrize("test", [across_levels, along_values])
def test_a_stable_model_is_rejected_at_most_about_one_time_in_twenty_whatever_the_mix(test):
    rng, rejected = np.random.default_rng(1), 0
    for _ in range(200):
        level = rng.integers(4, size=1500)
        design = np.column_stack([np.ones(1500), rng.random(1500) < 0.05 + 0.15 * level])
        y = rng.poisson(0.3 + 0.2 * design[:, 1]).astype(float)
        rejected += test(scores_of(y, design), level).p_value < 0.05
    assert 2 <= rejected <= 17


def portfolio(size=60_000):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "age": rng.integers(18, 80, size).astype(float),
            "use": pd.Categorical(rng.choice(["private", "work"], size)),
            "make": pd.Categorical(rng.choice(list("abcdef"), size)),
            "exposure": rng.uniform(0.3, 1, size),
        }
    )
    return frame, rng


def test_the_tree_finds_where_a_coefficient_changes():
    frame, rng = portfolio()
    rate = 0.2 * np.exp(0.6 * (frame["use"] == "work") * (frame["age"] < 40))
    frame["claims"] = rng.poisson(rate * frame["exposure"]).astype(float)
    tree = grow_glm_tree(frame, [Factor("use")], ["make", "age"])
    assert list(tree.leaves["rule"]) == ["age < 39", "age >= 39"]


def test_banding_finds_steps_and_gives_none_to_a_mere_companion():
    frame, rng = portfolio()
    frame["licence"] = frame["age"] - 18 - rng.integers(0, 12, len(frame))
    claims = rng.poisson(0.2 * np.exp(0.7 * (frame["age"] < 26)) * frame["exposure"]).astype(float)
    frame.loc[::50, "licence"] = np.nan
    exposure = frame["exposure"].to_numpy()
    found = band_numbers(frame, ["age", "licence"], [Factor("use")], claims, exposure)
    assert (found["age"].bands.edges, found["licence"].bands.edges) == ((26,), ())
    assert band_numbers(frame, ["licence"], [], claims, exposure)["licence"].bands.edges


def test_vehicle_classes_follow_numbers_texts_and_blanks():
    frame, rng = portfolio()
    frame["power"] = rng.choice([40, 60, 80, 100, np.nan], len(frame))
    truth = np.where(frame["power"] >= 80, 2 + frame["make"].isin(["b", "e"]), 1)
    truth[frame["power"].isna()] = 4
    claims = rng.poisson(0.1 * truth * frame["exposure"]).astype(float)
    vehicles = class_vehicles(frame, ["power", "make", "use"], claims, frame["exposure"].to_numpy())
    assert (vehicles.classes(frame) == truth).all()
    assert vehicles.columns == ("power", "make")
    assert vehicles.table()["rule"].iloc[-1] == "power missing"
    with pytest.raises(PricingError, match="no level 'z'"):
        vehicles.classes(pd.DataFrame({"power": [90], "make": ["z"]}))

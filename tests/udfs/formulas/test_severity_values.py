"""Published and independently computed values, through the door that Excel uses."""

import math

import pytest

from udfs import CellError, call

ONE_LAW = "Lognormal(mu=13.7245, sigma=1.1867, threshold=50000)"
TWO_LAWS = f"Splice(body={ONE_LAW}, tail=GPD(xi=0.7329, sigma=1304933, threshold=1200000))"
FILES = ("danish", "secura")
EXCESSES = [1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144, 400]


def records(table):
    return {row[0]: dict(zip(table[0], row, strict=True)) for row in table[1:]}


def param(model, name):
    return call("XP_PARAM", model, name)


@pytest.mark.parametrize(
    ("limit", "attachment", "one_law", "two_laws"),
    [
        (5e5, 1e5, 400_790, 400_790),
        (1e6, 5e5, 488_208, 486_905),
        (3e6, 3e6, 287_490, 310_320),
        (7e6, 5e6, 245_224, 340_243),
        (10e6, 10e6, 105_161, 226_312),
        (20e6, 20e6, 39_284, 180_788),
        (30e6, 40e6, 9_758, 117_634),
        (40e6, 60e6, 3_829, 93_881),
    ],
)
def test_layer_costs_of_the_thesis(limit, attachment, one_law, two_laws):
    assert call("XP_LAYER_COST", ONE_LAW, limit, attachment) == pytest.approx(one_law, rel=5e-4)
    assert call("XP_LAYER_COST", TWO_LAWS, limit, attachment) == pytest.approx(two_laws, rel=5e-4)


@pytest.mark.parametrize(
    ("p", "one_law", "two_laws"),
    [
        (0.9, 4_198_251, 4_444_216),
        (0.95, 6_456_361, 7_770_507),
        (0.99, 14_481_118, 26_585_156),
        (0.995, 19_465_604, 44_568_479),
    ],
)
def test_quantiles_of_the_thesis(p, one_law, two_laws):
    assert call("XP_QUANTILE", ONE_LAW, p) == pytest.approx(one_law, rel=5e-4)
    assert call("XP_QUANTILE", TWO_LAWS, p) == pytest.approx(two_laws, rel=5e-4)


def test_gpd_by_moments():
    model = call("XP_FIT_TAIL", EXCESSES, 0, "moments")
    assert [param(model, "xi"), param(model, "sigma")] == pytest.approx(
        [0.340134, 42.6163], rel=2e-6
    )


@pytest.mark.parametrize("name", FILES)
def test_gpd_fits(name, reference, real_claims):
    claims = real_claims[name]
    for case in reference[name]["gpd"]:
        model = call("XP_FIT_TAIL", claims, case["threshold"])
        assert param(model, "xi") == pytest.approx(case["xi"], abs=1e-6)
        assert param(model, "sigma") == pytest.approx(case["sigma"], rel=1e-6)
        assert call("XP_LOGLIK", model, claims) == pytest.approx(case["loglik"], abs=1e-8)
        errors = records(call("XP_STANDARD_ERRORS", claims, model))
        assert errors["xi"]["se"] == pytest.approx(case["se_xi"], rel=1e-3)
        assert errors["sigma"]["se"] == pytest.approx(case["se_sigma"], rel=1e-3)


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize(
    "family", ["exponential", "pareto", "lognormal", "weibull", "gamma", "lomax", "burr"]
)
def test_truncated_fits(name, family, reference, real_claims):
    claims = real_claims[name]
    for case in reference[name]["truncated"]:
        expected, threshold = dict(case[family]), case["truncation"]
        row = records(call("XP_COMPARE", claims, threshold))[family]
        model = call("XP_FIT", claims, family, threshold)
        assert row["loglik"] == pytest.approx(expected["loglik"], abs=1e-6)
        if expected["status"].startswith("boundary"):
            assert row["status"] == "boundary"
            if family == "gamma":
                assert "no maximum" in model.message
            else:
                assert (
                    call("XP_FAMILY", model) == {"lomax": "exponential", "burr": "weibull"}[family]
                )
            continue
        assert (row["status"], row["model"]) == ("ok", model)
        assert call("XP_LOGLIK", model, claims) == pytest.approx(expected["loglik"], abs=1e-6)
        if "log_scale" in expected:
            expected["scale"] = math.exp(expected["log_scale"])
        for key in expected.keys() & {"mean", "alpha", "mu", "sigma", "shape", "scale", "gamma"}:
            assert param(model, key) == pytest.approx(expected[key], rel=1e-4, abs=0)


@pytest.mark.parametrize("name", FILES)
def test_layer_moments(name, reference):
    case = reference[name]["layers"]
    models = {
        "pareto": call("XP_MODEL", "pareto", case["pareto_alpha"], case["threshold"]),
        "gpd": call("XP_MODEL", "gpd", [case["gpd_xi"], case["gpd_sigma"]], case["threshold"]),
    }
    for layer in case["values"]:
        terms = layer["limit"] or "unlimited", layer["attachment"]
        for family, model in models.items():
            mean, square = layer[f"{family}_mean"], layer[f"{family}_second_moment"]
            assert call("XP_LAYER_COST", model, *terms) == pytest.approx(mean, rel=1e-10)
            found = call("XP_LAYER_SECOND_MOMENT", model, *terms)
            if square is None:
                assert "infinite variance" in found.message
            else:
                assert found == pytest.approx(square, rel=1e-10)


@pytest.mark.parametrize("name", FILES)
def test_empirical_layer_costs(name, reference, real_claims):
    case = reference[name]["layers"]
    claims = [x for x in real_claims[name] if x > case["threshold"]]
    for layer in case["values"]:
        terms = layer["limit"] or "unlimited", layer["attachment"]
        burnt = call("XP_BURNING_COST", claims, [2000] * len(claims), *terms, 2000)
        assert burnt / len(claims) == pytest.approx(layer["empirical_mean"], rel=1e-10)


@pytest.mark.parametrize("name", FILES)
def test_erlang_splices_from_their_parameters(name, reference, real_claims):
    for case in reference[name]["splice"]:
        cells = [
            ["shapes", *case["erlang_shapes"]],
            ["weights", *case["erlang_weights"]],
            ["scale", case["erlang_scale"]],
        ]
        body = call("XP_MODEL", "erlang_mixture", cells, case["truncation"])
        values = [case["xi"], case["sigma"]] if case["sigma"] else 1 / case["xi"]
        tail = call("XP_MODEL", case["tail"], values, case["splice_point"])
        model = call("XP_SPLICE", body, tail, case["body_weight"])
        assert call("XP_LOGLIK", model, real_claims[name]) == pytest.approx(
            case["loglik"], abs=1e-8
        )
        for layer in case["premiums"]:
            cost = call("XP_LAYER_COST", model, layer["limit"] or "unlimited", layer["attachment"])
            assert cost == pytest.approx(layer["mean"], rel=1e-10)
        for point in case["quantiles"]:
            assert call("XP_QUANTILE", model, point["p"]) == pytest.approx(point["value"], rel=1e-5)


@pytest.mark.parametrize("name", FILES)
def test_erlang_fits_match_or_beat_the_reference_bic(name, reference, real_claims):
    for case in reference[name]["splice"]:
        thresholds = case["truncation"], case["splice_point"]
        rows = records(call("XP_COMPARE_SPLICES", real_claims[name], "lognormal", *thresholds))
        assert rows[f"erlang_{case['tail'].lower()}"]["bic"] <= case["bic"] + 1e-8


@pytest.mark.parametrize("unit", [1e-3, 1e-6])
def test_comparison_is_the_same_in_any_unit(unit, real_claims):
    claims = real_claims["secura"]
    euros = records(call("XP_COMPARE", claims, 2.5e6))
    other = records(call("XP_COMPARE", [x * unit for x in claims], 2.5e6 * unit))
    assert list(other) == list(euros)
    for family, row in euros.items():
        assert other[family]["status"] == row["status"]
        assert other[family]["ad"] == pytest.approx(row["ad"], rel=1e-5)


def test_a_layer_under_the_threshold_names_the_mend():
    error = call("XP_LAYER_COST", ONE_LAW, 1e5, 1e4)
    assert error.code == "#NUM!"
    assert "attachment 10,000 is under the model's threshold 50,000" in error.message
    assert "lower the threshold" in error.message


def test_parameters_of_a_splice():
    assert param(TWO_LAWS, [["xi", "body.sigma", "threshold", "tail_threshold"]]) == [
        [0.7329, 1.1867, 50_000, 1_200_000]
    ]
    assert param(TWO_LAWS, "body_weight") == call("XP_CDF", ONE_LAW, 1.2e6)
    assert "choose from body.sigma, tail.sigma" in param(TWO_LAWS, "sigma").message


@pytest.mark.parametrize(
    "cells", [[1, 2], [[1, 2]], [["sigma", 2], ["mu", 1]], [["mu", "sigma"], [1, "2"]]], ids=str
)
def test_a_model_from_cells_in_any_layout(cells):
    assert call("XP_MODEL", "Lognormal", cells, 3) == "Lognormal(mu=1, sigma=2, threshold=3)"


def test_policy_limits_stay_beside_their_claims():
    claims, limits = ["Claim", 2, None, 4, 8, 16], ["Limit", None, 1, None, None, 8]
    model = call("XP_FIT", claims, "pareto", 1, None, limits)
    assert param(model, "alpha") == pytest.approx(3 / (9 * math.log(2)))
    assert "same size" in call("XP_FIT", claims, "pareto", 1, None, [5, 6]).message


def test_bootstrap_keeps_one_row_for_each_row_of_the_tower():
    model = call("XP_FIT", EXCESSES, "pareto", 1)
    header, first, blank, bad = call(
        "XP_BOOTSTRAP", EXCESSES, model, [5, None, 5], [5, None, 0.5], 50
    )
    row = dict(zip(header, first, strict=True))
    assert row["lower"] < row["mean"] < row["upper"]
    assert row["estimate"] == call("XP_LAYER_COST", model, 5, 5)
    assert set(blank) == {""}
    assert isinstance(bad[-1], CellError)
    assert "under the model's threshold" in bad[-1].message


def test_count_models_are_built_and_read_like_the_others():
    model = call("XP_MODEL", "negative_binomial", [3.2, 5])
    assert model == "NegativeBinomial(mean=3.2, variance=5)"
    assert (call("XP_FAMILY", model), param(model, "variance")) == ("negative_binomial", 5)
    assert param(call("XP_MODEL", "Poisson", 3.2), "variance") == 3.2

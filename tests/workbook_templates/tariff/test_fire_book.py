from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import udfs
from tests.hosts.libreoffice import Calc
from udfs.workbooks import calculate
from workbook_templates.kit.writer import write
from workbook_templates.tariff.fire import build, quote
from workbook_templates.tariff.report import Report
from xlpricing.tariff.fire import GpdTree, job
from xlpricing.tariff.fire.portfolio import LIMIT
from xlpricing.tariff.fire.tree import Split

U = 50_000
TREE = GpdTree(
    U,
    {
        1: Split("entity_type", 2, None, {"City": 2, "Town": 2, "County": 3, "School": 3}),
        3: Split("sum_insured", 6, 1e8),
        7: Split("alarm_credit", 14, 10),
    },
    {2: (0.0, 9e4), 6: (0.6, 1e5), 14: (1.0, 2e5), 15: (1.2, 2e5)},
)


@pytest.fixture(scope="module")
def settings(data):
    return job.Settings(
        policies=data / "wisconsin_policies.csv",
        claims=data / "wisconsin_claims.csv",
        factors="sum_insured; deductible; entity_type; fire_class_below_5; alarm_credit",
        log_columns="sum_insured",
        premium_column="premium",
        sum_insured_column="sum_insured",
        limit_column="sum_insured",
        amount_column="claim",
        tail_threshold=U,
        layers="4M xs 1M; unlimited xs 5M",
        expenses=0.2,
        challengers="cart",
        folds=3,
        resamples=5,
    )


@pytest.fixture(scope="module")
def result(settings):
    return job.run(settings)


@pytest.fixture(scope="module")
def calculation(result, settings):
    return calculate(build(result, settings))


def test_wisconsin_runs_end_to_end(result, calculation, data):
    claims = pd.read_csv(data / "wisconsin_claims.csv")
    claims = claims.merge(pd.read_csv(data / "wisconsin_policies.csv"), on=["policy", "year"])
    actual = result.balance.set_index("total")["actual"]
    assert actual["Claims"] == (claims.claim > 0).sum()
    assert actual["Large claims"] == (claims.claim > U).sum()
    assert actual["All cost"] == pytest.approx(claims.claim.sum())
    assert "no row in the policy table" in " ".join(result.log.warnings)
    assert result.frequency.model.target.errors == "pearson"
    league = result.frequency.league.query("rows == 'test'").set_index("model")
    assert league.deviance["GLM"] < league.deviance["No factors"]
    assert np.isfinite(result.priced.pure_premium).all()
    assert calculation.errors == {}


def test_the_quoting_sheet_gives_pythons_price(result, calculation):
    row = result.priced.loc[result.example.name]
    for name in ("frequency", "propensity", "large_cost", "pure_premium", "loaded_premium"):
        assert calculation.value(name) == pytest.approx(row[name], rel=1e-9)
    assert row.loaded_premium == pytest.approx(row.pure_premium / 0.8)
    assert calculation.column("layer_cost")[:3] == [*map(pytest.approx, row.iloc[-2:]), ""]


def test_the_formulas_read_the_workbooks_tables(result, calculation):
    columns = result.tariff.columns
    risk = [columns, [None if v != v else v for v in result.example[columns]]]
    rate = udfs.call("XP_GLM_PREDICT", calculation.rows("frequency_table"), risk)
    assert rate == [[pytest.approx(calculation.value("frequency"))]]
    model = udfs.call("XP_GPD_TREE_MODEL", calculation.rows("tree"), risk)[0][0]
    assert udfs.call("XP_PARAM", model, "sigma") == pytest.approx(calculation.value("leaf_sigma"))


@pytest.fixture(scope="module")
def deep(result, settings):
    """The Wisconsin GLMs with a tree that has every kind of split and of leaf."""
    changed, report = replace(result, tariff=replace(result.tariff, tree=TREE)), Report("fire")
    quote.add_quote(report, changed, settings)
    quote.add_tariff(report, changed)
    quote.add_levels(report, changed)
    return changed.tariff, report.book


def typed(tariff, row, limit):
    cells = {
        f"factor_{name}": None if row[name] != row[name] else row[name] for name in tariff.columns
    }
    return cells | {"policy_limit": limit}


def test_the_sheet_follows_a_risk_into_every_leaf(result, deep):
    (tariff, book), policies = deep, result.portfolio.policies
    unseen = policies[policies.entity_type == "Village"][:1]
    risks = [*(rows[:1] for _, rows in policies.groupby(TREE.leaf_of(policies))), unseen]
    assert len(risks) == 5
    for risk, limit in zip(risks, [np.inf, np.inf, 3e6, risks[3][LIMIT].iloc[0], 2e4], strict=True):
        sheet = calculate(book, typed(tariff, risk.iloc[0], "unlimited" if limit > 1e99 else limit))
        assert sheet.value("pure_premium") == pytest.approx(
            tariff.premiums(risk, limit).pure_premium.iloc[0], rel=1e-9
        )
        layers = [tariff.layer_cost(risk, *each, limit)[0] for each in ((4e6, 1e6), (np.inf, 5e6))]
        assert sheet.column("layer_cost")[:2] == pytest.approx(layers, rel=1e-7, abs=1e-9)


@pytest.mark.parametrize(
    "slip",
    [
        {"factor_entity_type": "Cty"},
        {"factor_alarm_credit": None},
        {"policy_limit": None},
        {"expenses": 1.2},
        {"factor_entity_type": "County", "factor_sum_insured": 1e9, "policy_limit": "unlimited"},
    ],
)
def test_a_slip_or_an_infinite_mean_gets_no_price(deep, slip):
    sheet = calculate(deep[1], slip)
    assert isinstance(sheet.value("pure_premium"), udfs.CellError)
    assert sheet.value("quote_warning").startswith("No price")


def test_libreoffice_calculates_the_same_quote(deep, soffice, tmp_path):
    assert Calc(soffice, tmp_path).differences(write(deep[1])) == {}

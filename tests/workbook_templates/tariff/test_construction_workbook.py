import numpy as np
import pandas as pd
import pytest

from udfs import CellError, tariff_jobs
from udfs.recalc import recalculate
from xlpricing.tariff.construction import job
from xlpricing.tariff.jobs import Demo

QUICK = {"challengers": ["boosting"], "folds": 2, "index_first_year": 2010}


def small_demo():
    """The demo with fewer policies, costs that depend on factors, and its index in two bases."""
    invented = job.demo(500)
    files = dict(invented.files)
    claims, index = files["construction_claims.csv"].copy(), files["construction_index.csv"]
    delay = (claims["occurrence_date"].dt.year - claims["opening_date"].dt.year).clip(0, 14)
    claims["indemnity"] *= np.where(claims["policy"] <= "P000150", 3, 1)
    claims.loc[
        (delay > 5) & (delay < 14) & (claims.index % 2 == 0), ["indemnity", "fees", "reserve"]
    ] = 0
    files["construction_claims.csv"] = claims
    files["construction_index.csv"] = index[:490]
    files["new.csv"] = index[490:].assign(index=index["index"] / 8.3802)
    files["other.csv"] = index[::3]
    policies = files["construction_policies.csv"]
    files["construction_policies.csv"] = policies.replace({"works_type": {"structural": "=1+1"}})
    more = {"new_index": "new.csv", "link_coefficient": 8.3802, "other_index": "other.csv"}
    models = {"delay_powers": [1, 2], "year_effect": "always", "band_shares": "multinomial"}
    bands = {"band_edges": [30_000, 150_000], "top_band": "mean", "fee_correction": "ratio"}
    return Demo(files, dict(invented.settings) | QUICK | more | models | bands)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """The demo's workbook, and the study and settings behind it."""
    runs, run, demo = [], job.run, small_demo()

    def watched(settings, progress):
        runs.append((run(settings, progress), settings))
        return runs[0][0]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(job, "demo", lambda: demo)
        patch.setattr(job, "run", watched)
        outcome = tariff_jobs.demo("construction", tmp_path_factory.mktemp("construction"))
    return outcome.path, *runs[0]


def column(book, name):
    return np.ravel(book.read(name))


@pytest.fixture(scope="module")
def saved(made):
    return recalculate(made[0])


def test_the_workbook_shows_the_study_s_projection(made, saved):
    _, study, _ = made
    assert saved.errors == {}
    cost = sum(cover.projection.cost(study.exposure) for cover in study.covers.values())
    assert column(saved, "projection_cost") == pytest.approx(cost)
    assert column(saved, "projection_inflated") == pytest.approx(
        cost * study.outlook.factors("own")
    )
    assert column(saved, "outcome_high") == pytest.approx(cost * study.outlook.factors("high"))
    assert len(study.outlook.index) == 583
    assert set(column(saved, "decennial_count_league_model")) == {"glm", "boosting"}


def test_editing_a_scenario_moves_projection_layer_and_quote_at_once(made, saved):
    rates, shifts = [0.0778, 0.0625, 0.07, 0.0685, 0.0616], [0, -0.02, -0.02, -0.03, -0.03]
    edits = {"scenario": "outside", "shift_rate": rates, "shift_outside": shifts, "base_factor": 1}
    edited = recalculate(made[0], changes=edits | {"layer_limit": "unlimited"})
    factors = np.array([1.0778, 1.123607, 1.179787, 1.225209, 1.263925])
    cost = column(saved, "projection_cost")
    assert column(edited, "projection_inflated") == pytest.approx(cost * factors, rel=1e-6)
    assert column(edited, "outcome_forecast")[-1] == pytest.approx(cost[-1] * 1.389909, rel=1e-6)
    assert edited.read("annual_premium_inflated") == pytest.approx(
        1.0778 * saved.read("annual_premium")
    )
    assert (column(edited, "decennial_layer_growth") > factors - 1).all()


def test_editing_the_exposure_moves_new_business_only(made, saved):
    edited = recalculate(made[0], changes={"shift_exposure": [0, 0, 0, 0, 0]})
    assert column(edited, "projection_cost") == pytest.approx(
        column(saved, "decennial_cost_written")
    )


def test_the_quote_agrees_with_the_model_and_refuses_an_unknown_level(made):
    path, study, _ = made
    edited = recalculate(path, changes={"risk_works_type": "=1+1"})
    for name, cover in study.covers.items():
        model = cover.fit.model
        columns = {each for rating in model.ratings.values() for each in rating.columns}
        risk = {
            each: edited.read(f"risk_{each}")
            for each in columns - {"delay", "pooled_delay", "year"}
        }
        risks = pd.DataFrame({"delay": cover.projection.unit["delay"], "year": 2022, **risk})
        assert column(edited, f"{name}_quote_cost") == pytest.approx(model.expected(risks)[2])
    assert study.covers["decennial"].fit.model.ratings["nil"].columns == ["pooled_delay"]
    unknown = recalculate(path, changes={"risk_works_type": "roofing", "scenario": "mine"})
    assert isinstance(unknown.read("decennial_premium"), CellError)
    assert isinstance(column(unknown, "projection_inflated")[0], CellError)


def test_a_bare_job_runs_from_the_command_line(made, cli, tmp_path):
    folder = made[0].parent
    values = {name: str(folder / f"construction_{name}.csv") for name in ("claims", "policies")}
    values |= {"index": str(folder / "other.csv"), "study_date": "2022-03-31", "years": 1}
    values |= {"cover": "annual", "band_edges": [30_000], "arima_order": [0, 1, 0]}
    path = tariff_jobs.new("construction", tmp_path / "job.toml", values=values)
    done = cli("tariff", "construction", path)
    assert done.status == 0, done.err
    assert "Annual cover, 2022 to 2022" in done.out
    assert recalculate(tmp_path / "job_tariff.xlsx").errors == {}

    index = pd.read_csv(folder / "other.csv")
    index.drop(100).to_csv(tmp_path / "gap.csv", index=False)
    path = tariff_jobs.new(
        "construction", tmp_path / "gap.toml", values=values | {"index": "gap.csv"}
    )
    refused = cli("tariff", "construction", path)
    assert refused.status == 2
    assert "no value for 1999-Q1" in " ".join(refused.err.split())
    assert not (tmp_path / "gap_tariff.xlsx").exists()

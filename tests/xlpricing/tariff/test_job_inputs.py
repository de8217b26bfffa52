"""Slips in a user's files that would move every price get the same answer from each tariff."""

import importlib
import re

import numpy as np
import pandas as pd
import pytest

from xlpricing import PricingError
from xlpricing.tariff.fire import portfolio
from xlpricing.tariff.log import Log

SETTINGS = {
    "fire": {"tail_threshold": 1000},
    "motor": {"area_column": "area", "start_date_column": "start_date"}
    | {"end_date_column": "end_date", "loss_date_column": "date"},
    "flood": {"area_column": "area", "exposure_column": "years", "year_column": "year"},
    "construction": {"cover": "annual", "study_date": "2021-12-31", "loss_date_column": "date"}
    | {"arima_order": (0, 1, 0)},
}
AMOUNTS = {"fire", "flood", "construction"}
FIRST_MODEL = {"fire": "fit_tail_model", "construction": "study_cover"}


class Prepared(Exception):
    """Stops a job before its models are fitted."""


def tables():
    numbers = [f"{number:05}" for number in range(200)]
    policies = pd.DataFrame({"policy": numbers, "age": 20 + np.arange(200) % 40, "area": "2A004"})
    policies = policies.assign(year=2021, years=1, start_date="2021-01-01", end_date="2022-01-01")
    claims = policies[["policy", "year"]].assign(date="2021-06-15", cost=np.arange(200) * 7 + 1)
    return policies, claims


def settings_of(kind, folder, policies, claims, **changes):
    files = {"policies": policies, "claims": claims}
    if kind == "construction":
        months = pd.period_range("2017-01", "2021-12", freq="M")
        files["index"] = pd.DataFrame({"month": months, "index": 100 + np.arange(60) ** 1.1})
    for name, rows in files.items():
        rows.to_csv(folder / f"{name}.csv", sep=";", decimal=",", index=False)
    values = {name: folder / f"{name}.csv" for name in files} | SETTINGS[kind]
    values |= {"amount_column": "cost"} if kind in AMOUNTS else {}
    job = importlib.import_module(f"xlpricing.tariff.{kind}.job")
    return job, job.Settings(policy_column="policy", factors=["age"], **values | changes)


@pytest.fixture
def warnings_of(tmp_path, monkeypatch):
    def prepare(kind, policies, claims, **changes):
        job, settings = settings_of(kind, tmp_path, policies, claims, **changes)
        log = Log()

        def stop(*_):
            raise Prepared

        monkeypatch.setattr(job, "Log", lambda: log)
        monkeypatch.setattr(job, FIRST_MODEL.get(kind, "study"), stop)
        with pytest.raises(Prepared):
            job.run(settings)
        return " ".join(log.warnings)

    return prepare


@pytest.mark.parametrize("kind", SETTINGS)
def test_a_text_among_numbers_does_not_turn_them_into_levels(warnings_of, kind):
    policies, claims = tables()
    policies["age"] = policies["age"].astype(object).mask(policies.index == 7, "old")
    with pytest.raises(PricingError, match="'age' holds numbers and the text 'old'"):
        warnings_of(kind, policies, claims)
    warnings_of(kind, policies, claims, code_columns=["age"])


@pytest.mark.parametrize("kind", SETTINGS)
def test_claims_pasted_twice_are_warned_of(warnings_of, kind):
    policies, claims = tables()
    assert "repeat" not in warnings_of(kind, policies, claims)
    assert "duplicates (rows: 200)" in warnings_of(kind, policies, pd.concat([claims, claims]))


@pytest.mark.parametrize("kind", ["fire", "motor", "flood"])
def test_a_tariff_is_not_built_on_half_of_the_claims(warnings_of, kind):
    policies, claims = tables()
    misspelt = claims.assign(
        policy=claims["policy"].mask(claims.index < 100, claims["policy"] + "x")
    )
    with pytest.raises(PricingError, match=r"100 of 200 claims have no policy .*00000x"):
        warnings_of(kind, policies, misspelt)
    earlier = claims.assign(year=2019, date="2019-06-15")
    assert "(rows: 200)" in warnings_of(kind, policies, pd.concat([claims, earlier]))


def test_a_blank_fire_threshold_lists_candidates_and_gives_no_price(tmp_path):
    policies, claims = tables()
    claims = pd.concat([claims] * 5).assign(cost=1000 * ((np.arange(1000) + 0.5) / 1000) ** -0.5)
    _, settings = settings_of("fire", tmp_path, policies, claims, tail_threshold=None)
    with pytest.raises(PricingError, match="tail_threshold is blank") as refusal:
        portfolio.prepare(settings, Log())
    found = re.findall(r"([\d,]+) \((\d+) claims above, xi ([\d.]+)\)", str(refusal.value))
    assert len(found) == 5
    for threshold, count, xi in found:  # a Pareto law with alpha 2
        assert int(count) == (claims["cost"] > int(threshold.replace(",", ""))).sum()
        assert float(xi) == pytest.approx(0.5, abs=0.06)

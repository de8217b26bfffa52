import numpy as np
import pandas as pd
import pytest

from xlpricing import PricingError
from xlpricing.tariff.fire import invented, job
from xlpricing.tariff.fire.portfolio import (
    CENSORED,
    COST,
    COUNT,
    EXPOSURE,
    LARGE,
    LIMIT,
    POLICY,
    TEST,
    YEAR,
    prepare,
)
from xlpricing.tariff.log import Log

QUICK = {"challengers": (), "resamples": 0, "folds": 2}


def written(folder, tables, **settings):
    for name, rows in tables.items():
        rows.to_csv(folder / f"{name}.csv", index=False)
    return job.Settings(**{name: folder / f"{name}.csv" for name in tables}, **settings)


def small_tables():
    policies = pd.DataFrame(
        {
            "policy": np.repeat(["01", "02", "03", "04", "05"], 2),
            "year": [2020, 2021] * 5,
            "years": [0.5, 1, 1, 1, 1, 1, 1, 1, 1, 0],
            "limit": 1000,
            "use": ["a", None, "b", "b", "a", "a", "a", "a", "a", "a"],
        }
    )
    claims = pd.DataFrame(
        [
            ("c1", "01", 2020, "Closed", 100, 50, 30, "Faulty WIRING"),
            ("c1", "01", 2020, "Closed", 100, 50, 30, "Faulty WIRING"),
            ("c2", "02", 2021, "open", 100, 300, 0, "wiring"),
            ("c3", "03", 2020, "closed", 1000, None, 0, ""),
            ("c4", "04", 2020, "closed", 20, 0, 20, ""),
            ("c5", "09", 2020, "closed", 80, 0, 0, ""),
        ],
        columns=["id", "policy", "year", "status", "paid", "reserve", "back", "text"],
    )
    sites = pd.DataFrame(
        {
            "policy": ["01", "01", "02", "03", "04", "05"],
            "sum_insured": [1, 9, 5, 5, 5, 5],
            "trade": ["010", "020", "010", "010", "010", "010"],
        }
    )
    return {
        "policies": policies,
        "claims": claims,
        "sites": sites,
        "index": pd.DataFrame({"year": [2020, 2021], "index": [100, 110]}),
        "keywords": pd.DataFrame({"flag": ["electrical"], "word": ["wiring"]}),
    }


SMALL = {
    "factors": ("use", "trade"),
    "exposure_column": "years",
    "limit_column": "limit",
    "claim_id_column": "id",
    "status_column": "status",
    "reserve_column": "reserve",
    "recoveries_column": "back",
    "text_column": "text",
    "tail_threshold": 600,
}


def test_preparation_by_hand(tmp_path):
    log = Log()
    portfolio = prepare(written(tmp_path, small_tables(), **SMALL, development=(1.5,)), log)
    claims, policies = portfolio.claims, portfolio.policies.set_index([POLICY, YEAR])
    assert claims[COST].tolist() == pytest.approx([120 * 1.1, 400 * 1.5, 1000 * 1.1])
    assert claims[LARGE].tolist() == [0, 0, 1]  # a claim at the threshold is not large
    assert claims[CENSORED].tolist() == [False, False, True]
    second = policies.loc["01", 2021]
    assert (second.use, second.trade, second.site_count) == ("a", "020", "2")
    assert (second.prior_frequency, second.prior_electrical) == (2, 2)
    assert policies.loc["02", 2021].prior_electrical == 0  # its own year's text is not seen
    assert np.isnan(policies.loc["01", 2020].prior_frequency)
    warnings = " ".join(log.warnings)
    for fact in ("exposure is blank, 0", "exact repeats", "09 / 2020", "4.91% of the cost"):
        assert fact in warnings


def test_amounts_are_revalued_unless_they_have_no_year(tmp_path):
    sizes = {"factors": ("LIMIT", "sum_insured"), "sum_insured_column": "sum_insured"}
    policies = prepare(written(tmp_path, small_tables(), **SMALL | sizes), Log()).policies
    first = policies.iloc[0]
    assert [float(first[name]) for name in ("LIMIT", LIMIT, "sum_insured")] == pytest.approx(
        [1100, 1100, 9]
    )


def test_leaving_open_claims_out_is_warned_of(tmp_path):
    log = Log()
    portfolio = prepare(written(tmp_path, small_tables(), **SMALL, open_claims="leave_out"), log)
    assert len(portfolio.claims) == 2
    assert "understates the frequency" in " ".join(log.warnings)


@pytest.mark.parametrize(
    ("table", "change", "message"),
    [
        ("policies", lambda rows: rows.drop(columns="years"), "years"),
        ("policies", lambda rows: rows.assign(year=2020), "01 / 2020 twice"),
        ("policies", lambda rows: rows.assign(year=rows.year - 2000), "years such as 2024"),
        ("claims", lambda rows: rows.assign(id="c1"), "c1 on several rows"),
        ("claims", lambda rows: rows.assign(back=-rows.back), "make them positive"),
        ("claims", lambda rows: rows.assign(policy="x"), "No claim matches"),
        ("index", lambda rows: rows.assign(year=rows.year + 1), "no value for 2020"),
        ("claims", lambda rows: rows, "too few to fit a tail"),
    ],
)
def test_bad_tables_are_refused_with_their_mend(tmp_path, table, change, message):
    tables = small_tables()
    with pytest.raises(PricingError, match=message):
        job.run(written(tmp_path, tables | {table: change(tables[table])}, **SMALL))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"layers": ("1000 xs 500",)}, "attaches under the tail threshold"),
        ({"layers": ("1000 xs 1000, AAD 500",)}, "annual terms"),
        ({"expenses": 0.6, "commission": 0.4}, "100% or more"),
        ({"log_columns": ("size",)}, "not in factors"),
        ({"scale_cost": True}, "need sum_insured_column"),
    ],
)
def test_bad_settings_are_refused_with_their_mend(tmp_path, settings, message):
    with pytest.raises(PricingError, match=message):
        job.run(written(tmp_path, small_tables(), **SMALL, **settings))


def test_a_year_without_its_claims_is_warned_of(tmp_path):
    tables, log = invented.invent(3_000).tables, Log()
    tables["claims"] = tables["claims"].query("loss_date < '2024-01-01'")
    prepare(written(tmp_path, tables, **invented.SETTINGS), log)
    assert "very few claims in 2024" in " ".join(log.warnings)


def test_the_other_options_still_balance_and_find_the_true_premiums(tmp_path):
    book = invented.invent(18_000, seed=1)
    options = {"cost_family": "lognormal", "scale_cost": True, "missing_numbers": "ratio"}
    options |= {"selection": "backward", "criterion": "bic", "prior_years": 0, **QUICK}
    result = job.run(written(tmp_path, book.tables, **invented.SETTINGS, **options))
    policies, claims = result.portfolio.policies, result.portfolio.claims
    assert not set(policies[POLICY][policies[TEST]]) & set(policies[POLICY][~policies[TEST]])
    small = claims[claims[LARGE] == 0]
    assert result.tariff.attritional.predict(small).sum() == pytest.approx(small[COST].sum())
    assert result.attritional.gap > 0.1  # the lognormal overstates these costs until it is rebased
    assert result.tariff.propensity.predict(claims).sum() == pytest.approx(claims[LARGE].sum())
    rates = result.tariff.frequency.predict(policies)
    assert rates @ policies[EXPOSURE] == pytest.approx(policies[COUNT].sum())
    assert np.corrcoef(rates, book.truth.frequency)[0, 1] > 0.85
    assert "carry the old tariff" in " ".join(result.log.warnings)
    at_threshold = result.sensitivity.set_index("tail_threshold").pure_premium[150_000]
    assert at_threshold == pytest.approx(result.means["pure_premium"])

"""An invented fire portfolio whose true tariff is known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from xlpricing.arrays import DEFAULT_SEED

TAIL_THRESHOLD, LIMIT = 150_000, 20_000_000
YEARS = np.arange(2016, 2025)
_INFLATION = 1.03
_TEXTS = np.array(["Court-circuit, armoire électrique", "Pallets alight in the warehouse", "Smoke"])

SETTINGS = {
    "factors": (
        *("activity", "sum_insured", "occupancy", "storage"),
        *("region", "channel", "company_age", "surveyed", "station_distance"),
    ),
    "log_columns": ("sum_insured",),
    "activity_column": "activity",
    "exposure_column": "exposure",
    "premium_column": "premium",
    "sum_insured_column": "sum_insured",
    "limit_column": "limit",
    "reserve_column": "reserve",
    "loss_date_column": "loss_date",
    "claim_id_column": "claim",
    "status_column": "status",
    "text_column": "description",
    "tail_threshold": TAIL_THRESHOLD,
    "layers": ("4M xs 1M", "5M xs 5M", "10M xs 10M"),
    "expenses": 0.12,
    "commission": 0.15,
    "reinsurance": 0.05,
}


@dataclass(frozen=True, eq=False)
class Invented:
    """The job's `tables` by setting, and each policy-year's `truth` in the last year's money."""

    tables: dict[str, pd.DataFrame]
    truth: pd.DataFrame


def invent(policy_years: int, seed: int = DEFAULT_SEED) -> Invented:
    """Policies that stay nine years. Activities 6xx to 8xx are heavy; five factors are noise."""
    random, count = np.random.default_rng(seed), -(-policy_years // len(YEARS))
    family, z = random.integers(10, size=count), random.normal(size=count)
    owner, storage = random.random(count) < 0.5, random.random(count) < 0.2
    heavy, sum_insured = (family >= 6) & (family <= 8), 4e6 * np.exp(z)
    leaf = heavy * (1 + (sum_insured > 8e6))
    risks = pd.DataFrame(
        {
            "policy": [f"F{number:06}" for number in range(1, count + 1)],
            "occupancy": np.where(owner, "owner", "tenant"),
            "storage": np.where(storage, "yes", "no"),
            "region": random.choice(["north", "east", "south", "west", "centre"], count),
            "channel": random.choice(["agent", "broker", "direct"], count),
            "company_age": random.integers(1, 60, count),
        }
    )
    truth = pd.DataFrame(
        {
            "frequency": np.exp(-2.2 + 0.4 * z + 0.3 * owner + 0.3 * heavy),
            "propensity": special.expit(-4 + 0.3 * z + 0.8 * storage + 0.5 * heavy),
            "attritional_cost": 8_000 * np.exp(0.15 * z + 0.2 * heavy),
            "xi": np.array([0.1, 0.2, 0.8])[leaf],
            "sigma": np.array([4e5, 2e6, 7e5])[leaf],
            "sum_insured": sum_insured,
            "heavy": heavy,
        }
    )
    sites = _sites(random, risks["policy"], family, sum_insured)
    of_row, year = np.divmod(np.arange(policy_years), len(YEARS))
    money, truth = _INFLATION ** (year + 1.0 - len(YEARS)), truth.iloc[of_row]
    exposure = np.where(random.random(policy_years) < 0.8, 1, random.uniform(0.1, 1, policy_years))
    charged = 9_500 * np.exp(0.7 * z + random.normal(0, 0.2, count))  # blind to the activity
    sizes = (sum_insured[of_row] * money).round()
    policies = risks.iloc[of_row].assign(
        year=YEARS[year],
        exposure=exposure.round(3),
        premium=(charged[of_row] * exposure * money).round(),
        sum_insured=np.where(random.random(policy_years) < 0.05, np.nan, sizes),
        limit=(LIMIT * money).round(),
    )
    policies, truth = policies.reset_index(drop=True), truth.reset_index(drop=True)
    words = [("electrical", "électrique"), ("electrical", "wiring"), ("storage", "warehouse")]
    tables = {
        "policies": policies,
        "claims": _claims(random, policies, truth, money),
        "sites": sites,
        "index": pd.DataFrame({"year": YEARS, "index": 100 * _INFLATION ** (YEARS - YEARS[0])}),
        "keywords": pd.DataFrame(words, columns=["flag", "word"]),
    }
    return Invented(tables, truth)


def _sites(
    random: np.random.Generator, policy: pd.Series, family: np.ndarray, sum_insured: np.ndarray
) -> pd.DataFrame:
    """A main site for each policy, and for every fourth a smaller one of any activity."""
    count = len(policy)
    of_site = np.concatenate([np.arange(count), np.arange(0, count, 4)])
    main = np.arange(len(of_site)) < count
    families = np.where(main, family[of_site], random.integers(10, size=len(of_site)))
    share = np.where(of_site % 4, 1.0, np.where(main, 0.7, 0.3))
    sites = pd.DataFrame(
        {
            "policy": policy.to_numpy()[of_site],
            "activity": [f"{each}{random.integers(1, 4)}0" for each in families],
            "sum_insured": (share * sum_insured[of_site]).round(),
            "surveyed": random.choice(["yes", "no"], len(of_site)),
            "station_distance": random.gamma(3, 2, len(of_site)).round(1),
        }
    )
    return sites.sort_values("policy", kind="stable")


def _claims(
    random: np.random.Generator, policies: pd.DataFrame, truth: pd.DataFrame, money: np.ndarray
) -> pd.DataFrame:
    counts = random.poisson(truth["frequency"] * policies["exposure"])
    of_claim = np.repeat(np.arange(len(policies)), counts)
    own, rows, count = truth.iloc[of_claim], policies.iloc[of_claim], len(of_claim)
    small = random.beta(0.8, 0.8 * (TAIL_THRESHOLD / own["attritional_cost"] - 1)) * TAIL_THRESHOLD
    excess = own["sigma"] / own["xi"] * (random.random(count) ** -own["xi"] - 1)
    cost = np.where(random.random(count) < own["propensity"], TAIL_THRESHOLD + excess, small)
    cost = np.minimum(np.maximum(cost * money[of_claim], 0.01).round(2), rows["limit"].to_numpy())
    is_open = random.random(count) < 0.4 * 0.4 ** (YEARS[-1] - rows["year"].to_numpy())
    paid = np.where(is_open, (0.3 * cost).round(2), cost)
    new_year = (rows["year"].to_numpy() - 1970).astype("datetime64[Y]").astype("datetime64[D]")
    return pd.DataFrame(
        {
            "claim": [f"C{number:06}" for number in range(1, count + 1)],
            "policy": rows["policy"].to_numpy(),
            "loss_date": new_year + random.integers(365, size=count),
            "status": np.where(is_open, "open", "closed"),
            "paid": paid,
            "reserve": (cost - paid).round(2),
            "description": random.choice(_TEXTS, count),
        }
    )

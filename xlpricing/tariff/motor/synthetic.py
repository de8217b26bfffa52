"""An invented motor portfolio whose true frequency is known, for the demo and for tests.

ln frequency = ln 0.08 + 0.5 young (stayers only) + 0.2 if 70 or older - 0.2 low mileage
- 0.03 a year + a step in the vehicle group + the commune's effect + for movers, ln 1.35 and
the effect of the commune they left.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from xlpricing.arrays import DEFAULT_SEED
from xlpricing.zoning.geography import Geography

FIRST_YEAR, YEARS = 2018, 5
VEHICLE_STEPS = (-0.25, 0.0, 0.3)  # groups under 28, 28 to 33, and above


@dataclass(frozen=True)
class Portfolio:
    """`truth` has each commune's effect and its effect as an origin."""

    segments: pd.DataFrame
    communes: pd.DataFrame
    sites: pd.DataFrame
    truth: pd.DataFrame


def _codes(count: int) -> pd.Index:
    """Five characters, with leading zeros and Corsican letters as in French commune codes."""
    each = -(-count // 95)
    departments = [f"{number:02}" for number in range(1, 96)]
    departments[19] = "2A"
    return pd.Index([f"{departments[i // each]}{i % each + 1:03}" for i in range(count)])


def invent(
    policies: int = 100_000,
    communes: int = 1500,
    *,
    geography: float = 1.0,
    mobility: float = 1.0,
    frailty: float = 0.0,
    frequency: float = 0.08,
    seed: int = DEFAULT_SEED,
) -> Portfolio:
    """Five yearly segments a policy.

    `geography` and `mobility` scale those effects (0 removes them), and `frailty` is the variance
    of a gamma factor on each policy.
    """
    rng = np.random.default_rng(seed)
    x, y = rng.uniform(0, 600, (2, communes))
    bases = rng.uniform(0, 600, (2, 6))
    distance = Geography(x, y)._distance_to(Geography(bases[0], bases[1]))
    names = ["accident_rate", "turnover", "altitude", "income", "median_age"]
    features = dict(zip(names, rng.normal(size=(5, communes)), strict=True))
    weight = (np.exp(-distance / 30) + 0.02) * rng.lognormal(size=communes)
    weight *= rng.random(communes) > 0.25
    effect = geography * (0.25 * features["accident_rate"] + 0.2 * np.sin(x / 100))
    origin_effect = mobility * 0.3 * features["turnover"]

    def somewhere() -> np.ndarray:
        return rng.choice(communes, policies, p=weight / weight.sum())

    start_age, low = rng.integers(18, 76, policies), rng.random(policies) < 0.25
    group = rng.integers(20, 41, policies)
    own = np.take(VEHICLE_STEPS, np.searchsorted([28, 34], group, "right")) - 0.2 * low
    if frailty:
        own += np.log(rng.gamma(1 / frailty, frailty, policies))
    occupations = ["employee", "military", "retired", "self_employed", "student"]
    lasting = {
        "low_mileage": pd.Categorical.from_codes(low.astype(int), ["no", "yes"]),
        "occupation": pd.Categorical.from_codes(rng.integers(5, size=policies), occupations),
        "vehicle_group": group,
        "fuel": pd.Categorical.from_codes(rng.integers(2, size=policies), ["diesel", "petrol"]),
    }
    codes, numbers = _codes(communes), pd.Index([f"P{i:07}" for i in range(1, policies + 1)])
    commune, years = somewhere(), []
    for t in range(YEARS):
        age, origin = start_age + t, commune
        young = age < 26
        if t:
            leaving = expit(-2.8 + young - 0.5 * low + 0.6 * (distance[origin] < 30))
            commune = np.where(rng.random(policies) < leaving, somewhere(), origin)
        moved = commune != origin
        first_day = np.datetime64(f"{FIRST_YEAR + t}-01-01")
        length = (np.datetime64(f"{FIRST_YEAR + t + 1}-01-01") - first_day).astype(int)
        days = np.rint(rng.uniform(0.3, 1, policies) * length).astype(int)
        start = first_day + rng.integers(0, length - days + 1)
        risk = own + 0.5 * young * (1 - mobility * moved) + 0.2 * (age >= 70) - 0.03 * t
        risk += effect[commune] + moved * (mobility * np.log(1.35) + origin_effect[origin])
        segment = {
            "policy": pd.Categorical.from_codes(np.arange(policies), numbers),
            "start": start,
            "end": start + days,
            "commune": pd.Categorical.from_codes(commune, codes),
            "claim_count": rng.poisson(frequency * np.exp(risk) * days / length),
            "driver_age": age,
        }
        years.append(pd.DataFrame(segment | lasting))
    place = {"commune": codes, "x": x.round(2), "y": y.round(2)}
    return Portfolio(
        pd.concat(years, ignore_index=True),
        pd.DataFrame(place | {name: each.round(3) for name, each in features.items()}),
        pd.DataFrame({"type": ["army", "air"] * 3, "x": bases[0].round(2), "y": bases[1].round(2)}),
        pd.DataFrame({"effect": effect, "origin_effect": origin_effect}, index=codes),
    )


def dated_claims(segments: pd.DataFrame, seed: int = DEFAULT_SEED) -> pd.DataFrame:
    """One row a claim, on a day drawn evenly from its segment."""
    rows = segments.loc[segments.index.repeat(segments["claim_count"])]
    days = np.random.default_rng(seed).integers(0, (rows["end"] - rows["start"]).dt.days)
    dates = rows["start"] + days.astype("timedelta64[D]")
    return pd.DataFrame({"policy": rows["policy"], "date": dates}).reset_index(drop=True)

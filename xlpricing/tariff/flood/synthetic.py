"""An invented home portfolio whose true flood risk is known, for the demo and for tests.

P(flood) = 1 - exp(-exposure * exp(-6.8 + house - 0.4 large + the postcode's effect)), and
ln cost is normal with mean 7.9 + 0.4 large and standard deviation 1.2.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xlpricing.arrays import DEFAULT_SEED

FIRST_YEAR, YEARS = 2013, 10
TAIL_THRESHOLD, TAIL_XI, TAIL_SIGMA = 70_000, 0.3, 35_000
FEATURES = {  # with their medians
    "altitude": 200,
    "decrees": 12,
    "plans": 3,
    "income": 21_000,
    "density": 150,
    "vacant_homes": 90,
    "river_km": 15,
    "forest_hectares": 800,
}
_NIL_SHARE = 0.17
_REGIONS = 4  # along each side of the country


@dataclass(frozen=True)
class Portfolio:
    """`truth` is each postcode's effect on the log frequency."""

    risks: pd.DataFrame
    claims: pd.DataFrame
    postcodes: pd.DataFrame
    truth: pd.Series


def invent(
    rows: int = 2_000_000,
    postcodes: int = 1000,
    *,
    geography: float = 1.0,
    intercept: float = -6.8,
    rough: bool = False,
    seed: int = DEFAULT_SEED,
) -> Portfolio:
    """Ten yearly rows a dwelling. `geography` scales the postcodes' effects (0 removes them).

    `rough` adds what real data has: nil claims, a generalised Pareto tail, and floods that strike
    a whole region in one year.
    """
    rng = np.random.default_rng(seed)
    features = rng.normal(size=(len(FEATURES), postcodes))
    effect = geography * (-0.7 * features[0] + 0.5 * features[1] + rng.normal(0, 0.2, postcodes))
    effect -= np.log(np.exp(effect).mean())
    weight = rng.lognormal(0, 0.8, postcodes) * (rng.random(postcodes) > 0.05)
    place = rng.uniform(0, 600, (2, postcodes))
    region = (place * _REGIONS // 600).astype(int).T @ [_REGIONS, 1]
    homes = rows // YEARS
    postcode = rng.choice(postcodes, homes, p=weight / weight.sum())
    house, large = rng.random(homes) < 0.6, rng.random(homes) < 0.3
    rate = np.exp(intercept + house - 0.4 * large + effect[postcode])
    codes = pd.Index([f"{1000 + 15 * i:05}" for i in range(postcodes)])
    occupants = rng.choice(4, homes, p=[0.55, 0.35, 0.08, 0.02])
    lasting = {
        "postcode": pd.Categorical.from_codes(postcode, codes),
        "dwelling": pd.Categorical.from_codes(house.astype(int), ["flat", "house"]),
        "size": pd.Categorical.from_codes(large.astype(int), ["small", "large"]),
        "occupant": pd.Categorical.from_codes(occupants, ["owner", "tenant", "landlord", "lodger"]),
    }
    ids = np.arange(1, homes + 1, dtype=np.int32)
    years, claims = [], []
    for year in range(FIRST_YEAR, FIRST_YEAR + YEARS):
        exposure = np.where(rng.random(homes) < 0.55, 1, rng.uniform(0.05, 1, homes).round(3))
        shock = rng.gamma(4, 1 / 4, _REGIONS**2)[region[postcode]] if rough else 1.0
        reported = rate * shock / (1 - _NIL_SHARE * rough)
        hit = np.flatnonzero(rng.random(homes) < -np.expm1(-exposure * reported))
        amount = rng.lognormal(7.9 + 0.4 * large[hit], 1.2)
        if rough:
            excess = TAIL_SIGMA * rng.pareto(1 / TAIL_XI, len(hit)) / TAIL_XI
            amount = np.where(amount > TAIL_THRESHOLD, TAIL_THRESHOLD + excess, amount)
            amount *= rng.random(len(hit)) > _NIL_SHARE
        keys = {"risk": ids, "year": np.int16(year), "exposure": exposure}
        years.append(pd.DataFrame(keys | lasting))
        claim = {
            "risk": ids[hit],
            "year": year,
            "amount": amount.round(2),
            "regime": np.where(rng.random(len(hit)) < 0.7, "cat_nat", "contract"),
            "event": [f"{year}-{each + 1:02}" for each in region[postcode[hit]]],
        }
        claims.append(pd.DataFrame(claim))
    dwellings = np.rint((weight + 0.1) / weight.sum() * homes / rng.beta(4, 50, postcodes)) + 1
    table = {"postcode": codes, "x": place[0].round(2), "y": place[1].round(2)}
    # Rising functions of the normal features, in units that look like their names.
    natural = np.exp(0.6 * features) * np.array(list(FEATURES.values()))[:, None]
    table |= {"dwellings": dwellings, **dict(zip(FEATURES, natural.round(), strict=True))}
    return Portfolio(
        pd.concat(years, ignore_index=True),
        pd.concat(claims, ignore_index=True),
        pd.DataFrame(table),
        pd.Series(effect, index=codes),
    )

"""An invented construction portfolio whose true frequencies, costs and inflation are known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xlpricing.arrays import DEFAULT_SEED, Floats

FIRST_YEAR, LAST_YEAR = 2007, 2021
_DELAYS = np.arange(17)
_SHAPE = 0.5  # of the negative binomial
_NIL = 0.25
_SHARES = (0.934, 0.0557, 0.0101, 0.0002)
_FEE, _FEE_SHARE = 700.0, 0.2
_MONTHS = 583  # January 1974 to July 2022


@dataclass(frozen=True, eq=False)
class Portfolio:
    claims: pd.DataFrame
    policies: pd.DataFrame
    index: pd.DataFrame


def portfolio(
    policies: int = 10_000, realistic: bool = False, seed: int = DEFAULT_SEED
) -> Portfolio:
    """Policies in force from 2007 to 2021, with the claims known at the end of 2021.

    Decennial claims number 0.3 a policy-year over all delays, and annual ones 0.1; structural
    works (30% of policies) have 2.2 and 1.5 times as many. No other factor has an effect, and
    `trade` repeats `works_type`. Some dates are spoilt in ways that cleaning undoes. With
    `realistic`, five more factors move the frequency, policies renew all year round, some join
    late, some figures are blank, and a fifth of the claims is reported a year later.
    """
    random = np.random.default_rng(seed)
    index = _index(random)
    terms, exposure = _policies(random, policies, realistic)
    relativities = _relativities(terms) if realistic else 1.0
    structural = np.arange(policies) < round(0.3 * policies)
    pattern = (_DELAYS + 1.0) ** 2 * np.exp(-0.4 * (_DELAYS + 1))
    means = {
        "decennial": np.where(structural, 0.66, 0.3)[:, None, None] * pattern / pattern.sum(),
        "annual": np.where(structural, 0.15, 0.1)[:, None, None],
    }
    claims = pd.concat(
        [_claims(random, cover, exposure, relativities * mean) for cover, mean in means.items()],
        ignore_index=True,
    )
    if realistic:
        claims.loc[random.random(len(claims)) < 0.2, "report_date"] += pd.DateOffset(years=1)
    claims = claims[claims["report_date"].dt.year <= LAST_YEAR].reset_index(drop=True)
    claims = _spoilt(random, _with_costs(random, claims, index))
    claims.insert(0, "claim", [f"C{number:06}" for number in range(1, len(claims) + 1)])
    return Portfolio(claims, terms, index)


def _index(random: np.random.Generator) -> pd.DataFrame:
    changes = random.normal(0, 0.002, _MONTHS)
    for month in range(1, _MONTHS):
        changes[month] += 0.6 * changes[month - 1]
    months = pd.date_range("1974-01-01", periods=_MONTHS, freq="MS")
    return pd.DataFrame({"month": months, "index": 100 * np.exp(np.cumsum(0.0025 + changes))})


def _numbers(owners: np.ndarray) -> pd.Categorical:
    return pd.Categorical.from_codes(owners, [f"P{n:06}" for n in range(1, owners.max() + 2)])


def _policies(
    random: np.random.Generator, count: int, realistic: bool
) -> tuple[pd.DataFrame, Floats]:
    """The terms, and each policy's exposure in each year."""
    years = np.arange(FIRST_YEAR, LAST_YEAR + 1)
    day = random.integers(0, 365, count) * realistic
    joins = np.where(realistic & (random.random(count) < 0.3), random.integers(0, 14, count), 0)
    age = np.arange(len(years)) - joins[:, None]
    exposure = np.where(age == 0, 1 - day[:, None] / 365, 1.0) * (age >= 0)
    structural = np.arange(count) < round(0.3 * count)
    size = random.lognormal(12.3, 1.1, count)
    inception = FIRST_YEAR + joins - np.where(joins == 0, random.integers(0, 15, count), 0)
    firms = pd.DataFrame(
        {
            "inception_date": (inception - 1970).astype("datetime64[Y]").astype("datetime64[s]"),
            "premium_type": np.where(random.random(count) < 0.4, "flat", "adjustable"),
            "headcount": np.ceil(size / 110_000 * random.lognormal(0, 0.5, count)),
            "subcontracted": random.choice([0, 0.05, 0.15, 0.3, 0.5, 1], count),
            "founding_year": inception - random.integers(-1, 30, count),
            "region": random.choice(["centre", "east", "north", "south", "west"], count),
            "segment": random.choice(["craftsman", "firm", "group"], count, p=[0.6, 0.3, 0.1]),
            "works_type": np.where(structural, "structural", "finishing"),
            "trade": np.where(structural, "shell", "fit_out"),
            "hazard_grade": random.integers(1, 6, count),
            "activities": 1 + random.poisson(1.0, count),
        }
    )
    owner, place = np.nonzero(age >= 0)

    def anniversary(year: np.ndarray) -> np.ndarray:
        opens = (year - 1970).astype("datetime64[Y]").astype("datetime64[D]")
        return (opens + day[owner]).astype("datetime64[s]")

    turnover = (size[owner] * 1.03**place * random.lognormal(0, 0.1, len(owner))).round(-2)
    terms = pd.DataFrame(
        {
            "policy": _numbers(owner),
            "start_date": anniversary(years[place]),
            "end_date": anniversary(years[place] + 1),
            "premium": (np.where(structural, 9_500, 4_600)[owner] * 1.03 ** (place - 14)).round(),
            "turnover": turnover,
        }
    ).join(firms.take(owner).reset_index(drop=True))
    for name in ("turnover", "headcount", "region") if realistic else ():
        terms[name] = terms[name].mask(random.random(len(terms)) < 0.05)
    return terms, exposure


def _relativities(terms: pd.DataFrame) -> Floats:
    firms = terms.drop_duplicates("policy")
    effects = (
        0.12 * (firms["hazard_grade"] - 3)
        + 0.25 * np.log(firms["turnover"].fillna(2e5) / 2e5)
        + 0.25 * (firms["region"] == "south")
        - 0.2 * (firms["premium_type"] == "flat")
        + 0.3 * (firms["subcontracted"] - 0.3)
    )
    return np.exp(effects.to_numpy())[:, None, None]


def _claims(
    random: np.random.Generator, cover: str, exposure: Floats, frequency: Floats
) -> pd.DataFrame:
    means = exposure[:, :, None] * frequency
    counts = random.poisson(means * random.gamma(_SHAPE, 1 / _SHAPE, means.shape))
    owner, place, delay = (np.repeat(each, counts[counts > 0]) for each in np.nonzero(counts))
    first_day = np.rint(365 * (1 - exposure[owner, place])).astype(int)
    days = np.sort(random.integers(first_day, 365, (2, len(owner))), axis=0).T
    days[delay > 0] = random.integers([first_day[delay > 0], 0 * delay[delay > 0]], 365).T

    def date(year: np.ndarray, day: np.ndarray) -> np.ndarray:
        opens = (FIRST_YEAR + year - 1970).astype("datetime64[Y]").astype("datetime64[D]")
        return (opens + day).astype("datetime64[s]")

    occurred = date(place + delay, days[:, 1])
    return pd.DataFrame(
        {
            "policy": np.asarray(_numbers(owner)),
            "cover": cover,
            "opening_date": pd.Series(date(place, days[:, 0])).where(
                np.full(len(owner), cover == "decennial")
            ),
            "occurrence_date": occurred,
            "report_date": occurred,
        }
    )


def _with_costs(
    random: np.random.Generator, claims: pd.DataFrame, index: pd.DataFrame
) -> pd.DataFrame:
    count = len(claims)
    band, u = random.choice(4, count, p=_SHARES), random.random(count)

    def pareto(low: float, high: float, alpha: float) -> Floats:
        return low * (1 - u * (1 - (low / high) ** alpha)) ** (-1 / alpha)

    sizes = [
        30_000 * random.beta(1, 5, count),
        pareto(30_000, 150_000, 1.2),
        pareto(150_000, 2e6, 1.5),
        pareto(2e6, np.inf, 2.5),
    ]
    levels = index["index"].to_numpy()
    month = (claims["occurrence_date"].dt.year - 1974) * 12 + claims["occurrence_date"].dt.month - 1
    cost = (np.choose(band, sizes) * levels[month] / levels[(LAST_YEAR - 1973) * 12 - 1]).round(2)
    fee = (band == 0) & (random.random(count) < _FEE_SHARE)
    nil = random.random(count) < _NIL
    cost = np.where(nil, 0.0, np.where(fee, _FEE, cost))
    age = LAST_YEAR - claims["occurrence_date"].dt.year
    pending = ~nil & ~fee & (random.random(count) < 0.7 ** (age + 1))
    fees = np.where(fee, cost, (0.1 * cost).round(2))
    reserve = (0.6 * cost * pending).round(2)
    recoveries = (0.2 * cost * (~fee & (random.random(count) < 0.05))).round(2)
    return claims.assign(
        status=np.where(nil, "dismissed", np.where(pending, "open", "closed")),
        indemnity=(cost - fees - reserve + recoveries).round(2),
        fees=fees,
        reserve=reserve,
        recoveries=recoveries,
        electronic=np.where(random.random(count) < 0.4, "yes", "no"),
    )


def _spoilt(random: np.random.Generator, claims: pd.DataFrame) -> pd.DataFrame:
    """With placeholder dates, and with undated and cancelled claims that are not real."""
    draw = random.random(len(claims))
    same_year = claims["opening_date"].dt.year == claims["occurrence_date"].dt.year
    prompt = claims["report_date"] == claims["occurrence_date"]
    claims.loc[(draw > 0.99) & same_year, "opening_date"] = pd.Timestamp("1900-01-01")
    claims.loc[(draw < 0.002) & prompt, "occurrence_date"] = pd.Timestamp("1950-01-01")
    undated, cancelled = claims.iloc[:3].copy(), claims.iloc[3:23].assign(status="cancelled")
    undated[["occurrence_date", "report_date"]] = claims[["occurrence_date", "report_date"]][:0]
    return pd.concat([claims, undated, cancelled], ignore_index=True)

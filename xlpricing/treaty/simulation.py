"""Simulated years of a programme, and their statistics with standard errors."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, shown
from xlpricing.severity import Severity
from xlpricing.treaty.checks import check_probability
from xlpricing.treaty.counts import Counts

if TYPE_CHECKING:
    from xlpricing.treaty.programme import Programme

YEARS, FEWEST_YEARS, MOST_YEARS = 100_000, 1000, 2_000_000
_USUAL_CLAIMS, _MOST_WORK = 3e6, 3e8  # the latter in claims x covers
_BLOCK = 250_000
_FEWEST_BEYOND = 5


@dataclass(frozen=True)
class Outcome:
    """Statistics of a yearly amount. `se`, `var_se` and `tvar_se` are errors of simulation."""

    mean: float
    se: float
    sd: float
    var: float
    var_se: float
    tvar: float
    tvar_se: float


@dataclass(frozen=True, eq=False)
class Simulation:
    """Yearly amounts: `gross`, and in `recoveries` one row a cover.

    Under a heavy tail a plain average converges too slowly to have a standard error. So the part
    of the claims above a high amount, `_far`, is replaced in every mean by its exact mean.
    """

    gross: Floats
    recoveries: Floats
    _premium_multiples: Floats  # mean premium of the year over the up-front one, by cover
    _far: Floats
    _far_mean: float
    _far_shares: Floats  # of the top of a huge claim, the share that each cover takes
    _finite_variance: bool

    @property
    def ceded(self) -> Floats:
        return self.recoveries.sum(axis=0)

    @property
    def net(self) -> Floats:
        return np.maximum(self.gross - self.ceded, 0)

    def outcomes(self, level: float = 0.995) -> dict[str, Outcome]:
        """By name: "gross", "ceded", "net", then "cover_1" and so on."""
        self._check_level(level)
        ceded = float(self._far_shares.sum())
        items = {"gross": (self.gross, 1.0), "ceded": (self.ceded, ceded)}
        items["net"] = (self.net, 1 - ceded)
        for place, pair in enumerate(zip(self.recoveries, self._far_shares, strict=True), 1):
            items[f"cover_{place}"] = pair
        return {name: self._outcome(*item, level) for name, item in items.items()}

    def quantiles(self, p: Floats) -> Floats:
        """Of gross, ceded and net: a row for each probability."""
        for level in p:
            self._check_level(level)
        return np.quantile([self.gross, self.ceded, self.net], p, axis=1, method="inverted_cdf")

    def pure_premiums(self) -> Floats:
        """Each cover's up-front premium, given the reinstatement premiums that it earns."""
        pairs = zip(self.recoveries, self._far_shares, strict=True)
        return np.array([self._mean(*pair)[0] for pair in pairs]) / self._premium_multiples

    def _check_level(self, level: float) -> None:
        check_probability("level", level)
        if len(self.gross) * min(level, 1 - level) < _FEWEST_BEYOND - 1e-6:
            raise PricingError(
                f"{len(self.gross):,} simulated years are too few for the level {shown(level)}; "
                "simulate more years, or choose a less extreme level"
            )

    def _mean(self, amounts: Floats, far_share: float) -> tuple[float, float]:
        exact = 0.0
        if far_share > 1e-9:
            if self._far_mean == math.inf:
                return math.inf, math.inf
            amounts, exact = amounts - far_share * self._far, far_share * self._far_mean
        return float(amounts.mean() + exact), float(amounts.std(ddof=1) / math.sqrt(len(amounts)))

    def _outcome(self, amounts: Floats, far_share: float, level: float) -> Outcome:
        # The rank of a quantile is binomial, which gives its error without a density.
        rank_sd = math.sqrt(level * (1 - level) / len(amounts))
        levels = np.clip([level - rank_sd, level, level + rank_sd], 0, 1)
        under, var, over = np.quantile(amounts, levels, method="inverted_cdf").tolist()
        excess, excess_se = self._mean(np.maximum(amounts - var, 0), far_share)
        bounded = self._finite_variance or far_share <= 1e-9
        sd = float(amounts.std(ddof=1)) if bounded else math.inf
        tvar = var + excess / (1 - level)
        mean, se = self._mean(amounts, far_share)
        return Outcome(mean, se, sd, var, (over - under) / 2, tvar, excess_se / (1 - level))


def simulate(
    programme: "Programme", counts: Counts, model: Severity, years: int | None, seed: int
) -> Simulation:
    covers, per_year = programme.covers, max(counts.mean, 1.0)
    if years is None:
        years = int(min(max(_USUAL_CLAIMS / per_year // 1000 * 1000, FEWEST_YEARS), YEARS))
    most = int(min(MOST_YEARS, _MOST_WORK / per_year / len(covers), 2e7 / len(covers)))
    if most < FEWEST_YEARS or counts.contagion * counts.mean > 1e5:
        raise PricingError("A year may have too many claims to simulate; raise the threshold")
    if not FEWEST_YEARS <= years <= most:
        raise PricingError(f"years is {years:,}; simulate from {FEWEST_YEARS:,} to {most:,} here")
    terms = [(c.layer.attachment, c.layer.limit, c.layer.aad, c.layer.annual_cover) for c in covers]
    far = max(
        float(model.inverse_survival(1e-3 / per_year)),
        *(sum(amount for amount in each if amount < math.inf) for each in terms),
    )
    rng = np.random.default_rng(seed)
    numbers = counts.sample(years, rng)
    gross, beyond, losses = np.empty(years), np.empty(years), np.empty((len(covers), years))
    step = max(1, int(_BLOCK / per_year))
    for first in range(0, years, step):
        block = slice(first, first + step)
        size = len(numbers[block])
        year = np.repeat(np.arange(size), numbers[block])
        claims = model.sample(len(year), rng) if len(year) else np.empty(0)
        gross[block] = np.bincount(year, claims, size)
        beyond[block] = np.bincount(year, np.maximum(claims - far, 0), size)
        losses[:, block] = programme._layer_losses(claims, year, size)
    multiples = [
        1 + cover.layer.reinstatement_share(annual).mean()
        for cover, annual in zip(covers, losses, strict=True)
    ]
    huge = 1e12 * far
    shares = programme.recoveries(programme._layer_losses([huge], [0], 1))[:, 0] / huge
    return Simulation(
        gross,
        programme.recoveries(losses),
        np.array(multiples),
        beyond,
        counts.mean * _or_infinite(model.layer_cost, far) if counts.mean else 0.0,
        shares,
        not counts.mean or _or_infinite(model.layer_second_moment, far) < math.inf,
    )


def _or_infinite(moment: Callable[[float, float], Any], attachment: float) -> float:
    try:
        return float(moment(math.inf, attachment))
    except PricingError:
        return math.inf

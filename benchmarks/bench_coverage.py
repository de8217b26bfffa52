"""How often the 95% interval of a layer's cost holds the true cost, on 30 and on 100 claims.

Claims are drawn with replacement from each pool, whose three layers are those of the back-test.
The GPD is fitted to the top third; a sample without a likelihood maximum gives no interval, and
is counted apart.
"""

from collections.abc import Iterator

import numpy as np

from benchmarks import claim_pools
from benchmarks.claim_pools import Pool
from benchmarks.measure import Result
from xlpricing import severity, tail
from xlpricing.arrays import Floats
from xlpricing.errors import PricingError

DRAWS, RESAMPLES, AIM = 80, 400, 0.9
METHODS = ("Automatic model", "GPD, profile likelihood", "GPD, delta method", "Splice, bootstrap")


def _covered(pool: Pool, claims: Floats, seed: int) -> Floats:
    """One row a method and one column a layer: 1, 0, or NaN where there is no interval."""
    q, start = pool.points, pool.threshold
    join = float(np.sort(claims)[-(len(claims) // 3) - 1])

    def resampled(model: severity.Severity) -> list[severity.Spread]:
        return severity.bootstrap(claims, model, RESAMPLES, seed).layer_cost(q, q)

    def likelihood(method: str) -> list:
        fit = tail.TailIntervals(claims, join, start, method)
        return [fit.layer_cost(each, each) for each in q]

    covered = np.full((len(METHODS), len(claim_pools.LEVELS)), np.nan)
    for row, intervals in enumerate(
        (
            lambda: resampled(tail.fit_auto(claims, start)),
            lambda: likelihood("profile"),
            lambda: likelihood("delta"),
            lambda: resampled(severity.fit_splice(claims, "lognormal", start, join)),
        )
    ):
        try:
            pairs = zip(intervals(), pool.costs, strict=True)
        except PricingError:
            continue
        covered[row, : len(q)] = [each.lower <= cost <= each.upper for each, cost in pairs]
    return covered


def run() -> Iterator[Result]:
    real = list(claim_pools.real(claim_pools.SHAPING | claim_pools.HELD_OUT))
    groups = {"7 real files": (real, DRAWS), "12 laws": (list(claim_pools.simulated()), DRAWS // 2)}
    for size in (30, 100):
        for group, (pools, draws) in groups.items():
            covered = np.array(
                [
                    [_covered(pool, x, i) for i, x in enumerate(pool.samples(size, draws, True))]
                    for pool in pools
                ]
            )
            for row, method in enumerate(METHODS):
                own = covered[:, :, row]
                share, by_pool = np.nanmean(own), np.nanmean(own, axis=(1, 2))
                measured = (
                    f"{share:.0%} (least: {pools[by_pool.argmin()].name}, {by_pool.min():.0%}; "
                    f"no interval: {np.isnan(own[..., 0]).mean():.0%})"
                )
                yield Result(f"{method}, {size} claims, {group}", measured, "90%", share >= AIM)

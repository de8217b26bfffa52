"""How near the automatic model comes, from 50 claims, to the layer costs of a whole file.

The error is the mean absolute relative error over 200 draws and three layers. The rival is a
likelihood GPD on the top 17 claims. `python -m benchmarks.bench_backtest` prints every pool.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from benchmarks import claim_pools
from benchmarks.claim_pools import Pool
from benchmarks.measure import Result
from xlpricing import severity, tail
from xlpricing.arrays import Floats
from xlpricing.severity.gpd_likelihood import fit_excesses

CLAIMS, DRAWS, TOP = 50, 200, 17


@dataclass(frozen=True)
class Score:
    error: float
    rival: float
    pareto: float
    biases: Floats  # of the automatic model, by layer
    rival_bias: float

    @property
    def bias(self) -> float:
        return float(self.biases.mean())

    def __str__(self) -> str:
        return (
            f"{self.error / self.rival:.2f} of the rival's error, "
            f"{self.error / self.pareto:.2f} of Pareto's, bias {self.bias:+.0%}"
        )


def _rival(claims: Floats, q: Floats) -> Floats:
    join = np.sort(claims)[-TOP - 1]
    excesses = claims[claims > join] - join
    xi, sigma, _ = fit_excesses(excesses)
    under = np.clip(join - q, 0, q)
    above = severity.GPD(xi[0], sigma[0], join).layer_cost(q - under, np.maximum(q, join))
    below = np.clip(claims[:, None] - q, 0, under).mean(axis=0)
    return below + len(excesses) / len(claims) * above


def score(pool: Pool, size: int = CLAIMS, draws: int = DRAWS) -> Score:
    q = pool.points
    prices = [
        [
            tail.fit_auto(claims, pool.threshold).layer_cost(q, q),
            _rival(claims, q),
            severity.fit(claims, "pareto", pool.threshold).layer_cost(q, q),
        ]
        for claims in pool.samples(size, draws)
    ]
    errors = np.array(prices) / pool.costs - 1
    error, rival, pareto = np.abs(errors).mean(axis=(0, 2))
    return Score(error, rival, pareto, errors[:, 0].mean(axis=0), errors[:, 1].mean())


def run() -> Iterator[Result]:
    *fire, (_, secura) = (
        (pool.name, score(pool)) for pool in claim_pools.real(claim_pools.SHAPING)
    )
    to_rival = np.mean([each.error / each.rival for _, each in fire])
    to_pareto = np.mean([each.error / each.pareto for _, each in fire])
    yield Result("Fire files: error over the rival's", f"{to_rival:.3f}", "0.70", to_rival <= 0.7)
    yield Result("Fire files: error over Pareto's", f"{to_pareto:.2f}", "0.50", to_pareto <= 0.5)
    for name, each in fire:
        yield Result(name, str(each), "bias within 30%", abs(each.bias) <= 0.3)
    yield Result(
        "Secura motor", str(secura), "1.25 of the rival's", secura.error <= 1.25 * secura.rival
    )
    for pool in claim_pools.real(claim_pools.HELD_OUT):
        each = score(pool)
        yield Result(
            f"{pool.name} (held out)", str(each), "under the rival's", each.error < each.rival
        )
    ratios = [each.error / each.rival for each in map(score, claim_pools.simulated())]
    measured = (
        f"{np.mean(ratios):.2f} of the rival's error ({min(ratios):.2f} to {max(ratios):.2f})"
    )
    yield Result(
        f"{len(ratios)} simulated laws", measured, "under the rival's", np.mean(ratios) < 1
    )
    yield from _heavy_tails()


def _heavy_tails() -> Iterator[Result]:
    """A relative error rewards underpricing, so the bias is also shown where that is likeliest."""
    pools = [pool for pool in claim_pools.simulated() if pool.name in ("Pareto 0.9", "Pareto 1.3")]
    for size in (30, 100, 1000):
        biases = {pool.name: score(pool, size).bias for pool in pools}
        measured = ", ".join(f"{name}: {bias:+.0%}" for name, bias in biases.items())
        within = max(map(abs, biases.values())) <= 0.3
        yield Result(f"Bias on heavy tails, {size:,} claims", measured, "within 30%", within)


def _details() -> None:
    files = claim_pools.real(claim_pools.SHAPING | claim_pools.HELD_OUT)
    for pool in (*files, *claim_pools.simulated()):
        found = score(pool)
        layers = ", ".join(f"{bias:+.0%}" for bias in found.biases)
        rival = f"rival's bias {found.rival_bias:+.0%}"
        print(f"{pool.name}: error {found.error:.0%}, {found} ({layers}), {rival}")


if __name__ == "__main__":
    _details()

"""Fits and the bootstrap beside SciPy, and how they grow with the number of claims."""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import optimize, stats

from benchmarks.measure import DATA, Result, best_seconds, in_turns, peak_gigabytes
from xlpricing import severity
from xlpricing.arrays import Floats
from xlpricing.severity.erlang_search import remembered_search

RESAMPLES = 10_000
PEER_RESAMPLES = 200  # SciPy's loop is timed on these and scaled up: each fit costs the same

# SciPy's law and its arguments at a point of the search, with a start from the claims' moments.
PEERS: dict[str, tuple[Any, Callable[..., tuple], Callable[[Floats], list]]] = {
    "lognormal": (
        stats.lognorm,
        lambda mu, log_sigma: (math.exp(log_sigma), 0, math.exp(mu)),
        lambda x: [np.log(x).mean(), np.log(np.log(x).std())],
    ),
    "weibull": (
        stats.weibull_min,
        lambda log_shape, log_scale: (math.exp(log_shape), 0, math.exp(log_scale)),
        lambda x: [0.1, np.log(x.mean())],
    ),
    "gamma": (
        stats.gamma,
        lambda log_shape, log_scale: (math.exp(log_shape), 0, math.exp(log_scale)),
        lambda x: [np.log(x.mean() ** 2 / x.var()), np.log(x.var() / x.mean())],
    ),
    "normal": (
        stats.norm,
        lambda mu, log_sigma: (mu, math.exp(log_sigma)),
        lambda x: [x.mean(), np.log(x.std())],
    ),
}


def _faster(what: str, ours: float, peer: float, target: int) -> Result:
    measured = f"{ours * 1e3:,.2f} ms against {peer * 1e3:,.0f} ms: {peer / ours:,.0f} times"
    return Result(what, measured, f"{target} times", peer / ours >= target)


def _nelder_mead(family: str, claims: Floats, threshold: float) -> None:
    law, arguments, start = PEERS[family]

    def loss(point: Floats) -> float:
        at = arguments(*point)
        return claims.size * law.logsf(threshold, *at) - law.logpdf(claims, *at).sum()

    optimize.minimize(loss, start(claims), method="Nelder-Mead")


def _gpd() -> Iterator[Result]:
    excesses = stats.genpareto(0.5, scale=7).rvs(100, random_state=1)
    ours, peer = in_turns(
        lambda: severity.fit_tail(excesses, 0), lambda: stats.genpareto.fit(excesses, floc=0), 50
    )
    yield _faster("GPD fit of 100 excesses, against `genpareto.fit` with `floc=0`", ours, peer, 20)

    model = severity.fit_tail(excesses, 0)
    ours = best_seconds(lambda: severity.bootstrap(excesses, model, RESAMPLES).layer_cost(30, 20))
    drawn = np.random.default_rng(1).choice(excesses, (PEER_RESAMPLES, excesses.size))
    peer = best_seconds(lambda: [stats.genpareto.fit(each, floc=0) for each in drawn], repeats=2)
    what = f"Its bootstrap of {RESAMPLES:,}, against that in a loop (scaled from {PEER_RESAMPLES})"
    yield _faster(what, ours, peer * RESAMPLES / PEER_RESAMPLES, 300)


def _truncated() -> Iterator[Result]:
    claims = severity.Gamma(4, 1, 2).sample(100, seed=1)
    for family in PEERS:
        ours, peer = in_turns(
            partial(severity.fit, claims, family, 2), partial(_nelder_mead, family, claims, 2), 30
        )
        what = f"Truncated {family} fit of 100 claims, against `scipy.stats` with Nelder-Mead"
        yield _faster(what, ours, peer, 10)


def _erlang() -> Iterator[Result]:
    claims = np.loadtxt(DATA / "danish_fire.csv", delimiter=",", skiprows=1, usecols=1)

    def fit() -> None:
        remembered_search.cache_clear()
        severity.fit_splice(claims, "erlang", 1, 10)

    seconds = best_seconds(fit, repeats=3)
    yield Result(
        "Erlang splice of the Danish fire claims", f"{seconds:.2f} s", "0.5 s", seconds <= 0.5
    )


def _growth() -> Iterator[Result]:
    seconds = {}
    for count in (100_000, 1_000_000):
        claims = severity.Burr(0.8, 2, 3, 1).sample(count, seed=1)
        start = time.perf_counter()
        severity.compare(claims, 1)
        severity.fit_splice(claims, "erlang", 1, 20)
        seconds[count] = time.perf_counter() - start
    ratio, memory = seconds[1_000_000] / seconds[100_000], peak_gigabytes()
    yield Result(
        "Ten families and an Erlang splice on a million claims",
        f"{seconds[1_000_000]:.1f} s, {ratio:.1f} times 100,000 claims; {memory:.2f} GB",
        "about n log n (12 times, at most 15); 1 GB",
        ratio <= 15 and memory < 1,
    )


def run() -> Iterator[Result]:
    for part in (_gpd, _truncated, _erlang, _growth):
        yield from part()

"""Pools of claims to draw from, real and simulated, each with three layers of known cost."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from benchmarks.measure import DATA
from xlpricing import severity
from xlpricing.arrays import Floats

LEVELS = (0.9, 0.97, 0.99)

# name: file, column, the amount above which claims are taken. The first four shaped the method.
SHAPING = {
    "Danish fire": ("danish_fire.csv", "loss", 1),
    "French fire": ("french_commercial_fire.csv", "claim_keur_2007", 500),
    "Aon fire": ("aon_re_belgium_fire.csv", "claim", 20),
    "Secura motor": ("secura.csv", "size", 1_200_000),
}
HELD_OUT = {
    "Wisconsin property": ("wisconsin_claims.csv", "claim", 10_000),
    "US flood": ("us_flood_claims_sample.csv", "building_paid", 5_000),
    "Australian catastrophes": ("australia_catastrophes.csv", "cost_2014", 10),
}
LAWS = {
    "Pareto 0.9": severity.Pareto(0.9, 1),
    "Pareto 1.3": severity.Pareto(1.3, 1),
    "Pareto 1.8": severity.Pareto(1.8, 1),
    "Pareto 2.5": severity.Pareto(2.5, 1),
    "GPD 0.1": severity.GPD(0.1, 0.7, 1),
    "GPD 0.3": severity.GPD(0.3, 0.8, 1),
    "GPD 0.5": severity.GPD(0.5, 1, 1),
    "GPD 0.8": severity.GPD(0.8, 2, 1),
    "Lognormal 1": severity.Lognormal(0, 1, 1),
    "Lognormal 2": severity.Lognormal(-2.5, 2, 1),
    "Weibull 0.5": severity.Weibull(0.5, 0.7, 1),
    "Exponential, then Pareto 1.4": severity.Splice(
        severity.Exponential(0.6, 1), severity.Pareto(1.4, 2)
    ),
}


@dataclass(frozen=True)
class Pool:
    name: str
    claims: Floats
    threshold: float

    @cached_property
    def points(self) -> Floats:
        """The q of the layers q xs q. One that no claim reaches has no relative error."""
        points = np.quantile(self.claims, LEVELS)
        return points[points < self.claims.max()]

    @cached_property
    def costs(self) -> Floats:
        return np.array([np.clip(self.claims - q, 0, q).mean() for q in self.points])

    def samples(self, size: int, count: int, replace: bool = False) -> Iterator[Floats]:
        random = np.random.default_rng([size, *self.name.encode()])
        return (random.choice(self.claims, size, replace=replace) for _ in range(count))


def real(files: dict[str, tuple[str, str, float]]) -> Iterator[Pool]:
    for name, (file, column, threshold) in files.items():
        with (DATA / file).open(encoding="utf-8", newline="") as rows:
            amounts = np.array([float(row[column] or 0) for row in csv.DictReader(rows)])
        yield Pool(name, amounts[amounts >= threshold], threshold)


def simulated() -> Iterator[Pool]:
    """Each law as 100,000 evenly spaced quantiles."""
    p = (np.arange(100_000) + 0.5) / 100_000
    return (Pool(name, law.quantile(p), 1) for name, law in LAWS.items())

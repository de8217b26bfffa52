"""The GLM beside bare glum, a pruned GPD tree, and the whole fire job."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import DATA, Result, best_seconds, peak_gigabytes
from udfs import tariff_jobs
from xlpricing.tariff import Target, fit_glm
from xlpricing.tariff.fire import fit_gpd_tree, invented

FACTORS = ["coverage", "fuel", "sex", "use", "fleet", "ageph", "bm", "power", "agec"]


def _job() -> Result:
    tables = invented.invent(66_000).tables
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for table, rows in tables.items():
            rows.to_csv(folder / f"{table}.csv", index=False)
        settings = {table: f"{table}.csv" for table in tables} | invented.SETTINGS
        job = tariff_jobs.new("fire", folder / "fire_job.toml", values=settings)
        start = time.perf_counter()
        command = [sys.executable, "-m", "xlpricing_cli", "tariff", "fire", str(job)]
        subprocess.run(command, check=True, capture_output=True)
        seconds, memory = time.perf_counter() - start, peak_gigabytes(children=True)
    return Result(
        "Fire job on 66,000 policy-years, all challengers, from CSV to workbook",
        f"{seconds:.0f} s, {memory:.2f} GB",
        "under 120 s and 2 GB",
        seconds < 120 and memory < 2,
    )


def _glm(what: str, frame: pd.DataFrame, factors: list[str]) -> Result:
    from glum import GeneralizedLinearRegressor

    def bare() -> None:
        model = GeneralizedLinearRegressor(family="poisson", alpha=0, drop_first=True)
        model.fit(frame[factors], frame["nclaims"], offset=np.log(frame["expo"]))

    def ours() -> None:
        fit_glm(frame, Target("nclaims", exposure="expo"), factors).table()

    # Taking turns keeps a busy moment of the machine from favouring either.
    peer, own = np.min([[best_seconds(work, 1) for work in (bare, ours)] for _ in range(7)], axis=0)
    measured = f"{own:.2f} s against {peer:.2f} s: {own / peer:.2f} times"
    what = f"Poisson GLM with standard errors against bare glum, {what}"
    return Result(what, measured, "at most 1.5 times", bool(own <= 1.5 * peer))


def _tree() -> Result:
    tables = invented.invent(700_000).tables
    claims = tables["claims"].assign(year=lambda rows: rows["loss_date"].dt.year)
    claims["cost"] = claims["paid"] + claims["reserve"]
    large = claims[claims["cost"] > invented.TAIL_THRESHOLD][:3_000]
    sites = tables["sites"].drop(columns="sum_insured").drop_duplicates("policy")
    large = large.merge(tables["policies"], on=["policy", "year"]).merge(sites, on="policy")
    factors = list(invented.SETTINGS["factors"])

    def grow() -> None:
        fit_gpd_tree(large, "cost", factors, 150_000, large["cost"] >= large["limit"]).leaves()

    seconds = best_seconds(grow, 2)
    what = f"GPD tree on {len(large):,} large claims and {len(factors)} factors, pruned on 5 folds"
    return Result(what, f"{seconds:.1f} s", "under 10 s", seconds < 10)


def run() -> Iterator[Result]:
    yield _job()
    motor = pd.read_csv(DATA / "be_mtpl97.csv.gz", dtype=dict.fromkeys(FACTORS[:4], "category"))
    yield _glm("163,212 Belgian policies", motor, FACTORS)
    # A continuous factor, so that no two rows can be grouped.
    motor["size"] = np.random.default_rng(0).normal(size=len(motor))
    motor["district"] = (motor["postcode"] // 100).astype("category")
    yield _glm("with 80 districts and no rows alike", motor, [*FACTORS, "district", "size"])
    yield _tree()

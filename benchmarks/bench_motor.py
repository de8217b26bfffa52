"""The whole motor job, with its five zonings and its workbook, at the scale of France."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.measure import Result
from benchmarks.zoned_jobs import measure

ROWS, AREAS = 4_000_000, 36_000


def invent(rows: int) -> tuple[dict[str, Any], dict[str, Any]]:
    from xlpricing.tariff.motor import job, synthetic

    demo = job.demo(rows // synthetic.YEARS, AREAS * rows // ROWS)
    table, rng = demo.files[demo.settings["policies"]], np.random.default_rng(1)
    policy = table["policy"].cat.codes
    # Factors that say nothing, as many do: they cost the selection as much as those that do.
    idle = {"marital": 4, "usage": 3, "second_driver": 2, "past_claims": 3, "make": 30}
    for name, count in idle.items():
        codes = rng.integers(count, size=policy.max() + 1)[policy]
        table[name] = pd.Categorical.from_codes(codes, [f"{name}_{i}" for i in range(count)])
    table["licence_age"] = (table["driver_age"] - rng.integers(18, 30, len(table))).clip(lower=0)
    settings = dict(demo.settings)
    settings["factors"] += [*list(idle)[:-1], "licence_age"]
    settings["vehicle_factors"] += ["make"]
    names = ("policies", "claims", "areas", "sites")
    return {name: demo.files[demo.settings[name]] for name in names}, settings


def run() -> Iterator[Result]:
    seconds, gigabytes = measure("motor", invent, ROWS)
    what = f"{ROWS:,} rows over {AREAS:,} areas, 11 factors, Parquet to workbook"
    yield Result(what, f"{seconds:.0f} s", "600 s", seconds < 600)
    yield Result("Its peak memory", f"{gigabytes:.1f} GB", "4 GB", gigabytes < 4)
    quarter, _ = measure("motor", invent, ROWS // 4)
    ratio = seconds / quarter
    yield Result(
        "Its time over that of a quarter of the rows and areas", f"{ratio:.1f}", "5", ratio <= 5
    )

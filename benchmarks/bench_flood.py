"""The whole flood job, with its workbook, at the scale of a large home insurer."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.measure import Result
from benchmarks.zoned_jobs import measure

ROWS, AREAS, FACTORS = 25_000_000, 6_000, 26


def invent(rows: int) -> tuple[dict[str, Any], dict[str, Any]]:
    from xlpricing.tariff.flood import job, synthetic

    invented = synthetic.invent(rows, AREAS * rows // ROWS, intercept=-7.6, rough=True)
    table, rng = invented.risks, np.random.default_rng(1)
    settings = dict(job.demo(1000, 10).settings)
    # With so many factors hardly two dwellings are alike, so grouping rows saves little.
    for place in range(FACTORS - len(settings["factors"])):
        count = 2 + place % 4
        codes = rng.integers(count, size=rows // synthetic.YEARS, dtype=np.int8)
        levels = pd.Categorical.from_codes(np.tile(codes, synthetic.YEARS), list("abcde"[:count]))
        table[f"option_{place}"] = levels
        settings["factors"].append(f"option_{place}")
    tables = {"policies": invented.risks, "claims": invented.claims, "areas": invented.postcodes}
    return tables, settings


def run() -> Iterator[Result]:
    seconds, gigabytes = measure("flood", invent, ROWS)
    what = f"{ROWS:,} rows over {AREAS:,} areas, {FACTORS} factors, Parquet to workbook"
    yield Result(what, f"{seconds:.0f} s", "600 s", seconds < 600)
    yield Result("Its peak memory", f"{gigabytes:.1f} GB", "8 GB", gigabytes < 8)
    quarter, _ = measure("flood", invent, ROWS // 4)
    ratio = seconds / quarter
    yield Result(
        "Its time over that of a quarter of the rows and areas", f"{ratio:.1f}", "5", ratio <= 5
    )

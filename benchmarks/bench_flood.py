"""The whole flood job, with its workbook, at the scale of a large home insurer."""

from collections.abc import Iterator
from typing import Any

from benchmarks.measure import Result
from benchmarks.zoned_jobs import measure

ROWS, AREAS = 25_000_000, 6_000


def invent(rows: int) -> tuple[dict[str, Any], dict[str, Any]]:
    from xlpricing.tariff.flood import job, synthetic

    invented = synthetic.invent(rows, AREAS, intercept=-7.6, rough=True)
    tables = {"policies": invented.risks, "claims": invented.claims, "areas": invented.postcodes}
    return tables, dict(job.demo(1000, 10).settings)


def run() -> Iterator[Result]:
    seconds, gigabytes = measure("flood", invent, ROWS)
    what = f"{ROWS:,} rows over {AREAS:,} areas, Parquet to workbook"
    yield Result(what, f"{seconds:.0f} s", "600 s", seconds < 600)
    yield Result("Its peak memory", f"{gigabytes:.1f} GB", "8 GB", gigabytes < 8)
    quarter, _ = measure("flood", invent, ROWS // 4)
    ratio = seconds / quarter
    yield Result("Its time over that of a quarter of the rows", f"{ratio:.1f}", "5", ratio <= 5)

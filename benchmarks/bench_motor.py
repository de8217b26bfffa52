"""The whole motor job, with its five zonings and its workbook, at the scale of France."""

from collections.abc import Iterator
from typing import Any

from benchmarks.measure import Result
from benchmarks.zoned_jobs import measure

ROWS, AREAS = 4_000_000, 36_000


def invent(rows: int) -> tuple[dict[str, Any], dict[str, Any]]:
    from xlpricing.tariff.motor import job, synthetic

    demo = job.demo(rows // synthetic.YEARS, AREAS)
    names = ("policies", "claims", "areas", "sites")
    return {name: demo.files[demo.settings[name]] for name in names}, dict(demo.settings)


def run() -> Iterator[Result]:
    seconds, gigabytes = measure("motor", invent, ROWS)
    what = f"{ROWS:,} rows over {AREAS:,} areas, Parquet to workbook"
    yield Result(what, f"{seconds:.0f} s", "600 s", seconds < 600)
    yield Result("Its peak memory", f"{gigabytes:.1f} GB", "4 GB", gigabytes < 4)
    quarter, _ = measure("motor", invent, ROWS // 4)
    ratio = seconds / quarter
    yield Result("Its time over that of a quarter of the rows", f"{ratio:.1f}", "5", ratio <= 5)

"""The whole construction job, from CSV files to the workbook, on 1.7 million rows."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Result, peak_gigabytes
from udfs import tariff_jobs
from xlpricing.tariff.construction import job

POLICIES = 17_400


def run() -> Iterator[Result]:
    demo = job.demo(POLICIES)
    years = demo.files["construction_policies.csv"]["start_date"].dt.year
    rows = int((2022 - years).sum())
    # The demo saves time on the challengers; here all three are tuned on the default five folds.
    settings = {
        name: v for name, v in demo.settings.items() if name not in ("challengers", "folds")
    }
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, table in demo.files.items():
            table.to_csv(folder / file, index=False)
        path = tariff_jobs.new("construction", folder / "job.toml", values=settings)
        start = time.perf_counter()
        command = [sys.executable, "-m", "xlpricing_cli", "tariff", "construction", str(path)]
        subprocess.run(command, check=True, capture_output=True)
        seconds = time.perf_counter() - start
    what = f"Construction job, {len(years):,} policy-years and {rows:,} decennial rows"
    yield Result(what, f"{seconds:.0f} s", "under 180 s", seconds < 180)
    peak = peak_gigabytes(children=True)
    yield Result(f"{what}: peak memory", f"{peak:.2f} GB", "under 3 GB", peak < 3)

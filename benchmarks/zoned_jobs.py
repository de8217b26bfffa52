"""Timing a whole tariff job, files to workbook, in a process that did not invent its data."""

import multiprocessing
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from benchmarks.measure import peak_gigabytes

Invent = Callable[[int], tuple[dict[str, Any], dict[str, Any]]]  # tables by name, and settings


def _apart(work: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as process:
        return process.submit(work, *arguments).result()


def _write(kind: str, invent: Invent, rows: int, folder: Path) -> Path:
    from udfs import tariff_jobs

    tables, settings = invent(rows)
    for name, table in tables.items():
        table.to_parquet(folder / f"{name}.parquet", index=False)
    files = {name: f"{name}.parquet" for name in tables}
    return tariff_jobs.new(kind, folder / "job.toml", values=settings | files)


def _run(kind: str, job: Path) -> tuple[float, float]:
    start = time.perf_counter()
    from udfs import tariff_jobs

    tariff_jobs.run(kind, job)
    return time.perf_counter() - start, peak_gigabytes()


def measure(kind: str, invent: Invent, rows: int) -> tuple[float, float]:
    """Seconds, with the imports, and peak gigabytes."""
    with tempfile.TemporaryDirectory() as folder:
        return _apart(_run, kind, _apart(_write, kind, invent, rows, Path(folder)))

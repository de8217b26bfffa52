"""A season's book: 1,700 treaties of 100 claims and 8 layers, each with its workbook.

`python -m benchmarks.bench_batch 20` tries it on 20 treaties.
"""

import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

from benchmarks.measure import Result, peak_gigabytes
from udfs.season.batch import run_batch

TREATIES, SUBSET, CLAIMS, CORES = 1_700, 100, 100, 2
MOST_MINUTES, LEAST_SPEED_UP, MOST_GROWTH = 20, 1.7, 1.15
YEARS = range(2016, 2026)
LAYERS = (
    "1M xs 1.5M, AAD 1M",
    "2.5M xs 2.5M, 3@100%",
    "2.5M xs 5M, 2@100%",
    "2.5M xs 7.5M, 2@100%",
    "5M xs 10M, 1@100%",
    "5M xs 15M, 1@100%",
    "10M xs 20M, 1@100%",
    "20M xs 30M, 1@100%",
)


def write_book(folder: Path, treaties: int) -> Path:
    """Each treaty has claims and premiums of its own, so no cache helps from one to the next."""
    random = np.random.default_rng(0)

    def write(name: str, lines: list[str]) -> Path:
        (folder / name).write_text("\n".join(lines), encoding="utf-8")
        return folder / name

    write(
        "index.csv",
        ["Year,Index", *(f"{y},{100 * 1.025 ** (y - 2016):.1f}" for y in (*YEARS, 2026))],
    )
    table = ["treaty,claims,premiums,index,layers,currency,brokerage"]
    for number in range(treaties):
        amounts = 1e6 * (1 + random.pareto(random.uniform(1.2, 2.5), CLAIMS))
        days = np.datetime64("2016-01-01") + np.sort(random.integers(0, 3652, CLAIMS))
        rows = [f"C{i},{day},{amounts[i]:.0f}" for i, day in enumerate(days)]
        write(f"claims{number}.csv", ["Claim number,Date of loss,Incurred", *rows])
        income = random.uniform(1e8, 4e8)
        rows = [f"{year},{income * 1.04 ** (year - 2016):.0f}" for year in (*YEARS, 2026)]
        write(f"premiums{number}.csv", ["Year,EPI", *rows])
        files = f"claims{number}.csv,premiums{number}.csv,index.csv"
        table.append(f'T{number},{files},"{"; ".join(LAYERS)}",EUR,10%')
    write("subset.csv", table[: SUBSET + 1])
    return write("book.csv", table)


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: list[float]  # of this process and its workers together, after each treaty


def timed(table: Path, folder: Path, jobs: int) -> Run:
    process, sizes = psutil.Process(), {}

    def sample(finished: int, failed: int, count: int) -> None:
        if finished and finished not in sizes:
            family = [process, *process.children()]
            sizes[finished] = sum(each.memory_info().rss for each in family) / 1e6

    start = time.perf_counter()
    done = run_batch(table, folder, jobs=jobs, progress=sample)
    seconds = time.perf_counter() - start
    if done.failed or done.reused:
        raise RuntimeError(f"{done} {done.failed[:1]}")
    return Run(seconds, list(sizes.values()))


def run(treaties: int = TREATIES) -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        whole = timed(write_book(folder, treaties), folder / "whole", CORES)
        yield Result(
            f"Batch of {treaties:,} treaties (100 claims, 8 layers) with workbooks, on two cores",
            f"{whole.seconds / 60:.1f} min",
            f"{MOST_MINUTES} min for {TREATIES:,}",
            whole.seconds * TREATIES / treaties <= 60 * MOST_MINUTES,
        )
        tenths = [float(np.median(part)) for part in np.array_split(whole.megabytes, 10)]
        yield Result(
            "Memory of that batch, all processes: second tenth, then last tenth",
            f"{tenths[1]:.0f} MB, {tenths[-1]:.0f} MB; the main process peaks at "
            f"{1000 * peak_gigabytes():.0f} MB with the portfolio",
            f"flat: within {MOST_GROWTH - 1:.0%}",
            tenths[-1] <= MOST_GROWTH * tenths[1],
        )
        one, two = (timed(folder / "subset.csv", folder / f"on{n}", n).seconds for n in (1, CORES))
        yield Result(
            f"Two cores against one, on {min(SUBSET, treaties)} treaties, start-up included",
            f"{one / two:.2f} times ({two:.0f} s against {one:.0f} s)",
            f"at least {LEAST_SPEED_UP} times",
            one / two >= LEAST_SPEED_UP,
        )


if __name__ == "__main__":
    for result in run(max(10, int(sys.argv[1])) if sys.argv[1:] else TREATIES):
        print(result)

"""What the benchmarks share: timing, peak memory and the row that each reports."""

import importlib
import resource
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@dataclass(frozen=True)
class Result:
    """One row of the published table."""

    what: str
    measured: str
    target: str
    met: bool


def results_of(name: str) -> list[Result]:
    return list(importlib.import_module(f"benchmarks.bench_{name}").run())


def best_seconds(work: Callable[[], object], repeats: int = 5, calls: int = 1) -> float:
    """The least wall time per call, over `repeats` runs of `calls` calls."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        for _ in range(calls):
            work()
        times.append((time.perf_counter() - start) / calls)
    return min(times)


def in_turns(
    ours: Callable[[], object], peer: Callable[[], object], rounds: int = 15, calls: int = 10
) -> tuple[float, float]:
    """The best time of each, taken alternately so that a slow spell of the machine hits both."""
    pairs = [(best_seconds(ours, 1, calls), best_seconds(peer, 1)) for _ in range(rounds)]
    return min(pair[0] for pair in pairs), min(pair[1] for pair in pairs)


def peak_gigabytes(children: bool = False) -> float:
    """The largest resident size so far of this process, or of any of its ended children."""
    who = resource.RUSAGE_CHILDREN if children else resource.RUSAGE_SELF
    return resource.getrusage(who).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9

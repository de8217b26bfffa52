"""The speed of the automatic model, and how the tail's tools scale to a million claims."""

import math
from collections.abc import Callable, Iterator

import udfs
from benchmarks.measure import Result, best_seconds, peak_gigabytes
from xlpricing import severity, tail
from xlpricing.arrays import Floats

LAW = severity.Splice(severity.Lognormal(0, 1.2, 1), severity.GPD(0.5, 6, 10))
SMALL, LARGE = 100_000, 1_000_000

TOOLS: dict[str, Callable[[Floats], object]] = {
    "Description and histogram": lambda x: (tail.describe(x), tail.log_histogram(x)),
    "Hill, moment and Pickands, every k": lambda x: [
        tail.tail_index_plot(x, method) for method in ("hill", "moment", "pickands")
    ],
    "GPD shape at 50 k": lambda x: tail.tail_index_plot(x, "gpd", points=50),
    "Mean excess and quantile plots": lambda x: (
        tail.mean_excess_plot(x),
        tail.generalised_quantile_plot(x),
        tail.qq_plot(x, "lognormal"),
    ),
    "Suggested thresholds": tail.suggest_thresholds,
    "Profile interval": lambda x: tail.TailIntervals(x, 10).quantile(0.999),
    "Automatic model": lambda x: tail.fit_auto(x, 1),
}


def run() -> Iterator[Result]:
    claims = LAW.sample(100).tolist()
    tower = [1, 3, 5, 10, 30, 50, 100, 300], [1, 2, 5, 10, 20, 50, 100, 200]
    model = udfs.call("XP_FIT_AUTO", claims, 1)
    seconds = best_seconds(lambda: udfs.call("XP_FIT_AUTO", claims, 1))
    yield Result("XP_FIT_AUTO, 100 claims", f"{seconds * 1e3:.1f} ms", "20 ms", seconds <= 0.02)
    seconds = best_seconds(lambda: udfs.call("XP_BOOTSTRAP", claims, model, *tower))
    yield Result(
        "Its XP_BOOTSTRAP, 8 layers, 10,000 draws", f"{seconds:.2f} s", "0.2 s", seconds <= 0.2
    )

    few, many = LAW.sample(SMALL), LAW.sample(LARGE)
    n_log_n = LARGE * math.log(LARGE) / (SMALL * math.log(SMALL))
    for name, tool in TOOLS.items():
        short = best_seconds(lambda tool=tool: tool(few), repeats=2)
        long = best_seconds(lambda tool=tool: tool(many), repeats=2)
        yield Result(
            f"{name}, a million claims",
            f"{long:.2f} s, {long / short:.0f} times that of 100,000",
            f"about {n_log_n:.0f} times (n log n); at most twice that",
            long / short <= 2 * n_log_n,
        )
    peak = peak_gigabytes()
    yield Result("Peak memory of these", f"{peak:.2f} GB", "1 GB", peak < 1)

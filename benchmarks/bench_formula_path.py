"""The cost of a formula: the first call in a new process, and each later one."""

import subprocess
import sys
from collections.abc import Callable, Iterator

from benchmarks.measure import Result, best_seconds, in_turns

FIRST_FIT = """
import udfs
claims = [1.1, 1.3, 1.7, 1.9, 2.0, 2.5, 3.0, 4.0, 6.0, 9.0, 15.0, 4.4, 2.8, 3.3, 5.1]
assert udfs.call("XP_FIT", claims, "lognormal", 1).startswith("Lognormal")
"""
MODELS = {
    "Pareto": "Pareto(alpha=1.5, threshold=1000000)",
    "GPD": "GPD(xi=0.73, sigma=1304933, threshold=1200000)",
    "lognormal": "Lognormal(mu=13.72, sigma=1.19, threshold=50000)",
    "splice": "Splice(body=Lognormal(mu=13.72, sigma=1.19, threshold=50000), "
    "tail=GPD(xi=0.73, sigma=1304933, threshold=1200000))",
}
CALLS = 500


def _cold_start() -> Result:
    def run_python(code: str) -> Callable[[], object]:
        return lambda: subprocess.run([sys.executable, "-c", code], check=True)

    ours, peer = in_turns(run_python(FIRST_FIT), run_python("import scipy.stats"), 5, calls=1)
    return Result(
        "New process: `import udfs` and a first lognormal fit",
        f"{ours:.2f} s",
        f"under `import scipy.stats`, {peer:.2f} s",
        ours < peer,
    )


def _scalar_calls() -> Iterator[Result]:
    """Each call has a layer of its own. With a new model text too, no cache has a part in it."""
    from scipy import stats

    import udfs

    frozen = stats.genpareto(0.73, loc=1_200_000, scale=1_304_933)
    for law, text in MODELS.items():
        texts = [text.replace(", ", f"{n + 1:07d}, ", 1) for n in range(5 * CALLS)]
        for what, models in (("a new model text", texts), ("the same model", [text] * 5 * CALLS)):
            cases = iter(enumerate(models))

            def price(cases: Iterator[tuple[int, str]] = cases) -> None:
                number, model = next(cases)
                assert isinstance(udfs.call("XP_LAYER_COST", model, 1e7, 5e6 + number), float)

            ours = best_seconds(price, calls=CALLS)
            peer = best_seconds(lambda: frozen.cdf(5e6), calls=CALLS)
            yield Result(
                f"One `XP_LAYER_COST` through `udfs.call`: {law}, {what}",
                f"{ours * 1e6:.0f} µs",
                f"under a frozen `scipy.stats` cdf, {peer * 1e6:.0f} µs",
                ours < peer,
            )


def run() -> Iterator[Result]:
    yield _cold_start()
    yield from _scalar_calls()

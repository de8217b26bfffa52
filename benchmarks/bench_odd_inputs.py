"""How long the slowest formula takes to answer odd input."""

import time
from collections.abc import Iterator

from benchmarks.measure import Result
from tests.udfs.odd_inputs import odd_calls
from udfs import call
from udfs.registry import formulas

CALLS, MOST_SECONDS = 40, 2.0


def run() -> Iterator[Result]:
    slowest = 0.0, ""
    for name, formula in formulas().items():
        call(name, *formula.example.arguments)  # its imports are not the input's doing
        for arguments in odd_calls(formula, CALLS):
            start = time.perf_counter()
            call(name, *arguments)
            slowest = max(slowest, (time.perf_counter() - start, name))
    yield Result(
        f"The slowest of {CALLS * len(formulas()):,} formula calls on odd input",
        f"{slowest[0]:.2f} s (`{slowest[1]}`)",
        f"{MOST_SECONDS:.0f} s",
        slowest[0] <= MOST_SECONDS,
    )

"""Run the named benchmarks, or all, each in a process of its own, and print one table.

A benchmark is a module `bench_<name>` whose `run()` yields `Result` rows.
"""

import multiprocessing
import pkgutil
import sys
from concurrent.futures import ProcessPoolExecutor

import benchmarks
from benchmarks.measure import results_of


def main(wanted: list[str]) -> None:
    modules = (module.name for module in pkgutil.iter_modules(benchmarks.__path__))
    known = [name.removeprefix("bench_") for name in modules if name.startswith("bench_")]
    if set(wanted) - set(known):
        raise SystemExit(f"The benchmarks are: {', '.join(known)}")
    print("| Benchmark | What | Measured | Target | |\n|---|---|---|---|---|", flush=True)
    for name in wanted or known:
        with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as process:
            for row in process.submit(results_of, name).result():
                verdict = "met" if row.met else "**missed**"
                print(f"| `{name}` | {row.what} | {row.measured} | {row.target} | {verdict} |")
        sys.stdout.flush()


if __name__ == "__main__":
    main(sys.argv[1:])

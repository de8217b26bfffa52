"""Past forecasts of the US construction materials index: error against naive, and coverage.

`python -m benchmarks.bench_inflation` prints the tables of docs/inflation.md.
"""

import csv
from collections.abc import Iterator

from benchmarks.measure import DATA, Result
from xlpricing import inflation

# Each study replays 40 years, from August 1985, and chooses its order afresh every five.
SCORED_YEARS = 40
SEARCH_EVERY = 5


def _index() -> inflation.PriceIndex:
    with (DATA / "us_construction_ppi.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return inflation.PriceIndex.of([r["month"] for r in rows], [float(r["index"]) for r in rows])


def run() -> Iterator[Result]:
    scores = inflation.inflation_backtest(
        _index(), scored_years=SCORED_YEARS, search_every=SEARCH_EVERY
    )
    for score in scores.scores[::4]:
        what = f"US construction materials, {score.years} years ahead".replace("1 years", "1 year")
        yield Result(
            f"{what}: RMSE of ln index",
            f"{score.rmse:.3f}",
            f"under the naive forecast's {score.naive_rmse:.3f}",
            score.rmse < score.naive_rmse,
        )
        yield Result(
            f"{what}: coverage of 95% intervals",
            f"{score.coverage:.0%}",
            "reported; about 95%",
            score.coverage >= 0.9,
        )


def main() -> None:
    index = _index()
    studies = {
        "log_index, 40 years": {"scored_years": SCORED_YEARS, "search_every": SEARCH_EVERY},
        "log_index, last 10 years": {"scored_years": 10},
        "rate, 40 years": {
            "series": "rate",
            "scored_years": SCORED_YEARS,
            "search_every": SEARCH_EVERY,
        },
        "rate (3,1,10), 40 years": {
            "series": "rate",
            "scored_years": SCORED_YEARS,
            "order": (3, 1, 10),
        },
    }
    for name, settings in studies.items():
        found = inflation.inflation_backtest(index, **settings)
        print(f"\n{name}: {'; '.join(' '.join(choice) for choice in found.choices)}")
        print("| Years ahead | Forecasts | RMSE | Naive RMSE | Bias | Coverage | Naive coverage |")
        for s in found.scores:
            print(
                f"| {s.years} | {s.forecasts} | {s.rmse:.1%} | {s.naive_rmse:.1%} | {s.bias:+.1%} "
                f"| {s.coverage:.0%} | {s.naive_coverage:.0%} |",
                flush=True,
            )


if __name__ == "__main__":
    main()

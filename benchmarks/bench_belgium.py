"""What zones gain on a real portfolio: Belgian motor liability of 1997, on five random splits.

`python -m benchmarks.bench_belgium MAP.png` draws the zones of the first split.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import DATA, Result
from xlpricing.tariff.motor import job
from xlpricing.tariff.motor.study import MotorStudy

SPLITS = 5


def zone(seed: int) -> MotorStudy:
    file = str(DATA / "be_mtpl97.csv.gz")
    settings = job.Settings(
        policies=file,
        areas=file,
        area_column="postcode",
        exposure_column="expo",
        claim_count_column="nclaims",
        x_column="long",
        y_column="lat",
        factors=("coverage", "ageph", "sex", "bm", "fuel", "use", "fleet"),
        vehicle_factors=("power", "agec"),
        validation_splits=0,
        seed=seed,
    )
    return job.run(settings)


def run() -> Iterator[Result]:
    gains = []
    for seed in range(SPLITS):
        study = zone(seed)
        scores = study.comparison.set_index("model")
        before, after = scores.loc["no_zones"], scores.loc["zones"]
        gains.append(after["gain"])
        measured = (
            f"{before['deviance']:,.1f} to {after['deviance']:,.1f} (se {after['se']:.1f}); Gini "
            f"{before['gini']:.1%} to {after['gini']:.1%}; {study.zonings['zone'].zoning.method}"
        )
        yield Result(f"Held-out deviance, seed {seed}", measured, "lower", bool(after["gain"] > 0))
    yield Result("Mean fall in deviance", f"{np.mean(gains):.1f}", "above 0", sum(gains) > 0)


if __name__ == "__main__":
    from workbook_templates.tariff.zoned.maps import Atlas

    first = zone(0)
    title, zones = "Belgium, 1997: claim frequency zones", first.zonings["zone"].zoning.zone
    Path(sys.argv[1]).write_bytes(Atlas(first.areas, {}).zones(title, zones))

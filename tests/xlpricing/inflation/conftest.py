import csv

import numpy as np
import pytest

from xlpricing.inflation import PriceIndex


@pytest.fixture(scope="session")
def simulate():
    """Monthly log changes of 0.0025 + AR(1) with phi 0.6 and innovations of sd 0.002."""

    def index(seed, months=583):
        noise = np.random.default_rng(seed).normal(0, 0.002, months + 50)
        for month in range(1, len(noise)):
            noise[month] += 0.6 * noise[month - 1]
        dates = np.datetime64("1974-01") + np.arange(months).astype("timedelta64[M]")
        return PriceIndex.of(dates, 100 * np.exp(np.cumsum(0.0025 + noise[50:])))

    return index


@pytest.fixture(scope="session")
def ppi(data):
    with (data / "us_construction_ppi.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return PriceIndex.of([row["month"] for row in rows], [float(row["index"]) for row in rows])

"""Checks of the frequency models: the law of the counts, and the models on held-out rows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.tariff import Glm, fit_glm, validation
from xlpricing.tariff.motor.models import FREQUENCY
from xlpricing.tariff.splits import held_out

NEGATIVE_BINOMIAL = replace(FREQUENCY, family="negative_binomial")
_CONTEST_ROWS = 40_000
_LARGEST_COUNT = 4


@dataclass(frozen=True)
class Contest:
    """Poisson against negative binomial, on a sample of the training rows and on random splits."""

    fits: pd.DataFrame
    splits: pd.DataFrame


def count_histogram(claims: Floats, expected: Floats) -> pd.DataFrame:
    """Rows by number of claims, beside what Poisson counts give: many zeros are no excess."""
    counts = np.arange(_LARGEST_COUNT)
    chance, poisson = np.exp(-expected), []
    for count in counts:
        poisson.append(chance.sum())
        chance = chance * expected / (count + 1)
    return pd.DataFrame(
        {
            "claims": [*map(str, counts), f"{_LARGEST_COUNT} or more"],
            "rows": np.bincount(np.minimum(claims, _LARGEST_COUNT).astype(int), minlength=5),
            "poisson": [*poisson, max(len(claims) - sum(poisson), 0)],
        }
    )


def contest(train: pd.DataFrame, model: Glm, splits: int, seed: int) -> Contest:
    rows = train.iloc[np.random.default_rng(seed).permutation(len(train))[:_CONTEST_ROWS]]
    targets = {"poisson": FREQUENCY, "negative_binomial": NEGATIVE_BINOMIAL}
    fits = {name: fit_glm(rows, target, model.terms) for name, target in targets.items()}
    lines = [
        (
            name,
            fit.rows,
            fit.parameters,
            fit.aic,
            fit.bic,
            fit.shape if fit.shape < np.inf else None,
        )
        for name, fit in fits.items()
    ]
    results = []
    for split in range(1, splits + 1):
        held = held_out(rows["policy"], 0.2, seed=seed + split)
        y = rows["claims"].to_numpy()[held]
        for name, target in targets.items():
            try:
                mean = fit_glm(rows[~held], target, model.terms).predict(rows[held], "base")
            except PricingError:  # a split that cannot be fitted is missing from the table
                continue
            squared = np.mean((y - mean) ** 2)
            errors = np.abs(y - mean).mean(), squared, np.sqrt(squared)
            results.append((split, name, deviances(y, mean).mean(), *errors))
    return Contest(
        pd.DataFrame(lines, columns=["family", "rows", "parameters", "aic", "bic", "shape"]),
        pd.DataFrame(results, columns=["split", "family", "deviance", "mae", "mse", "rmse"]),
    )


def deviances(claims: Floats, expected: Floats) -> Floats:
    return 2 * special.kl_div(claims, expected)


def compare(test: pd.DataFrame, expected: Mapping[str, Floats], by_status: bool) -> pd.DataFrame:
    """Each model on the held-out rows, and on their stayers and their movers.

    `gain` is the fall in total Poisson deviance from the first model, with its standard error.
    MAE is given for reference only: on rare counts it rewards predicting nothing.
    """
    moving = (test["mover"] == "yes").to_numpy()
    parts = {"all": np.ones(len(test), dtype=bool)}
    parts |= {"stayers": ~moving, "movers": moving} if by_status else {}
    lines = []
    for part, chosen in parts.items():
        y, size = test["claims"].to_numpy()[chosen], test["exposure"].to_numpy()[chosen]
        if not y.any():
            continue
        first = deviances(y, next(iter(expected.values()))[chosen])
        for name, every in expected.items():
            mean = every[chosen]
            own = deviances(y, mean)
            gain = (first - own).sum(), (first - own).std() * np.sqrt(len(y))
            ranking = validation.gini(y, mean, size), y.sum() / mean.sum()
            errors = np.abs(y - mean).mean(), np.mean((y - mean) ** 2)
            lines.append((part, name, own.sum(), *gain, *ranking, *errors))
    header = ["rows", "model", "deviance", "gain", "se", "gini", "actual_to_expected", "mae", "mse"]
    return pd.DataFrame(lines, columns=header)

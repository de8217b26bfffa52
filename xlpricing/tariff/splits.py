"""Held-out sets and folds that keep all rows of a policy (or an event, or an area) together."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from xlpricing.arrays import DEFAULT_SEED
from xlpricing.errors import PricingError
from xlpricing.tariff.columns import Codes, Mask

_BUCKETS = 100


def folds(
    policies: ArrayLike, count: int = 5, balance: ArrayLike | None = None, seed: int = DEFAULT_SEED
) -> Codes:
    """Each row's fold, from 0 to `count` - 1, whatever the order of the rows.

    With `balance` (claims, say), policies are dealt out in order of its total, so that the folds
    get like shares of it.
    """
    values = pd.Series(policies)
    if isinstance(values.dtype, pd.CategoricalDtype) and not values.cat.ordered:
        values = values.cat.reorder_categories(values.cat.categories.sort_values())
    codes, found = pd.factorize(values, sort=True, use_na_sentinel=False)
    if not 2 <= count <= len(found):
        raise PricingError(
            f"{len(found):,} policies cannot be split into {count} folds; use at least 2 folds, "
            "and more data"
        )
    random = np.random.default_rng(seed)
    order = random.permutation(len(found))
    if balance is not None:
        totals = np.bincount(codes, np.asarray(balance, dtype=float))
        order = order[np.argsort(-totals[order].astype(np.float32), kind="stable")]
    rounds = np.tile(np.arange(count, dtype=np.int32), (len(found) // count + 1, 1))
    fold = np.empty(len(found), dtype=np.int32)
    fold[order] = random.permuted(rounds, axis=1).ravel()[: len(found)]
    return fold[codes]


def held_out(
    policies: ArrayLike,
    share: float = 0.2,
    balance: ArrayLike | None = None,
    seed: int = DEFAULT_SEED,
) -> Mask:
    """True for the rows of about `share` of the policies."""
    if not 0 < share < 1:
        raise PricingError("The held-out share must lie between 0 and 1, such as 0.2")
    # The fewest buckets that give the share: the shorter a round of dealing, the better balanced.
    exact = (n for n in range(2, _BUCKETS) if abs(n * share - round(n * share)) < 1e-9)
    count = min(next(exact, _BUCKETS), max(pd.Series(policies).nunique(), 2))
    return folds(policies, count, balance, seed) < np.clip(round(count * share), 1, count - 1)

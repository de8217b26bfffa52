"""Filling blanks with values learnt from the training rows alone."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, require_extra
from xlpricing.tariff.columns import MISSING, Mask, is_numeric, levels, numbers, require_columns
from xlpricing.tariff.log import Log

NUMBER_METHODS = ("median", "mean", "min", "max", "zero", "ratio", "neighbours", "delete")
LEVEL_METHODS = ("mode", "level", "delete")
_NEIGHBOURS = 5


def missing_shares(frame: pd.DataFrame, columns: Sequence[str] | None = None) -> pd.DataFrame:
    """Each column's share of blanks, largest first."""
    shares = frame[list(frame.columns if columns is None else columns)].isna().mean()
    shares = shares.sort_values(ascending=False, kind="stable")
    return pd.DataFrame({"column": shares.index, "missing": shares.to_numpy()})


def usable_columns(
    frame: pd.DataFrame, columns: Sequence[str], log: Log, most_missing: float = 0.9
) -> list[str]:
    """The columns that are neither nearly empty nor constant."""
    kept = []
    for name in columns:
        share = frame[name].isna().mean()
        if share >= most_missing:
            log.add("columns", f"{name} is not used: {share:.0%} of it is blank")
        elif frame[name].nunique(dropna=False) < 2:
            log.add("columns", f"{name} is not used: it is the same in every row")
        else:
            kept.append(name)
    return kept


def carry_forward(
    frame: pd.DataFrame, columns: Sequence[str], policy: str, order: str, log: Log
) -> pd.DataFrame:
    """Fill a blank with the same policy's latest earlier value."""
    gaps = [name for name in columns if frame[name].isna().any()]
    if not gaps:
        return frame
    rank = np.argsort(frame[order].to_numpy(), kind="stable")
    earlier = frame.iloc[rank].groupby(policy, observed=True, sort=False)[gaps].ffill()
    earlier = earlier.iloc[np.argsort(rank)]
    for name in gaps:
        filled = int(frame[name].isna().sum() - earlier[name].isna().sum())
        if filled:
            log.add("imputation", f"{name}: blanks take the policy's earlier value", filled)
    return frame.assign(**{name: earlier[name].array for name in gaps})


def impute(
    frame: pd.DataFrame,
    column: str,
    method: str,
    log: Log,
    train: Mask | None = None,
    using: Sequence[str] = (),
    within: str | None = None,
) -> pd.DataFrame:
    """`frame` with the blanks of `column` filled from its `train` rows, or deleted.

    Levels take the "mode", or become the "level" missing. Numbers take a statistic or "zero", the
    mean of the five nearest "neighbours" in the columns `using`, or a "ratio": using[0] times
    sum(column) / sum(using[0]) over complete rows of the same level of `within`.
    """
    require_columns(frame, [column, within, *using])
    values = frame[column]
    blank = values.isna().to_numpy()
    if not blank.any():
        return frame
    if method == "delete":
        return log.drop(frame, blank, "imputation", f"{column} is blank", warn=True)
    known = ~blank if train is None else ~blank & train
    allowed = NUMBER_METHODS if is_numeric(values) else LEVEL_METHODS
    if method not in allowed:
        raise PricingError(
            f"{column!r} cannot be filled by {method!r}; choose {', '.join(allowed)}"
        )
    if not known.any():
        raise PricingError(f"Column {column!r} has no value to fill its blanks from; leave it out")
    if method in LEVEL_METHODS:
        codes, labels = levels(values)
        if method == "mode":
            codes = np.where(blank, np.bincount(codes[known]).argmax(), codes)
        taken = labels[codes[blank.argmax()]] if method == "mode" else MISSING
        log.add("imputation", f"{column}: blanks become the level {taken!r}", int(blank.sum()))
        return frame.assign(**{column: pd.Categorical.from_codes(codes, labels)})
    x = numbers(frame, column, blanks=True)
    if method == "ratio":
        guess = _by_ratio(frame, x, known, using, within)
    elif method == "neighbours":
        guess = _by_neighbours(frame, x, known, blank, using)
    else:
        guess = np.full(len(x), 0.0 if method == "zero" else getattr(np, method)(x[known]))
    guess = np.where(np.isfinite(guess), guess, np.median(x[known]))
    log.add("imputation", f"{column}: blanks are filled by {method}", int(blank.sum()))
    return frame.assign(**{column: np.where(blank, guess, x)})


def _by_ratio(
    frame: pd.DataFrame, x: Floats, known: Mask, using: Sequence[str], within: str | None
) -> Floats:
    if not using:
        raise PricingError(
            "Filling by ratio needs a column to scale, such as the premium; name one"
        )
    scale = numbers(frame, using[0], blanks=True)
    complete = known & (scale > 0)
    group = levels(frame[within])[0] if within else np.zeros(len(x), dtype=np.int32)
    top, bottom = (np.bincount(group[complete], v[complete], group.max() + 1) for v in (x, scale))
    with np.errstate(invalid="ignore", divide="ignore"):
        ratios = np.where(bottom > 0, top / bottom, top.sum() / bottom.sum())
    return np.where(scale > 0, scale * ratios[group], np.nan)


def _by_neighbours(
    frame: pd.DataFrame, x: Floats, known: Mask, blank: Mask, using: Sequence[str]
) -> Floats:
    require_extra("tariff", "sklearn")
    from sklearn.neighbors import KNeighborsRegressor

    if not using:
        raise PricingError("Filling by neighbours needs other numeric columns; name some")
    places = np.column_stack([numbers(frame, name, blanks=True) for name in using])
    learnt = pd.DataFrame(places[known])
    places = np.nan_to_num((places - learnt.mean().to_numpy()) / learnt.std().replace(0, 1).values)
    model = KNeighborsRegressor(min(_NEIGHBOURS, int(known.sum()))).fit(places[known], x[known])
    guess = np.full(len(x), np.nan)
    guess[blank] = model.predict(places[blank])
    return guess

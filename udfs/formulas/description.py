"""Formulas that describe the claims and set them against a law."""

from dataclasses import asdict, fields
from typing import Annotated, Any

import numpy as np

from udfs.formulas.fitting import DOUBLING, EXCESSES
from udfs.formulas.severity import Model, Threshold
from udfs.kinds import Claims, Text, Whole
from udfs.registry import Example, formula
from udfs.results import Table
from xlpricing.errors import PricingError

MOST_ROWS = 100_000

Points = Annotated[
    Whole, "Exactly this many rows, for a chart: thinned, or the last repeated; omitted: all"
]

_PARETO = "Pareto(alpha=1, threshold=1)"


def columns_table(columns: Any, points: int | None = None) -> Table:
    """A dataclass of arrays as a table, its last row repeated up to `points` rows."""
    header = [field.name for field in fields(columns)]
    rows = np.column_stack([getattr(columns, name) for name in header])
    if len(rows) > MOST_ROWS:
        raise PricingError(f"The table would have {len(rows):,} rows; give points, such as 1000")
    return Table(header, rows[np.minimum(np.arange(points or len(rows)), len(rows) - 1)].tolist())


@formula("Tail", Example((DOUBLING,), 7.5, at=(3, 1)))
def xp_describe(claims: Claims, threshold: Threshold = 0.0) -> Table:
    """Sixteen statistics of the claims: count, total, mean, spread, shape and quantiles.

    They agree with Excel's STDEV.S, SKEW, KURT and PERCENTILE.INC. `largest_share` is the largest
    claim's share of the total. A statistic that needs more claims is blank.
    """
    from xlpricing import tail

    return Table(("statistic", "value"), asdict(tail.describe(claims, threshold)).items())


@formula("Tail", Example(([1, 5, 20, 30, 100], 1, 2), 3, at=(2, 2)))
def xp_histogram(
    claims: Claims,
    threshold: Threshold = 0.0,
    bins: Annotated[Whole, "How many bins; omitted: by Sturges' rule"] | None = None,
) -> Table:
    """The count of claims, and their shares of count and cost, in bins of equal ratio.

    The bins run from the threshold, or the smallest claim, to the largest claim. Each holds its
    lower edge. Nil claims are left out.
    """
    from xlpricing import tail

    return columns_table(tail.log_histogram(claims, threshold, bins))


# The largest of four claims stands at 4/5, whose exponential quantile is ln 5.
@formula("Tail", Example((DOUBLING, "pareto"), 1.60943791, at=(4, 0)))
def xp_qq(
    claims: Claims,
    family: Annotated[Text, "exponential, pareto, lognormal, weibull or normal"],
    threshold: Threshold = 0.0,
    points: Points | None = None,
) -> Table:
    """A quantile plot that needs no fit: the points follow the line if the family suits the claims.

    The i-th smallest of n claims stands at i / (n + 1). For `pareto`, `lognormal` and `weibull`,
    `observed` is the logarithm of the claim. A law cut off at a threshold bends at the left:
    `XP_QQ_MODEL` allows for that.
    """
    from xlpricing import tail

    return columns_table(tail.qq_plot(claims, family.lower(), threshold, points), points)


@formula("Tail", Example((DOUBLING, _PARETO), 5, at=(4, 0)))
def xp_qq_model(claims: Claims, model: Model, points: Points | None = None) -> Table:
    """A model's quantiles against the claims that its fit uses, both as amounts."""
    from xlpricing import tail

    return columns_table(tail.model_qq_plot(claims, model, points), points)


@formula("Tail", Example((EXCESSES, _PARETO), 1 / 400, at=(12, 2)))
def xp_survival_plot(claims: Claims, model: Model, points: Points | None = None) -> Table:
    """The empirical and the model's probability of exceeding each claim, for logarithmic axes.

    The j-th largest of n claims has the empirical probability j / (n + 1).
    """
    from xlpricing import tail

    return columns_table(tail.survival_plot(claims, model, points), points)

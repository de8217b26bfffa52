"""What a quota share, a surplus, or one after the other takes of a risk."""

import math

import numpy as np
from numpy.typing import ArrayLike

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, shown
from xlpricing.treaty.checks import check_fraction, check_positive


def ceded_sum_insured(
    sum_insured: ArrayLike,
    share: float = 0.0,
    retention: float = math.inf,
    underwriting_limit: float = math.inf,
    surplus_first: bool = False,
) -> Floats:
    """The sum insured ceded by a quota share of `share` and a surplus above `retention`.

    Only the first `underwriting_limit` of a risk enters the treaty. The surplus applies to what the
    quota share leaves or, if `surplus_first`, the quota share to the retained line. Premiums and
    claims are ceded in the ratio of the result to the sum insured.
    """
    check_fraction("share", share)
    check_positive("retention", retention, unlimited=True)
    check_positive("underwriting_limit", underwriting_limit, unlimited=True)
    if underwriting_limit <= retention < math.inf:
        raise PricingError(
            f"The underwriting limit {shown(underwriting_limit)} is not above the retention "
            f"{shown(retention)}; it counts the retention too, so enter retention x (lines + 1)"
        )
    amounts = np.asarray(sum_insured, dtype=float)
    if not ((amounts >= 0) & (amounts < math.inf)).all():
        raise PricingError("A sum insured is negative or not a number; correct it")
    entered = np.minimum(amounts, underwriting_limit)
    if surplus_first:
        return np.maximum(entered - retention, 0) + share * np.minimum(entered, retention)
    return share * entered + np.maximum((1 - share) * entered - retention, 0)

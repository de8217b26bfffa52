"""A blend of the experience, model and exposure estimates of a layer."""

from collections.abc import Sequence
from dataclasses import dataclass

from xlpricing.errors import PricingError, shown
from xlpricing.treaty.checks import check_fraction, check_not_negative

# E[Y^2] / E[Y]^2 for a claim that reaches a layer: 1.2 to 1.6 in usual layers under Pareto.
_CLAIM_SPREAD = 1.5
USUAL_ERROR = 0.4
_NAMES = ("experience", "model", "exposure")


@dataclass(frozen=True)
class Blend:
    blended: float
    experience_weight: float
    model_weight: float
    exposure_weight: float


def credibility_blend(
    experience: float | None,
    model: float | None,
    exposure: float | None,
    expected_claims: float,
    model_error: float = USUAL_ERROR,
    exposure_error: float = USUAL_ERROR,
    weights: Sequence[float | None] = (None, None, None),
) -> Blend:
    """Each estimate weighs as the inverse square of its relative error; None has no weight.

    That of experience is sqrt(1.5 / `expected_claims`), the claims that the layer should have seen
    over the whole history. Their observed number would give bad luck more weight than good luck.
    A weight that is given stands, and the others share what it leaves.
    """
    estimates = (experience, model, exposure)
    check_not_negative("expected_claims", expected_claims)
    for name, error in (("model_error", model_error), ("exposure_error", exposure_error)):
        if not 1e-6 <= error <= 1e3:
            raise PricingError(f"{name} is {shown(error)}; enter a fraction such as 0.4 for 40%")
    for name, estimate, weight in zip(_NAMES, estimates, weights, strict=True):
        check_not_negative(name, estimate or 0.0)
        check_fraction(f"The {name} weight", weight or 0.0)
        if weight and estimate is None:
            raise PricingError(f"There is a weight for {name} but no estimate; clear the weight")
    precisions = (expected_claims / _CLAIM_SPREAD, model_error**-2, exposure_error**-2)
    free = [
        precision if weight is None and estimate is not None else 0.0
        for precision, weight, estimate in zip(precisions, weights, estimates, strict=True)
    ]
    left = 1 - sum(weight or 0.0 for weight in weights)
    if left < -1e-9 or (left > 1e-9 and not any(free)):
        raise PricingError(
            f"The weights add up to {shown(1 - left)}; make them add up to 1, or leave one blank"
        )
    shares = [
        (weight or 0.0) + (max(left, 0) * precision / sum(free) if precision else 0.0)
        for weight, precision in zip(weights, free, strict=True)
    ]
    blended = sum(share * (value or 0.0) for share, value in zip(shares, estimates, strict=True))
    return Blend(blended, *shares)

"""Standard errors of a likelihood fit, from the observed information."""

from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.severity.family import Family
from xlpricing.severity.law import Severity
from xlpricing.severity.laws.splice import Splice
from xlpricing.severity.samples import Samples
from xlpricing.severity.uncertainty import checked_confidence, fitted_parameters


@dataclass(frozen=True)
class StandardError:
    """A normal interval; for a parameter that must be positive it is symmetric in logs."""

    estimate: float
    se: float
    lower: float
    upper: float


def _standard_errors(law: Family, samples: Samples) -> Floats:
    """Of the log of each positive parameter, and of each other one as it is."""
    names, values = zip(*fitted_parameters(law), strict=True)
    logged = np.array([name in law._positive for name in names])
    size = len(names)
    model: Any = law

    def logliks(moves: Floats) -> Floats:
        points = np.where(logged, values * np.exp(moves), values + moves)
        columns = dict(zip(names, points.T[:, :, None], strict=True))
        return samples.loglik(replace(model, **columns))

    # Each pass differentiates along the axes found by the last, which untangles the long, thin
    # ridges that truncation gives to a likelihood.
    units = [law.parameters["sigma"] if name == "mu" else 1.0 for name in names]
    axes = np.diag(units) / np.sqrt(samples.width)
    signs, step = np.array(list(product((1, -1), repeat=2))), 1e-3
    for _ in range(3):
        moves = [a * u + b * v for u in axes.T for v in axes.T for a, b in signs]
        heights = logliks(step * np.array(moves)).reshape(size, size, 4)
        hessian = heights @ signs.prod(axis=1) / (4 * step**2)
        if not np.isfinite(hessian).all():
            break
        curvatures, turn = np.linalg.eigh(-hessian)
        axes = axes @ turn / np.sqrt(np.maximum(abs(curvatures), 1e-6))
    else:
        slopes = np.diff(logliks(step * np.vstack([-axes.T, axes.T])).reshape(2, size), axis=0)
        if curvatures.min() > 0 and abs(slopes).max() < 0.2 * step:
            return np.sqrt((axes * axes).sum(axis=1))
    raise PricingError(
        f"This {type(law).__name__} model is not a smooth maximum of the claims' likelihood, so it "
        "has no standard errors; fit it by likelihood, or use the bootstrap"
    )


def _by_name(law: Severity, samples: Samples, z: float) -> dict[str, StandardError]:
    if isinstance(law, Splice):
        join = law.tail.threshold
        sides = {"tail": (law.tail, samples.above(join)), "body": (law.body, samples)}
        if law.body_weight is not None:
            sides["body"] = law.body, samples.up_to(join)
        return {
            f"{side}.{name}": error
            for side in ("body", "tail")
            for name, error in _by_name(*sides[side], z).items()
        }
    if not isinstance(law, Family):
        raise PricingError(
            f"A {type(law).__name__} model has no standard errors; use the bootstrap"
        )
    errors = {}
    for (name, value), se in zip(
        fitted_parameters(law), _standard_errors(law, samples).tolist(), strict=True
    ):
        if name in law._positive:
            lower, upper = np.exp(np.log(value) + np.array([-z, z]) * se).tolist()
            errors[name] = StandardError(value, value * se, lower, upper)
        else:
            errors[name] = StandardError(value, se, value - z * se, value + z * se)
    return errors


@np.errstate(all="ignore")
def standard_errors(
    claims: ArrayLike,
    model: Severity,
    confidence: float = 0.95,
    *,
    policy_limit: ArrayLike | None = None,
    truncation: ArrayLike | None = None,
) -> dict[str, StandardError]:
    """Large-sample errors of a model fitted by likelihood. On few claims prefer `bootstrap`."""
    samples = model._samples(claims, policy_limit, truncation)
    samples.check_enough("above the model's threshold", "add claims")
    return _by_name(model, samples, float(ndtri((1 + checked_confidence(confidence)) / 2)))

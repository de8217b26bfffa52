"""Fitting one law, a tail, or both joined, to a cedant's claims."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from xlpricing.errors import PricingError, shown
from xlpricing.severity.catalogue import family_named, plain_name
from xlpricing.severity.family import Family
from xlpricing.severity.fits import Fits, Status
from xlpricing.severity.law import Severity
from xlpricing.severity.laws.erlang_mixture import ErlangMixture
from xlpricing.severity.laws.gpd import GPD
from xlpricing.severity.laws.pareto import Pareto
from xlpricing.severity.laws.piecewise_pareto import PiecewisePareto
from xlpricing.severity.laws.splice import Splice
from xlpricing.severity.samples import Samples

METHODS = ("likelihood", "moments", "weighted_moments")
VARIANTS = ("kept", "refitted")
TAILS: dict[str, type[Family]] = {"gpd": GPD, "pareto": Pareto}
_USUAL_NAMES = {
    "mle": "likelihood",
    "ml": "likelihood",
    "mom": "moments",
    "pwm": "weighted_moments",
}


def _choice(what: str, word: str, choices: Sequence[str]) -> str:
    if word in choices:
        return word
    wanted = plain_name(_USUAL_NAMES.get(word.lower(), word))
    for choice in choices:
        if plain_name(choice) == wanted:
            return choice
    raise PricingError(f"There is no {what} '{word[:40]}'; choose from {', '.join(choices)}")


def modelled(
    claims: ArrayLike,
    threshold: float,
    policy_limit: ArrayLike | None = None,
    truncation: ArrayLike | None = None,
) -> Samples:
    """The claims at or above the modelling threshold, if they are enough to fit a law."""
    samples = Samples.of(claims, threshold, policy_limit, truncation)
    if threshold > 0:
        samples.check_enough(f"at or above {shown(threshold)}", "lower the threshold or add claims")
    else:
        samples.check_enough("given", "add claims")
    return samples


def _in_tail(samples: Samples, tail_threshold: float) -> Samples:
    if not samples.threshold <= tail_threshold < np.inf:
        raise PricingError(
            f"The tail threshold {shown(tail_threshold)} is under the threshold "
            f"{shown(samples.threshold)}; raise it"
        )
    tail = samples.above(tail_threshold)
    tail.check_enough(f"above {shown(tail_threshold)}", "lower the tail threshold")
    return tail


def started(family: type[Family], samples: Samples) -> Samples:
    """The samples with a threshold that the family can start from."""
    if not family._needs_threshold or samples.threshold > 0:
        return samples
    if family is not Pareto:
        raise PricingError(f"A {family.__name__} law starts at its threshold; give one above 0")
    return _from_smallest(samples)


def _from_smallest(samples: Samples) -> Samples:
    start = float(samples.amounts[0, 0])
    truncation = None if samples.truncation is None else np.maximum(samples.truncation, start)
    return replace(samples, threshold=start, truncation=truncation)


def _with_maximum(fits: Fits, name: str, samples: Samples) -> Severity:
    law, status = fits.only()
    if status is not Status.EDGE:
        return law
    cause, mend = "it keeps rising towards an edge of the parameters", "choose another family"
    if isinstance(law, GPD) and law.xi < 0:
        cause = "it rises towards a law that ends at the largest claim"
        mend = "lower the threshold, or choose a Pareto or exponential law"
    elif samples.ceiling < np.inf:
        mend = "keep the body instead of refitting it, or choose another family"
    raise PricingError(f"The {name} likelihood has no maximum on these claims: {cause}; {mend}")


@np.errstate(all="ignore")
def _fitted(family: type[Family], samples: Samples, method: str) -> Severity:
    if method == "likelihood":
        return _with_maximum(family._fit_likelihood(samples), family.__name__, samples)
    if not samples.is_plain:
        raise PricingError(
            "Moments cannot allow for policy limits or truncation points; fit by likelihood"
        )
    if method == "moments":
        return family._fit_moments(samples)
    if family is not GPD:
        raise PricingError("Weighted moments are for the GPD only; choose likelihood or moments")
    return GPD._fit_weighted_moments(samples)


def fit(
    claims: ArrayLike,
    family: str,
    threshold: float = 0.0,
    method: str = "likelihood",
    *,
    policy_limit: ArrayLike | None = None,
    truncation: ArrayLike | None = None,
) -> Severity:
    """Fit a family, truncated at `threshold`, to the claims at or above it.

    `method` is "likelihood", "moments", "weighted_moments" (GPD) or "smallest_claim" (a Pareto that
    starts there, as it also does without a threshold). A claim at or over its `policy_limit` is
    known only to have reached it; one is reported only from its own `truncation` point. Each is
    one amount, or one a claim with NaN for none.

    A likelihood that rises to an edge gives the limiting law, such as Pareto for "lognormal", and
    an error where we have none.
    """
    law, method = family_named(family), _choice("method", method, (*METHODS, "smallest_claim"))
    samples = started(law, modelled(claims, threshold, policy_limit, truncation))
    if method == "smallest_claim":
        if law is not Pareto:
            raise PricingError("Only a Pareto law can start at the smallest claim; omit method")
        samples, method = _from_smallest(samples), "likelihood"
    return _fitted(law, samples, method)


def fit_tail(
    claims: ArrayLike,
    tail_threshold: float,
    method: str = "likelihood",
    *,
    policy_limit: ArrayLike | None = None,
    truncation: ArrayLike | None = None,
) -> GPD:
    """Fit a GPD to the claims strictly above `tail_threshold`. The options are those of `fit`."""
    samples = _in_tail(Samples.of(claims, tail_threshold, policy_limit, truncation), tail_threshold)
    law = _fitted(GPD, samples, _choice("method", method, METHODS))
    assert isinstance(law, GPD)
    return law


@np.errstate(all="ignore")
def fitted_body(
    samples: Samples, body: str, tail_threshold: float, variant: str
) -> tuple[Severity, float | None]:
    """A splice's body and `body_weight`."""
    variant = _choice("variant", variant, (*VARIANTS, "erlang"))
    is_erlang = variant == "erlang" or plain_name(body) in ("erlang", "erlangmixture")
    if not is_erlang:
        family = family_named(body)
        samples = started(family, samples)
        if variant == "kept":
            return _fitted(family, samples, "likelihood"), None
    small = samples.up_to(tail_threshold)
    small.check_enough(f"up to {shown(tail_threshold)}", "raise the tail threshold")
    weight = small.width / samples.width
    if is_erlang:
        return _with_maximum(ErlangMixture._search(small), "Erlang", small), weight
    return _fitted(family, small, "likelihood"), weight


def fitted_tail(samples: Samples, tail_threshold: float, tail: str) -> Severity:
    """A splice's tail."""
    if tail_threshold == samples.threshold:
        raise PricingError(
            f"The tail threshold equals the threshold {shown(tail_threshold)}, which leaves no "
            "body; raise it, or fit the family gpd alone"
        )
    family = TAILS[_choice("tail", tail, list(TAILS))]
    return _fitted(family, _in_tail(samples, tail_threshold), "likelihood")


def fit_splice(
    claims: ArrayLike,
    body: str,
    threshold: float,
    tail_threshold: float,
    variant: str = "kept",
    tail: str = "gpd",
    *,
    policy_limit: ArrayLike | None = None,
    truncation: ArrayLike | None = None,
) -> Splice:
    """Join a `body` (a family, or "erlang") to a "gpd" or "pareto" `tail` at `tail_threshold`.

    The "kept" body is the one-law fit to all claims. A "refitted" body, as an Erlang mixture
    always is, is fitted between the two thresholds and weighs its share of the claims.
    """
    samples = modelled(claims, threshold, policy_limit, truncation)
    tail_law = fitted_tail(samples, tail_threshold, tail)
    body_law, weight = fitted_body(samples, body, tail_threshold, variant)
    return Splice(body_law, tail_law, weight)


@np.errstate(all="ignore")
def fit_piecewise_pareto(
    claims: ArrayLike,
    thresholds: ArrayLike,
    *,
    policy_limit: ArrayLike | None = None,
    truncation: ArrayLike | None = None,
) -> Severity:
    """One Pareto alpha from each of the rising `thresholds`; the first is the modelling one."""
    starts = tuple(np.ravel(thresholds).astype(float))
    pieces = PiecewisePareto((1.0,) * len(starts), starts)
    law, status = pieces._refit(modelled(claims, starts[0], policy_limit, truncation)).only()
    if status is Status.EDGE:
        raise PricingError(
            "The likelihood has no maximum, as no claim ends in one of the pieces; "
            "remove or move that threshold"
        )
    return law

"""Families, and the ways of splicing one, side by side."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from numpy.typing import ArrayLike

from xlpricing.errors import PricingError
from xlpricing.severity.catalogue import COMPARED
from xlpricing.severity.family import Family
from xlpricing.severity.fits import Status
from xlpricing.severity.fitting import TAILS, fit, fitted_body, fitted_tail, modelled, started
from xlpricing.severity.goodness_of_fit import Goodness, measured
from xlpricing.severity.law import Severity
from xlpricing.severity.laws.splice import Splice
from xlpricing.severity.samples import Samples


@dataclass(frozen=True)
class Candidate:
    """One row of a comparison.

    `status` is "ok"; "boundary" where the likelihood rises to an edge, so that `goodness` is that
    of the limit and `model` is the limiting law if we have it; or "no_fit". `note` says why.
    """

    name: str
    status: str
    model: Severity | None = None
    goodness: Goodness | None = None
    note: str = ""


def _family(family: type[Family], samples: Samples) -> Candidate:
    name = family.__name__.lower()
    try:
        own = started(family, samples)
        law, status = family._fit_likelihood(own).only()
        # The family pays for all its parameters at its limit too, as does a start that is fitted.
        more = family._fitted_parameters() - law._free_parameters + (own is not samples)
        found = measured(law, own, more)
    except PricingError as error:
        return Candidate(name, "no_fit", note=str(error))
    if not np.isfinite(found.loglik):
        return Candidate(name, "no_fit", note="The likelihood has no maximum")
    if status is Status.INTERIOR:
        return Candidate(name, "ok", law, found)
    if status is Status.LIMIT:
        return Candidate(name, "boundary", law, found, f"Tends to the {type(law).__name__} law")
    return Candidate(name, "boundary", None, found, "The likelihood has no maximum")


def _aic(candidate: Candidate) -> float:
    return np.inf if candidate.goodness is None else candidate.goodness.aic


@np.errstate(all="ignore")
def compare(
    claims: ArrayLike,
    threshold: float = 0.0,
    *,
    policy_limit: ArrayLike | None = None,
    truncation: ArrayLike | None = None,
) -> list[Candidate]:
    """Every family fitted by likelihood, from the lowest AIC. The options are those of `fit`."""
    samples = modelled(claims, threshold, policy_limit, truncation)
    candidates = [_family(family, samples) for family in COMPARED]
    least = min(map(_aic, candidates))
    # Rounded, so that families which are one law (GPD and Lomax) keep their order in any unit.
    ranked = sorted(candidates, key=lambda each: np.round(_aic(each) - least, 5))
    # The first row is what a workbook picks, so it must have a model.
    first = next(each for each in ranked if each.model is not None)
    return [first, *(each for each in ranked if each is not first)]


@np.errstate(all="ignore")
def compare_splices(
    claims: ArrayLike, body: str, threshold: float, tail_threshold: float
) -> list[Candidate]:
    """The one law, then its kept and refitted splices and the Erlang one, under each tail."""
    samples = modelled(claims, threshold)
    candidates = [_attempt("one_law", samples, lambda: fit(claims, body, threshold))]
    for variant in ("kept", "refitted", "erlang"):
        body_once = cache(partial(fitted_body, samples, body, tail_threshold, variant))
        for tail in TAILS:
            join = partial(_joined, body_once, partial(fitted_tail, samples, tail_threshold, tail))
            candidates.append(_attempt(f"{variant}_{tail}", samples, join))
    return candidates


def _joined(
    body: Callable[[], tuple[Severity, float | None]], tail: Callable[[], Severity]
) -> Severity:
    tail_law, (body_law, weight) = tail(), body()
    return Splice(body_law, tail_law, weight)


def _attempt(name: str, samples: Samples, fitted: Callable[[], Severity]) -> Candidate:
    try:
        law = fitted()
    except PricingError as error:
        return Candidate(name, "no_fit", note=str(error))
    return Candidate(name, "ok", law, measured(law, samples))

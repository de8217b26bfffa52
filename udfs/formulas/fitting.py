"""Formulas that fit claim-size models and compare them."""

from typing import Annotated, Any

import numpy as np

from udfs.cells import cut_for_table
from udfs.formulas.severity import Model, Threshold, read_model
from udfs.kinds import AmountColumn, Claims, Grid, Number, Numbers, Seed, Text, Whole
from udfs.registry import Example, formula
from udfs.results import Table
from xlpricing import severity
from xlpricing.arrays import DEFAULT_SEED, Floats
from xlpricing.errors import PricingError
from xlpricing.severity import Candidate, Severity
from xlpricing.severity.catalogue import family_name

SIGNIFICANCE = 0.05
MOST_TESTED = 50  # models in one XP_GOODNESS

# ln(2 * 4 * 8 * 16) = 10 ln 2, so that above 1 the Pareto alpha is 4 / (10 ln 2).
DOUBLING = [2, 4, 8, 16]
# Twelve values whose GPD fit is known: xi 1.11125, sigma 15.6200, log-likelihood -58.31761.
EXCESSES = [1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144, 400]

ClaimRows = Annotated[AmountColumn, "Claim amounts; blanks and one header are skipped"]
PolicyLimit = Annotated[
    AmountColumn, "One policy limit, or one beside each claim: a claim that reaches it is censored"
]
Truncation = Annotated[
    AmountColumn, "Beside each claim, the amount from which it would have been reported"
]
TailThreshold = Annotated[Number, "The tail takes the claims strictly above this amount"]
Body = Annotated[Text, 'The family of the body, such as "lognormal", or "erlang"']
Resamples = Annotated[Whole, "How many resamples; omitted: 10,000, or fewer for a slow model"]


def with_terms(
    claims: Floats, policy_limit: Floats | None, truncation: Floats | None
) -> dict[str, Any]:
    """The claims without their blank rows, and the columns that run beside them, by keyword."""
    filled = ~np.isnan(claims)
    terms: dict[str, Any] = {"claims": claims[filled]}
    for name, column in (("policy_limit", policy_limit), ("truncation", truncation)):
        if column is not None and column.size not in (1, claims.size):
            raise PricingError(
                f"claims has {claims.size} cells but {name} has {column.size}; "
                "select one cell, or a range of the same size"
            )
        terms[name] = column if column is None or column.size == 1 else column[filled]
    return terms


@formula("Severity", Example((DOUBLING, "pareto", 1), "Pareto(alpha=0.577078016"))
def xp_fit(
    claims: ClaimRows,
    family: Annotated[
        Text,
        "pareto, lognormal, weibull, gamma, exponential, normal, gpd, lomax, burr, loggamma or gev",
    ],
    threshold: Threshold = 0.0,
    method: Annotated[
        Text,
        '"likelihood" (default), "moments", "weighted_moments" (gpd), "smallest_claim" (pareto)',
    ] = "likelihood",
    policy_limit: PolicyLimit | None = None,
    truncation: Truncation | None = None,
) -> Severity:
    """Fits one law, truncated at the threshold, to the claims at or above it.

    Where the likelihood rises to an edge the result is the limiting law (a lognormal or Weibull
    becomes a Pareto), or an error if there is none. A Pareto starts at the threshold; without
    one, or with `"smallest_claim"`, at the smallest claim. `gev` is for block maxima.
    """
    terms = with_terms(claims, policy_limit, truncation)
    return severity.fit(family=family, threshold=threshold, method=method, **terms)


@formula("Severity", Example((EXCESSES, 0), "GPD(xi=1.1112"))
def xp_fit_tail(
    claims: ClaimRows,
    tail_threshold: TailThreshold,
    method: Annotated[
        Text, '"likelihood" (default), "moments" or "weighted_moments"'
    ] = "likelihood",
    policy_limit: PolicyLimit | None = None,
    truncation: Truncation | None = None,
) -> Severity:
    """Fits a generalized Pareto law to the claims strictly above the tail threshold.

    Moments can only give xi under 1/2 and weighted moments under 1, whatever the true tail.
    """
    terms = with_terms(claims, policy_limit, truncation)
    return severity.fit_tail(tail_threshold=tail_threshold, method=method, **terms)


def _suggested(claims: Floats, threshold: float) -> float:
    from udfs.formulas.thresholds import xp_tail_threshold

    return xp_tail_threshold(claims, threshold)


@formula(
    "Severity",
    Example(
        ([1, 1, 1, 1, *DOUBLING], "pareto", 1, 1.5, "kept", "pareto"),
        "Splice(body=Pareto(alpha=1.15415603",
    ),
)
def xp_fit_splice(
    claims: ClaimRows,
    body: Body,
    threshold: Threshold = 0.0,
    tail_threshold: Annotated[Number, "Where the tail takes over; omitted: XP_TAIL_THRESHOLD"]
    | None = None,
    variant: Annotated[Text, 'The body is "kept" (default) or "refitted"'] = "kept",
    tail: Annotated[Text, '"gpd" (default) or "pareto"'] = "gpd",
    policy_limit: PolicyLimit | None = None,
    truncation: Truncation | None = None,
) -> Severity:
    """Fits two laws joined at the tail threshold.

    A kept body is the one-law fit to all claims, so layers under the tail threshold cost the same
    as without the tail. A refitted body, as an Erlang mixture always is, is fitted between the two
    thresholds and weighs its share of the claims.
    """
    terms = with_terms(claims, policy_limit, truncation)
    join = tail_threshold or _suggested(terms["claims"], threshold)
    return severity.fit_splice(
        body=body, threshold=threshold, tail_threshold=join, variant=variant, tail=tail, **terms
    )


# Two claims end in the first piece, in which the four cover ln 2 + 3 ln 4 = 7 ln 2.
@formula("Severity", Example((DOUBLING, [1, 4]), "PiecewisePareto(alphas=[0.41219858"))
def xp_fit_piecewise_pareto(
    claims: ClaimRows,
    thresholds: Annotated[Numbers, "Where each piece starts, rising from the modelling threshold"],
    policy_limit: PolicyLimit | None = None,
    truncation: Truncation | None = None,
) -> Severity:
    """Fits a Pareto law whose alpha changes at the given thresholds."""
    terms = with_terms(claims, policy_limit, truncation)
    return severity.fit_piecewise_pareto(thresholds=thresholds, **terms)


@formula("Severity", Example(("GPD(xi=1.11125, sigma=15.62)", EXCESSES), -58.31761))
def xp_loglik(
    model: Model,
    claims: ClaimRows,
    policy_limit: PolicyLimit | None = None,
    truncation: Truncation | None = None,
) -> float:
    """The log-likelihood of the claims that a fit of this model would use."""
    loglik = model.loglik(**with_terms(claims, policy_limit, truncation))
    if not np.isfinite(loglik):
        raise PricingError("A claim lies where the model has no density; choose another model")
    return loglik


_MEASURES = ("parameters", "loglik", "aic", "bic", "ks", "ad", "mse")


def _measures(candidate: Candidate) -> list[Any]:
    found = [getattr(candidate.goodness, name, None) for name in _MEASURES]
    return [candidate.name, candidate.status, *found]


# The exponential law comes first: its mean excess is 5, so its log-likelihood is -6 (ln 5 + 1).
@formula("Severity", Example(([11, 12, 13, 15, 17, 22], 10), -15.6566275, at=(1, 3)))
def xp_compare(
    claims: ClaimRows,
    threshold: Threshold = 0.0,
    policy_limit: PolicyLimit | None = None,
    truncation: Truncation | None = None,
) -> Table:
    """Ten families fitted by likelihood, one a row, from the lowest AIC.

    `status` is `ok`, `boundary` or `no_fit`. A `boundary` row shows the limit that the likelihood
    rises to, and has a `model` if that limit is one of our laws; the first row always has one.
    `ks` and `ad` are the Kolmogorov-Smirnov and Anderson-Darling distances, and `mse` the mean
    squared gap to the empirical cdf; `XP_GOODNESS` gives their p-values.
    """
    candidates = severity.compare(
        threshold=threshold, **with_terms(claims, policy_limit, truncation)
    )
    rows = [[*_measures(each), each.model, cut_for_table(each.note)] for each in candidates]
    return Table(("family", "status", *_MEASURES, "model", "note"), rows)


# With L the sum of ln x, one Pareto law has the log-likelihood 12 ln(12 / L) - 12 - L.
@formula("Severity", Example((EXCESSES, "pareto", 1, 10), -58.5971553, at=(1, 3)))
def xp_compare_splices(
    claims: Claims,
    body: Annotated[Text, 'The family of the one law and of the body, such as "lognormal"'],
    threshold: Threshold = 0.0,
    tail_threshold: Annotated[Number, "Where the tail takes over; omitted: XP_TAIL_THRESHOLD"]
    | None = None,
) -> Table:
    """One law beside its kept, refitted and Erlang splices, each with a GPD and a Pareto tail.

    The seven rows keep their order. Splices are too long for a table: `XP_FIT_SPLICE` gives them.
    """
    join = tail_threshold or _suggested(claims, threshold)
    candidates = severity.compare_splices(claims, body, threshold, join)
    rows = [[*_measures(each), cut_for_table(each.note)] for each in candidates]
    return Table(("variant", "status", *_MEASURES, "note"), rows)


# The cdf at the four claims is 1/2, 3/4, 7/8 and 15/16: the widest gap is 1/2.
@formula("Severity", Example((DOUBLING, "Pareto(alpha=1, threshold=1)", 99), 0.5, at=(1, 1)))
def xp_goodness(
    claims: Claims,
    model: Annotated[Grid, "A fitted model, or a column of them; a blank gives a blank row"],
    resamples: Annotated[Whole, "How many simulated samples; omitted: 999, or fewer if slow"]
    | None = None,
    seed: Seed = DEFAULT_SEED,
) -> Table:
    """Kolmogorov-Smirnov and Anderson-Darling tests of fitted models, one a row.

    The p-values come from a parametric bootstrap that refits the model, since printed tables are
    far too kind to fitted parameters. `verdict` is `accepted` or `rejected` at 5%, and
    Anderson-Darling decides where the two disagree.
    """
    cells = [cell for row in model for cell in row]
    if sum(cell is not None for cell in cells) > MOST_TESTED:
        raise PricingError(f"model has over {MOST_TESTED} models; select fewer")
    header = ("family", "ks", "ks_p_value", "ad", "ad_p_value", "verdict")

    def row(law: Severity) -> list[Any]:
        found = severity.goodness(claims, law, resamples, seed)
        verdict = "accepted" if (found.ad_p_value or 0) > SIGNIFICANCE else "rejected"
        return [family_name(law), *(getattr(found, name) for name in header[1:-1]), verdict]

    return Table(header, [[None] * 6 if cell is None else row(read_model(cell)) for cell in cells])

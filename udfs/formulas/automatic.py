"""Formulas for the automatic model, and for what it chose."""

from typing import Annotated

from udfs.formulas.description import columns_table
from udfs.formulas.fitting import EXCESSES, ClaimRows, PolicyLimit, Truncation, with_terms
from udfs.formulas.severity import Threshold
from udfs.kinds import Text
from udfs.registry import Example, formula
from udfs.results import Table
from xlpricing.severity import Severity

Line = Annotated[
    Text,
    "The market's view of a line: fire, industrial_fire, catastrophe, motor_liability, "
    "general_liability or marine; omitted: none",
]


@formula("Severity", Example((EXCESSES, 1), "Auto(xi=0."))
def xp_fit_auto(
    claims: ClaimRows,
    threshold: Threshold = 0.0,
    line: Line = "none",
    policy_limit: PolicyLimit | None = None,
    truncation: Truncation | None = None,
) -> Severity:
    """The recommended model, which holds up on few claims and follows the data as they grow.

    It averages GPD tails over several tail thresholds and over all parameters that the claims
    allow, with the claims themselves below. `XP_EXPLAIN_AUTO` says what it chose and why. For this
    model `XP_BOOTSTRAP` draws likely thresholds and parameters instead of resampling the claims.
    """
    from xlpricing import tail

    terms = with_terms(claims, policy_limit, truncation)
    return tail.fit_auto(threshold=threshold, line=line, **terms)


@formula("Severity", Example((EXCESSES, 1), "The model averages 3 Pareto-type", at=(1, 1)))
def xp_explain_auto(
    claims: ClaimRows,
    threshold: Threshold = 0.0,
    line: Line = "none",
    language: Annotated[Text, '"en" (default) or "fr"'] = "en",
    policy_limit: PolicyLimit | None = None,
    truncation: Truncation | None = None,
) -> Table:
    """What XP_FIT_AUTO chose and why, in plain words.

    The seven topics are `model`, `thresholds`, `prior`, `tail`, `reach`, `unlimited` and `caution`.
    """
    from xlpricing import tail

    terms = with_terms(claims, policy_limit, truncation)
    sentences = tail.explain_auto(
        threshold=threshold, line=line, language=language.lower(), **terms
    )
    return Table(("topic", "explanation"), sentences.items())


# Of twelve claims the tails take 11, then two thirds of that: 7, above the eighth largest.
@formula("Severity", Example((EXCESSES, 1), 8, at=(2, 1)))
def xp_auto_weights(
    claims: ClaimRows,
    threshold: Threshold = 0.0,
    line: Line = "none",
    policy_limit: PolicyLimit | None = None,
    truncation: Truncation | None = None,
) -> Table:
    """The tail thresholds that XP_FIT_AUTO averages over, each with its weight, xi and sigma."""
    from xlpricing import tail

    terms = with_terms(claims, policy_limit, truncation)
    return columns_table(tail.auto_weights(threshold=threshold, line=line, **terms))

"""Formulas for the automatic model, and for what it chose."""

from typing import Annotated

from udfs.formulas.description import Points, columns_table
from udfs.formulas.fitting import EXCESSES
from udfs.formulas.severity import Threshold
from udfs.kinds import Claims, Text
from udfs.registry import Example, formula
from udfs.results import Table
from xlpricing.severity import Severity

Line = Annotated[
    Text,
    "The market's view of a line: fire, industrial_fire, catastrophe, motor_liability, "
    "general_liability or marine; omitted: none",
]


@formula("Severity", Example((EXCESSES, 1), "Auto(xi=0."))
def xp_fit_auto(claims: Claims, threshold: Threshold = 0.0, line: Line = "none") -> Severity:
    """The recommended model, which holds up on few claims and follows the data as they grow.

    It averages GPD tails over several tail thresholds and over all parameters that the claims
    allow, with the claims themselves below. `XP_EXPLAIN_AUTO` says what it chose and why. For this
    model `XP_BOOTSTRAP` draws from that same range of thresholds and parameters.
    """
    from xlpricing import tail

    return tail.fit_auto(claims, threshold, line)


@formula("Severity", Example((EXCESSES, 1), "The model averages 3 Pareto-type", at=(1, 1)))
def xp_explain_auto(
    claims: Claims,
    threshold: Threshold = 0.0,
    line: Line = "none",
    language: Annotated[Text, '"en" (default) or "fr"'] = "en",
) -> Table:
    """What XP_FIT_AUTO chose and why, in plain words.

    The seven topics are `model`, `thresholds`, `prior`, `tail`, `reach`, `unlimited` and `caution`.
    """
    from xlpricing import tail

    sentences = tail.explain_auto(claims, threshold, line, language.lower())
    return Table(("topic", "explanation"), sentences.items())


# Of twelve claims the tails take 11, then two thirds of that: 7, above the eighth largest.
@formula("Severity", Example((EXCESSES, 1), 8, at=(2, 1)))
def xp_auto_weights(
    claims: Claims,
    threshold: Threshold = 0.0,
    line: Line = "none",
    points: Annotated[Points, "Exactly this many rows, for a chart; omitted: one a threshold"]
    | None = None,
) -> Table:
    """The tail thresholds that XP_FIT_AUTO averages over, each with its weight, xi and sigma."""
    from xlpricing import tail

    return columns_table(tail.auto_weights(claims, threshold, line, points), points)

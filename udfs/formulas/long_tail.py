"""Formulas for long-tail lines: development, discounting and the index clause."""

import math
from dataclasses import astuple, fields
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np

from udfs.formulas.severity import Model
from udfs.kinds import Attachment, Column, Flag, Limit, Number, Numbers, Text, complete_rows
from udfs.registry import Example, formula
from udfs.results import Table
from udfs.treaty_kinds import Attachments, Limits, Matrix, by_layer, padded, tower
from xlpricing.arrays import Floats
from xlpricing.errors import PricingError

if TYPE_CHECKING:
    from xlpricing.experience.development import ChainLadder
    from xlpricing.treaty import IndexClause

Triangle = Annotated[
    Matrix, "Cumulative amounts or counts, origins down and developments across, without labels"
]
TailFactor = Annotated[Number, "Development beyond the last column; omitted: 1"]
Pattern = Annotated[Column, "The share paid in each year from inception, yearly or cumulative"]
Clause = Annotated[Text, 'The index clause: "none", "full", "franchise" or "severe"']
Margin = Annotated[Number, "The franchise or severe-inflation margin, such as 0.1"]

_TRIANGLE = [[100, 150, 165], [200, 300, None], [0, None, None]]


def _developed(triangle: Floats, tail_factor: float) -> "ChainLadder":
    """The chain ladder of a range that may have spare rows and columns."""
    from xlpricing.experience import chain_ladder

    known = ~np.isnan(triangle)
    if not known.any():
        raise PricingError("triangle holds no number; select its amounts")
    width = int(np.flatnonzero(known.any(axis=0))[-1]) + 1
    cells = triangle[known.any(axis=1), :width]
    origins, heads = cells[~np.isnan(cells[:, 0]), 0], cells[0][~np.isnan(cells[0])]
    years = len(origins) > 2 and (np.diff(origins) == 1).all() and 1900 < origins[0] < 2200
    # Counts may run 1, 2, 3 too, but then the row under them is shorter.
    numbered = len(heads) > 3 and any(
        (heads == n * np.arange(1, len(heads) + 1)).all() for n in (1, 12)
    )
    if years or (numbered and len(cells) > 1 and not np.isnan(cells[1, -1])):
        raise PricingError(
            "triangle seems to include its origin years or development numbers; select the "
            "amounts alone"
        )
    return chain_ladder(cells, tail_factor)


def _or_blank(values: Any) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values]


@formula("Long tail", Example((_TRIANGLE,), 30, at=(4, 3)))
def xp_chain_ladder(triangle: Triangle, tail_factor: TailFactor = 1.0) -> Table:
    """One row an origin, and a last row for the total: latest, factor to ultimate, ultimate,
    reserve, Mack's standard error, and completeness (latest over ultimate).

    Factors are volume-weighted. A blank is a missing value, and a zero is a value. The standard
    error is blank where the triangle is too small to give one.
    """
    fit = _developed(triangle, tail_factor)
    columns = (fit.latest, fit.to_ultimate, fit.ultimate, fit.reserve, fit.se, 1 / fit.to_ultimate)
    origins = map(_or_blank, zip(*columns, strict=True))
    rows = [[None] * 6 if np.isnan(row).all() else next(origins) for row in triangle]
    latest, ultimate = fit.latest.sum(), fit.ultimate.sum()
    factor = ultimate / latest if latest else 1.0
    rows.append(_or_blank([latest, factor, ultimate, ultimate - latest, fit.total_se, 1 / factor]))
    return Table(("latest", "to_ultimate", "ultimate", "reserve", "se", "completeness"), rows)


@formula("Long tail", Example((_TRIANGLE,), 1.5, at=(1, 1)))
def xp_development_factors(triangle: Triangle, tail_factor: TailFactor = 1.0) -> Table:
    """One row a development period: the chain-ladder factor to the next, its standard error,
    Mack's sigma, the factor to ultimate, and the share of the ultimate reached.

    The last period's factor is the tail factor.
    """
    fit = _developed(triangle, tail_factor)
    columns = (
        np.arange(1, len(fit.pattern) + 1),
        np.r_[fit.factors, tail_factor],
        np.r_[fit.factor_se, np.nan],
        np.r_[fit.sigmas, np.nan],
        1 / fit.pattern,
        fit.pattern,
    )
    rows = [_or_blank(row) for row in zip(*columns, strict=True)]
    rows += [[None] * 6] * (triangle.shape[1] - len(rows))
    return Table(("development", "factor", "se", "sigma", "to_ultimate", "share"), rows)


@formula("Long tail", Example(([2020, 2020, 2021], [1, 2, 1], [5, 3, 4], True), 8, at=(0, 1)))
def xp_triangle(
    origins: Annotated[Column, "The origin year of each amount"],
    developments: Annotated[Column, "Its development period, such as 1, 2, 3 or 12, 24, 36"],
    amounts: Annotated[Column, "The amounts; those of one origin and development are added up"],
    incremental: Annotated[Flag, "TRUE: yearly movements, with developments in years"] = False,
) -> Any:
    """A cumulative triangle from a list: origins down and developments across, without labels.

    A cumulative amount that is not listed stays blank. A movement that is not listed is 0, as far
    as the latest calendar year of the list.
    """
    from xlpricing.experience.development import triangle_from_list

    columns = complete_rows(origins=origins, developments=developments, amounts=amounts)
    return [
        _or_blank(row)
        for row in triangle_from_list(columns[0], columns[1], columns[2], incremental)
    ]


@formula("Long tail", Example((200, 2021, [2020, 2021], [1.1, 1.5]), 300))
def xp_develop(
    amounts: Annotated[Column, "Claims or counts as now reported"],
    years: Annotated[Column, "The origin year of each"],
    origins: Annotated[Column, "The origin years of the triangle, oldest first"],
    to_ultimate: Annotated[Column, "The factor to ultimate of each origin"],
) -> Any:
    """Each amount times the factor to ultimate of its year. Blank rows stay blank, and a year
    before the first origin takes that origin's factor."""
    from xlpricing.experience.development import develop

    filled = ~np.isnan(amounts)
    if len(years) == len(amounts):
        years = np.where(filled, years, np.nan)
    values, dated = complete_rows(amounts=amounts, years=years)
    starts, factors = complete_rows(origins=origins, to_ultimate=to_ultimate)
    column = padded(develop(values, dated, starts, factors), filled)
    return column if len(column) > 1 else column[0]


def _pattern(column: Floats) -> Floats:
    """The shares down to the last, of which none may be blank: later years would move up."""
    filled = np.flatnonzero(~np.isnan(column))
    if len(filled) and filled[-1] - filled[0] >= len(filled):
        raise PricingError("pattern has a blank between two years; enter that year's share, or 0")
    return column[filled]


@formula("Long tail", Example(([0.5, 0.5], 0.21), (1 / 1.1 + 1 / 1.331) / 2))
def xp_discount_factor(
    pattern: Pattern, rate: Annotated[Numbers, "The yearly rate, or the spot rate of each year"]
) -> float:
    """The value at inception of 1 that is paid by the pattern, in the middle of each year."""
    from xlpricing.treaty import discount_factor

    return discount_factor(_pattern(pattern), rate)


def _clause(clause: str, margin: float) -> "IndexClause":
    from xlpricing.treaty import IndexClause

    return IndexClause(clause.lower(), margin)


@formula("Long tail", Example(([110, 240], [110, 120], 100, 600, 150), 175, at=(1, 3)))
def xp_index_clause(
    payments: Annotated[Column, "The payments on one claim"],
    index: Annotated[Column, "The index at each payment"],
    base_index: Annotated[Number, "The index at the treaty's base date"],
    limit: Limit,
    attachment: Attachment,
    clause: Annotated[Clause, '"full" (the default), "franchise", "severe" or "none"'] = "full",
    margin: Margin = 0.0,
) -> Table:
    """One claim under an index clause: the factor, the indexed limit and attachment, the recovery.

    The factor is the payments over their deflated sum. A franchise deflates in full once the index
    has risen by more than the margin; "severe" deflates only by the rise beyond it.
    """
    from xlpricing.treaty import Layer

    paid, levels = complete_rows(payments=payments, index=index)
    factor = _clause(clause, margin).factor(paid, levels, base_index)
    layer = Layer(limit * factor, attachment * factor)
    size = "unlimited" if limit == math.inf else layer.limit
    row = [factor, size, layer.attachment, layer.loss(paid.sum())]
    return Table(("factor", "limit", "attachment", "recovery"), [row])


@formula(
    "Long tail",
    Example(("Pareto(alpha=2, threshold=1)", 1, 1, 1, 0, 0.21, "full"), 1 / 1.1, at=(1, 1)),
)
def xp_long_tail(
    model: Annotated[Model, "The law of a claim's final amount, in the money in which it is paid"],
    limit: Limits,
    attachment: Attachments,
    pattern: Pattern,
    discount_rate: Annotated[Numbers, "The yearly rate, or spot rates; omitted: none"]
    | None = None,
    inflation: Annotated[Number, "The yearly rise of the clause's index"] = 0.0,
    clause: Annotated[Clause, '"none" (the default), "full", "franchise" or "severe"'] = "none",
    margin: Margin = 0.0,
    instalments: Annotated[Flag, "TRUE: each claim is paid along the pattern, not at once"] = False,
) -> Table:
    """One row a layer: the factor by which the index clause and discounting together multiply its
    expected loss, each of the two, and the mean term of its payments.

    The factors are those of the cost per claim. Payments fall in the middle of each year.
    """
    from xlpricing.treaty.long_tail import LongTailFactors, long_tail_factors

    terms, shares = _clause(clause, margin), _pattern(pattern)
    rates = 0.0 if discount_rate is None else discount_rate

    def row(layer: Any) -> tuple[float, ...]:
        return astuple(
            long_tail_factors(model, layer, shares, rates, inflation, terms, instalments)
        )

    header = [field.name for field in fields(LongTailFactors)]
    return Table(header, by_layer(tower(limit, attachment), row, len(header)))

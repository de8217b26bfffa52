"""The arguments that treaty formulas share: the terms of a layer, and a tower as columns."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np

from udfs.cells import NUM, Cell, CellError, Rows, is_blank
from udfs.kinds import Kind, LimitColumn, Number, aligned, grid, limit, number, text
from xlpricing.arrays import Floats
from xlpricing.errors import PricingError

if TYPE_CHECKING:
    from xlpricing.treaty import Layer

MOST_LAYERS = 200


def cells(rows: Rows) -> list[Cell]:
    """Every cell in reading order, with None for a blank."""
    return [cell for row in grid(rows) for cell in row]


def matrix(rows: Rows) -> Floats:
    """The numbers in their rows and columns, with NaN for blanks and for one row of headers."""
    return aligned(rows).reshape(len(rows), len(rows[0]))


def _annual_limit(cell: Cell) -> float:
    return math.inf if cell == 0 else limit(cell)


def _reinstatements(cell: Cell) -> str:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        raise PricingError('is a bare number; add the price, as in "2@100%" or "2@0%"')
    return text(cell)


def _frequency(cell: Cell) -> Any:
    from xlpricing.treaty.counts import Poisson, parse_counts

    if isinstance(cell, str) and "(" in cell:
        return parse_counts(cell)
    return Poisson(number(cell))


Frequency = Annotated[
    Any,
    Kind("number or count model", _frequency),
    "Claims a year at or above the model's threshold: a Poisson mean, or a count model",
]
Level = Annotated[Number, "Probability for VaR and TVaR; omitted: 0.995"]
Cells = Annotated[list[Cell], Kind("column", cells, is_range=True)]
Matrix = Annotated[Floats, Kind("range of numbers", matrix, is_range=True)]

_AAD = "Annual aggregate deductible; omitted: none"
_AAL = "Annual aggregate limit; omitted: unlimited, or as the reinstatements imply"
_REINSTATEMENTS = '"none", "2@100%" or "1@0% + 1@50%"; omitted: free and unlimited'
Aad = Annotated[float, Kind("amount", number), _AAD]
Aal = Annotated[float, Kind('amount or "unlimited"', _annual_limit), _AAL]
Reinstatements = Annotated[str, Kind("text", _reinstatements), _REINSTATEMENTS]

Limits = Annotated[LimitColumn, 'The limit of each layer, or "unlimited"; blank rows stay blank']
Attachments = Annotated[
    Floats, Kind("column of amounts", aligned, is_range=True), "The attachment of each layer"
]
Aads = Annotated[Floats, Kind("column of amounts", aligned, is_range=True), _AAD]
Aals = Annotated[
    Floats, Kind("column of limits", lambda rows: aligned(rows, _annual_limit), is_range=True), _AAL
]
ReinstatementsColumn = Annotated[Cells, _REINSTATEMENTS]


def beside(name: str, column: Any, length: int, lead: str, blank: Any = math.nan) -> Sequence[Any]:
    """An optional column that runs beside `lead`. One cell stands for every row."""
    if column is None:
        return [blank] * length
    if len(column) == 1:
        return [column[0]] * length
    if len(column) != length:
        raise PricingError(
            f"{lead} has {length} cells but {name} has {len(column)}; "
            "select ranges of the same size"
        )
    return column


def tower(
    limits: Floats,
    attachments: Floats,
    aad: Floats | None = None,
    aal: Floats | None = None,
    reinstatements: list[Cell] | None = None,
) -> list["Layer | PricingError | None"]:
    """Row by row: the layer, what is wrong with its terms, or None where the row is blank."""
    from xlpricing.treaty import Layer

    length = len(limits)
    if np.count_nonzero(~np.isnan(limits)) > MOST_LAYERS:
        raise PricingError(f"limit lists over {MOST_LAYERS} layers; price them in several formulas")
    rows = zip(
        limits,
        beside("attachment", attachments, length, "limit"),
        beside("aad", aad, length, "limit"),
        beside("aal", aal, length, "limit"),
        beside("reinstatements", reinstatements, length, "limit", None),
        strict=True,
    )

    def one(
        size: float, attachment: float, deductible: float, cover: float, terms: Cell
    ) -> "Layer | None":
        if math.isnan(size) and (math.isnan(attachment) or len(attachments) < length):
            return None
        if math.isnan(size) or math.isnan(attachment):
            raise PricingError("It needs both a limit and an attachment; fill in or clear the row")
        try:
            wording = None if is_blank(terms) or terms == 0 else _reinstatements(terms)
        except PricingError as error:
            raise PricingError(f"reinstatements {error}") from None
        deductible = 0.0 if math.isnan(deductible) else deductible
        return Layer(
            size, attachment, deductible, math.inf if math.isnan(cover) else cover, wording
        )

    layers: list[Layer | PricingError | None] = []
    for position, row in enumerate(rows, 1):
        try:
            layers.append(one(*row))
        except PricingError as error:
            layers.append(PricingError(f"Layer {position}: {error}"))
    return layers


def by_layer(
    layers: Sequence[Any], row: Callable[[Any], Sequence[Any]], width: int
) -> list[Sequence[Any]]:
    """`row` of each layer of a tower. Blank rows stay blank, and an error stays in its row."""
    rows: list[Sequence[Any]] = []
    for layer in layers:
        try:
            if isinstance(layer, PricingError):
                raise layer
            rows.append([None] * width if layer is None else row(layer))
        except PricingError as error:
            if len(layers) == 1:
                raise
            rows.append([CellError(NUM, f"{error}.")] * width)
    return rows


def padded(values: Any, filled: Any) -> list[Any]:
    """`values` put back in the rows that are `filled`, with blanks between."""
    each = iter(values)
    return [next(each) if flag else None for flag in filled]


def finite_or_said(values: Iterable[float]) -> list[float | str]:
    """An infinite risk measure is an answer, not a fault, so the cell says it in a word."""
    return ["infinite" if value == math.inf else value for value in values]

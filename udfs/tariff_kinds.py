"""Ranges with a header row as data frames, and the names of their columns as a model's terms."""

import re
from typing import TYPE_CHECKING, Annotated, Any

from udfs.cells import Rows, cut_for_table
from udfs.kinds import Grid, Kind, grid, quoted
from udfs.results import Table
from xlpricing.errors import PricingError

if TYPE_CHECKING:
    import pandas as pd

    from xlpricing.tariff.terms import Term

_CALL = re.compile(r"(ln|levels|bands)\((.+)\)", re.IGNORECASE | re.DOTALL)
_POWER = re.compile(r"(.+)\^([2-9])")


def _names(rows: Rows) -> list[str]:
    cells = [cell for row in grid(rows) for cell in row if cell is not None]
    if not all(isinstance(cell, str) for cell in cells):
        raise PricingError("holds a number; give the headers of columns, not their cells")
    return [part.strip() for cell in cells for part in str(cell).split(";") if part.strip()]


Data = Annotated[Grid, "A table whose first row holds the headers"]
Names = Annotated[list[str], Kind("list of headers", _names, is_range=True)]


def as_frame(rows: Rows, argument: str) -> "pd.DataFrame":
    """The rows under the header, less blank ones. The index keeps each row's position."""
    import pandas as pd

    from xlpricing.tariff.columns import level_text

    headers = {i: level_text(cell) for i, cell in enumerate(rows[0]) if cell is not None}
    if len({name.casefold() for name in headers.values()}) < len(headers):
        raise PricingError(f"{argument} has the same header twice; rename one")
    body = {i: row for i, row in enumerate(rows[1:]) if any(cell is not None for cell in row)}
    if not headers or not body:
        raise PricingError(f"{argument} needs a row of headers and rows under it; select both")
    columns = {name: [row[i] for row in body.values()] for i, name in headers.items()}
    return pd.DataFrame(columns, list(body), dtype=object).infer_objects()


def header(frame: "pd.DataFrame", name: str) -> str:
    """The column's name as the table spells it."""
    from xlpricing.tariff.columns import require_columns

    name = {column.casefold(): column for column in frame}.get(name.strip().casefold(), name)
    require_columns(frame, [name], "table")
    return name


def with_headers(frame: "pd.DataFrame", names: list[str]) -> "pd.DataFrame":
    """The columns that a model needs, spelt as the model spells them."""
    return frame[[header(frame, name) for name in names]].set_axis(names, axis=1)


def as_term(frame: "pd.DataFrame", text: str) -> "Term":
    """A header, or ln(header), levels(header), bands(header, 25, 60), header^2 or one | other."""
    from xlpricing.tariff.terms import Bands, Factor, Slope

    if text.casefold() not in {column.casefold() for column in frame}:
        if call := _CALL.fullmatch(text):
            word, (name, *edges) = call[1].lower(), call[2].split(",")
            if word == "bands":
                return Bands(header(frame, name), _edges(text, edges))
            name = header(frame, call[2])
            return Slope(name, log=True) if word == "ln" else Factor(name)
        if power := _POWER.fullmatch(text):
            return Slope(header(frame, power[1]), power=int(power[2]))
        if text.count("|") == 1:
            first, second = (header(frame, name) for name in text.split("|"))
            return Factor(first, by=second)
        if "," in text:
            raise PricingError(f"{quoted(text)} is no header; separate factors with semicolons")
    name = header(frame, text)
    kinds = {isinstance(cell, str | bool) for cell in frame[name].dropna().tolist()}
    if len(kinds) > 1:
        raise PricingError(
            f"Column {quoted(name)} mixes numbers and text; mend it, or write levels({name[:40]})"
        )
    return Factor(name) if True in kinds else Slope(name)


def _edges(text: str, edges: list[str]) -> tuple[float, ...]:
    try:
        if edges and not any(re.fullmatch(r"0\d+", edge.strip()) for edge in edges):
            return tuple(float(edge) for edge in edges)
    except ValueError:
        pass
    raise PricingError(f"{quoted(text)} needs plain numbers as edges; write bands(age, 25, 60.5)")


def as_table(frame: "pd.DataFrame") -> Table:
    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return cut_for_table(value)
        return None if value != value else "infinite" if value == float("inf") else value

    return Table(list(frame.columns), [list(map(cell, row)) for row in frame.astype(object).values])


def by_row(rows: Rows, frame: "pd.DataFrame", values: list[Any]) -> list[Any]:
    """One value for each row under the header; a blank row stays blank."""
    found = dict(zip(frame.index, values, strict=True))
    return [found.get(position) for position in range(len(rows) - 1)]

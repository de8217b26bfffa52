"""The columns of a table. Each gets the defined name `<table>_<column>`."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from workbook_templates.kit.grid import Label
from workbook_templates.kit.styles import AMOUNT, GENERAL

Choices = Sequence[str] | str  # the entries of a drop-down, or the defined name that lists them


@dataclass(frozen=True)
class Column:
    name: str
    label: Label
    _: KW_ONLY
    width: float | None = None  # in characters; widens the whole sheet column
    strong: bool = False  # the figure that the reader came for
    total: Label | None = None  # a formula or a word for a row under the table
    note: Label | None = None  # pops up on the header, or on an input cell when it is selected


@dataclass(frozen=True)
class Data(Column):
    """Fixed values. None and NaN are blank."""

    values: Iterable[Any] = ()
    number_format: str = GENERAL


@dataclass(frozen=True)
class Input(Data):
    """Values that the user may change, with a drop-down if there are `choices`."""

    choices: Choices | None = None
    between: tuple[float, float] | None = None


@dataclass(frozen=True)
class Calc(Column):
    """One array formula over the whole column, or with `@name` in it, one formula a row.

    `@name` is this row's cell in the column `name` of this table, or of the defined name `name`.
    An XP_ formula costs one call into Python, so give it whole columns where it takes them.
    """

    formula: Label
    number_format: str = AMOUNT


@dataclass(frozen=True)
class Out(Column):
    """A column of the table that a formula returns."""

    number_format: str = GENERAL

"""The Excel side of xlpricing. `call` evaluates any XP_ formula on cell values."""

from udfs.cells import CellError
from udfs.dispatch import call

__all__ = ["CellError", "call"]

"""Recalculating a saved workbook without Excel. Cached values are never used."""

from udfs.recalc.engine import Recalculation, recalculate

__all__ = ["Recalculation", "recalculate"]

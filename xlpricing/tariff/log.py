"""The account of what a job did to the data, step by step."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from xlpricing.tariff.columns import listed


@dataclass(frozen=True)
class Entry:
    step: str
    detail: str
    rows: int | None
    warning: bool


@dataclass
class Log:
    """Every change to the data and every fall-back. Warnings are those that may move a price."""

    entries: list[Entry] = field(default_factory=list)

    def add(self, step: str, detail: str, rows: int | None = None) -> None:
        self.entries.append(Entry(step, detail, rows, False))

    def warn(self, step: str, detail: str, rows: int | None = None) -> None:
        self.entries.append(Entry(step, detail, rows, True))

    def read(self, step: str, table: pd.DataFrame) -> None:
        """Record a table from `read_table`, and the totals or footnotes that were set aside."""
        self.add(step, "Rows read", len(table))
        aside = table.attrs.get("rows_set_aside")
        if aside:
            self.add(step, f"Set aside as totals or notes: rows {listed(aside)}", len(aside))

    def notes(self, step: str, notes: Iterable[str]) -> None:
        """Record a model's fall-backs."""
        for note in notes:
            self.add(step, note)

    def drop(
        self, frame: pd.DataFrame, unwanted: ArrayLike, step: str, reason: str, warn: bool = False
    ) -> pd.DataFrame:
        """`frame` without the `unwanted` rows, which are counted under `reason`."""
        unwanted = np.asarray(unwanted, dtype=bool)
        if not unwanted.any():
            return frame
        self.entries.append(Entry(step, f"Left out: {reason}", int(unwanted.sum()), warn))
        return frame[~unwanted]

    @property
    def warnings(self) -> list[str]:
        return [
            entry.detail + ("" if entry.rows is None else f" (rows: {entry.rows:,})")
            for entry in self.entries
            if entry.warning
        ]

    def table(self) -> pd.DataFrame:
        rows = [
            (each.step, each.detail, each.rows, "warning" if each.warning else "")
            for each in self.entries
        ]
        return pd.DataFrame(rows, columns=["step", "detail", "rows", "flag"])
